"""Oasis's standard outputs: against its own results for PiWind, and against tables that are built here."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pdtail
import pdtail.dask
from pdtail import DataWarning, TailRiskError
from pdtail._cli.main import main


@pytest.fixture
def piwind(shared):
    return lambda name: shared(f"data/oasis_piwind_{name}.csv")


@pytest.mark.parametrize(("rows", "sample_type"), [("SampleId != 0", 2), ("SampleId == -1", 1)])
def test_samples_give_oasis_s_mean_and_deviation(piwind, rows, sample_type):
    """Oasis's deviation divides by n - 1."""
    year, theirs = piwind("splt").query(rows).tail_risk.year_table(), piwind("palt").set_index("SampleType")
    years = 10_000 if sample_type == 2 else 1000
    assert year.mean() == pytest.approx(theirs.loc[sample_type, "MeanLoss"], rel=1e-5)
    assert year.std() * np.sqrt(years / (years - 1)) == pytest.approx(theirs.loc[sample_type, "SDLoss"], rel=1e-4)


def test_period_moments_give_oasis_s_curve_of_sampled_means(piwind):
    """Only the totals: Oasis's occurrence curve averages each sample's largest event, which means do not show."""
    with pytest.warns(DataWarning) as caught:
        year = piwind("mplt").tail_risk.year_table()
    assert ["sampled means" in str(each.message) for each in caught] == [True, False]
    theirs = piwind("ept").query("EPCalc == 4").set_index(["EPType", "ReturnPeriod"])["Loss"]
    ours = year.exceedance([10, 50, 200], confidence=None)
    assert ours["aep_tvar"].tolist() == pytest.approx(theirs[4][[10, 50, 200]].tolist(), rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*Only the sampled means")
@pytest.mark.parametrize(("name", "rate"), [("melt", 0.001), ("selt", 0.001), ("mplt", None), ("splt", None)])
def test_every_table_of_events_gives_oasis_s_average_loss(piwind, name, rate):
    """A Poisson year has the variance of the rates times the events' second moments."""
    year, moments = piwind(name).tail_risk.event_table(rate), piwind("melt").query("SampleType == 2")
    spread = moments["SDLoss"] ** 2 * (0.9 if name.startswith("s") else 1)  # of ten samples, and as Oasis states it
    assert year.mean() == pytest.approx(piwind("palt").loc[1, "MeanLoss"], rel=1e-4)
    assert year.std() == pytest.approx(np.sqrt(0.001 * np.sum(moments["MeanLoss"] ** 2 + spread)), rel=0.003)


@pytest.mark.parametrize(
    ("name", "call", "message"),
    [
        ("melt", "event_table", "'EventRate' is blank.*rate="),
        ("selt", "event_table", "no rates.*rate="),
        ("selt", "year_table", "event_table"),
        *(("qplt", call, "quantiles.*SPLT") for call in ("year_table", "event_table", "fit")),
        *((name, call, "results, not events") for name in ("ept", "palt") for call in ("year_table", "fit")),
    ],
)
def test_a_table_that_is_not_enough_says_what_to_pass(piwind, name, call, message):
    with pytest.raises(TailRiskError, match=message):
        getattr(piwind(name).tail_risk, call)()


@pytest.fixture
def splt(rng):
    """Forty events in two summaries and 20 samples, with their means and their maxima."""
    events = pd.DataFrame({"Period": np.sort(rng.integers(1, 101, 40)), "PeriodWeight": 0.01, "EventId": range(40)})
    others = pd.MultiIndex.from_product([[1, 2], [-5, -1, *range(1, 21)]], names=["SummaryId", "SampleId"])
    table = events.merge(others.to_frame(index=False), how="cross")
    return table.assign(Loss=rng.lognormal(10, 1, len(table)), ImpactedExposure=1e7)


def yearly_mean(splt):
    return splt.query("SampleId > 0")["Loss"].sum() / 2000


def test_samples_of_events_in_several_summaries(splt, tmp_path, capsys):
    selt = splt.drop(columns=["Period", "PeriodWeight"])
    year = selt.tail_risk.event_table(0.01)
    largest = selt.query("SampleId > 0").groupby(["EventId", "SampleId"])["Loss"].sum().nlargest(11).iloc[-1]
    assert list(year.columns) == [1, 2]
    assert year.mean() == pytest.approx(yearly_mean(splt), rel=1e-4)
    assert year.exceedance(1 / -np.expm1(-10.5 * 0.01 / 20))["oep"].iloc[0] == pytest.approx(largest)
    selt.to_csv(tmp_path / "selt.csv", index=False)
    assert main(["var", str(tmp_path / "selt.csv"), "--event-table", "0.01", "--samples", "20", "--format", "csv"]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(year.var())


def test_moments_in_several_summaries_add_their_deviations():
    melt = pd.DataFrame(
        {"EventId": 7, "SummaryId": [1, 2], "EventRate": 0.1, "MeanLoss": [30, 10], "SDLoss": [5, 3], "MaxLoss": 99}
    )
    with pytest.warns(DataWarning, match="added up, which is cautious"):
        assert melt.tail_risk.event_table().std() == pytest.approx(np.sqrt(0.1 * (40**2 + 8**2)), rel=1e-3)


def test_a_deviation_may_be_too_wide_by_rounding_or_from_few_samples():
    melt = pd.DataFrame({"EventId": [1], "SummaryId": 1, "EventRate": 0.1, "MaxLoss": 3.4e6})
    noise = melt.assign(MeanLoss=3400000.25, SDLoss=0.117851).tail_risk.event_table()
    assert noise.var(0.99) == pytest.approx(3.4e6, rel=1e-6)
    with pytest.warns(DataWarning, match="either nothing or their maximum"):
        two = melt.assign(MeanLoss=1.7e6, SDLoss=np.std([0, 3.4e6], ddof=1)).tail_risk.event_table()
    assert two.prob(3e6) == pytest.approx(-np.expm1(-0.05), rel=0.01)


def test_samples_without_a_loss_are_counted(splt):
    high = splt.query("SampleId > 0").assign(Loss=lambda table: (table["Loss"] - 2.5e5).clip(lower=0))
    written = high.query("Loss > 0")
    assert written["SampleId"].nunique() < written["SampleId"].max()
    assert written.tail_risk.year_table(samples=20).es(0.999) == pytest.approx(high.tail_risk.year_table().es(0.999))
    with pytest.warns(DataWarning, match="samples="):
        found = written.tail_risk.year_table().mean()
    assert found == pytest.approx(high["Loss"].sum() / 100 / written["SampleId"].max())


def test_samples_that_the_user_took_out_are_not(splt):
    some = splt.query("SampleId in (3, 7)")
    assert some.tail_risk.year_table().mean() == pytest.approx(some["Loss"].sum() / 200)


def test_the_older_tables(splt):
    means = splt.query("SampleId == 1 and SummaryId == 1")
    keys = {"summary_id": 1, "period_no": means["Period"], "event_id": means["EventId"], "exposure_value": 1e7}
    sampled = pd.DataFrame({"type": 2, **keys, "mean": means["Loss"], "standard_deviation": 0.0, "occ_year": 3})
    both = pd.concat([sampled.assign(type=1, mean=5.0), sampled])
    with pytest.warns(DataWarning, match="Only the sampled means"):
        year, events = both.tail_risk.year_table(years=100), both.drop(columns="period_no").tail_risk.event_table(0.01)
    assert [year.mean(), events.mean()] == pytest.approx([means["Loss"].sum() / 100] * 2, rel=1e-4)
    with pytest.raises(TailRiskError, match="Give years="):
        sampled.tail_risk.year_table()


@pytest.mark.parametrize("convert", [lambda frame: frame, lambda frame: dd.from_pandas(frame, npartitions=4)])
def test_a_fit_is_of_the_samples_alone(splt, convert):
    selt = splt.query("SummaryId == 1").drop(columns=["Period", "PeriodWeight"])
    with pytest.warns(DataWarning, match="without the 80 rows of means"):
        found = convert(selt).tail_risk.var(0.9, method="empirical")
    assert found == np.quantile(selt.query("SampleId > 0")["Loss"], 0.9, method="inverted_cdf")


@pytest.mark.parametrize("keys", [["Period", "EventId", "SampleId"], ["SampleId"], ["SummaryId", "EventId"]])
def test_keys_may_be_in_the_index(splt, keys):
    table = splt.set_index(keys)
    assert table.tail_risk.year_table().mean() == pytest.approx(yearly_mean(splt))
    assert table.tail_risk.event_table().mean() == pytest.approx(yearly_mean(splt), rel=1e-4)


def test_a_renamed_loss_keeps_its_samples(splt):
    selt = splt.drop(columns=["Period", "PeriodWeight"]).rename(columns={"Loss": "GU"})
    assert selt.tail_risk.event_table(0.01, "GU").mean() == pytest.approx(yearly_mean(splt), rel=1e-4)


def test_stacked_runs_and_samples_counted_as_events_are_named(splt):
    for call in ("year_table", "event_table"):
        with pytest.warns(DataWarning, match="1,600 rows repeat"):
            getattr(pd.concat([splt, splt]).tail_risk, call)()
    with pytest.warns(DataWarning, match="several samples of the same periods.*year_table"):
        pdtail.fit(splt.query("SampleId > 0 and SummaryId == 1"), columns="Loss")
