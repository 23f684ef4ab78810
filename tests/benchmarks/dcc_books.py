"""Tomorrow's VaR of simulated books whose correlations move, against the truth and against each series' own filter.

    python tests/benchmarks/dcc_books.py [--tuning]

The returns follow Engle's dynamic conditional correlation model, with GJR-GARCH variances and Student shocks.
"""

import argparse
import warnings
from multiprocessing import Pool

import numpy as np
import pandas as pd
from scipy import stats

import pdtail

ROWS, BURN_IN, LEVEL, FREEDOM = 1000, 200, 0.99, 6
OPTIONS = {"kind": "returns", "volatility": "auto"}
# The usual correlation, and the weights.
BOOKS = {
    "tight hedge": (0.99, [1, -1]),
    "spread": (0.8, [1, -1]),
    "butterfly": (0.9, [1, -2, 1]),
    "long pair": (0.7, [0.7, 0.3]),
    "one large holding": (0.4, [1, 0.05, 0.05]),
    "basket": (0.3, np.linspace(1, 5, 12) / 36),
    "long and short": (0.4, [1, 1, 1, 1, -1, -1, -1, -1]),
}


def simulated(correlation, columns, rng):
    """The returns, and the covariance of the next row."""
    usual = np.full((columns, columns), correlation) + (1 - correlation) * np.eye(columns)
    moving, variance, rows = usual.copy(), np.ones(columns), []
    while True:
        scale = np.sqrt(np.diag(moving))
        today = moving / np.outer(scale, scale)
        if len(rows) == ROWS + BURN_IN:
            return pd.DataFrame(rows[BURN_IN:]) / 100, today * np.sqrt(np.outer(variance, variance)) / 100**2
        normal = np.linalg.cholesky(today) @ rng.standard_normal(columns)
        shock = normal * np.sqrt((FREEDOM - 2) / rng.chisquare(FREEDOM))
        rows.append(np.sqrt(variance) * shock)
        variance = 0.02 + (0.03 + 0.08 * (shock < 0)) * rows[-1] ** 2 + 0.91 * variance
        moving = 0.01 * usual + 0.04 * np.outer(shock, shock) + 0.95 * moving


def ratios(name, seed):
    warnings.simplefilter("ignore", pdtail.TailRiskWarning)
    correlation, weights = BOOKS[name]
    weights = np.array(weights, dtype=float)
    returns, covariance = simulated(correlation, len(weights), np.random.default_rng(seed))
    true = np.sqrt(weights @ covariance @ weights * (FREEDOM - 2) / FREEDOM) * stats.t.ppf(LEVEL, FREEDOM)
    true_shares = weights * (covariance @ weights) / (weights @ covariance @ weights)
    model = pdtail.fit(returns, weights=weights, **OPTIONS)
    table = model.allocation_table(LEVEL, "var")
    own = pdtail.var(returns @ weights, [LEVEL, 0.999], **OPTIONS)
    legs = table["stand_alone"][:-1] / [pdtail.var(returns[i] * w, LEVEL, **OPTIONS) for i, w in enumerate(weights)]
    assert np.isclose(table["contribution"][:-1].sum(), model.var(LEVEL))
    return {
        "book": name,
        "total / truth": model.var(LEVEL) / true,
        "shares of ES / truth": 1 + np.abs(model.allocate(LEVEL) / model.es(LEVEL) - true_shares).mean(),
        "total / own filter": model.var(LEVEL) / own[LEVEL],
        "the same at 0.999": model.var(0.999) / own[0.999],
        "worst leg / own filter": legs.iloc[np.abs(np.log(legs)).argmax()],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the seeds on which the design was tried")
    parser.add_argument("--samples", type=int, default=30, help="of each book")
    args = parser.parse_args()
    seeds = np.arange(args.samples) + (0 if args.tuning else 1000)
    with Pool(2) as pool:
        found = pd.DataFrame(pool.starmap(ratios, [(name, seed) for name in BOOKS for seed in seeds], 4))
    errors = (found.set_index("book") - 1).abs()
    for title, statistic in (("Mean", "mean"), ("Worst", "max")):
        print(
            f"{title} error, in per cent",
            (100 * errors.groupby("book", sort=False).agg(statistic)).round(1).to_string(),
            sep="\n",
        )
    print("Within 15%", (errors <= 0.15).mean().round(3).to_string(), sep="\n")
    print(f"Median total / truth: {found['total / truth'].median():.3f}")
