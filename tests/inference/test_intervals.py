import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import pdtail


def test_profile_interval_matches_r_evd(danish):
    model = pdtail.fit(danish["Total"], threshold=10)
    low, high = model.interval("var", 0.995, method="pot")
    assert (low, high) == pytest.approx((32.46125, 54.63250), rel=1e-5)
    assert model.interval("prob", low, method="pot").low == pytest.approx(0.005, rel=1e-4)
    assert model.summary(0.995, method="pot").loc[0.995, "var_upper"] == high


def test_profile_intervals_are_the_extremes_over_the_likelihood_region(danish):
    """By brute force: Pareto closed forms along the edge of the region, traced on SciPy's density."""
    excess = danish["Total"][danish["Total"] > 10].to_numpy() - 10
    rate, cut = len(excess) / len(danish), 374.892992 + stats.chi2(1).ppf(0.9) / 2  # the minimum is R evd's
    scales, edge = np.geomspace(3, 15, 400), []
    for xi in np.linspace(0.2, 0.9, 141):
        gap = -stats.genpareto.logpdf(excess[:, None], xi, scale=scales).sum(axis=0) - cut
        for i in np.flatnonzero(np.diff(np.sign(gap))):
            edge.append((xi, scales[i] + (scales[i + 1] - scales[i]) * gap[i] / (gap[i] - gap[i + 1])))
    xi, scale = np.transpose(edge)
    beyond = stats.genpareto.isf(0.005 / rate, xi, scale=scale)
    es, prob = 10 + (beyond + scale) / (1 - xi), rate * stats.genpareto.sf(50, xi, scale=scale)
    model = pdtail.fit(danish["Total"], threshold=10)
    for measure, at, values in (("es", 0.995, es), ("prob", 60, prob)):
        found = model.interval(measure, at, method="pot", confidence=0.9)
        assert found == pytest.approx((values.min(), values.max()), rel=0.005)


@pytest.mark.filterwarnings("ignore::pdtail.InfiniteMeanWarning")
def test_es_has_no_upper_limit_where_the_shape_may_be_one(danish):
    """Above 20, R evd gives a shape of 0.68 with a standard error of 0.28."""
    assert pdtail.fit(danish["Total"], threshold=20).interval("es", 0.995, method="pot").high == np.inf


def test_empirical_intervals_are_binomial(lomax):
    total = lomax.sum(axis=1)
    expected = stats.binomtest(int((total > 10).sum()), 2000).proportion_ci(method="exact")
    assert lomax.tail_risk.interval("prob", 10, method="empirical") == pytest.approx(expected)
    low, high = lomax.tail_risk.interval("var", 0.99, method="empirical")
    assert 0.95 <= np.diff(stats.binom.cdf([(total > high).sum(), (total > low).sum()], 2000, 0.01)) < 0.98


def test_var_intervals_cover(rng):
    true, samples = stats.lomax(2.5).ppf(0.999), 60
    models = [pdtail.fit(pd.Series(rng.pareto(2.5, 1000))) for _ in range(samples)]
    ends = np.array([model.interval("var", 0.999) for model in models])
    assert np.sum((ends[:, 0] < true) & (true < ends[:, 1])) >= stats.binom.ppf(0.01, samples, 0.95)
    needed = 2 * 1.96 * np.sqrt(np.mean(np.log([model.var(0.999) / true for model in models]) ** 2))
    assert np.median(np.log(ends[:, 1] / ends[:, 0])) < 1.4 * needed  # the width that the actual errors call for


@pytest.mark.parametrize(
    ("measure", "args", "kwargs", "needed"),
    [
        ("es", [0.99], {}, 0.53),
        ("prob", [30], {}, 1.22),
        ("q", [0.99], {}, 0.61),
        ("diversification", [0.99], {}, 0.03),
        ("var", [0.995], {"method": "exact"}, 0.36),
        ("ruin", [60, 5], {"premium": 4}, 2.28),
        ("capital", [0.01, 2], {"periods": "columns"}, 0.28),
    ],
)
def test_intervals_hold_the_true_models_value(stated, measure, args, kwargs, needed):
    """`needed` is the width in logarithms that pdtail's own sampling error calls for, found by brute force.

    It is 3.92 standard deviations of the log estimate over ``true.sample(3000, rng=seed)``, for seeds 100 to 159.
    """
    true = stated([stats.lomax(2.5)] * 3, pdtail.copulas.Logistic(0.6))
    model = pdtail.fit(true.sample(3000, rng=100))
    low, high = model.interval(measure, *args, resamples=60, **kwargs)
    assert low < getattr(true, measure)(*args, **kwargs) < high
    assert 0.4 * needed < np.log(high / low) < 1.4 * needed + 0.05
    assert low < getattr(model, measure)(*args, **kwargs) < high


