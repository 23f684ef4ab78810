"""Backtests and horizons: against arch's statistics, closed forms for normal rows, and the size of each test."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail._cli.main import main
from pdtail._market.backtests import assess


def own(losses, var, level=0.99, **options):
    forecasts = pd.Series(var, losses.index)
    return losses.tail_risk.backtest(level, method=None, forecasts=forecasts, **options).iloc[0]


@pytest.mark.parametrize("seed", range(8))
def test_the_statistics_are_arch_s(seed):
    theirs = pytest.importorskip("arch.univariate.backtest")
    rng = np.random.default_rng(seed)
    returns = pd.Series(rng.standard_normal(500) * np.exp(0.4 * np.sin(np.arange(500) / 9)))
    var, p = np.full(500, rng.uniform(1.7, 2.9)), 0.025
    ours = own(returns, var, 1 - p, kind="returns")
    assert ours["kupiec_p"] == pytest.approx(theirs.kupiec_pof(returns, var, p).pval)
    assert ours["christoffersen_p"] == pytest.approx(theirs.christoffersen_independence(returns, var).pval)
    both = theirs.christoffersen_conditional_coverage(returns, var, p)
    assert ours["conditional_coverage_p"] == pytest.approx(both.pval)
    assert ours["traffic_light"] == theirs.traffic_light(returns, var, p, window=500).zone


def test_days_without_a_position_are_no_passes():
    """Nine exceedances in 250 days are yellow in the Basel Committee's table."""
    returns = pd.DataFrame(
        {"a": np.where(np.arange(1000) % 28 == 0, -0.03, 0.001)}, pd.bdate_range("2015", periods=1000)
    )
    held = pd.DataFrame({"a": np.repeat([0.0, 1.0], [750, 250])}, returns.index)
    found = own(returns, 0.02 * held["a"], kind="returns", weights=held)
    assert found[["forecasts", "exceedances", "traffic_light"]].tolist() == [250, 9, "yellow"]


def test_own_forecasts_earn_no_warning_about_a_fit(rng):
    clustered = pd.Series(rng.standard_normal(1000) * np.exp(np.sin(np.arange(1000) / 40)) / 100)
    assert own(clustered, 0.04, kind="returns")["forecasts"] == 1000
    with pytest.warns(pdtail.DataWarning, match="7 rows of forecasts= are not tested, because a value is missing"):
        own(clustered.to_frame("a").assign(b=clustered[7:] / 2), 0.05, kind="returns", columns=["a", "b"])


@pytest.mark.parametrize("kind", ["returns", "prices"])
@pytest.mark.parametrize("horizon", [1, 5])
def test_later_holdings_change_no_earlier_forecast(rng, kind, horizon):
    returns = pd.DataFrame(rng.standard_normal((700, 2)) * np.repeat([0.01, 0.05], [450, 250])[:, None])
    frame = np.exp(returns.cumsum()) if kind == "prices" else returns
    long = pd.DataFrame(np.tile([1, 0.05], (700, 1)))
    options = {"kind": kind, "volatility": "ewma", "window": 400, "step": 300, "horizon": horizon}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pdtail._api.accessors.forecasts._PATHS", 2**12)
        before = frame.tail_risk.forecasts(weights=long, **options)
        for later in ([1, -0.05], [0, 0], [-3, 2]):
            changed = long.copy()
            changed.loc[560:] = later
            after = frame.tail_risk.forecasts(weights=changed, **options)
            pd.testing.assert_frame_equal(after.loc[:559], before.loc[:559], rtol=1e-12)
            assert after.loc[560, "var"] != before.loc[560, "var"]


@pytest.fixture
def prices(rng):
    sigma = 0.01 * np.exp(0.6 * np.sin(np.arange(700) / 40))[:, None]
    return pd.DataFrame(
        np.exp((sigma * rng.standard_t(6, (700, 2))).cumsum(axis=0)), pd.bdate_range("2020", periods=700)
    )


@pytest.mark.parametrize("volatility", ["ewma", "auto"])
def test_a_forecast_over_a_horizon_is_the_compounded_fit_of_the_rows_before_it(prices, volatility):
    options = {"kind": "prices", "weights": [2, -1], "volatility": volatility}
    table = prices.tail_risk.forecasts(0.975, window=500, step=100, horizon=10, **options)
    held_ten_days = (1 - prices.shift(-9) / prices.shift(1)) @ [2, -1]
    np.testing.assert_allclose(table["loss"], held_ten_days[501:])
    for row, tolerance in ((601, 0.03), (621, 0.1)):
        period = pdtail.fit(prices[row - 501 : row], **options).compound(count=10)
        assert table.iloc[row - 501, 1:].tolist() == pytest.approx([period.var(0.975), period.es(0.975)], rel=tolerance)


def test_rows_that_are_added_up_by_every_method_and_on_the_command_line(rng, tmp_path, capsys):
    losses = pd.Series(rng.gamma(20, size=3000), name="loss")
    table = losses.tail_risk.forecasts(0.95, window=2000, step=1000, horizon=4)
    assert table["var"].tolist() == pytest.approx([stats.gamma(80).ppf(0.95)] * 1000, rel=0.01)
    losses.to_csv(tmp_path / "losses.csv", index=False)
    flags = "--levels 0.95 --window 2000 --step 1000 --horizon 4 --format csv"
    assert main(["backtest", str(tmp_path / "losses.csv"), *flags.split()]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="method")
    assert found["forecasts"].tolist() == [997] * 3
    assert found.loc["auto", "exceedances"] == (table["loss"] > table["var"]).sum()
    assert found["quantile_score"].tolist() == pytest.approx([found.loc["auto", "quantile_score"]] * 3, rel=0.03)


def test_overlapping_forecasts_keep_the_tests_their_size_and_some_power(rng):
    """True forecasts of ten normal rows, beside a rival with the same expected score; and forecasts 25% too low."""
    sigma, z, true, low = np.sqrt(10), stats.norm.ppf(0.975), [], []
    var, es = np.full(2000, sigma * z), np.full(2000, sigma * stats.norm.pdf(z) / 0.025)
    for _ in range(200):
        losses = np.convolve(rng.standard_normal(2009), np.ones(10), "valid")
        tilt = np.repeat([0.9, 1.1], 1000)
        rivals = assess(losses, var * tilt, es, 0.975, var * tilt[::-1], 10)
        true.append(assess(losses, var, es, 0.975, var, 10) | {"diebold_mariano_p": rivals["diebold_mariano_p"]})
        low.append(assess(losses, 0.75 * var, es, 0.975, var, 10))
    rejections = (pd.DataFrame(true).filter(like="_p") < 0.05).sum()
    assert rejections.max() <= stats.binom(200, 0.05).ppf(0.999)
    assert (pd.DataFrame(low)["kupiec_p"] < 0.05).mean() > 0.9


def test_a_column_named_row_moves_no_forecast(rng):
    losses = pd.Series(rng.normal(size=400))
    forecasts = pd.DataFrame({"Row": losses.index, "var": losses + 1e-6}).clip(lower=0.5)
    assert losses.tail_risk.backtest(method=None, forecasts=forecasts)["exceedances"].item() == 0


def test_one_shortfall_that_equals_its_var_blanks_nothing(rng):
    losses = rng.normal(size=400)
    es = np.where(losses == losses.max(), 1.0, 1.5)
    found = assess(losses, np.ones(400), es, 0.84, np.ones(400), 1)
    assert found["es_ratio"] == pytest.approx(losses[losses > 1].sum() / es[losses > 1].sum())
    assert found["es_p"] > 0.05
