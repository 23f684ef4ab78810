"""Stresses and conditional models beside a plain simulation; and the size and speed of a saved model.

python tests/benchmarks/what_if.py [accuracy | changes | saving]
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import pdtail
from pdtail import Layer, TailModel
from pdtail.copulas import Gaussian

sys.path.insert(0, str(Path(__file__).parents[1]))
from laws import brute_force as bf  # noqa: E402

LAWS = {"a": stats.lomax(3.5, scale=5), "b": stats.lognorm(0.8), "c": stats.weibull_min(0.8, scale=2)}
LEVEL, BATCH, BATCHES = 0.99, 500_000, 4


def poisson(mean):
    return lambda n, rng: rng.poisson(mean, n)


def scaled(world, factors):
    return bf.multiplied(world, lambda n, rng: np.tile(factors, (n, 1)))


def simulated(world, condition=None, batches=BATCHES):
    """The rows of a world; with a `condition`, those whose column at a place is beyond its quantile at a level."""
    rng = np.random.default_rng(26)
    rows = np.concatenate([world(BATCH, rng).sums() for _ in range(batches)])
    if condition is None:
        return rows
    place, level = condition
    return rows[np.argsort(rows[:, place] + 1e-9 * rng.random(len(rows)))[int(level * len(rows)) :]]


LAYER, TERMS = Layer(8, 10, reinstatements=1), bf.Terms(8, 10, reinstatements=1)
CLAIMS, STRONG = (bf.copula_rows(list(LAWS.values()), correlation) for correlation in (0.3, 0.8))


def net(world, mean=5):
    return bf.reinsured(bf.compounded(world, poisson(mean)), [TERMS], True)


def counted_by_line(rows, factors):
    rates = np.array(factors)[rows.argmax(axis=1)] / len(rows)
    return net(bf.listed_rows(rows, rates / rates.sum()), 5 * rates.sum())


def joined(rows):
    """Each column's own values, under a Gaussian copula of correlation 0.8."""
    uniform, ordered = bf.copula_rows([stats.uniform()] * 3, 0.8), np.sort(rows, axis=0)

    def world(n, rng):
        draws = uniform(n, rng)
        return draws._replace(losses=np.take_along_axis(ordered, (draws.losses * len(rows)).astype(int), axis=0))

    return world


def stated_cases():
    claim = TailModel.from_distributions(LAWS, Gaussian(0.3))
    year = claim.compound(5, keep_columns=True).net(LAYER)
    yield "inflation under a layer", year.stress(scale=1.1), simulated(net(scaled(CLAIMS, [1.1] * 3)))
    both = year.stress(scale={"a": 0, "b": 2}, frequency=1.3)
    yield "sizes by line, and counts", both, simulated(net(scaled(CLAIMS, [0, 2, 1]), 6.5))
    yield "a copula", year.stress(copula=Gaussian(0.8)), simulated(net(STRONG))
    yield "given a column", claim.given("b", 0.9), simulated(CLAIMS, (1, 0.9), 40)
    yield "a net year, given a line", year.given("c", 0.9), simulated(net(CLAIMS), (2, 0.9), 30)


def fitted_cases():
    """The brute force draws the fit's own claims."""
    claim = pdtail.fit(pd.DataFrame(CLAIMS(3000, np.random.default_rng(1)).losses, columns=list(LAWS)))

    def own(n, rng):
        return bf.Draws(claim.sample(n, rng=rng).to_numpy(), np.arange(n), n)

    year = claim.compound(5, keep_columns=True).net(LAYER)
    yield "sizes by line", year.stress(scale={"c": 1.5}), simulated(net(scaled(own, [1, 1, 1.5])))
    yield "given a column", claim.given("a", 0.9), simulated(own, (0, 0.9), 40)


