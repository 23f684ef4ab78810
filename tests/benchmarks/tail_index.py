"""Root mean square error and time of the tail index with automatic k, beside tailestim's bootstrapped Hill."""

import contextlib
import io
import logging
import time

import harness  # noqa: F401
import numpy as np
import pandas as pd
from scipy import stats
from tailestim import HillEstimator

LAWS = {
    "Pareto": (stats.pareto(2), 0.5),
    "generalised Pareto": (stats.genpareto(0.3), 0.3),
    "Fréchet": (stats.invweibull(2), 0.5),
    "folded Cauchy": (stats.halfcauchy(), 1.0),
    "Burr": (stats.burr12(2, 1.2), 1 / 2.4),
    "F": (stats.f(5, 6), 1 / 3),
    "log-logistic": (stats.fisk(3), 1 / 3),
}
SAMPLES = 30


def peer(values):
    estimator = HillEstimator(bootstrap=True, base_seed=0)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        estimator.fit(values)
    return estimator.get_result().xi_star_


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    rng, rows = np.random.default_rng(2026), []
    for size in (1000, 10_000):
        for name, (law, xi) in LAWS.items():
            for _ in range(SAMPLES):
                values, start = law.rvs(size, random_state=rng), time.perf_counter()
                own, middle = pd.Series(values).tail_risk.tail_index().iloc[0], time.perf_counter()
                errors = (own["xi"] - xi) ** 2, (peer(values) - xi) ** 2
                rows.append(
                    (
                        size,
                        name,
                        *errors,
                        own["lower"] < xi < own["upper"],
                        middle - start,
                        time.perf_counter() - middle,
                    )
                )
    table = pd.DataFrame(rows, columns=["rows", "law", "pdtail", "tailestim", "covered", "seconds", "their seconds"])
    table = table.groupby(["rows", "law"], sort=False).mean()
    table[["pdtail", "tailestim"]] **= 0.5
    print(table.round(3))
    print("Geometric mean ratio of errors:", np.exp(np.log(table["pdtail"] / table["tailestim"]).mean()).round(2))
    print(table[["covered", "seconds", "their seconds"]].mean().round(3))
