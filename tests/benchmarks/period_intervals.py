"""Coverage of the 95% intervals of annual and net VaR and of ruin, from eight years; and of allocations."""

import argparse
from multiprocessing import Pool

import harness  # noqa: F401
import numpy as np
import pandas as pd
import years
from random_portfolios import REPORTING, portfolio

import pdtail


def judged(interval, true):
    low, high = np.asarray(interval.low), np.asarray(interval.high)
    return {"coverage": np.mean((low <= true) & (true <= high)), "too low": np.mean(high < true)}


def annual(seed):
    return judged(years.fitted_year(seed).interval("var", 0.995), years.true_year(seed).var(0.995))


def net(seed):
    """Each claim is capped at an amount that one in 15 exceeds."""
    cover = pdtail.Layer(years.severity(seed).isf(1 / 15), np.inf)
    true = years.true_year(seed).net(cover).var(0.995)
    return judged(years.fitted_year(seed).net(cover).interval("var", 0.995), true)


def ruin(seed):
    """Over three years, with a premium 20% above the mean, from the capital that leaves a chance of 1%."""
    premium = 1.2 * years.true_year(seed).mean()
    capital = years.true_year(seed).capital(0.01, 3, premium=premium)
    return judged(years.fitted_year(seed).interval("ruin", capital, 3, premium=premium), 0.01)


def allocation(seed):
    """Each column's contribution to ES at 0.999, from 2,000 rows of a random portfolio."""
    book = portfolio(REPORTING[seed % len(REPORTING)])
    frame = book.frame(2000, seed)
    interval = pdtail.fit(frame, columns=list(frame)).interval("allocate", 0.999)
    return judged(interval, book.contributions() * book.truth()[1, 1])


def trial(question, seed):
    try:
        return question(seed)
    except pdtail.TailRiskError:  # an ES that is infinite cannot be allocated
        return {}


if __name__ == "__main__":
    samples = {"annual": 160, "net": 160, "ruin": 100, "allocation": 48}
    parser = argparse.ArgumentParser(description=__doc__)
    for name, count in samples.items():
        parser.add_argument(f"--{name}", type=int, default=count, help="samples")
    parser.add_argument("--first", type=int, default=20_000, help="the first seed")
    args = parser.parse_args()
    with Pool(2) as pool:
        for question in (annual, net, ruin, allocation):
            seeds = range(args.first, args.first + getattr(args, question.__name__))
            table = pd.DataFrame(pool.starmap(trial, [(question, seed) for seed in seeds])).dropna()
            print(question.__name__, len(table), table.mean().round(3).to_dict(), flush=True)
