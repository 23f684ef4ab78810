"""The data, files, models and tools that the programs refer to by name."""

import io
import json
import pickle
import sys
import warnings
from pathlib import Path
from unittest import mock

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.distributions.copula import api as statsmodels
from statsmodels.distributions.copula.depfunc_ev import AsymLogistic

import pdtail
import pdtail.dask
from pdtail import copulas, theory

from .. import command


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


def warns(kind, call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return any(issubclass(warning.category, kind) for warning in caught)


def within(context, call):
    with context:
        return call()


def without(module):
    return mock.patch.dict(sys.modules, {module: None})


def draws_on_given_axes(plot, *args, **options):
    ax = plt.subplots()[1]
    return plot(*args, ax=ax, **options) is ax and ax.has_data()


def _frames():
    """Losses of tail index 3 with a common shock. RandomState gives the same numbers in every NumPy."""
    u = np.random.RandomState(7).random_sample((400, 4)) ** (-1 / 3) - 1
    trio = pd.DataFrame((u[:, :3] + 0.6 * u[:, 3:]) * [10, 6, 4], columns=list("abc")).round(4)
    pair = trio[["a", "b"]]
    dates = pd.date_range("2015-01-03", periods=400, freq="5D")
    return {
        "trio": trio,
        "pair": pair,
        "one": trio["a"],
        "claims": pair.assign(date=dates, region=["north", "south"] * 200),
        "arrivals": pair.assign(date=dates + pd.to_timedelta(np.round(u[:, 0] * 1000 % 30), "D")),
        "holes": pair.assign(b=pair["b"].mask(pair.index % 9 == 0)),
        "capped": pair.assign(a=pair["a"].clip(upper=30), cap=30.0),
    }


def _write(folder, frames):
    claims = frames["claims"]
    for name in ("pair", "one", "claims", "arrivals", "holes", "capped"):
        frames[name].to_csv(folder / f"{name}.csv", index=False)
    claims.to_csv(folder / "claims.tsv.gz", index=False, sep="\t")
    claims.to_parquet(folder / "claims.parquet")
    dd.from_pandas(frames["pair"], npartitions=2).to_parquet(folder / "parts")
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        claims.head(60).to_excel(book, sheet_name="long", index=False)
        claims.tail(30).to_excel(book, sheet_name="short", index=False)
    rows = "".join(f"0{i % 3 + 1}/0{i % 4 + 1}/2020;{i},{i * i % 900 + 100}\n" for i in range(1, 41))
    (folder / "czech.csv").write_text(f"Přehled\ndate;škoda\n{rows}", "cp1250")


def _models(frames):
    state, pair = pdtail.TailModel.from_distributions, frames["pair"]
    thresholds = {"a": 12, "b": 8}
    return {
        "default": pdtail.fit(pair),
        "single": pdtail.fit(frames["one"]),
        "dated": pdtail.fit(frames["arrivals"]),
        "pot": pdtail.fit(pair, threshold=20),
        "named": pdtail.fit(pair, family="gpd", threshold=thresholds, copula=copulas.Gaussian(0.4)),
        "gamma": state({"a": stats.gamma(2)}),
        "lognormals": state({"a": stats.lognorm(1), "b": stats.lognorm(0.8)}, copulas.Gaussian(0.3)),
        "paretos": state({"a": stats.pareto(2.5), "b": stats.pareto(2.5, scale=2)}, copulas.Logistic(0.6)),
        "normals": state({"a": stats.norm(), "b": stats.norm(1, 2)}),
        "three": state({name: stats.lognorm(1) for name in "abc"}, copulas.Gaussian(0.3)),
    }


def names(folder):
    """The programs' globals. The files go in `folder`, which is where the programs run."""
    frames = _frames()
    _write(folder, frames)
    libraries = {"io": io, "json": json, "pickle": pickle, "np": np, "pd": pd, "dd": dd, "stats": stats, "Path": Path}
    tools = (raises, warns, within, without, draws_on_given_axes)
    return {
        **libraries,
        **{tool.__name__: tool for tool in tools},
        **frames,
        **_models(frames),
        "statsmodels": statsmodels,
        "AsymLogistic": AsymLogistic,
        "pdtail": pdtail,
        "copulas": copulas,
        "theory": theory,
        "TailModel": pdtail.TailModel,
        "command": command,
        "folder": folder,
        "lazy": dd.from_pandas(frames["pair"], npartitions=2),
        "angles": [[1, 0], [0.3, 0.7], [0.5, 0.5]],
        "discounts": [[0.9, 0.8], [1.0, 0.95]],
    }
