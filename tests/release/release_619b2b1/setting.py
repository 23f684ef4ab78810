"""The data, files and models that the programs refer to by name, beside those of e46fab8's programs."""

import zipfile

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import stats

import pdtail

from ..release_e46fab8 import setting as earlier

PRICE_INDEX = pd.Series([100.0, 103, 105, 110, 112, 118], index=range(2015, 2021))
POLICIES = pd.Series([50.0, 50, 50, 50, 50, 50, 75], index=range(2015, 2022))


def _claims(claims):
    """Variants of the dated claims: weighted, seen only above a deductible, and in a long table."""
    deducted = claims[["date", "a"]].assign(deductible=[1.0, 4.0] * 200)
    long = claims.melt(["date", "region"], ["a", "b"], var_name="line", value_name="amount")
    return {
        "weighted": claims[["a", "b"]].assign(likelihood=[1.0, 2.0, 0.5, 4.0] * 100),
        "deducted": deducted.query("a > deductible"),
        "long": long.sort_values("date", kind="stable", ignore_index=True),
    }


def _catastrophe_tables():
    events = pd.DataFrame({"rate": [0.4, 0.06, 0.008], "wind": [2.0, 15, 90], "flood": [1.0, 5, 60]})
    uncertain = pd.DataFrame({"rate": [0.4, 0.1], "loss": [3.0, 20], "spread": [1.0, 6], "most": [10.0, 60]})
    draws = np.random.RandomState(11).random_sample((120, 3))
    losses = pd.DataFrame(10 * draws[:, :2] ** -0.5, columns=["wind", "flood"]).round(2)
    years = losses.assign(year=np.ceil(100 * draws[:, 2]).astype(int)).sort_values("year", kind="stable")
    oasis = {"Period": years["year"], "PeriodWeight": 0.01, "EventId": range(1, 121), "SummaryId": 1, "SampleId": 1}
    return {
        "events": events,
        "uncertain": uncertain,
        "years": years,
        "runs": years.assign(run=[1, 2] * 60),
        "oasis": pd.DataFrame(oasis).assign(Loss=years["wind"]),
    }


def _markets():
    """Two assets whose volatility rises and falls, at prices without gaps."""
    days = pd.bdate_range("2020-01-01", periods=400, name="date")
    volatility = 0.01 * np.exp(0.5 * np.sin(np.arange(400) / 25))
    shocks = np.random.RandomState(5).standard_normal((400, 2))
    returns = pd.DataFrame(volatility[:, None] * shocks, days, ["x", "y"]).round(6)
    return {
        "returns": returns,
        "prices": 100 * (1 + returns).cumprod(),
        "holdings": pd.DataFrame({"x": [1.0, 2.0], "y": [1.0, 0.5]}, days[[0, 300]]),
        "own": pd.DataFrame({"var": 1.5 * volatility, "es": 2 * volatility}, days).round(6),
    }


def _write(folder, frames):
    for name in ("weighted", "deducted", "long", "events", "uncertain", "years", "runs", "oasis"):
        frames[name].to_csv(folder / f"{name}.csv", index=False)
    for name in ("returns", "prices", "holdings", "own"):
        frames[name].to_csv(folder / f"{name}.csv")
    PRICE_INDEX.rename_axis("year").rename("index").to_csv(folder / "index.csv")
    few = frames["long"].head(4)
    few.to_json(folder / "few.json", orient="records", date_format="iso")
    few.to_json(folder / "few.jsonl", orient="records", date_format="iso", lines=True)
    few.to_excel(folder / "few.ods", index=False)
    for packing in ("bz2", "xz", "zip"):
        few.to_csv(folder / f"few.csv.{packing}", index=False)
    with zipfile.ZipFile(folder / "tables.zip", "w") as archive:
        for name in ("events.csv", "years.csv"):
            archive.write(folder / name, name)


def _models(frames):
    state = pdtail.TailModel.from_distributions
    lines = state({"a": stats.gamma(2), "b": stats.gamma(3, scale=0.5)})
    claim = state({"fire": stats.pareto(3)})
    return {
        "claim": claim,
        "year": claim.compound(10),
        "lines": lines,
        "year_by_line": lines.compound(10, keep_columns=True),
        "event_year": frames["events"].tail_risk.event_table(),
        "tabled_year": frames["years"].tail_risk.year_table(years=100),
        "gpd": pdtail.fit(frames["arrivals"], columns="a", family="gpd", threshold=12),
    }


def _every_option():
    """All the options of fit, for the many functions that pass them on. Those that do not suit `claims` are None."""
    return {
        "columns": ["a", "b"],
        "weights": [2, 1],
        "kind": "losses",
        "missing": "raise",
        "threshold": {"a": 12, "b": 8},
        "family": "gpd",
        "copula": "independent",
        "limits": None,
        "truncation": None,
        "sample_weight": None,
        "lines": None,
        "trend": 0.03,
        "as_of": "2021-01-01",
        "volatility": None,
        "rng": 1,
    }


def names(folder):
    """The programs' globals. The files go in `folder`, which is where the programs run."""
    found = earlier.names(folder)
    found |= _claims(found["claims"]) | _catastrophe_tables() | _markets()
    _write(folder, found)
    return {
        **found,
        **_models(found),
        "pa": pa,
        "Layer": pdtail.Layer,
        "price_index": PRICE_INDEX,
        "policies": POLICIES,
        "every_option": _every_option(),
        "one_column": _every_option() | {"columns": ["a"], "weights": [2], "threshold": {"a": 12}},
        "lazy_events": dd.from_pandas(found["events"], npartitions=2),
        "lazy_uncertain": dd.from_pandas(found["uncertain"], npartitions=2),
        "lazy_runs": dd.from_pandas(found["runs"], npartitions=2),
    }
