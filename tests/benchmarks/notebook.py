"""The time and memory of what people do after one VaR, each at two sizes.

    python tests/benchmarks/notebook.py [NAME ...]

Times are also in *units*: the time of pandas' ``sum(axis=1).quantile`` on a million rows of ten columns, in the same
run. Each case has a process of its own, whose peak memory is given, with Python, the libraries and the data.
"""

import resource
import subprocess
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_time
from portfolios import one_factor

import pdtail

DANISH = Path(__file__).parents[2] / "examples/data/danish_multi.csv"
LINES = ["Building", "Contents", "Profits"]
rng = np.random.default_rng(0)


def losses(rows, columns):
    return pd.DataFrame(np.exp(one_factor(rng, rows, columns, 0.3)))


def long_var(rows):
    return losses(rows, 10).tail_risk.var


def far_var(rows):
    frame = losses(rows, 10)
    return lambda: frame.tail_risk.var(0.99999)


def wide_var(columns):
    frame = losses(10_000, columns)
    return lambda: frame.tail_risk.var(0.999)


def allocation(rows):
    return losses(rows, 20).tail_risk.allocation_table


def groups(count):
    frame = losses(1000 * count, 3).assign(group=np.repeat(np.arange(count), 1000))
    return lambda: frame.tail_risk.by("group").var()


def fires(copies):
    """The Danish claims; or as many again in each of several copies, with their sizes blurred."""
    frame = pd.read_csv(DANISH, parse_dates=["Date"]).drop(columns="Total")
    frame = pd.concat([frame] * copies, ignore_index=True)
    return frame.assign(**(frame[LINES] * rng.lognormal(0, 0.2 * (copies > 1), (len(frame), 3))))


def net_year(frame):
    return frame.tail_risk.compound(period="YE", keep_columns=True).net(pdtail.Layer(20, 100, reinstatements=2))


def claim_summary(copies):
    return fires(copies).tail_risk.summary


def net_summary(copies):
    frame = fires(copies)
    return lambda: net_year(frame).summary()


def net_report(copies):
    frame, folder = fires(copies), tempfile.TemporaryDirectory()
    return lambda: net_year(frame).report(Path(folder.name) / "report.html")


def assets(count):
    scale = 0.01 / np.sqrt(rng.chisquare(5, (1500, 1)) / 5)
    returns = pd.DataFrame(scale * one_factor(rng, 1500, count, 0.3))
    return lambda: returns.tail_risk.allocation_table(0.99, kind="returns", weights=1)


def filtered_assets(count):
    returns = pd.DataFrame(0.01 * rng.standard_t(5, (1500, count)), pd.bdate_range("2020", periods=1500))
    return lambda: returns.tail_risk.var(0.99, kind="returns", weights=1, volatility="auto")


def lines(count):
    frame = pd.DataFrame({"line": rng.integers(count, size=200 * count), "loss": rng.lognormal(0, 1, 200 * count)})
    return lambda: frame.tail_risk.var(lines="line")


def events(count):
    mean = rng.lognormal(0, 2, count)
    table = pd.DataFrame(
        {"rate": 20 / count, "loss": mean, "sd": mean * rng.uniform(0.3, 1.5, count), "most": 20 * mean}
    )
    return lambda: table.tail_risk.event_table("rate", "loss", sd="sd", maximum="most").var()


# What each size counts, and the two sizes.
CASES = {
    long_var: ("rows", 10**6, 10**7),
    far_var: ("rows", 10**6, 10**7),
    wide_var: ("columns", 20, 200),
    allocation: ("rows", 1000, 10_000),
    groups: ("groups", 10, 100),
    claim_summary: ("copies", 1, 10),
    net_summary: ("copies", 1, 10),
    net_report: ("copies", 1, 10),
    assets: ("assets", 50, 500),
    filtered_assets: ("assets", 10, 100),
    lines: ("lines", 100, 1000),
    events: ("events", 30_000, 300_000),
}


def measured(case, size):
    """Seconds, units and megabytes."""
    losses(100, 2).tail_risk.summary()  # which imports everything
    work = case(size)
    seconds = best_time(work, 1)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    if seconds < 5:
        seconds = min(seconds, best_time(work, 2 if seconds > 1 else 5))
    million = losses(10**6, 10)
    return seconds, seconds / best_time(lambda: million.sum(axis=1).quantile(0.995), 9), memory


def start_up():
    def seconds(*arguments):
        return best_time(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))

    pandas = seconds("-c", "import pandas")
    for name, arguments in (("import pdtail", ["-c", "import pdtail"]), ("pdtail --help", ["-m", "pdtail", "--help"])):
        print(f"{name}: {seconds(*arguments) / pandas:.2f} times import pandas, which takes {pandas:.2f} s")


if __name__ == "__main__":
    for case, (noun, *sizes) in CASES.items():
        for size in sizes if case.__name__ in (sys.argv[1:] or [case.__name__]) else []:
            with get_context("spawn").Pool(1) as pool:
                seconds, units, memory = pool.apply(measured, (case, size))
            print(
                f"{case.__name__:16}{size:>11,} {noun:8}{seconds:7.2f} s{units:8.1f} units{memory:7,.0f} MB", flush=True
            )
    if "start_up" in (sys.argv[1:] or ["start_up"]):
        start_up()
