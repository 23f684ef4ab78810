"""Event and year loss tables, against closed forms, brute force, and Oasis's and R's own figures."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
import pdtail.dask
from pdtail import Layer, TailRiskError


def test_the_hurricane_table(shared):
    found = shared("data/us_hurricane_elt.csv").tail_risk.event_table().exceedance([10, 100, 200, 1000]) / 1e6
    assert list(found) == ["aep", "aep_tvar", "oep", "oep_tvar"]
    assert found["aep"].tolist() == pytest.approx([13.165, 23.762, 26.618, 33.202], rel=0.002)
    assert found["oep"].tolist() == pytest.approx([7.335, 16.144, 16.2, 17], rel=0.002)


def test_one_event_is_a_poisson_count():
    year = pd.DataFrame({"rate": [0.7], "loss": [10.0]}).tail_risk.event_table()
    assert year.var([0.6, 0.995]).tolist() == pytest.approx(10 * stats.poisson(0.7).ppf([0.6, 0.995]), rel=1e-3)
    assert year.prob([5, 15, 35]).tolist() == pytest.approx(stats.poisson(0.7).sf([0, 1, 3]), rel=1e-4)


@pytest.fixture
def events(rng):
    mean = rng.lognormal(3, 1.2, 60)
    return pd.DataFrame(
        {"rate": rng.dirichlet(np.ones(60)) * 2, "loss": mean, "sd": mean * rng.uniform(0.1, 2, 60), "top": mean * 12}
    )


def test_secondary_uncertainty(events, rng):
    """The largest event by root finding on the beta distributions, and the total by brute force."""
    share = events["loss"] / events["top"]
    size = share * (1 - share) / (events["sd"] / events["top"]) ** 2 - 1
    a, b, top = (each.to_numpy() for each in (share * size, (1 - share) * size, events["top"]))
    found = events.tail_risk.event_table(columns="loss", sd="sd", maximum="top").exceedance(200).iloc[0]
    oep = optimize.brentq(lambda x: events["rate"] @ stats.beta.sf(x / top, a, b) + np.log(0.995), 1, 1e5)
    assert found["oep"] == pytest.approx(oep, rel=0.002)
    year = np.repeat(np.arange(2_000_000), rng.poisson(2, 2_000_000))
    which = rng.choice(60, len(year), p=events["rate"] / 2)
    assert np.mean(np.bincount(year, rng.beta(a[which], b[which]) * top[which]) > found["aep"]) == pytest.approx(
        0.005, rel=0.03
    )


@pytest.mark.parametrize(
    ("count", "family"),
    [(stats.poisson(3), "poisson"), (stats.nbinom(2, 0.2), "negative binomial"), (stats.binom(6, 0.4), "binomial")],
)
def test_both_curves_against_series(stated, count, family):
    year, n = stated([stats.expon()]).compound(count), np.arange(300)
    row = year.exceedance([200]).iloc[0]
    assert year.frequency.family == family
    assert count.pmf(n[1:]) @ stats.gamma(n[1:]).sf(row["aep"]) == pytest.approx(0.005, rel=2e-3)
    assert 1 - count.pmf(n) @ stats.expon.cdf(row["oep"]) ** n == pytest.approx(0.005, rel=2e-3)
    x = row["oep"] + np.arange(0.005, 25, 0.01)
    beyond = 0.01 * np.sum(1 - stats.expon.cdf(x)[:, None] ** n @ count.pmf(n))
    assert row["oep_tvar"] == pytest.approx(row["oep"] + beyond / 0.005, rel=1e-3)


def test_a_fit_has_intervals_and_a_plot(fires):
    year = fires.compound(period="YE")
    table = year.exceedance([10, 100])
    assert all(
        (table[f"{name}_lower"] < table[name]).all() and (table[name] < table[f"{name}_upper"]).all()
        for name in ("aep", "oep")
    )
    assert table["aep"].tolist() == pytest.approx(year.var([0.9, 0.99]).tolist())
    assert [line.get_ydata()[-1] for line in year.plot.exceedance([10, 100], confidence=None).lines] == pytest.approx(
        table.loc[100, ["aep", "oep"]].tolist()
    )


@pytest.mark.parametrize(("calculation", "rows"), [(2, "SampleId == SampleId"), (1, "SampleId == -1")])
def test_piwind_against_oasis(shared, calculation, rows):
    """Oasis takes the loss of rank n / T, between ranks if need be. VaR is the next one down, so they bracket it."""
    table, curves = shared("data/oasis_piwind_splt.csv").query(rows), shared("data/oasis_piwind_ept.csv")
    year, n = table.tail_risk.year_table(), 10_000 if calculation == 2 else 1000
    for kind, name in ((1, "oep"), (3, "aep")):
        theirs = curves.query(f"EPCalc == {calculation} and EPType == {kind}").set_index("ReturnPeriod")["Loss"]
        periods = theirs.index[theirs.index < n].to_numpy()
        low, high = (year.exceedance(t)[name].to_numpy() for t in (periods, n / (np.floor(n / periods) - 0.5)))
        inner = n / periods >= 2
        assert (low <= theirs[periods] * (1 + 1e-6) + 1).all() and (theirs[periods] <= high * (1 + 1e-6) + 1)[
            inner
        ].all()
        means = curves.query(f"EPCalc == {calculation} and EPType == {kind + 1}").set_index("ReturnPeriod")["Loss"]
        whole = [t for t in periods if n % t == 0 and t >= 5]
        assert year.exceedance(whole)[f"{name}_tvar"].tolist() == pytest.approx(means[whole].tolist(), rel=1e-5)


@pytest.fixture
def table(rng):
    year = np.repeat(np.arange(1, 2001), rng.poisson(0.8, 2000))
    return pd.DataFrame({"Year": year, "wind": rng.pareto(2, len(year)), "flood": rng.pareto(3, len(year))})


def test_a_year_table_is_its_own_years(table):
    sums = table.groupby("Year").sum().reindex(range(1, 2001), fill_value=0)
    worst = sums.loc[sums.sum(axis=1).nlargest(20).index]
    for data in (table, dd.from_pandas(table, npartitions=3)):
        year = data.tail_risk.year_table("Year", 2000, ["wind", "flood"])
        assert year.var(0.99) == pytest.approx(sums.sum(axis=1).nlargest(21).iloc[-1])
        assert year.allocate(0.99).tolist() == pytest.approx(worst.mean().tolist())
    total = table["wind"] + table["flood"]
    net = sums.sum(axis=1).sub((total - 2).clip(0, 3).groupby(table["Year"]).sum().clip(upper=3), fill_value=0)
    assert year.net(Layer(2, 3, reinstatements=0)).es(0.99) == pytest.approx(net.nlargest(20).mean())
    assert year.exceedance(100).loc[100, "oep"] == pytest.approx(
        total.groupby(table["Year"]).max().nlargest(21).iloc[-1]
    )
    with pytest.warns(pdtail.ExtrapolationWarning, match="2,000 years of 'wind', 'flood'.*simulate more"):
        year.var(0.9999)


def test_summaries_become_columns(table):
    long = table.assign(EventId=table.index).melt(["Year", "EventId"], var_name="SummaryId", value_name="Loss")
    found = long.rename(columns={"Year": "Period"}).assign(PeriodWeight=1 / 2000).tail_risk.year_table()
    pd.testing.assert_frame_equal(found.exceedance(), table.tail_risk.year_table(years=2000).exceedance())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t, e: t.tail_risk.year_table(), "Give years="),
        (lambda t, e: t.tail_risk.year_table(years=100), "years is 100, but column 'Year' has"),
        (lambda t, e: t.tail_risk.event_table(), "with rate="),
        (lambda t, e: e.assign(rate=-e["rate"]).tail_risk.event_table(columns="loss"), "'rate' is -.* in row 0"),
        (lambda t, e: e.tail_risk.event_table(columns="loss", sd="sd"), "both sd= and maximum="),
        (lambda t, e: e.tail_risk.event_table(columns="loss", sd="top", maximum="sd"), "no loss up to 'sd'"),
    ],
)
def test_errors(table, events, call, message):
    with pytest.raises(TailRiskError, match=message):
        call(table, events)


@pytest.mark.parametrize("loss", [100.0, 0.1, 37.123456])
def test_an_atom_is_not_exceeded_by_itself(loss):
    year = pd.DataFrame({"rate": [0.1], "loss": [loss]}).tail_risk.event_table()
    assert year.prob([loss, 2 * loss]).tolist() == pytest.approx(stats.poisson(0.1).sf([1, 2]), rel=1e-5)
    assert year.var(0.995) == pytest.approx(loss, rel=1e-9)


@pytest.mark.parametrize("losses", [[3.0, 20.0, 150.0], [3.1416, 27.1828, 141.4214]])
@pytest.mark.parametrize("reinstatements", [0, 5])
def test_aggregate_terms_on_a_few_events_by_enumeration(losses, reinstatements):
    rates, counts = np.array([0.2, 0.1, 0.004]), np.indices((9, 9, 9)).reshape(3, -1).T
    mass = stats.poisson(rates).pmf(counts).prod(axis=1)
    net = counts @ losses - np.minimum(counts @ np.clip(np.array(losses) - 10, 0, 25), 25 * (reinstatements + 1))
    order = np.argsort(net)
    var = net[order][np.searchsorted(np.cumsum(mass[order]), 0.995)]
    year = pd.DataFrame({"rate": rates, "loss": losses}).tail_risk.event_table()
    found = year.net(Layer(10, 25, reinstatements=reinstatements))
    assert found.var(0.995) == pytest.approx(var, rel=1e-3)
    assert found.es(0.995) == pytest.approx(var + mass @ np.maximum(net - var, 0) / 0.005, rel=0.005)


def test_spreads_and_maxima_are_no_losses():
    table = pd.DataFrame({"RATE": [0.1, 0.004], "PERSPVALUE": [4.5, 90.5], "STDDEVI": [3.1, 9.2], "EXPVALUE": 410.5})
    with pytest.warns(pdtail.DataWarning, match="'STDDEVI'.*'EXPVALUE'.*sd="):
        assert list(table.tail_risk.event_table().columns) == ["PERSPVALUE"]


def test_a_number_of_years_that_the_table_contradicts(rng):
    table = pd.DataFrame({"Period": rng.integers(1, 150_001, 3000), "Loss": rng.lognormal(size=3000)})
    with pytest.raises(TailRiskError, match="rounded.*142,857.*years="):
        table.assign(PeriodWeight=0.000007).tail_risk.year_table()
    for years in (100_000, 200_000):
        with pytest.warns(pdtail.DataWarning, match="runs to 149,"):
            table.tail_risk.year_table(years=years)
    assert table.tail_risk.year_table(years=150_000).prob(0) == pytest.approx(table["Period"].nunique() / 150_000)
