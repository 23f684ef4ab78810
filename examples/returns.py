"""A portfolio of three assets, on simulated daily returns with heavy tails and joint crashes."""

from scipy import stats

import pdtail

market = pdtail.TailModel.from_distributions(
    {"shares": stats.t(4, 0.0005, 0.01), "property": stats.t(5, 0.0003, 0.007), "bonds": stats.t(8, 0.0001, 0.003)},
    copula=pdtail.copulas.StudentT([[1, 0.6, -0.1], [0.6, 1, 0.1], [-0.1, 0.1, 1]], df=4),
)
returns = market.sample(4000)
holdings = {"shares": 0.5, "property": 0.3, "bonds": 0.2}
model = returns.tail_risk.fit(kind="returns", weights=holdings)

print(f"One-day 99% VaR {model.var(0.99):.2%}, expected shortfall {model.es(0.99):.2%}", end="\n\n")
print(model.allocation_table(0.99).round(4), end="\n\n")
expected = {"shares": 0.08, "property": 0.05, "bonds": 0.02}
print(model.optimize("es", level=0.99, revenue=expected, floor=0.05, budget=1), end="\n\n")
print(returns.tail_risk.backtest(0.99, kind="returns", weights=holdings, step=250).iloc[:, [1, 2, 3, 6]].round(3))
