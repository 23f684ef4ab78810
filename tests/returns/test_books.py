"""Books of several assets. The truth is the normal process that made the returns, or the same series fitted alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import AssumptionWarning, TailRiskError
from pdtail._cli.main import main

RETURNS = {"kind": "returns", "volatility": "auto"}
Z = stats.norm.ppf(0.99)


def daily(values):
    return pd.DataFrame(values, pd.bdate_range("2015", periods=len(values))).add_prefix("c")


def pair(before, after, days, seed=0):
    """Volatilities of 1%, and a correlation that changes for the last days."""
    z, rho = np.random.default_rng(seed).standard_normal((1000, 2)), np.repeat([before, after], [1000 - days, days])
    return daily(0.01 * np.column_stack([z[:, 0], rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]]))


@pytest.mark.parametrize(("before", "after", "days"), [(0.99, 0.8, 60), (0.8, 0.99, 250), (0.9999, 0.9999, 1)])
def test_a_hedge_follows_its_correlation(before, after, days):
    found = pdtail.var(pair(before, after, days), 0.99, weights=[1, -1], **RETURNS)
    assert found == pytest.approx(Z * 0.01 * np.sqrt(2 - 2 * after), rel=0.15)


def test_a_basket_follows_the_market():
    rng, market = np.random.default_rng(0), np.repeat([0.006, 0.018], [940, 60])
    stocks = daily((market * rng.standard_normal(1000))[:, None] + 0.02 * rng.standard_normal((1000, 30)))
    true = Z * np.sqrt(0.018**2 + 0.02**2 / 30)
    assert pdtail.var(stocks, 0.99, weights=1 / 30, **RETURNS) == pytest.approx(true, rel=0.15)


@pytest.mark.parametrize("seed", range(6))
def test_the_total_and_each_leg_are_as_if_filtered_alone(seed):
    rng = np.random.default_rng(seed)
    frame = pair(*rng.uniform(0.3, 0.99, 2), rng.integers(30, 300), seed).assign(c2=rng.standard_t(5, 1000) / 100)
    weights = rng.choice([-1, 1], 3) * rng.uniform(0.3, 1, 3)
    model = pdtail.fit(frame, weights=weights, **RETURNS)
    table = model.allocation_table(0.99, "var")
    assert model.var([0.99, 0.999]).tolist() == pytest.approx(
        pdtail.var(frame @ weights, [0.99, 0.999], **RETURNS), rel=1e-3
    )
    alone = [pdtail.var(leg, 0.99, **RETURNS) for _, leg in (frame * weights).items()]
    assert table["stand_alone"][:3].tolist() == pytest.approx(alone, rel=0.15)
    assert table["contribution"][:3].sum() == pytest.approx(model.var(0.99))


def test_ten_days_of_a_hedge_are_those_of_its_own_series():
    frame = pair(0.99, 0.8, 60)
    book, series = pdtail.fit(frame, weights=[1, -1], **RETURNS), pdtail.fit(frame @ [1, -1], **RETURNS)
    assert book.compound(count=10).var(0.99) == pytest.approx(series.compound(count=10).var(0.99), rel=0.02)


def test_a_hedge_with_one_leg_missing_does_not_break():
    frame = pair(0.999, 0.999, 1)
    frame.iloc[-3] = -0.05
    whole = pdtail.var(frame, 0.99, weights=[1, -1], **RETURNS)
    frame.iloc[-3, 1] = np.nan
    with pytest.warns(pdtail.DataWarning, match="1 of 1,000 rows"):
        assert pdtail.var(frame, 0.99, weights=[1, -1], **RETURNS) == pytest.approx(whole, rel=0.15)


@pytest.mark.parametrize("weight", [1, -1])
def test_a_period_does_not_depend_on_the_units(rng, weight):
    millions = daily(0.15 * rng.standard_normal(1000))
    found = [
        pdtail.fit(k * millions, weights=[weight], **RETURNS).compound(count=10).var(0.99) / k for k in (0.01, 1, 1000)
    ]
    assert found == pytest.approx([found[1]] * 3, rel=1e-3)


def test_simple_returns_are_not_added_up_for_long_in_silence():
    with pytest.warns(AssumptionWarning, match="added up.*log1p"):
        pdtail.fit(pair(0, 0, 1)["c0"], **RETURNS).compound(count=250)


def test_prices_are_fitted_after_a_crash(rng):
    """RiskMetrics, written out: the halving is three rows from the end."""
    moves = rng.normal(0, 0.01, 1500)
    moves[-3] = np.log(0.5)
    sigma = np.sqrt(0.06 * 0.94**2 * np.log(0.5) ** 2 + 0.01**2)
    with pytest.warns(pdtail.DataWarning):
        found = pdtail.var(daily(100 * np.exp(moves.cumsum())), 0.99, kind="prices", volatility="ewma")
    assert found == pytest.approx(-np.expm1(-Z * sigma), rel=0.15)


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
@pytest.mark.parametrize("days_ago", [2, 200])
def test_one_jump_leaves_a_short_holding_a_finite_shortfall(rng, days_ago):
    """A peg that breaks: the jump is a hundred times the usual move. It is one of the 25 rows beyond VaR."""
    moves = 0.0015 * rng.standard_t(2.5, 1000)
    moves[-days_ago] = 0.15
    model = pdtail.fit(daily(np.exp(moves.cumsum())), kind="prices", weights=[-1], volatility="auto")
    assert model.es(0.975) < 2.5 * model.var(0.975) + 0.15 / 25


def test_groups_have_subtotals_and_their_own_figures():
    """Independent normal columns: a sum's ES is in proportion to its deviation, and a contribution to its variance."""
    laws = {"a": stats.norm(0, 3), "b": stats.norm(0, 12), "c": stats.norm(0, 4)}
    desks = {"a": "rates", "b": "equity", "c": "rates", "not held": "credit"}
    model, unit = pdtail.TailModel.from_distributions(laws), stats.norm.pdf(Z) / 0.01
    table = model.allocation_table(0.99, groups=desks)
    assert list(table.index) == ["a", "c", "rates", "b", "equity", "total"]
    assert table.loc["rates"].tolist() == pytest.approx([25 / 13 * unit, 25 / 169, 5 * unit, 40 / 13 * unit], rel=0.02)
    pd.testing.assert_frame_equal(table.loc[["a", "b", "c", "total"]], model.allocation_table(0.99))
    for groups, words in (
        ({"a": 1}, "no group for 'b', 'c'"),
        (desks | {"b": "a"}, "'a' has the name"),
        ([1], "mapping"),
    ):
        with pytest.raises(TailRiskError, match=words):
            model.allocation_table(groups=groups)


