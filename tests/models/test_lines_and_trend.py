"""From raw claims to a year by line at today's prices. The truth is the process that made the claims."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import DataWarning, TailRiskError
from pdtail.copulas import Gaussian

LAWS = {"fire": stats.lognorm(1), "flood": stats.lognorm(0.7, scale=3), "motor": stats.gamma(2, scale=0.3)}


def long_table(rng, counts):
    parts = [
        pd.DataFrame(
            {"year": np.repeat(1900 + np.arange(len(n)), n), "line": line, "amount": LAWS[line].rvs(n.sum(), rng)}
        )
        for line, n in counts.items()
    ]
    return pd.concat(parts, ignore_index=True)


def test_a_long_table_is_the_wide_one(rng):
    claims = long_table(rng, {line: rng.poisson(60, 10) for line in LAWS})
    wide = claims.pivot(columns="line", values="amount").fillna(0)
    model = pdtail.fit(claims, lines="line", columns="amount", weights={"fire": 1, "flood": 2, "motor": 1})
    pd.testing.assert_series_equal(model.allocate(0.99), pdtail.fit(wide, weights=[1, 2, 1]).allocate(0.99))
    assert (model.sample(5000).ne(0).sum(axis=1) == 1).all()
    groups = claims.tail_risk.by(claims["year"] > 1904, lines="line", columns="amount")
    assert groups.tail_index()["column"].tolist() == [*LAWS, *LAWS]
    with pytest.raises(TailRiskError, match="'line' names no line in 1 rows"):
        pdtail.fit(claims.assign(line=claims["line"].mask(claims.index == 3)), lines="line", columns="amount")


def test_each_line_has_its_own_count(rng):
    """Fire and flood share bad years, and motor is Poisson. The model's years have the counts' own moments."""
    weather = rng.gamma(6, 1 / 6, 120)
    counts = pd.DataFrame(
        {
            "fire": rng.poisson(30 * weather),
            "flood": rng.poisson(12 * weather * rng.gamma(5, 0.2, 120)),
            "motor": rng.poisson(80, 120),
        }
    )
    claims = long_table(rng, counts)
    model = claims.tail_risk.compound(period="YE", lines="line", columns="amount", keep_columns=True)
    sizes = claims.groupby("line")["amount"].agg(["mean", "var"])
    years = model.sample(200_000)
    expected = counts.cov() * np.outer(sizes["mean"], sizes["mean"]) + np.diag(counts.mean() * sizes["var"])
    assert years.mean().tolist() == pytest.approx((counts.mean() * sizes["mean"]).tolist(), rel=0.015)
    assert years.std().tolist() == pytest.approx(np.sqrt(np.diag(expected)), rel=0.06)
    assert years.corr().iloc[0, 1] == pytest.approx(
        expected.iloc[0, 1] / np.sqrt(np.diag(expected)[:2].prod()), abs=0.03
    )
    assert abs(years.corr().iloc[2, :2]).max() < 0.02
    table = model.allocation_table(0.99)
    assert table["contribution"].iloc[-1] == pytest.approx(model.es(0.99))
    assert (table["benefit"] > 0).all()
    assert claims.tail_risk.compound(period="YE", lines="line", columns="amount").var() == model.var()


def test_shared_events_keep_the_total_and_join_the_lines(fires):
    year = fires.compound(period="YE", keep_columns=True)
    assert year.var(0.99) == fires.compound(period="YE").var(0.99)
    assert list(year.margins().index) == list(fires.columns)
    assert year.sample(20_000).corr("spearman").to_numpy().min() > 0.3
    assert year.q(0.99) > 1


@pytest.fixture
def inflated(rng):
    """400 claims a year of today's lognormal sizes, at prices that rose 8% a year."""
    days = pd.Timestamp("2005") + pd.to_timedelta(np.sort(rng.uniform(0, 15 * 365.25, 6000)), "D")
    today = stats.lognorm(1, scale=1000).rvs(6000, rng)
    return pd.DataFrame({"date": days, "x": today * 1.08 ** -((days.max() - days).days / 365.25)}), today


def test_a_rate_or_an_index_restates_every_claim(inflated):
    claims, today = inflated
    right, options = np.quantile(today, 0.99, method="inverted_cdf"), {"level": 0.99, "method": "empirical"}
    stamps = pd.date_range("2005", "2020", freq="YS")
    for trend in (0.08, {"x": 0.08}, pd.Series(1.08 ** np.arange(16), stamps)):
        assert pdtail.var(claims, trend=trend, **options) == pytest.approx(right, rel=1e-3)
    later = claims["date"].max() + pd.DateOffset(years=2)
    assert pdtail.var(claims, trend=0.08, as_of=later, **options) == pytest.approx(right * 1.08**2, rel=1e-3)
    index = pd.Series(1.08 ** np.arange(17), range(2005, 2022))
    by_year = claims["x"] * index[2021] / index[claims["date"].dt.year].to_numpy()
    assert pdtail.var(claims, trend=index, as_of=2021, **options) == pytest.approx(by_year.quantile(0.99, "lower"))
    groups = claims.tail_risk.by(claims.index < 3000, trend=0.08).var(**options)["var"]
    assert groups[1] == pytest.approx(np.quantile(today[:3000], 0.99, method="inverted_cdf"), rel=1e-3)


