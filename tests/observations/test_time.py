"""Dates. Expected counts are those that were generated, and totals of normal rows have a closed form."""

import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
import pdtail.dask
from pdtail import DataWarning, TailRiskError
from pdtail._cli.main import main


@pytest.fixture
def claims(rng):
    """2,000 claims in the ten years from 2010."""
    days = pd.Timestamp("2010") + pd.to_timedelta(np.sort(rng.uniform(0, 3652, 2000)), "D")
    return pd.DataFrame({"date": days, "x": rng.pareto(2.5, 2000)})


def yearly(frame, **options):
    return pdtail.fit(frame, columns="x").compound(period="YE", **options).frequency


SPELLINGS = {
    "dates": lambda d: d,
    "zoned": lambda d: d.dt.tz_localize("Asia/Tokyo"),
    "american": lambda d: d.dt.strftime("%m/%d/%Y"),
    "named": lambda d: d.dt.strftime("%d %b %Y"),
    "months": lambda d: d.dt.strftime("%Y-%m"),
    "yyyymm": lambda d: d.dt.year * 100 + d.dt.month,
    "epoch": lambda d: d.dt.as_unit("s").astype(int),
    "years": lambda d: d.dt.year,
    "categories": lambda d: d.dt.year.astype("category"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("start", "end"),
    [
        (2013, 2017),
        ("2013", "2017"),
        (20130101, "2017-12"),
        (pd.Timestamp("2013", tz="UTC"), np.datetime64("2017-12-31")),
    ],
)
def test_start_and_end_choose_the_rows_that_count(claims, spelling, start, end):
    frame = claims.assign(date=SPELLINGS[spelling](claims["date"]))
    found = yearly(frame, start=start, end=end)
    assert (found.mean, found.periods) == (claims["date"].dt.year.between(2013, 2017).sum() / 5, 5)
    assert (yearly(frame).mean, yearly(frame, start=2008).mean) == (200, 2000 / 12)


def test_norwegian_fires_from_1983(shared):
    fires = shared("data/norwegian_fire.csv")
    with pytest.warns(DataWarning, match="with time"):
        year = pdtail.fit(fires, columns="Loss2012").compound(period="YE", on="Year", start=1983, end=1992)
    assert year.frequency.mean == (fires["Year"] >= 1983).sum() / 10 == pytest.approx(640, abs=1)


def test_part_of_a_year_in_a_column_of_years(claims):
    frame = claims.assign(date=claims["date"].dt.year)[claims["date"] < "2019-07-01"]
    assert yearly(frame, end="2019-06-30").mean == pytest.approx(len(frame) / (9 + 181 / 365))
    with pytest.raises(TailRiskError, match="only years, so it cannot be cut"):
        yearly(frame, start="2015-07-01")


def test_the_command_line_reads_start_as_it_reads_the_file(claims, tmp_path, capsys):
    claims.to_csv(path := tmp_path / "in.csv", index=False)
    command = ["var", str(path), "--period", "YE", "--start", "01/07/2009", "--level", "0.9", "--format", "json"]
    for flag, start in (("--dayfirst", "2009-07-01"), ("--monthfirst", "2009-01-07")):
        assert main([*command, flag]) == 0
        right = pdtail.fit(claims).compound(period="YE", start=start).var(0.9)
        assert json.loads(capsys.readouterr().out)[0]["var"] == pytest.approx(right)
    assert main(command) == 1
    assert "--start is ambiguous" in capsys.readouterr().err


def test_simulated_years(rng):
    counts = rng.poisson(0.5, 10_000)
    counts[-3:] = 0
    table = pd.DataFrame({"Sim": np.repeat(np.arange(1, 10_001), counts), "x": rng.pareto(2, counts.sum())})
    assert yearly(table, on="Sim", end=10_000)[:2] == ("poisson", counts.mean())
    assert yearly(table.rename(columns={"Sim": "Year"})).mean == pytest.approx(counts.mean(), rel=1e-3)


@pytest.mark.parametrize("placeholder", ["1970-01-01", "1900-01-01", "2099-12-31"])
@pytest.mark.parametrize("rows", [1, 100])
def test_a_placeholder_date(claims, placeholder, rows):
    claims.loc[claims.sample(rows, random_state=0).index, "date"] = pd.Timestamp(placeholder)
    model = pdtail.fit(claims)
    with pytest.warns(DataWarning, match=f"'date' has {rows} rows dated {placeholder}.*frequency=200\\."):
        assert "placeholder" in model.compound(period="YE").explain(0.9)
    with pytest.warns(DataWarning, match="placeholder"):
        claims.tail_risk.rolling("1000D")
    assert model.compound(period="YE", start=2010, end=2019).frequency.mean == (2000 - rows) / 10


def test_placeholders_beyond_any_calendar(claims):
    with pytest.raises(TailRiskError, match="1 rows dated 9999-12-31"):
        yearly(claims.assign(date=["9999-12-31", *claims["date"][1:].astype(str)]))
    with pytest.warns(DataWarning, match="1 rows dated 0, .*frequency=200\\."):
        yearly(claims.assign(date=[0, *claims["date"].dt.year[1:]]))


@pytest.mark.parametrize("spelling", ["dates", "years", "yyyymm"])
@pytest.mark.parametrize("lost", [[2013, 2014, 2015], [2011], [2012, 2016]])
def test_years_with_no_record(claims, spelling, lost):
    kept = claims[~claims["date"].dt.year.isin(lost)]
    with pytest.warns(DataWarning, match=f"no row between.*frequency={len(kept) / (10 - len(lost)):.4g}\\."):
        yearly(kept.assign(date=SPELLINGS[spelling](kept["date"])))


def test_seasons_and_quiet_years_are_no_gaps(claims, rng):
    assert yearly(claims[claims["date"].dt.month.between(6, 10)]).periods > 9
    storms = np.repeat(np.arange(1900, 2000), rng.poisson(0.8, 100))
    assert yearly(pd.DataFrame({"year": storms, "x": rng.pareto(2, len(storms))})).family == "poisson"


@pytest.mark.parametrize("spelling", ["dates", "years"])
def test_a_trend_in_sizes(claims, spelling):
    claims["x"] *= 1.08 ** ((claims["date"] - claims["date"].min()).dt.days / 365.25)
    with pytest.warns(DataWarning, match=r"'date' shows that losses grow with time, by about ([6-9]|10)\.\d% a year"):
        pdtail.var(claims.assign(date=SPELLINGS[spelling](claims["date"])).sort_values("x"), columns="x")


def test_a_trend_in_counts_spoils_only_an_estimated_count(claims, rng):
    growing = claims[rng.random(2000) < np.linspace(0.4, 1, 2000)]
    assert pdtail.fit(growing).compound(200).frequency.mean == 200
    with pytest.warns(DataWarning, match=r"number of claims rises with time, to about (1[89]|20)\d a period"):
        yearly(growing)


def test_good_and_bad_years_are_no_trend(claims, rng):
    shocks = np.exp(0.4 * np.array([1, -1, 0, 1, -1, -1, 1, 0, -1, 1]))[claims["date"].dt.year - 2010]
    assert yearly(claims.assign(x=claims["x"] * shocks)[rng.random(2000) < shocks / 1.5]).family == "negative binomial"


@pytest.mark.parametrize(
    ("index", "period", "count"),
    [
        (pd.date_range("2000-03-31", periods=240, freq="ME"), "YE", 12),
        (pd.period_range("2000", periods=240, freq="M"), "QE", 3),
        (pd.date_range("2000", periods=240, freq="BME"), pd.DateOffset(years=1), 12),
        (pd.date_range("2000", periods=240, freq=pd.offsets.LastWeekOfMonth(weekday=4)), "YE", 12),
        (pd.date_range("2000", periods=240, freq="SME"), "YE", 24),
        (pd.Timestamp("2000") + pd.to_timedelta(np.cumsum([28, 28, 35] * 80), "D"), "YE", 12),
        (pd.date_range("2000", periods=240, freq="MS").delete(np.arange(5, 240, 7)), "YE", 12),
        (pd.date_range("1950", periods=240, freq="QS"), "YE", 4),
        (pd.date_range("2000", periods=900, freq="W"), "YE", 365.25 / 7),
        (pd.date_range("2000", periods=2000), "YE", 365.25),
        (pd.bdate_range("2000", periods=2600).delete(np.arange(10, 2600, 29)), "YE", 260.9 * 28 / 29),
        (pd.Index(np.repeat(np.arange(1990, 2010), 12), name="year"), "YE", 12),
    ],
)
def test_a_regular_series_has_a_fixed_count(rng, index, period, count):
    totals = pd.Series(rng.permutation(stats.norm(100, 10).ppf((np.arange(len(index)) + 0.5) / len(index))), index)
    model = totals.tail_risk.compound(period=period)
    assert model.frequency[:2] == ("fixed", pytest.approx(count, rel=1e-3))
    assert model.var(0.99) == pytest.approx(100 * count + 2.326 * 10 * count**0.5, rel=0.01)


def test_a_poisson_number_of_months_is_questioned(rng):
    months = pd.Series(rng.gamma(9, size=120), pd.date_range("2000", periods=120, freq="MS"))
    with pytest.warns(DataWarning, match="count=12"):
        months.tail_risk.compound(12)
    with pytest.warns(DataWarning, match="cannot be split"):
        months.tail_risk.compound(period="W")


@pytest.mark.parametrize("count", [1, 2, 12, 365])
@pytest.mark.parametrize(
    ("row", "total"),
    [
        (stats.gamma(0.5), lambda k: stats.gamma(k / 2)),
        (stats.levy(), lambda k: stats.levy(scale=k * k)),
        (stats.norm(0.1), lambda k: stats.norm(k / 10, k**0.5)),
        (stats.norm(100), lambda k: stats.norm(k * 100, k**0.5)),
        (stats.cauchy(), lambda k: stats.cauchy(scale=k)),
    ],
)
def test_a_fixed_count_against_closed_forms(stated, count, row, total):
    levels = np.array([0.9, 0.995, 0.9999])
    found, law = stated([row]).compound(count=count).var(levels).to_numpy(), total(count)
    assert found - law.median() == pytest.approx(law.ppf(levels) - law.median(), rel=0.005)


def test_many_rows_of_a_wild_tail_on_both_sides(stated):
    found = stated([stats.cauchy()]).compound(count=12_000).var(0.995)
    assert found == pytest.approx(stats.cauchy(scale=12_000).ppf(0.995), rel=0.005)


def test_text_dates_put_a_backtest_in_order(claims):
    options = {"window": 1000, "step": 500, "method": "empirical"}
    claims["date"] = claims["date"].dt.normalize()
    claims = claims.drop_duplicates("date")
    newest_first = claims.assign(date=SPELLINGS["american"](claims["date"]))[::-1]
    pd.testing.assert_frame_equal(newest_first.tail_risk.backtest(**options), claims.tail_risk.backtest(**options))
    with pytest.warns(DataWarning, match="day and month cannot be told apart"):
        claims.assign(date=claims["date"].dt.strftime("%m/01/%Y")).tail_risk.backtest(**options)


def test_a_numpy_timedelta_is_a_span(claims):
    found = claims.tail_risk.rolling(np.timedelta64(1500, "D"), step=np.timedelta64(900, "D")).var()
    pd.testing.assert_frame_equal(found, claims.tail_risk.rolling("1500D", step="900D").var())


@pytest.mark.filterwarnings("ignore:.*Left out")
def test_an_empty_partition_changes_no_calendar(claims, rng):
    frame = claims.assign(year=claims["date"].dt.year, id=rng.integers(10**5, 10**6, 2000)).drop(columns="date")
    lazy = dd.from_pandas(frame, npartitions=4)
    found = lazy[lazy["year"] > 2014].tail_risk.compound(period="YE").frequency
    assert found.mean == (frame["year"] > 2014).sum() / 5


def test_explain_does_not_deny_a_small_p_value(claims):
    seeds = (pdtail.fit(claims["x"].sample(frac=1, random_state=seed)) for seed in range(200))
    model = next(each for each in seeds if 0.002 < each.serial_dependence().ljung_box_p < 0.05)
    assert "some sign of dependence" in model.explain() and "no dependence" not in model.explain()


@pytest.mark.parametrize(
    "coarse",
    [
        lambda d: d.dt.to_period("Y"),
        lambda d: d.dt.to_period("Y").dt.end_time,
        lambda d: pd.to_datetime(d.dt.year.astype(str) + "-07-01"),
        lambda d: d.dt.to_period("Q").astype(str),
        lambda d: d.dt.to_period("Q").dt.end_time,
        lambda d: d.dt.strftime("%Y-%m-15"),
        lambda d: d.dt.year - 2000,
        lambda d: d.dt.year + 543,
    ],
)
def test_coarse_dates_give_the_count_of_exact_ones(claims, coarse):
    assert yearly(claims.assign(date=coarse(claims["date"])), on="date") == pytest.approx(yearly(claims))


def test_a_few_rows_over_a_years_edge_are_no_dispersion(claims):
    claims.loc[::100, "date"] = pd.Timestamp("2009-12-31")
    assert yearly(claims)[:2] == ("poisson", pytest.approx(200, rel=1e-3))
    claims.loc[::10, "date"] = pd.Timestamp("2015-01-01")
    with pytest.warns(DataWarning, match="rows dated 2015-01-01, like a placeholder"):
        yearly(claims)


@pytest.mark.parametrize(
    ("spoil", "on", "message"),
    [
        (lambda d: (d - pd.Timestamp("1899-12-30")).dt.days, "t", "neither calendar years nor"),
        (lambda d: d.dt.year * 10 + d.dt.quarter, "t", "neither calendar years nor"),
        (lambda d: d.dt.strftime("%y/%m/%d"), "t", "not a column of dates"),
        (lambda d: d, ["t"], "label of one column"),
    ],
)
def test_what_cannot_be_read_as_time_is_refused(claims, spoil, on, message):
    with pytest.raises(TailRiskError, match=message):
        yearly(claims[["x"]].assign(t=spoil(claims["date"])), on=on)


def test_claims_without_an_amount_are_not_lost_in_silence(claims):
    claims.loc[1::4, "x"] = np.nan
    with pytest.warns(DataWarning, match="500 of 2,000 rows are left out"):
        model = pdtail.fit(claims)
    with pytest.warns(DataWarning, match="500 rows with no amount.*frequency=200;"):
        model.compound(period="YE")


def test_seasons_are_not_added_up_in_silence(rng):
    months = pd.Series(rng.gamma(25, size=240), pd.date_range("2000", periods=240, freq="ME"))
    with pytest.warns(pdtail.AssumptionWarning, match="differ by season"):
        (months * np.where(months.index.month == 1, 5, 1)).tail_risk.compound(period="YE")
