"""Speed beside the peers, in one run. Needs openturns and pyextremes."""

import warnings

import numpy as np
import openturns as ot
import pandas as pd
from harness import best_time
from portfolios import one_factor
from pyextremes import EVA
from scipy import stats

import pdtail
from pdtail._margins.gpd import fit_gpd

rng = np.random.default_rng(0)


def pareto_fit():
    for size in (1000, 100_000):
        y = stats.genpareto(0.3).rvs(size, random_state=rng)
        sample, series = ot.Sample(y[:, None]), pd.Series(y)
        own = best_time(lambda y=y: fit_gpd(np.sort(y), np.ones(len(y)), np.zeros(len(y))), 9)
        whole = best_time(lambda series=series: pdtail.var(series, threshold=0, method="pot", columns=["loss"]), 9)
        scipy = best_time(lambda y=y: stats.genpareto.fit(y, floc=0))
        turns = best_time(
            lambda sample=sample: ot.GeneralizedParetoFactory().buildMethodOfLikelihoodMaximization(sample, 0.0)
        )
        print(
            f"Pareto fit, {size:,} excesses: {own * 1e3:.2f} ms, {scipy / own:.1f} times scipy, {turns / own:.1f} "
            "times "
            f"openturns; from a Series to its VaR, {whole * 1e3:.1f} ms"
        )


def losses(rows, columns):
    return pd.DataFrame(np.exp(one_factor(rng, rows, columns, 0.3)))


def interval():
    series = pd.Series(
        stats.genpareto(0.3).rvs(100_000, random_state=rng), pd.date_range("1900", periods=100_000, freq="12h")
    )

    def peer():
        model = EVA(series)
        model.get_extremes("POT", threshold=series.quantile(0.99), r="1h")
        model.fit_model(distribution="genpareto")
        model.get_return_value(100, alpha=0.95, n_samples=1000)

    own = best_time(lambda: series.tail_risk.interval("var", 0.995), 3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = best_time(peer, 1)
    several = best_time(lambda frame=losses(100_000, 3): frame.tail_risk.interval("var", 0.995), 2)  # noqa: B008
    print(
        f"Interval, 100,000 rows: {own:.2f} s, {theirs / own:.1f} times faster than pyextremes; three columns, "
        f"{several:.2f} s"
    )


if __name__ == "__main__":
    for part in (pareto_fit, interval):
        part()
