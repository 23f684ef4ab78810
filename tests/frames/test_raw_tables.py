"""The one warning about columns, and rows without a loss. Shares and figures are worked out here with pandas."""

import ast
import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import pdtail
import pdtail.dask
from pdtail import DataWarning, TailRiskError

ROWS = 2000
IDS = [f"C{i}" for i in range(ROWS)]


@pytest.fixture
def amounts(rng):
    return pd.DataFrame(rng.lognormal([7, 6, 4], 1, (ROWS, 3)), columns=["fire", "storm", "deaths"])


def only_warning(call):
    with pytest.warns(DataWarning) as caught:
        result = call()
    assert len(caught) == 1
    return result, str(caught[0].message)


def shares_in(words):
    return {name: float(share) / 100 for name, share in re.findall(r"'(\w+)' \(([\d.]+)%\)", words)}


def observed(data, **options):
    return data.tail_risk.var(0.99, method="empirical", **options)


def test_dates_and_a_few_labels_are_no_reason_to_warn(amounts, rng):
    days = pd.date_range("2000", periods=ROWS)
    frame = amounts.assign(day=days, text=days.strftime("%d/%m/%Y"), state=rng.integers(50, size=ROWS).astype(str))
    frame["state"] = "S" + frame["state"]
    assert list(pdtail.fit(frame.set_axis(IDS)).columns) == list(amounts)


