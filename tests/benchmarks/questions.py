"""The time of common questions on each kind of model, with the making of the model, beside an earlier release's.

    python questions.py FOLDER [PATTERN]

FOLDER holds the other release's `pdtail` package, as from ``git archive 619b2b1 pdtail``. PATTERN picks the
work by its name.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_time
from scipy import stats

import pdtail
from pdtail import Layer

FIRES = pd.read_csv(Path(__file__).parents[2] / "examples/data/danish_multi.csv", parse_dates=["Date"])
LINES = ["Building", "Contents", "Profits"]
TOWER = [Layer(20, 50, reinstatements=2), Layer(70, 200, reinstatements=1)]
rng = np.random.default_rng(0)
WIDE = pd.DataFrame(rng.lognormal(size=(1000, 20)) * rng.lognormal(0, 0.5, (1000, 1)))
RETURNS = pd.DataFrame(0.01 * (rng.standard_t(4, (1000, 20)) + rng.standard_t(4, (1000, 1))))
EVENTS = pd.DataFrame({"rate": rng.dirichlet(np.ones(30_000)) * 7, "loss": rng.lognormal(0, 2, 30_000)})
YEARS = pd.DataFrame(
    {"year": rng.integers(1, 10_001, 30_000), **dict(zip("ab", rng.pareto(2, (2, 30_000)), strict=True))}
)


def claim():
    return pdtail.fit(FIRES, columns=LINES)


def year(by_line=False):
    return claim().compound(period="YE", keep_columns=by_line)


def stated():
    laws = {"a": stats.lomax(3), "b": stats.lognorm(1), "c": stats.gamma(2)}
    return pdtail.TailModel.from_distributions(laws, pdtail.copulas.Gaussian(0.4))


def days():
    return pdtail.fit(RETURNS[[0, 1]], kind="log_returns", volatility="ewma").compound(count=10, keep_columns=True)


def year_table():
    return YEARS.tail_risk.year_table(years=10_000)


WORK = {
    "fit: var": lambda: claim().var(),
    "fit: summary": lambda: claim().summary(),
    "fit: allocation_table": lambda: claim().allocation_table(),
    "fit: allocation_table, 20 columns": lambda: pdtail.fit(WIDE).allocation_table(),
    "fit: sample": lambda: claim().sample(200_000),
    "fit: optimize": lambda: claim().optimize(),
    "fit: optimize, 20 assets": lambda: pdtail.fit(RETURNS, kind="returns").optimize("es", level=0.975),
    "fit: reinsurance": lambda: claim().reinsurance([0.5, 0.2, 0], [0.1, 0.5, 1]),
    "fit, net: summary": lambda: claim().net(Layer(10, 40)).summary(),
    "fit, net on a line: interval": lambda: claim().net(Layer(5, 40, column="Contents")).interval("var"),
    "fit, randomly weighted: var": lambda: claim().randomly_weighted(stats.lognorm(0.2)).var(),
    "stated: var": lambda: stated().var(),
    "stated: allocate": lambda: stated().allocate(),
    "stated, net: allocate": lambda: stated().net(Layer(5, 10)).allocate(),
    "year: var": lambda: year().var(),
    "year: sample": lambda: year().sample(200_000),
    "year: exceedance": lambda: year().exceedance(),
    "year by line: allocation_table": lambda: year(True).allocation_table(),
    "year, net: var": lambda: year().net(Layer(20, 200)).var(),
    "year, net with reinstatements: var": lambda: year().net(TOWER).var(),
    "year, net with reinstatements: interval": lambda: year().net(TOWER).interval("var"),
    "year, net with reinstatements: exceedance": lambda: year().net(TOWER).exceedance(),
    "year by line, net with reinstatements: allocate": lambda: year(True).net(TOWER).allocate(),
    "year by line, net with reinstatements: summary": lambda: year(True).net(TOWER).summary(),
    "year by line, net with reinstatements: sample": lambda: year(True).net(TOWER).sample(100_000),
    "year: layer_table": lambda: year().layer_table(TOWER, confidence=None),
    "ten days: var": lambda: days().var(0.99),
    "ten days: exceedance": lambda: days().exceedance(),
    "event table with sd: exceedance": lambda: (
        EVENTS.eval("sd = loss / 2").eval("top = 50 * loss").tail_risk.event_table(sd="sd", maximum="top").exceedance()
    ),
    "event table, net with reinstatements: var": lambda: EVENTS.tail_risk.event_table().net(TOWER).var(),
    "year table, net with reinstatements: summary": lambda: year_table().net(Layer(3, 5, reinstatements=1)).summary(),
}


def serve():
    """Time each piece of work that is named on standard input."""
    for name in sys.stdin:
        print(best_time(WORK[name.strip()], 1), flush=True)


def worker(folder):
    paths = os.environ | ({"PYTHONPATH": folder} if folder else {})
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(command, env=paths, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def timed(process, name):
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(folder, pattern):
    """The two releases take turns, since the machine's speed drifts. Each time is the best of several."""
    with worker(None) as own, worker(folder) as other:
        for name in filter(re.compile(pattern).search, WORK):
            runs = [(timed(own, name), timed(other, name))]
            while len(runs) < 2 or len(runs) < 7 and np.sum(runs) < 12:
                runs.append((timed(own, name), timed(other, name)))
            seconds, others = np.min(runs, axis=0)
            print(f"{name:50} {seconds:6.2f} s {seconds / others:5.2f} times the other's", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve()
    else:
        main(sys.argv[1], "".join(sys.argv[2:]))
