"""How many times as often as it says the plain and the predictive VaR are really exceeded."""

import argparse
from multiprocessing import Pool

import harness  # noqa: F401
import numpy as np
import pandas as pd
import years

import pdtail

LEVELS = np.array([0.99, 0.995, 0.999, 0.9999])


def ratios(model, true_probability):
    both = {"plain": model, "predictive": model.predictive()}
    return pd.DataFrame({name: true_probability(m.var(LEVELS).to_numpy()) / (1 - LEVELS) for name, m in both.items()})


def claims(seed, rows):
    law = years.severity(seed)
    return ratios(pdtail.fit(pd.Series(law.rvs(rows, random_state=seed), name="loss")), law.sf)


def year(seed):
    return ratios(years.fitted_year(seed), lambda x: years.true_year(seed).prob(x).to_numpy())


def report(title, tables):
    tables = np.array(tables)
    mean, error = tables.mean(axis=0), tables.std(axis=0) / np.sqrt(len(tables))
    table = pd.DataFrame(np.hstack([mean, error]), LEVELS, ["plain", "predictive", "error of plain", "of predictive"])
    print(f"\n{title}\n{table.round(2)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--claims", type=int, default=1000, help="samples of claims, of each size")
    parser.add_argument("--years", type=int, default=300, help="books of eight years")
    parser.add_argument("--first", type=int, default=20_000, help="the first seed")
    args = parser.parse_args()
    with Pool(2) as pool:
        for rows in (200, 1000):
            report(f"{rows} claims", pool.starmap(claims, [(args.first + i, rows) for i in range(args.claims)]))
        report("Years of claims", pool.map(year, range(args.first, args.first + args.years)))