def test_limits_and_thresholds_are_restated_with_their_claims(inflated):
    claims, _ = inflated
    law, seen = stats.lognorm(1, scale=1000), claims[claims["x"] > 600]
    year = seen.assign(x=seen["x"].clip(upper=9000)).tail_risk.compound(
        period="YE", trend=0.08, truncation=600, limits=9000
    )
    assert len(seen) / 15 < 0.75 * 400 * law.sf(600)
    assert year.frequency[:2] == ("poisson", pytest.approx(400 * law.sf(600), rel=0.06))
    assert pdtail.var(seen, 0.99, trend=0.08, truncation=600) == pytest.approx(law.isf(0.01 * law.sf(600)), rel=0.1)
    with pytest.warns(DataWarning) as caught:
        pdtail.fit(
            seen.assign(x=seen["x"] - seen["x"].min() + 600)
            .query("x < 1e9 and x >= 600")
            .assign(x=lambda f: 600 * (f["x"] / 600) ** 0.6),
            trend=0.08,
        )
    assert "truncation=600" in str(caught[0].message)


def test_an_estimated_trend_and_its_error(rng):
    """Over many records, with a threshold and a limit, the estimates centre on the rate and spread as they say."""
    found = []
    for _ in range(40):
        year = rng.integers(2000, 2012, 1500)
        claims = pd.DataFrame({"year": year, "x": np.minimum(rng.lognormal(0, 1, 1500) * 1.05 ** (year - 2000), 9)})
        model = pdtail.fit(claims.query("x > 0.4"), columns="x", trend="auto", truncation=0.4, limits=9)
        how = model._model.fits.observations.restatement
        found.append((how.trends[0], how.error))
    rates, errors = np.transpose(found)
    assert rates.mean() == pytest.approx(np.log(1.05), abs=3 * stats.sem(rates))
    assert 0.65 < rates.std() / errors.mean() < 1.2


def test_an_estimated_trend_widens_the_intervals(inflated):
    claims, _ = inflated
    widths = [
        np.ptp(np.log(pdtail.fit(claims, trend=trend, as_of=2040).interval("var", 0.9))) for trend in (0.08, "auto")
    ]
    assert widths[1] > 2.5 * widths[0]


def test_norwegian_fires(shared):
    """Above 1972's threshold at 1992 prices nothing was hidden, so the model must give the number seen there."""
    fires = shared("data/norwegian_fire.csv")
    index = (fires["Loss"] / fires["Loss2012"]).groupby(fires["Year"]).median()
    restated, highest = fires["Loss"] * index[1992] / index[fires["Year"]].to_numpy(), 500 * index[1992] / index[1972]
    claim = pdtail.fit(fires, columns="Loss", trend=index, truncation=500)
    with pytest.warns(DataWarning, match="number of claims rises"):
        count = claim.compound(period="YE").frequency.mean
    assert count > 1.5 * len(fires) / 21
    assert count * claim.prob(highest) == pytest.approx((restated > highest).sum() / 21, rel=0.1)


def test_counts_follow_the_exposure(rng):
    exposure = pd.Series(100 * 1.15 ** np.arange(11), range(2010, 2021))
    year = np.repeat(exposure.index[:-1], rng.poisson(exposure[:-1]))
    claims = pd.DataFrame(
        {
            "date": pd.to_datetime(year.astype(str)) + pd.to_timedelta(rng.integers(365, size=len(year)), "D"),
            "x": rng.pareto(3, len(year)),
        }
    )
    right = len(claims) / exposure[:-1].sum() * exposure[2020]
    ends = pd.date_range("2010", periods=11, freq="YE")
    for index in (exposure.index, exposure.index.astype(str), ends, ends.to_period(), ends.to_period().start_time):
        found = claims.tail_risk.compound(period="YE", exposure=exposure.set_axis(index)).frequency
        assert found[:2] == ("poisson", pytest.approx(right))
    with pytest.raises(TailRiskError, match="exposure has no value for 2010"):
        claims.tail_risk.compound(period="YE", exposure=exposure[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": 3}, "Write 3% as 0.03"),
        ({"as_of": 2020}, "Give trend="),
        ({"trend": pd.Series([1, 1.1], [2018, 2019])}, "trend has no value for 2005"),
        ({"trend": "linear"}, "rate or an index"),
        ({"trend": 0.03, "kind": "returns"}, "kind='losses'"),
    ],
)
@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
def test_errors(inflated, options, message):
    with pytest.raises(TailRiskError, match=message):
        pdtail.fit(inflated[0], **options)


