"""How bad can one Danish fire get? Amounts are in millions of 1985 kroner."""

from pathlib import Path

import pandas as pd

import pdtail

fires = pd.read_csv(Path(__file__).parent / "data" / "danish_multi.csv")
model = pdtail.fit(fires, columns=["Building", "Contents", "Profits"])

print(f"99.5% VaR of one fire: {model.var(0.995):.1f}")
print(f"99.5% expected shortfall: {model.es(0.995):.1f}")
print(f"Probability of a fire above 100: {model.prob(100):.2%}")
print(f"Q at 99.5%: {model.q(0.995):.2f}", end="\n\n")
print(model.summary().iloc[:, :6].round(1), end="\n\n")
print(model.tail_index().round(2), end="\n\n")
print(model.dependence()[["chi", "chibar", "eta", "verdict"]].round(2), end="\n\n")
print(model.explain())
