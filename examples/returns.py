"""Tomorrow's risk of a million in two share indices and oil, on the prices that come with the arch package."""

import pandas as pd
from arch.data import nasdaq, sp500, wti

import pdtail

series = {"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"], "Oil": wti.load().iloc[:, 0]}
prices = pd.concat(series, axis=1, sort=True).dropna()  # the days on which all three traded
book = {"kind": "prices", "weights": {"S&P 500": 600_000, "NASDAQ": 250_000, "Oil": 150_000}, "volatility": "auto"}

model = pdtail.fit(prices.tail(1001), **book)
print(model, model.summary(0.99)[["var", "var_lower", "var_upper", "es"]].round(), sep="\n", end="\n\n")
print(model.allocation_table(0.99).round(2), end="\n\n")
print(f"Ten-day 99% VaR: {model.compound(count=10).var(0.99):,.0f}", end="\n\n")
print(model.optimize("es", level=0.975, budget=1_000_000, bounds=(-300_000, 1_500_000)), end="\n\n")

tests = prices.tail_risk.backtest([0.975, 0.99], **book)
print(
    tests[["exceedances", "expected", "kupiec_p", "traffic_light", "es_ratio", "diebold_mariano"]].round(2).to_string()
)