def test_a_pareto_tail_above_a_threshold_hides_its_trend(rng):
    claims = pd.DataFrame({"year": rng.integers(2000, 2020, 3000), "x": 1 + rng.pareto(2, 3000)})
    with pytest.raises(TailRiskError, match="do not show their trend"):
        pdtail.fit(claims, columns="x", trend="auto", truncation=1)


def test_models_and_counts_as_margins(stated):
    """Independent compound Poisson years add up to one, and so do Poisson counts."""
    years = {name: stated([stats.expon()]).compound(mean) for name, mean in (("a", 3), ("b", 5))}
    assert stated(years).var() == pytest.approx(stated([stats.expon()]).compound(8).var(), rel=1e-3)
    assert stated(years, Gaussian(1)).var() == pytest.approx(years["a"].var() + years["b"].var(), rel=1e-3)
    assert stated(years).exceedance(200)["oep"].isna().all()
    counts = stated([stats.poisson(2), stats.poisson(3)])
    assert counts.prob(9.5) == pytest.approx(stats.poisson(5).sf(9), rel=1e-3)
    assert counts.var() == pytest.approx(stats.poisson(5).ppf(0.995), rel=1e-3)
    listed = stats.rv_discrete(values=([0, 10, 250], [0.9, 0.097, 0.003]))
    assert (stated([listed]).var(), stated([listed]).es()) == pytest.approx((10, (0.002 * 10 + 0.003 * 250) / 0.005))


def test_a_fitted_margin_brings_its_uncertainty(stated, lomax):
    line = pdtail.fit(lomax["a"])
    assert stated({"a": line, "b": stats.uniform(0, 1e-3)}).interval("var", 0.99) == pytest.approx(
        line.interval("var", 0.99), rel=0.05
    )


def test_warnings_name_the_unit_and_the_columns(fires, stated):
    with pytest.warns(pdtail.ExtrapolationWarning, match="11 years of 'Building', 'Contents', 'Profits'"):
        fires.compound(period="YE").var(0.9999)
    with pytest.warns(pdtail.InfiniteMeanWarning, match="'wild' has an infinite mean, so no premium"):
        stated({"wild": stats.pareto(0.9)}).compound(3).ruin(1e4, 1, premium=50)


def test_each_line_is_corrected_for_its_own_hidden_claims(rng):
    law, rates = stats.lognorm(0.8, scale=np.exp(2)), {"a": 0.0, "b": 0.08}
    parts = []
    for line, rate in rates.items():
        year = np.repeat(np.arange(2001, 2021), rng.poisson(800, 20))
        amount = law.rvs(len(year), rng) * (1 + rate) ** (year - 2020)
        parts.append(pd.DataFrame({"year": year, "line": line, "amount": amount})[amount > 8])
    claim = pdtail.fit(pd.concat(parts), lines="line", columns="amount", truncation=8, trend=rates)
    layers = [pdtail.Layer(10, 40, column=line) for line in rates]
    found = claim.compound(period="YE", keep_columns=True).layer_table(layers, level=0.99, confidence=None)
    true = 800 * law.expect(lambda x: min(x - 10, 40), lb=10)
    assert found["expected_loss"].tolist() == pytest.approx([true, true], rel=0.07)


def test_a_line_that_starts_late_is_named(rng):
    counts = {"fire": rng.poisson(800, 40), "flood": rng.poisson(5, 40) * (np.arange(40) >= 30)}
    claim = pdtail.fit(long_table(rng, counts), lines="line", columns="amount")
    with pytest.warns(DataWarning, match="'flood' at .* times its mean.*start="):
        claim.compound(period="YE", keep_columns=True)
    assert claim.compound(period="YE", keep_columns=True, start=1930).frequency.mean == pytest.approx(805, rel=0.03)


def test_the_burning_cost_applies_aggregate_terms_at_the_coming_exposure(rng):
    exposure = pd.Series(100 * 1.1 ** np.arange(16), range(1900, 1916))
    claims = long_table(rng, {"fire": rng.poisson(exposure[:15])})
    year = pdtail.fit(claims, columns="amount").compound(period="YE", exposure=exposure)
    found = year.layer_table(pdtail.Layer(650, 50, per="period"), level=0.9, confidence=None)["burning_cost"].iloc[0]
    as_if = claims.groupby("year")["amount"].sum() * exposure.iloc[-1] / exposure[:15]
    assert found == pytest.approx(np.average((as_if - 650).clip(0, 50), weights=exposure[:15]))
