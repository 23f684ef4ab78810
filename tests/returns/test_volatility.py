"""Conditional risk. The truth is the process that made the returns, a loop written out here, or arch's own forecast."""

import sys
from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import optimize, stats

import pdtail
import pdtail.dask
from pdtail import AssumptionWarning, DataWarning, TailRiskError

SHOCKS = stats.t(7, scale=np.sqrt(5 / 7))


def step(variance, returns):
    return 2e-6 + (0.04 + 0.08 * (returns < 0)) * returns**2 + 0.9 * variance


def garch(seed, rows=4000, columns=1, last=()):
    """Independent GJR-GARCH series that end with given shocks, and the variances of their next row."""
    shocks, variance, returns = SHOCKS.rvs((rows, columns), random_state=seed), np.full(columns, 1e-4), []
    shocks[rows - len(last) :, 0] = last
    for z in shocks:
        returns.append(np.sqrt(variance) * z)
        variance = step(variance, returns[-1])
    return pd.DataFrame(returns, pd.bdate_range("2000-01-03", periods=rows), list("abc"[:columns])), variance


CRASH = (-3, 2, -3, -2.5, 1.5)


@pytest.mark.parametrize("name", ["auto", "garch", "ewma"])
def test_risk_after_a_crash_is_that_of_the_process(name):
    returns, variance = garch(1, last=CRASH)
    model, true = pdtail.fit(returns, kind="returns", volatility=name), np.sqrt(variance[0]) * SHOCKS.ppf(0.99)
    assert true > 1.8 * -returns["a"].quantile(0.01)
    assert model.var(0.99) == pytest.approx(true, rel=0.25 if name == "ewma" else 0.15)
    low, high = model.interval("var", 0.99)
    assert low < true < high
    assert "next row's volatility" in repr(model)


def test_ewma_is_riskmetrics_and_garch_is_archs():
    returns = garch(2, 1000)[0]["a"]
    e = (returns.mean() - returns).to_numpy()
    variances = [np.average(e[:75] ** 2, weights=0.94 ** np.arange(75))]
    for each in e:
        variances.append(0.94 * variances[-1] + 0.06 * each**2)
    fit = arch_model(-100 * e, mean="Zero", o=1).fit(disp="off")
    paths = {"ewma": np.sqrt(variances), "garch": np.append(fit.conditional_volatility, fit.forecast().variance ** 0.5)}
    for (name, sigma), tolerance in zip(paths.items(), (1e-9, 0.01), strict=True):
        found = pdtail.var(returns, 0.99, kind="returns", volatility=name, method="empirical")
        assert found == pytest.approx(np.sort(e / sigma[:-1])[-11] * sigma[-1] - returns.mean(), rel=tolerance)


def test_allocation_and_optimum_follow_the_turbulent_column():
    returns, variance = garch(3, columns=2, last=CRASH)
    model = pdtail.fit(returns, kind="returns", weights=0.5, volatility="garch")
    parts = model.allocate(0.99)
    assert parts.sum() == pytest.approx(model.es(0.99))
    assert parts["a"] / parts.sum() == pytest.approx(variance[0] / variance.sum(), abs=0.1)
    assert model.optimize("es", level=0.975).weights["b"] == pytest.approx(variance[0] / variance.sum(), abs=0.1)


def test_units_and_the_order_of_rows_and_columns_change_nothing():
    returns = garch(4, 1000, 3)[0]
    before, options = returns.copy(), {"kind": "returns", "weights": {"a": 1, "b": -2, "c": 3}, "volatility": "auto"}
    other = 1e6 * returns.sample(frac=1, random_state=0)[["c", "a", "b"]]
    assert pdtail.var(other, 0.99, **options) == pytest.approx(1e6 * pdtail.var(returns, 0.99, **options), rel=1e-3)
    pd.testing.assert_frame_equal(returns, before)


def test_clustering_is_named_only_where_it_is(rng, tmp_path):
    with pytest.warns(AssumptionWarning, match="volatility='auto'"):
        model = pdtail.fit(garch(5, 1000)[0], kind="returns")
    assert "volatility clusters" in model.report(tmp_path / "report.html", levels=0.99).read_text()
    for _ in range(20):
        pdtail.fit(pd.Series(rng.standard_t(6, 1000) / 100), kind="returns")


def test_a_filter_that_fails_falls_back(monkeypatch):
    returns = garch(6, 500)[0]
    with monkeypatch.context() as patch, pytest.warns(AssumptionWarning, match="column 'a' did not converge"):
        patch.setattr("pdtail._data.garch.minimize", partial(optimize.minimize, options={"maxiter": 1}))
        patch.setattr("pdtail._data.garch._STEEPEST_AT_AN_OPTIMUM", 0)
        found = pdtail.var(returns, 0.99, kind="returns", volatility="auto")
    monkeypatch.setitem(sys.modules, "arch", None)
    assert found == pdtail.var(returns, 0.99, kind="returns", volatility="ewma")
    with pytest.raises(TailRiskError, match="'volatility' extra"):
        pdtail.fit(returns, kind="returns", volatility="auto")


