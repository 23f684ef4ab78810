"""Which part of a Danish fire drives the risk, and what reinsurance would change."""

from pathlib import Path

import pandas as pd

import pdtail

fires = pd.read_csv(Path(__file__).parent / "data" / "danish_multi.csv")
lines = ["Building", "Contents", "Profits"]
model = pdtail.fit(fires, columns=lines)

print(model.allocation_table(0.995, "es").round(2), end="\n\n")
best, worst = model.var_bounds(0.995)
print(
    f"VaR is {model.var(0.995):.1f}; other dependence between these lines could give {best:.1f} to {worst:.1f}",
    end="\n\n",
)
print(
    "Expected loss per fire of the layer 40 in excess of 10",
    model.layer_loss(10, 40).round(3).to_string(),
    sep="\n",
    end="\n\n",
)

# What share of each line should be kept, to keep 70% of the expected claims at the least risk?
expected = fires[lines].mean()
print(model.optimize("es", level=0.995, revenue=expected, floor=0.7 * expected.sum(), bounds=(0, 1)), end="\n\n")
print(model.reinsurance(first=[0.5, 0.2, 0.0], second=[0.1, 0.5, 1.0]))