def table_cases():
    rng = np.random.default_rng(2)
    rows = CLAIMS(3000, rng).losses * (rng.random((3000, 3)) < [1, 0.7, 0.5])
    events = pd.DataFrame(rows, columns=list(LAWS)).assign(rate=5 / len(rows)).tail_risk.event_table().net(LAYER)
    yield "events' counts by line", events.stress(frequency={"a": 1.5}), simulated(counted_by_line(rows, [1.5, 1, 1]))
    yield "events' copula", events.stress(copula=Gaussian(0.8)), simulated(net(joined(rows)))
    rows = CLAIMS(200_000, rng).losses
    year = np.sort(rng.integers(40_000, size=len(rows)))
    years = pd.DataFrame(rows, columns=list(LAWS)).assign(year=year + 1).tail_risk.year_table(years=40_000).net(LAYER)
    listed, counts = bf.listed_years(rows, year, 40_000), np.bincount(year, minlength=40_000)

    def half_as_many_again(n, rng):
        own, more = listed(n, rng), listed(n, rng)
        is_kept = rng.random(len(more.owner)) < 0.5
        owner = np.append(own.owner, more.owner[is_kept])
        order = np.argsort(owner + rng.random(len(owner)))
        return bf.Draws(np.vstack([own.losses, more.losses[is_kept]])[order], owner[order], n)

    yield "years' counts", years.stress(frequency=1.5), simulated(bf.reinsured(half_as_many_again, [TERMS], True))
    rejoined = bf.compounded(joined(rows), lambda n, rng: rng.choice(counts, n))
    yield "years' copula", years.stress(copula=Gaussian(0.8)), simulated(bf.reinsured(rejoined, [TERMS], True))


def cases():
    for kind, each in (("stated", stated_cases), ("fit", fitted_cases), ("table", table_cases)):
        for case in each():
            yield kind, *case


def accuracy():
    print(f"Error against the brute force at {LEVEL}, with that one's standard error in VaR")
    for kind, name, model, rows in cases():
        totals = np.sort(rows.sum(axis=1))
        beyond = int((1 - LEVEL) * len(totals))
        true = np.array([totals.mean(), totals[-beyond], totals[-beyond:].mean()])
        found = [model.mean(), model.var(LEVEL), model.es(LEVEL)]
        errors = "  ".join(f"{each:+.2%}" for each in found / true - 1)
        noise = totals[-beyond + int(np.sqrt(beyond))] / true[1] - 1
        print(f"{kind:7}{name:28} mean, VaR, ES: {errors}   ({noise:.2%})")


def changes(pairs=100):
    """How often a change in VaR is called significant: between samples of one distribution, and after inflation."""
    for name, factor in (("no change", 1.0), ("50% inflation", 1.5)):
        verdicts = []
        for seed in range(pairs):
            old, new = np.random.default_rng([seed, 26]).lognormal(0, 1, (2, 2000))
            models = {"old": pdtail.fit(pd.Series(old)), "new": pdtail.fit(pd.Series(factor * new))}
            verdicts.append(pdtail.compare_models(models, LEVEL).loc["new", "var_significant"])
        print(f"{name}: significant in {np.mean(verdicts):.0%} of {pairs} pairs of 2,000 lognormal rows")


def saving():
    fires = pdtail.read(Path(__file__).parents[2] / "examples/data/danish_multi.csv").drop(columns="Total")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fires.pdtail"
        work = {
            "summary": lambda: pdtail.fit(fires).summary(),
            "save": lambda: pdtail.fit(fires).save(path),
            "load": lambda: pdtail.load(path),
        }
        for name, call in work.items():
            times = []
            for _ in range(3):
                start = time.perf_counter()
                call()
                times.append(time.perf_counter() - start)
            print(f"{name}: {min(times):.2f} s")
        print(f"size: {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pdtail.TailRiskWarning)
    for part in sys.argv[1:] or ["accuracy", "changes", "saving"]:
        {"accuracy": accuracy, "changes": changes, "saving": saving}[part]()