@pytest.mark.parametrize("weight", [1, -1])
def test_ten_rows_against_the_process_simulated_forward(weight):
    returns, variance = garch(7, 8000, last=CRASH)
    value = np.ones(200_000)
    for z in SHOCKS.rvs((10, len(value)), random_state=0):
        move = np.sqrt(variance) * z
        value, variance = value * (1 + move), step(variance, move)
    period = pdtail.fit(returns, kind="returns", weights=weight, volatility="garch").compound(count=10)
    assert period.var(0.99) == pytest.approx(np.quantile(weight * (1 - value), 0.99), rel=0.1)
    assert 0 < period.standard_error("var", 0.99) < 0.005 * period.var(0.99)


def test_log_returns_compound_to_a_lognormal(rng):
    logs = pd.Series(rng.permutation(stats.norm(0.001, 0.04).ppf((np.arange(5000) + 0.5) / 5000)))
    period = pdtail.fit(logs, kind="log_returns", weights=200).compound(count=50)
    assert period.var(0.99) == pytest.approx(-200 * np.expm1(stats.norm(0.05, 0.04 * 50**0.5).ppf(0.01)), rel=0.01)


def test_a_period_by_column_adds_up():
    model = pdtail.fit(garch(8, 1000, 2)[0], kind="log_returns", weights=[2, -1], volatility="ewma")
    period = model.compound(count=5, keep_columns=True)
    assert period.allocate(0.99).sum() == pytest.approx(model.compound(count=5).es(0.99))
    with pytest.raises(TailRiskError, match="count="):
        model.compound(frequency=5)
    with pytest.warns(AssumptionWarning, match="volatility of the first"):
        model.ruin(0.1, 3)


def test_prices_and_log_returns_are_simple_returns(rng):
    simple = pd.DataFrame(rng.standard_t(5, (600, 2)) / 100, pd.bdate_range("2020", periods=600), ["a", "b"])
    prices, options = 50 * (1 + simple).cumprod(), {"weights": [3, -1], "method": "empirical"}
    true = np.sort(-(simple[1:] @ [3, -1]))[-6]
    assert pdtail.var(prices[::-1], 0.99, kind="prices", **options) == pytest.approx(true)
    logs = np.log1p(simple[1:])
    assert dd.from_pandas(logs, 2).tail_risk.var(0.99, kind="log_returns", **options) == pytest.approx(true)
    assert pdtail.var(prices.asfreq("D"), 0.99, kind="prices", **options) == pytest.approx(true)
    prices.iloc[7, 0] = np.nan
    with pytest.warns(DataWarning, match="1 of 600 rows lack a price"):
        pdtail.fit(prices, kind="prices", weights=1)


@pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
@pytest.mark.parametrize("volatility", [None, "ewma"])
@pytest.mark.parametrize("columns", [1, 2])
def test_a_long_holding_loses_at_most_its_value(rng, columns, volatility):
    logs = pd.DataFrame(rng.standard_t(2, (400, columns)).clip(-12, 12) / 8)
    model = pdtail.fit(logs, kind="log_returns", weights=10 / columns, volatility=volatility)
    figures = [model.compare(0.99999, "es")["es"], model.interval("es", 0.9999), [model.compound(count=9).es(0.999)]]
    assert np.nanmax(np.concatenate(figures)) <= 10 * (1 + 1e-9)
    assert 6 < model.var(0.9999) <= 10
    assert model.prob(10.001) == 0
    assert model.sample(20_000).min(axis=None) >= -1 - 1e-9


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda r: r, {"kind": "prices"}, "'a'.*no price.*kind='returns'"),
        (lambda r: 100 + r, {"kind": "log_returns"}, "'a'.*no log return.*kind='prices'"),
        (lambda r: r, {"volatility": "arch"}, "volatility"),
        (lambda r: r.abs(), {"volatility": "ewma", "trend": 0.02}, "leave out trend="),
        (lambda r: pd.concat([r, r]), {"kind": "returns", "volatility": "ewma"}, "Pivot"),
        (lambda r: r.sort_values("a", ignore_index=True), {"kind": "returns", "volatility": "ewma"}, "sorted by size"),
        (lambda r: dd.from_pandas(r, 2), {"volatility": "ewma"}, "needs a pandas frame"),
        (lambda r: dd.from_pandas(r + 1, 2), {"kind": "prices"}, "needs a pandas frame"),
    ],
)
def test_clear_errors(change, options, words):
    with pytest.raises(TailRiskError, match=words):
        change(garch(9, 300)[0]).tail_risk.fit(**options)


def test_a_period_is_about_as_uncertain_as_a_row():
    """Both are in proportion to the volatility, whose error leads."""
    model = pdtail.fit(garch(10, 1000, 2)[0], kind="log_returns", weights=[2, -1], volatility="ewma")
    row, period = (
        np.log(np.divide(*each.interval("var", 0.99, resamples=60))) for each in (model, model.compound(count=5))
    )
    assert 0.7 < period / row < 1.5