@pytest.mark.parametrize(
    "others",
    [{"claim": IDS}, {"policy": IDS[: ROWS // 2] * 2}, {"row": range(ROWS), "year": np.arange(ROWS) % 20 + 2000}],
    ids=["an id", "an id that comes twice", "numbers"],
)
@pytest.mark.parametrize("partitions", [None, 7])
def test_a_raw_table_gets_one_warning_with_shares_and_the_columns_to_paste(amounts, others, partitions):
    frame = amounts.assign(**others)
    data = frame if partitions is None else dd.from_pandas(frame, npartitions=partitions)
    model, words = only_warning(data.tail_risk.fit)
    assert shares_in(words) == pytest.approx((amounts.sum() / amounts.sum().sum()).to_dict(), abs=0.0005)
    assert all(repr(name) in words for name in others)
    pasted = ast.literal_eval(re.search(r"columns=(\[.*\])", words)[1])
    assert data.tail_risk.fit(columns=pasted).var() == model.var()


def test_shares_are_of_the_weighted_total(amounts):
    _, words = only_warning(lambda: pdtail.fit(amounts.assign(row=range(ROWS)), weights=[1, -2, 0]))
    sizes = amounts.sum()[:2] * [1, 2]
    assert shares_in(words) == pytest.approx((sizes / sizes.sum()).to_dict(), abs=0.0005)


def test_one_amount_beside_an_id_is_no_guess(amounts):
    assert list(pdtail.fit(amounts[["fire"]].assign(claim=IDS)).columns) == ["fire"]


def test_explain_and_the_report_show_the_shares(amounts, tmp_path):
    model = pdtail.fit(amounts)
    share = f"({amounts['storm'].sum() / amounts.sum().sum():.1%})"
    assert f"'storm' {share}" in " ".join(str(model.compound(10).explain()).split())
    assert share in model.report(tmp_path / "risk.html").read_text()


def test_a_sum_insured_with_a_short_name_is_shown_to_be_the_whole_total(rng):
    table = pd.DataFrame({"BCcov": rng.lognormal(16, 1.9, ROWS).round(), "y": rng.lognormal(8, 1, ROWS)})
    for frame in (table, table.assign(Freq=1 + rng.poisson(1, ROWS))):
        assert "'BCcov' (over 99.9%)" in only_warning(frame.tail_risk.fit)[1]


def test_an_event_table_with_ids_is_raw_too(rng):
    events = pd.DataFrame({"EventId": range(50), "rate": 0.01, "mu": rng.pareto(2, 50), "sig": rng.pareto(2, 50)})
    assert set(shares_in(only_warning(events.tail_risk.event_table)[1])) == {"mu", "sig"}


def test_deaths_are_not_added_to_dollars_in_silence(shared, root):
    shared("data/secura.csv")  # skips if the data are absent
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pdtail.fit(pdtail.read(root.parent / "shared/data/noaa_disasters.csv"))
    assert any("'Deaths' (0.6%)" in str(each.message) for each in caught)


def test_amounts_in_lists_or_records_are_not_passed_over(amounts):
    frame = amounts[["fire"]].assign(parts=[{"paid": x} for x in amounts["storm"]])
    assert "'parts' is left out" in only_warning(frame.tail_risk.fit)[1]
    assert list(pdtail.fit(pl.from_pandas(frame)).columns) == ["fire", "parts.paid"]


def test_polars_integers_of_128_bits(amounts):
    table = pl.from_pandas(amounts).with_columns(claim_id=pl.int_range(ROWS).cast(pl.Int128))
    assert pdtail.var(table, columns="fire") == pdtail.var(amounts["fire"])


MARKS = {
    "an id": lambda f: f.assign(claim=IDS),
    "a number that is not a loss": lambda f: f.assign(age=40),
    "a date": lambda f: f.assign(day=pd.date_range("2000", periods=ROWS)),
    "an index of ids": lambda f: f.set_axis(IDS),
    "a named index": lambda f: f.rename_axis("policy"),
    "partitions": lambda f: dd.from_pandas(f.assign(claim=IDS), npartitions=3),
}


@pytest.fixture
def gappy(amounts, rng):
    return amounts[["fire"]].where(rng.random((ROWS, 1)) < 0.3)


@pytest.mark.parametrize("mark", MARKS)
def test_a_row_with_an_id_and_no_loss_is_missing_not_empty(gappy, mark):
    data, fire = MARKS[mark](gappy), gappy["fire"]
    with pytest.raises(TailRiskError, match="'fire' has a missing value"):
        observed(data, columns="fire", missing="raise")
    assert observed(data, columns="fire", missing="zero") == fire.fillna(0).quantile(0.99, interpolation="lower")
    with pytest.warns(DataWarning, match=f"{fire.isna().sum():,} of 2,000 rows are left out"):
        assert observed(data, columns="fire") == np.quantile(fire.dropna(), 0.99, method="inverted_cdf")


def test_the_same_by_line_and_by_group(gappy):
    frame = gappy.assign(line=["a", "b"] * (ROWS // 2))
    filled = frame.fillna(0)
    assert observed(frame, lines="line", missing="zero") == observed(filled, lines="line")
    pd.testing.assert_frame_equal(frame.tail_risk.by("line").var(missing="zero"), filled.tail_risk.by("line").var())
    for call in (
        lambda: frame.tail_risk.by("line").var(missing="raise"),
        lambda: pdtail.fit(frame, lines="line", missing="raise"),
    ):
        with pytest.raises(TailRiskError, match="missing"):
            call()


@pytest.mark.parametrize("missing", ["drop", "zero", "raise"])
def test_blank_lines_and_holidays_stay_empty(amounts, rng, missing):
    claims = amounts[["fire"]].assign(line="a")
    blanks = pd.concat([claims, pd.DataFrame({"fire": np.nan, "line": [None, " "] * 200})], ignore_index=True)
    assert observed(blanks, missing=missing) == observed(blanks, lines="line", missing=missing) == observed(claims)
    returns = pd.Series(rng.normal(0, 0.01, 500), pd.bdate_range("2020", periods=500))
    assert observed(returns.asfreq("D"), kind="returns", missing=missing) == observed(returns, kind="returns")


def test_a_key_of_dates_is_a_clock(amounts):
    days = pd.date_range("2020", periods=ROWS, freq="35h")
    frame = amounts[["fire"]].assign(date_key=days.strftime("%Y%m%d").astype(int), day=days.normalize())
    model = pdtail.fit(frame, columns="fire")
    assert model.compound(period="YE", on="date_key").frequency == model.compound(period="YE", on="day").frequency


def test_a_frequency_by_line_says_that_nil_claims_are_in_no_line(gappy):
    model = pdtail.fit(gappy.assign(line=["a", "b"] * (ROWS // 2)), lines="line", missing="zero")
    with pytest.warns(pdtail.AssumptionWarning, match="leave nil claims out"):
        model.compound({"a": 10, "b": 10})
