"""From raw claims to next year's capital by line, gross and net of reinsurance, on the Danish fire losses."""

from pathlib import Path

import pandas as pd

import pdtail
from pdtail import Layer

fires = pdtail.read(Path(__file__).parent / "data" / "danish_multi.csv")

# The amounts are in 1985 money already, so this trend is one in real terms. Fires under 1 were not recorded.
claim = pdtail.fit(fires, columns=["Building", "Contents", "Profits"], trend=0.03, as_of=1991, total_truncation=1)

# An assumed size of the business, with the year to come as its last value.
exposure = pd.Series({year: 1.015 ** (year - 1980) for year in range(1980, 1992)})
gross = claim.compound(period="YE", exposure=exposure, keep_columns=True)
print(gross, gross.exceedance([10, 50, 200], confidence=None).round(), sep="\n", end="\n\n")

programme = [
    Layer(10, 15, column="Profits"),
    Layer(25, 75, reinstatements=2),
    Layer(100, 400, reinstatements=1, share=0.9),
]
print(gross.layer_table(programme, confidence=None).round(2).to_string(), end="\n\n")

net = gross.net(programme)
capital = pd.DataFrame({"gross": gross.allocate(0.995, "var"), "net": net.allocate(0.995, "var")})
print("99.5% VaR of the year, by line:", capital.round(), sep="\n")
print(f"Net, {net.var():,.0f} in all, with a numerical error of {net.standard_error('var', 0.995):.1f}")
