"""Expected values are pandas' own order statistics of the columns that should be added."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pdtail
from pdtail import DataWarning, TailRiskError


def observed(frame, **options):
    return frame.tail_risk.var(0.99, method="empirical", **options)


def expected(frame):
    return pytest.approx(frame.sum(axis=1).quantile(0.99, interpolation="lower"), rel=1e-6)


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f.astype("Float64"),
        lambda f: f.astype("int64[pyarrow]"),
        lambda f: f.astype("Int32"),
        lambda f: f.astype("uint32"),
        lambda f: f.astype(object),
        lambda f: f.map(Decimal),
        lambda f: f.map(Decimal).convert_dtypes(dtype_backend="pyarrow"),
        lambda f: f.set_axis(pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", 1)]), axis=1),
        lambda f: f.assign(day=pd.date_range("2000", periods=len(f)), line="fire", open=True, text="2020-01-31"),
        lambda f: f.sort_values("a"),
        lambda f: pd.concat([f, f.iloc[:7] * np.nan]),
        lambda f: f.set_index(pd.DatetimeIndex(["2020-01-01"] * len(f))),
    ],
)
def test_every_form_gives_the_same_total(lomax, convert):
    amounts = (lomax * 1000).round()
    assert observed(convert(amounts)) == expected(amounts)


@pytest.mark.parametrize(
    ("name", "make", "reason"),
    [
        ("all", lambda f, g: f.sum(axis=1).round(2), "sum of other columns"),
        ("Subtotal", lambda f, g: f["a"] + f["b"], "sum of other columns"),
        ("n", lambda f, g: g.permutation(len(f)) + 1, "row counter"),
        ("PolicyID", lambda f, g: g.integers(10**6, 10**7, len(f)), "an id"),
        ("t", lambda f, g: g.integers(1995, 2020, len(f)), "calendar year"),
        ("LossMonth", lambda f, g: g.integers(1, 13, len(f)), "calendar month"),
        ("capped", lambda f, g: g.integers(0, 2, len(f)), "flag"),
        ("zone", lambda f, g: pd.Categorical(g.integers(1, 9, len(f))), "categorical"),
        ("blank", lambda f, g: np.nan, "empty"),
    ],
)
def test_bookkeeping_is_left_out_with_a_warning(lomax, rng, name, make, reason):
    with pytest.warns(DataWarning, match=f"'{name}'.*{reason}") as caught:
        assert observed(lomax.assign(**{name: make(lomax, rng)})) == expected(lomax)
    assert [warning.filename for warning in caught] == [__file__]


def test_named_columns_are_never_second_guessed(danish):
    assert observed(danish, columns=["Building", "Contents", "Profits", "Total"]) == pytest.approx(
        2 * observed(danish["Total"])
    )


@pytest.mark.filterwarnings("ignore:.*one loss twice")
def test_a_copy_is_not_a_total_and_constants_add(lomax):
    one, model = lomax["a"].tail_risk.var(), pdtail.fit(lomax[["a"]].assign(copy=lomax["a"], fee=5.0, none=0))
    assert model.var() == pytest.approx(2 * one + 5, rel=0.01)
    assert pdtail.var(lomax.assign(fee=5.0), method="first_order") == pytest.approx(
        pdtail.var(lomax, method="first_order") + 5
    )
    assert pdtail.es(pd.DataFrame({"fee": [3.0] * 50, "none": 0})) == 3


def test_missing_values(lomax):
    gappy = lomax.copy()
    gappy.loc[:99, "a"] = np.nan
    with pytest.warns(DataWarning, match="100 of 2,000 rows.*'a' in 100"):
        model = gappy.tail_risk.fit(threshold={"b": 2.0})
    assert model.var(0.99, method="empirical") == expected(gappy.dropna())
    assert model.margins().loc["b", "exceedances"] == (lomax["b"] > 2).sum()
    assert observed(gappy, missing="zero") == expected(gappy)
    with pytest.raises(TailRiskError, match="'a' has a missing value in row 0"):
        observed(gappy, missing="raise")


def test_weights_and_returns(lomax):
    assert observed(lomax, weights={"c": 2, "a": -1, "b": 0}) == expected(lomax * [-1, 0, 2])
    assert pdtail.var(-lomax, kind="returns") == pdtail.var(lomax)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: pdtail.fit(f.assign(a=(f["a"] * 1000).map("{:,.0f}".format))), "'a'.*'1,313' in row 4"),
        (lambda f: pdtail.fit(f.assign(a=[*f["a"][:-1], "unknown"])), "'a'.*'unknown' in row 1999"),
        (lambda f: pdtail.fit(f.mask(f > 100, np.inf)), "infinite in row"),
        (lambda f: pdtail.fit(f.set_axis(list("aab"), axis=1)), "Duplicate column labels: 'a'"),
        (lambda f: pdtail.fit(f, weights={"z": 1}), "unknown columns: 'z'"),
        (lambda f: pdtail.fit(f, weights={"a": 1}), "no value for 'b', 'c'"),
        (lambda f: pdtail.fit(f, weights=[1, 2]), "2 values for 3"),
        (lambda f: pdtail.fit(f, columns=["z"]), "unknown columns"),
        (lambda f: pdtail.fit(f.iloc[:0]), "empty"),
        (lambda f: pdtail.fit(f.iloc[:9]), "Too few rows: 9"),
        (lambda f: pdtail.fit(f, threshold={"b": 1e9}), "above the data.*'b'"),
        (lambda f: pdtail.fit(f, family="pareto"), "family must be one of"),
        (lambda f: pdtail.fit(pd.DataFrame(np.ones((30, 1001)))), "above the limit of 1,000"),
        (lambda f: pdtail.var(f, 99.5), "did you mean 0.995"),
        (lambda f: pdtail.var(f, 0.005), "did you mean 0.995"),
        (lambda f: pdtail.var(f, 1), r"\[0.5, 1\)"),
        (lambda f: pdtail.var(f, method="emprical"), "Did you mean 'empirical'"),
    ],
)
def test_errors_name_the_cause(lomax, call, message):
    with pytest.raises(TailRiskError, match=message):
        call(lomax)


def test_warnings(lomax, rng):
    with pytest.warns(DataWarning, match="kind='returns'"):
        pdtail.fit(pd.Series(rng.normal(0, 0.01, 500)))
    with pytest.warns(DataWarning, match="'a' has 14 values at its maximum"):
        pdtail.fit(lomax["a"].clip(upper=10))
    with pytest.warns(DataWarning, match="too few different large values in column 'rare'"):
        pdtail.fit(lomax.assign(rare=np.r_[9.5, 3.2, np.zeros(1998)]))
    with pytest.warns(pdtail.ExtrapolationWarning, match="2,000 rows"):
        pdtail.var(lomax, 0.999999)
    with pytest.warns(pdtail.InfiniteMeanWarning, match="'wild'"):
        assert pdtail.es(lomax.assign(wild=rng.pareto(0.7, 2000))) == np.inf