def test_summary_shows_the_intervals_and_they_nest(fires):
    table, wide, narrow = fires.summary(), fires.interval("es", 0.995), fires.interval("es", 0.995, confidence=0.8)
    assert table.loc[0.995, ["es_lower", "es_upper"]].tolist() == pytest.approx(wide)
    assert wide.low < narrow.low < table.loc[0.995, "es"] < narrow.high < wide.high
    with pytest.raises(pdtail.TailRiskError, match="limit of 10,000"):
        fires.interval("var", resamples=10**6)


def test_serial_dependence_is_detected_and_widens_the_interval(rng):
    values = np.exp(signal.lfilter([0.19**0.5], [1, -0.9], rng.normal(size=6000)))
    dated = pd.Series(values, pd.date_range("2000", periods=6000)).sample(frac=1, random_state=0)
    ordered, shuffled = pdtail.fit(dated), pdtail.fit(dated.reset_index(drop=True))
    assert ordered.serial_dependence().detected
    assert not shuffled.serial_dependence().detected
    assert not pd.Series(np.sort(values)).tail_risk.serial_dependence().detected
    # A quantile's variance grows by the summed autocorrelations of its exceedances, known here through Owen's T.
    rho = 0.9 ** np.arange(1, 200)
    both = 0.05 - 2 * special.owens_t(stats.norm.ppf(0.95), np.sqrt((1 - rho) / (1 + rho)))
    widening = np.sqrt(1 + 2 * np.sum(both - 0.05**2) / (0.05 * 0.95))
    assert np.ptp(ordered.interval("var", 0.95)) / np.ptp(shuffled.interval("var", 0.95)) == pytest.approx(
        widening, rel=0.3
    )
    assert "resample blocks" in " ".join(ordered.explain().split())


def test_ljung_box_p_is_statsmodels(rng):
    values = pd.Series(rng.lognormal(size=1000))
    series = values.rank().clip(lower=750), (values > values.quantile(0.9)).astype(float)
    least = min(acorr_ljungbox(each, [10])["lb_pvalue"].item() for each in series)
    assert least < 0.5
    assert values.tail_risk.serial_dependence().ljung_box_p == pytest.approx(2 * least)


def test_extremal_index_of_a_moving_maximum_is_a_half(rng):
    shocks = rng.pareto(2, 40_001)
    assert pd.Series(np.maximum(shocks[1:], shocks[:-1])).tail_risk.serial_dependence().extremal_index == pytest.approx(
        0.5, abs=0.06
    )


def test_backtest_against_pandas_and_scipy(rng):
    losses = pd.Series(rng.standard_t(4, 1500))
    table = losses.tail_risk.backtest(0.97, window=500, step=100)
    forecast = pd.concat(
        [pd.Series(np.sort(losses[s - 500 : s])[484], range(s, s + 100)) for s in range(500, 1500, 100)]
    )
    hit, row = losses[500:] > forecast, table.loc["empirical"]
    assert (table.index.tolist(), row["exceedances"]) == (["auto", "empirical", "normal"], hit.sum())
    assert row["kupiec_p"] == pytest.approx(
        stats.power_divergence([hit.sum(), (~hit).sum()], [30, 970], lambda_=0).pvalue
    )
    transitions = pd.crosstab(hit.to_numpy()[:-1], hit.to_numpy()[1:])
    assert row["christoffersen_p"] == pytest.approx(
        stats.chi2_contingency(transitions, correction=False, lambda_=0).pvalue
    )
    both = stats.chi2(1).isf([row["kupiec_p"], row["christoffersen_p"]]).sum()
    assert row["conditional_coverage_p"] == pytest.approx(stats.chi2(2).sf(both))
    past = losses.rolling(500)
    normal = np.repeat(stats.norm(past.mean()[499:-1:100], past.std()[499:-1:100]).ppf(0.97), 100)
    assert table.loc["normal", "quantile_score"] == pytest.approx(
        np.maximum(0.97 * (losses[500:] - normal), 0.03 * (normal - losses[500:])).mean()
    )
    assert row["quantile_score"] == pytest.approx(
        np.maximum(0.97 * (losses[500:] - forecast), 0.03 * (forecast - losses[500:])).mean()
    )


@pytest.mark.parametrize(("count", "light"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_traffic_light_has_the_basel_zones(count, light):
    from pdtail._market.backtests import assess

    assert (
        assess((np.arange(250) < count) * 1.0, var := np.full(250, 0.5), var + 0.5, 0.99, var, 1)["traffic_light"]
        == light
    )


def test_a_heavy_lower_tail_does_not_widen_the_upper(lomax):
    """No total can exceed 30."""
    low, high = (10 - lomax).tail_risk.interval("var", 0.995)
    assert 29.5 < low < high < 30
