"""How often clean tables get a DataWarning: the random portfolios as drawn, rounded, and as dated claims."""

import argparse
import re
import warnings
from collections import Counter
from multiprocessing import Pool

import numpy as np
import pandas as pd
from random_portfolios import REPORTING, TUNING, portfolio

import pdtail

FORMS = ("as drawn", "whole amounts", "cents", "dated, and compounded")


def alarms(seed, rows, repeat, form):
    frame, rng = portfolio(seed).frame(rows, repeat), np.random.default_rng([seed, rows, repeat, 1])
    if form in FORMS[1:3]:
        frame = (frame * 10 ** rng.uniform(2, 7)).round(0 if form == FORMS[1] else 2)
    if form == FORMS[3]:
        days = np.sort(rng.uniform(0, 365.25 * rng.integers(3, 25), rows))
        frame["date"] = pd.Timestamp("2000") + pd.to_timedelta(days, "D")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = pdtail.fit(frame)
        if form == FORMS[3]:
            model.compound(period="YE")
    return {
        re.sub(r"[-\d.,]*\d", "#", str(each.message))[:110] for each in caught if each.category is pdtail.DataWarning
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the portfolios on which the checks were tuned")
    parser.add_argument("--samples", type=int, default=10, help="per portfolio and size")
    args = parser.parse_args()
    seeds = TUNING if args.tuning else REPORTING
    with Pool(2) as pool:
        for form in FORMS:
            cases = [(seed, rows, i, form) for seed in seeds for rows in (100, 500, 3000) for i in range(args.samples)]
            found = pool.starmap(alarms, cases, chunksize=20)
            print(f"{form}: {np.mean(list(map(bool, found))):.2%} of {len(cases):,} tables")
            for words, count in Counter(words for each in found for words in each).most_common(8):
                print(f"  {count:4} {words}")
