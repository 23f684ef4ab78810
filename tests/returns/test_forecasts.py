"""Forecasts and their tests, against `fit` on the same rows, formulas written out here, and statsmodels."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.data import sp500
from scipy import stats

import pdtail
from pdtail import DataWarning, TailRiskError
from pdtail._cli.main import main

OPTIONS = {"kind": "returns", "window": 400, "step": 100}


@pytest.fixture
def returns(rng):
    sigma = 0.01 * np.exp(0.6 * np.sin(np.arange(700) / 40))[:, None]
    return pd.DataFrame(sigma * rng.standard_t(6, (700, 2)), pd.bdate_range("2020", periods=700), ["a", "b"])


@pytest.mark.filterwarnings("ignore:.*volatility clusters")
@pytest.mark.parametrize("volatility", [None, "ewma", "auto"])
@pytest.mark.parametrize("is_dated", [False, True])
def test_no_forecast_sees_its_own_row_or_a_later_one(returns, volatility, is_dated):
    weights = returns.assign(a=1.0, b=np.linspace(1, -1, 700)) if is_dated else [1, 2]
    before = returns.tail_risk.forecasts(volatility=volatility, weights=weights, **OPTIONS)
    for row in (400, 457, 600):
        changed = pd.concat([returns[:row], -1.5 * returns[row:] - 0.003])
        after = changed.tail_risk.forecasts(volatility=volatility, weights=weights, **OPTIONS)
        np.testing.assert_allclose(after[["var", "es"]][: row - 399], before[["var", "es"]][: row - 399], rtol=1e-12)
        assert after["loss"].iloc[row - 400] != before["loss"].iloc[row - 400]
        assert not volatility or after["var"].iloc[row - 399] != before["var"].iloc[row - 399]


@pytest.mark.parametrize("kind", ["returns", "log_returns"])
def test_a_forecast_is_the_fit_of_the_rows_before_it(returns, kind):
    options = {"kind": kind, "weights": [2, 1], "volatility": "ewma"}
    table = returns.tail_risk.forecasts(0.975, window=400, step=100, **options)
    assert table.index.equals(returns.index[400:])
    assert list(table) == ["loss", "var", "es"]
    np.testing.assert_allclose(table["loss"], -(returns if kind == "returns" else np.expm1(returns))[400:] @ [2, 1])
    for row, tolerance in ((500, 1e-9), (510, 0.05)):
        model = pdtail.fit(returns[row - 400 : row], **options)
        assert table.iloc[row - 400, 1:].tolist() == pytest.approx([model.var(0.975), model.es(0.975)], rel=tolerance)


def test_weights_hold_from_their_date(returns):
    weights = pd.DataFrame({"b": [1, 3, 0, -2], "a": [1, 3, 0, 0]}, returns.index[[0, 430, 550, 570]])
    found = returns.tail_risk.forecasts(weights=weights, volatility="ewma", **OPTIONS)
    steady = returns.tail_risk.forecasts(weights=1, volatility="ewma", **OPTIONS)
    np.testing.assert_allclose(found[:150], steady[:150].mul(np.repeat([1, 3], [30, 120]), axis=0), rtol=1e-6)
    assert not found[150:170].any(axis=None)
    short = pdtail.var(returns[170:570], 0.99, kind="returns", weights={"a": 0, "b": -2}, volatility="ewma")
    assert found["var"].iloc[170] == pytest.approx(short)
    with pytest.raises(TailRiskError, match="weights has no value"):
        returns.tail_risk.forecasts(weights=weights[1:], volatility="ewma", **OPTIONS)


def test_the_crash_of_2008():
    table = sp500.load()["Adj Close"].tail_risk.forecasts(0.99, kind="prices", volatility="auto")
    assert table.loc["2008-10-15", "loss"] == pytest.approx(0.0903, abs=1e-4)
    assert 0.09 < table.loc["2008-10-15", "var"] < 0.14
    assert stats.binomtest(int((table["loss"] > table["var"]).sum()), len(table), 0.01).pvalue > 0.05


def normal_forecasts(sigma, level, es=1.0):
    z = stats.norm.ppf(level)
    return pd.DataFrame({"var": sigma * z, "es": es * sigma * stats.norm.pdf(z) / (1 - level)})


def test_scores_and_comparison_of_own_forecasts(rng):
    sigma = pd.Series(rng.uniform(0.5, 2, 3000))
    losses = (sigma * rng.normal(size=3000)).rename("loss")
    given = {"true": normal_forecasts(sigma, 0.95), "flat": normal_forecasts(0 * sigma + 1.3, 0.95)}
    given["thin"] = normal_forecasts(sigma, 0.95, es=0.9)
    table = losses.tail_risk.backtest(0.95, method=None, forecasts=given)
    scores = {name: np.maximum(0.95 * (losses - f["var"]), 0.05 * (f["var"] - losses)) for name, f in given.items()}
    fit = sm.OLS(scores["flat"] - scores["true"], np.ones(3000)).fit(cov_type="HAC", cov_kwds={"maxlags": 14})
    assert table.loc["flat", "diebold_mariano"] == pytest.approx(fit.tvalues.iloc[0], rel=1e-3)
    y, (v, e) = -losses, -given["true"].to_numpy().T  # the paper's FZ0 is for returns
    assert table.loc["true", "joint_score"] == pytest.approx(
        np.mean(-(v - y) * (y <= v) / (0.05 * e) + v / e + np.log(-e) - 1)
    )
    assert table["joint_score"].idxmin() == "true"
    assert table.loc["thin", "es_p"] < 0.01 < table.loc["true", "es_p"]


def test_the_shortfall_test_has_its_size(rng):
    true = normal_forecasts(pd.Series(np.ones(1000)), 0.975)
    tables = [
        pd.Series(rng.normal(size=1000), name="loss").tail_risk.backtest(0.975, method=None, forecasts=true)
        for _ in range(150)
    ]
    assert stats.binomtest(int((pd.concat(tables)["es_p"] < 0.1).sum()), 150, 0.1).pvalue > 0.01


def test_several_levels_and_own_forecasts_share_their_rows(returns):
    options = {"weights": 1, "volatility": "ewma", **OPTIONS}
    own = returns.tail_risk.forecasts([0.95, 0.99], **options)
    table = returns.tail_risk.backtest([0.95, 0.99], forecasts=own[::-1], **options)
    assert table.index.names == ["level", "method"]
    pd.testing.assert_frame_equal(table.xs("given", level=1), table.xs("auto", level=1))
    assert table.loc[(0.95, "auto"), "exceedances"] == (own["loss"] > own["var_0.95"]).sum()
    with pytest.warns(DataWarning, match="400 rows.*method=None"):
        returns.tail_risk.backtest(forecasts=pd.Series(0.04, returns.index), **options)
    with pytest.warns(DataWarning, match="check its sign"):
        returns.tail_risk.backtest(forecasts=-own["var_0.99"], **options)
    ax = returns.tail_risk.plot.backtest(0.95, forecasts=own, **options)
    assert ax.lines[-1].get_ydata().tolist() == own.loc[own["loss"] > own["var_0.95"], "loss"].tolist()


def test_the_command_line(returns, tmp_path, capsys):
    prices, own, picture = (tmp_path / name for name in ("prices.csv", "own.csv", "plot.png"))
    (100 * (1 + returns).cumprod()).to_csv(prices, index_label="date")
    flags = [str(prices), "--kind", "prices", "--weights", "2,1", "--volatility", "ewma", "--format", "csv"]
    assert main(["forecasts", *flags, "--window", "400", "-o", str(own), "--plot", str(picture)]) == 0
    table = pd.read_csv(own, index_col="date", parse_dates=True)
    np.testing.assert_allclose(table["loss"], -(returns @ [2, 1])[table.index], atol=1e-12)
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["backtest", *flags, "--forecasts", str(own), "--own-only"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert found[["forecasts", "exceedances"]].iloc[0].tolist() == [299, (table["loss"] > table["var"]).sum()]


@pytest.mark.filterwarnings("ignore:.*(left out of the total|far beyond what the rest)")
@pytest.mark.parametrize("held", [0, -0.5])
def test_a_gap_hides_no_crash_in_another_column(returns, held):
    returns.iloc[550, 0] = -0.2
    weights = pd.DataFrame({"a": [1, 1], "b": [1, held]}, returns.index[[0, 500]])
    whole = returns.tail_risk.forecasts(weights=weights, volatility="ewma", **OPTIONS)
    returns.iloc[550, 1] = np.nan
    found = returns.tail_risk.forecasts(weights=weights, volatility="ewma", **OPTIONS)
    np.testing.assert_allclose(found["var"][150:200], whole["var"][150:200], rtol=0.05)
    assert found["loss"].iloc[150] == pytest.approx(np.nan if held else 0.2, nan_ok=True)


def test_stale_columns_and_foreign_forecasts_are_named(returns):
    options = {"kind": "returns", "weights": 1, "volatility": "ewma"}
    with pytest.warns(DataWarning, match="'b' does not move in its last 20"):
        pdtail.fit(returns.assign(b=returns["b"].where(np.arange(700) < 680, 0)), **options)
    with pytest.warns(DataWarning, match="no value in the last 20"):
        pdtail.fit(returns["b"].where(np.arange(700) < 680), **options)
    numbered = returns.set_axis(returns.index.strftime("%Y%m%d").astype(int))[::-1]
    assert pdtail.var(numbered, **options) == pytest.approx(pdtail.var(returns, **options))
    own = returns.tail_risk.forecasts(**options)
    for given, words in ((100 * own["var"], "units"), (own.assign(loss=-own["loss"]), "not this frame's loss")):
        with pytest.warns(DataWarning, match=words):
            returns.tail_risk.backtest(method=None, forecasts=given, **options)
