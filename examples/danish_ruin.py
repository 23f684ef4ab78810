"""From single Danish fires to a one-year VaR and a five-year ruin curve, with Treasury bill history as the rates."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from statsmodels.datasets import macrodata

import pdtail

fires = pd.read_csv(Path(__file__).parent / "data" / "danish_multi.csv", parse_dates=["Date"])
year = pdtail.fit(fires, columns=["Building", "Contents", "Profits"]).compound(period="YE", on="Date")
low, high = year.interval("var", 0.995)
print(year.frequency)
print(f"One-year 99.5% VaR: {year.var(0.995):,.0f} million kroner, with 95% interval {low:,.0f} to {high:,.0f}")

# The losses are in constant kroner, so the rates must be real too. The data set gives percent.
rates = macrodata.load_pandas().data.groupby("year")["realint"].mean() / 100
terms = {"premium": 800, "rates": rates}
capitals = [0, 100, 250, 500, 750, 1000]
print(f"Capital for a 0.5% chance of ruin within five years: {year.capital(0.005, 5, **terms):,.0f}")
print(year.ruin(capitals, 5, **terms).round(4))
print(year.compare_ruin(1000, 5, **terms)[["ruin", "ratio", "assumptions"]].round(4))

year.plot.ruin(horizon=[1, 3, 5], **terms)
plt.savefig("danish_ruin.png", dpi=110)
