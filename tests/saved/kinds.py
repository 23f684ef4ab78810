"""A model of each kind, and the figures that it must keep. The data are synthetic.

The files of a format version are written once, by the commit that adds it, and never again:

    python tests/saved/kinds.py
"""

import datetime
import decimal
import json
import warnings
from pathlib import Path
from unittest.mock import patch

import dask.dataframe as dd
import numpy as np
import pandas as pd
from scipy import stats

import pdtail.dask
from pdtail import Layer, TailModel, copulas
from pdtail._io.saved.container import FORMAT_VERSION

FILES = Path(__file__).parent / "files"
LEVEL = 0.95

_rng = np.random.default_rng(26)
DAYS = pd.Timestamp("2015-01-01") + pd.to_timedelta(np.sort(_rng.integers(0, 2191, 400)), "D")
CLAIMS = pd.DataFrame(_rng.lognormal(0, [0.9, 0.6], (400, 2)) * (_rng.random((400, 2)) < [1, 0.5]), columns=["a", "b"])
MOVES = 0.01 * _rng.standard_t(5, (300, 2))


def net_year():
    claims = CLAIMS.assign(date=DAYS).mask(np.eye(400, 3, dtype=bool) & [True, False, False])
    year = pdtail.fit(claims, columns=["a", "b"]).compound(period="YE", keep_columns=True)
    return year.net(Layer(3, 4, reinstatements=1), Layer(1, 1, column="b", franchise=1.5))


def restated():
    index = pd.Series(1.03 ** np.arange(7), pd.period_range("2015", periods=7, freq="Y"))
    claims = pd.DataFrame({"a": CLAIMS["a"].clip(1, 8), "date": DAYS})[CLAIMS["a"] > 1]
    return pdtail.fit(claims, trend=index, limits=8, truncation=1, family="gpd", threshold=1.5, copula="t")


def book():
    days = pd.bdate_range("2020", periods=300, tz="Europe/Paris")
    prices = pd.DataFrame(100 * np.exp(MOVES.cumsum(axis=0)), days, ["x", "y"])
    return pdtail.fit(prices, kind="prices", weights=[100, 0], volatility="ewma").compound(count=2)


def predictive():
    return pdtail.fit(CLAIMS["a"].set_axis(pd.Categorical(np.arange(400) % 7))).predictive()


def stated():
    laws = [stats.lomax(4, scale=2), stats.poisson(2), stats.Normal(mu=1, sigma=2), stats.Uniform(a=0, b=2)]
    laws += [stats.Mixture([stats.Normal(), stats.Normal(mu=3)], weights=[0.9, 0.1])] * 4
    labels = [("fire", 1), 2, pd.Timestamp("2020-01-01"), datetime.date(2020, 1, 2), pd.Period("2020Q1")]
    labels += [pd.Interval(0, 1), pd.Timedelta("1D"), (decimal.Decimal("1.5"), b"x", pd.NaT)]
    copula = copulas.Rotated(copulas.Clayton(1))
    return TailModel.from_distributions(dict(zip(labels, laws, strict=True)), copula, [1, 0, 1, 0, 0, 0, 0, 0])


def weighted():
    model = TailModel.from_distributions([stats.expon(), stats.expon(scale=2)], copulas.AsymmetricLogistic(0.5, 0.7))
    return model.randomly_weighted({0: stats.uniform(1, 1), 1: [1, 2]})


def by_line():
    claim = TailModel.from_distributions({"a": stats.expon(), "b": stats.lognorm(0.5)})
    return claim.compound({"a": stats.betabinom(5, 2, 2), "b": 2}).stress(scale=1.1, frequency={"b": 2})


def joined_models():
    part = pdtail.fit(CLAIMS["a"].set_axis(pd.MultiIndex.from_product([range(20)] * 2)))
    return TailModel.from_distributions({"one": part, "other": part}, copulas.StudentT(0.3, 4))


def log_elliptical():
    return TailModel.from_log_elliptical(stats.chi(2), {"a": 1, "b": 2}, corr=0.5)


def event_table():
    events = CLAIMS.head(50).assign(rate=0.02).tail_risk.event_table()
    return events.stress(copula=copulas.Logistic(0.5)).ceded(Layer(2, 3))


def year_table():
    return CLAIMS.assign(year=np.arange(400) // 2 + 1).tail_risk.year_table(years=250).given("a", 0.5)


def condensed_years():
    table = dd.from_pandas(CLAIMS.assign(year=np.arange(400) // 8 + 1), 2)
    with patch.multiple("pdtail._api.on_dask.condensed_years", MOST_GATHERED=0, LARGEST_EVENTS=20):
        return table.tail_risk.year_table(years=50)


MODELS = [
    condensed_years,
    net_year,
    restated,
    book,
    predictive,
    stated,
    weighted,
    by_line,
    joined_models,
    log_elliptical,
    event_table,
    year_table,
]
SLOW = {"log_elliptical", "weighted", "joined_models"}
WITH_INTERVALS = {"restated", "predictive", "year_table"}  # the others' take long, or are only numerical error


def figures(model, name):
    """VaR and the mean; ES and the contributions; VaR under a further layer; and an interval."""
    found = [model.var(LEVEL), model.mean()]
    if name not in SLOW:
        found += [model.es(LEVEL), *model.allocate(LEVEL), model.net(Layer(0, np.inf, share=0.25)).var(LEVEL)]
    return [*found, *model.interval("var", LEVEL)] if name in WITH_INTERVALS else found


if __name__ == "__main__":
    warnings.simplefilter("ignore", pdtail.TailRiskWarning)
    folder = FILES / f"version_{FORMAT_VERSION}"
    folder.mkdir(parents=True)
    expected = {}
    for make in MODELS:
        model = make()
        model.save(folder / f"{make.__name__}.pdtail")
        expected[make.__name__] = {
            "figures": figures(model, make.__name__),
            "codes": model.warnings["code"].tolist(),
            "provenance": model.provenance,
        }
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
