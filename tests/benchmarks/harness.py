"""What the benchmark scripts share."""

import argparse
import time
import warnings
import zlib
from multiprocessing import Pool

import numpy as np
import pandas as pd
from portfolios import PORTFOLIOS, SUITES, truth

import pdtail

SIZES = (500, 2000, 10_000)
warnings.simplefilter("ignore", pdtail.TailRiskWarning)
pd.set_option("display.width", 200, "display.max_rows", 200, "display.max_columns", 30)


def best_time(work, repeats=5):
    """The least time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def models(name, rows, repeat, seed):
    """The default model of one sample, and the baseline: one Pareto tail on the top tenth of its totals."""
    frame = pd.DataFrame(PORTFOLIOS[name](np.random.default_rng([zlib.crc32(name.encode()), rows, repeat, seed]), rows))
    total = frame.sum(axis=1)
    return pdtail.fit(frame, columns=list(frame)), pdtail.fit(total, threshold=total.quantile(0.9))


def over_portfolios(trial, description, samples):
    """Run `trial(name, rows, repeat, seed)`, which gives a table by level, on every sample of every portfolio."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samples", type=int, default=samples, help="per portfolio and size")
    parser.add_argument("--suites", nargs="+", default=list(SUITES), choices=list(SUITES))
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", help="a CSV file for the result of every sample")
    args = parser.parse_args()
    names = {name: suite for suite in args.suites for name in SUITES[suite]}
    cases = [(name, rows, repeat, args.seed) for name in names for rows in SIZES for repeat in range(args.samples)]
    with Pool(args.processes) as pool:
        pool.map(truth, names)
        tables = pool.starmap(trial, cases, chunksize=10)
    result = pd.concat(
        t.assign(suite=names[c[0]], portfolio=c[0], rows=c[1]) for t, c in zip(tables, cases, strict=True)
    )
    if args.save:
        result.to_csv(args.save, index=False)
    return result
