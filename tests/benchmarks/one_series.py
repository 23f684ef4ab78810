"""The default's error on single series: a published table, rare large claims and, given their folder, real claims."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import series
from harness import pareto_fit

import pdtail

FILES = {
    "soa_medical": "size",
    "french_mtpl_severity": "ClaimAmount",
    "australian_auto_injury": "AggClaim",
    "french_commercial_fire": "ClaimCost2007",
    "norwegian_fire": "Loss2012",
    "french_motor_by_guarantee": "Payment",
}


def default(values, p):
    return pdtail.fit(pd.Series(values, name="loss"), columns=["loss"]).var(1 - p).to_numpy()


def geometric(ratios):
    return round(float(np.exp(np.mean(np.log(ratios)))), 3)


def published(samples=300):
    ratios = {}
    for case, (_, theirs) in series.PUBLISHED.items():
        g = np.random.default_rng([case, 2])
        errors = [default(x, p) - true for x, p, true in (series.published(case, g) for _ in range(samples))]
        ratios[case] = np.sqrt(np.mean(np.square(errors), axis=0)) / theirs
    table = pd.DataFrame(ratios, ["1/n", "1/10n", "1/100n"])
    print(
        f"Over the paper's error: {geometric(table.to_numpy())}\n{table.round(2)}\n{table.apply(geometric).to_dict()}"
    )


def rare_large(samples=400):
    errors = np.array(
        [np.log(default(x, p) / true) for x, p, true in map(series.rare_large, range(1000, 1000 + samples))]
    )
    worst = np.exp(np.abs(errors).max(axis=1))
    print(f"Rare large claims: within a factor of 2 in {np.mean(worst < 2):.1%}; worst factor {worst.max():.2f}")


def real(folder, samples=100):
    """Each file is the population, so that its own quantiles are the truth."""
    ratios, levels = {}, np.array([0.99, 0.995, 0.999])
    for name, column in FILES.items():
        claims, g = pd.read_csv(folder / f"{name}.csv")[column].to_numpy(dtype=float), np.random.default_rng(0)
        for rows in (300, 1000):
            draws = g.choice(claims, (samples, rows))
            pairs = [(default(x, 1 - levels), pareto_fit(x).var(levels, method="pot")) for x in draws]
            own, rival = np.sqrt(np.mean(np.log(np.array(pairs) / np.quantile(claims, levels)) ** 2, axis=0))
            ratios[name, rows] = own / rival
    table = pd.DataFrame(ratios, levels).T
    print(f"Real claims, over the Pareto fit's error: {geometric(table.to_numpy())}\n{table.round(2)}")


if __name__ == "__main__":
    published()
    rare_large()
    if len(sys.argv) > 1:
        real(Path(sys.argv[1]))
