import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import pdtail


def test_profile_interval_matches_r_evd(danish):
    model = pdtail.fit(danish["Total"], threshold=10)
    low, high = model.interval("var", 0.995, method="pot")
    assert (low, high) == pytest.approx((32.46125, 54.63250), rel=1e-5)
    assert model.interval("prob", low, method="pot").low == pytest.approx(0.005, rel=1e-4)
    assert model.summary(0.995, method="pot").loc[0.995, "var_upper"] == high


def test_empirical_intervals_are_binomial(lomax):
    total = lomax.sum(axis=1)
    expected = stats.binomtest(int((total > 10).sum()), 2000).proportion_ci(method="exact")
    assert lomax.tail_risk.interval("prob", 10, method="empirical") == pytest.approx(expected)
    low, high = lomax.tail_risk.interval("var", 0.99, method="empirical")
    assert 0.95 <= np.diff(stats.binom.cdf([(total > high).sum(), (total > low).sum()], 2000, 0.01)) < 0.98


def test_var_intervals_cover(rng):
    true, samples = stats.lomax(2.5).ppf(0.999), 60
    ends = np.array([pd.Series(rng.pareto(2.5, 1000)).tail_risk.interval("var", 0.999) for _ in range(samples)])
    assert np.sum((ends[:, 0] < true) & (true < ends[:, 1])) >= stats.binom.ppf(0.01, samples, 0.95)
    assert np.median(ends[:, 1] / ends[:, 0]) < 5


@pytest.mark.parametrize(
    ("measure", "args", "kwargs"),
    [
        ("es", [0.99], {}),
        ("prob", [30], {}),
        ("q", [0.99], {}),
        ("q", [], {}),
        ("diversification", [0.99], {}),
        ("var", [0.995], {"method": "exact"}),
        ("ruin", [60, 5], {"premium": 4}),
        ("capital", [0.01, 2], {"periods": "columns"}),
    ],
)
def test_intervals_hold_the_true_models_value(stated, measure, args, kwargs):
    true = stated([stats.lomax(2.5)] * 3, pdtail.copulas.Logistic(0.6))
    model = pdtail.fit(true.sample(3000, rng=2))
    low, high = model.interval(measure, *args, resamples=60, **kwargs)
    assert low < getattr(true, measure)(*args, **kwargs) < high < 30 * low
    assert low < getattr(model, measure)(*args, **kwargs) < high


def test_summary_shows_the_intervals_and_they_nest(fires):
    table, wide, narrow = fires.summary(), fires.interval("es", 0.995), fires.interval("es", 0.995, confidence=0.8)
    assert table.loc[0.995, ["es_lower", "es_upper"]].tolist() == pytest.approx(wide)
    assert wide.low < narrow.low < table.loc[0.995, "es"] < narrow.high < wide.high
    assert fires.compound(197).interval("var", 0.99).low < fires.compound(197).var(0.99)
    with pytest.raises(pdtail.TailRiskError, match="limit of 10,000"):
        fires.interval("var", resamples=10**6)


def test_serial_dependence_is_detected_and_widens_the_interval(rng):
    values = np.exp(signal.lfilter([0.19**0.5], [1, -0.9], rng.normal(size=6000)))
    dated = pd.Series(values, pd.date_range("2000", periods=6000)).sample(frac=1, random_state=0)
    ordered, shuffled = pdtail.fit(dated), pdtail.fit(dated.reset_index(drop=True))
    assert ordered.serial_dependence().detected
    assert not shuffled.serial_dependence().detected
    assert not pd.Series(np.sort(values)).tail_risk.serial_dependence().detected
    assert np.ptp(ordered.interval("var", 0.95)) > 1.8 * np.ptp(shuffled.interval("var", 0.95))
    assert "resample blocks" in " ".join(ordered.explain().split())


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
    assert row["quantile_score"] == pytest.approx(
        np.maximum(0.97 * (losses[500:] - forecast), 0.03 * (forecast - losses[500:])).mean()
    )


@pytest.mark.parametrize(("count", "light"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_traffic_light_has_the_basel_zones(count, light):
    from pdtail._inference.coverage import assess

    assert assess((np.arange(250) < count) * 1.0, np.full(250, 0.5), 0.99)["traffic_light"] == light


def test_a_heavy_lower_tail_does_not_widen_the_upper(lomax):
    """No total can exceed 30."""
    low, high = (10 - lomax).tail_risk.interval("var", 0.995)
    assert 29.5 < low < high < 30