def test_a_desk_has_a_filter_of_its_own(rng, tmp_path, capsys):
    frame = pair(0.8, 0.99, 250).assign(c2=0.03 * rng.standard_normal(1000))
    model = pdtail.fit(frame, weights=[1, -1, 1], **RETURNS)
    table = model.allocation_table(0.99, "var", groups={"c0": "spread", "c1": "spread", "c2": "c2"})
    assert list(table.index) == ["c0", "c1", "spread", "c2", "total"]
    alone = pdtail.var(frame["c0"] - frame["c1"], 0.99, **RETURNS)
    assert table.loc["spread", "stand_alone"] == pytest.approx(alone, rel=1e-3)
    frame.to_csv(tmp_path / "book.csv", index_label="date")
    flags = "--kind returns --volatility auto --weights 1,-1,1 --level 0.99 --measure var --format csv"
    assert (
        main(["allocate", str(tmp_path / "book.csv"), *flags.split(), "--groups", "c0=spread,c1=spread,c2=rest"]) == 0
    )
    assert float(capsys.readouterr().out.splitlines()[3].split(",")[3]) == pytest.approx(alone, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*volatility clusters")
@pytest.mark.parametrize("volatility", [None, "ewma"])
def test_cash_changes_no_other_column(volatility):
    prices = 100 * np.exp(pair(0.95, 0.7, 60).cumsum())
    options = {"kind": "prices", "volatility": volatility}
    found = pdtail.fit(prices.assign(cash=1.0001 ** np.arange(1000)), weights=[1, -1, 1], **options)
    expected = pdtail.fit(prices, weights=[1, -1], **options).allocation_table(0.99)["stand_alone"]
    assert found.allocation_table(0.99)["stand_alone"][:2].tolist() == pytest.approx(expected[:2].tolist(), rel=0.03)


def test_a_desk_keeps_its_own_filter_over_several_days_and_in_a_sharing():
    returns = pair(0.9998, 0.9998, 1).assign(other=pair(0, 0, 1, seed=1)["c0"])
    book, desks = pdtail.fit(returns, weights=[10, -10, 1], **RETURNS), {"c0": "basis", "c1": "basis", "other": "x"}
    deviation = 10 * 0.01 * np.sqrt(2 - 2 * 0.9998)
    table = book.compound(count=10, keep_columns=True).allocation_table(0.99, "var", groups=desks)
    assert table.loc["basis", "stand_alone"] == pytest.approx(Z * deviation * np.sqrt(10), rel=0.2)
    sharing = book.reinsurance([1, 1, 0], [0, 0, 1], level=0.99)
    assert sharing.portfolios["var"].iloc[0] == pytest.approx(Z * deviation, rel=0.2)
