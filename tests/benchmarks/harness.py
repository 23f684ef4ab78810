"""What the benchmark scripts share."""

import argparse
import time
import warnings
import zlib
from multiprocessing import Pool

import numpy as np
import pandas as pd
from portfolios import PORTFOLIOS, SUITES, truth
from random_portfolios import REPORTING, TUNING, VARIED, VARIED_TUNING, portfolio

import pdtail

SIZES = (500, 3000)
RANDOM = {"random": REPORTING, "varied": VARIED, "tuning": TUNING, "varied_tuning": VARIED_TUNING}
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


def pareto_fit(values):
    """The rival: one Pareto tail on the top tenth of the values."""
    return pdtail.fit(pd.Series(values, name="loss"), columns=["loss"], threshold=np.quantile(values, 0.9))


def books(suites):
    """Each portfolio's suite, by its name. The random ones are named by their seeds."""
    return {name: suite for suite in suites for name in RANDOM.get(suite) or SUITES[suite]}


def true_values(name):
    """Rows of VaR, ES and, for a random portfolio, Q."""
    return portfolio(name).truth() if isinstance(name, int) else truth(name)


def models(name, rows, repeat):
    """The default model of one sample, and the rival."""
    if isinstance(name, int):
        frame = portfolio(name).frame(rows, repeat)
    else:
        frame = pd.DataFrame(PORTFOLIOS[name](np.random.default_rng([zlib.crc32(name.encode()), rows, repeat]), rows))
    return pdtail.fit(frame, columns=list(frame)), pareto_fit(frame.sum(axis=1))


def over_portfolios(trial, description, samples, sizes=SIZES):
    """Run `trial(name, rows, repeat)`, which gives a table by level, on every sample of every portfolio."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samples", type=int, default=samples, help="per portfolio and size")
    parser.add_argument("--suites", nargs="+", default=["random"], choices=[*RANDOM, *SUITES])
    parser.add_argument("--sizes", nargs="+", type=int, default=sizes)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", help="a CSV file for the result of every sample")
    args = parser.parse_args()
    names = books(args.suites)
    cases = [(name, rows, repeat) for name in names for rows in args.sizes for repeat in range(args.samples)]
    with Pool(args.processes) as pool:
        pool.map(true_values, names)
        tables = pool.starmap(trial, cases, chunksize=5)
    result = pd.concat(
        t.assign(suite=names[c[0]], portfolio=c[0], rows=c[1]) for t, c in zip(tables, cases, strict=True)
    )
    if args.save:
        result.to_csv(args.save, index=False)
    return result
