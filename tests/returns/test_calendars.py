"""Prices on different calendars. The expected figure is that of the same prices, put on one calendar by pandas."""

import numpy as np
import pandas as pd
import pytest

import pdtail
from pdtail import DataWarning, TailRiskError

BOOK = {"kind": "prices", "weights": [0.5, 0.5], "volatility": "ewma"}


def walk(rng, index, columns=2):
    return pd.DataFrame(100 * np.exp(0.01 * rng.standard_normal((len(index), columns)).cumsum(axis=0)), index)


@pytest.fixture
def prices(rng):
    return walk(rng, pd.bdate_range("2015", periods=800))


def var(frame, **options):
    return pdtail.var(frame, 0.99, **BOOK | options)


@pytest.mark.filterwarnings("ignore:.*far beyond what the rest")
def test_a_crash_after_a_holiday_is_seen_by_the_filter_and_the_backtest(prices):
    prices.iloc[-2:, 0] *= 0.75
    prices.iloc[-3, 0] = np.nan
    with pytest.warns(DataWarning, match="1 of 800 rows lack a price in 0"):
        found, daily = var(prices), prices.tail_risk.forecasts(window=700, **BOOK)
    assert found == var(prices.dropna())
    assert daily["loss"].iloc[-2] == pytest.approx(-prices.dropna().pct_change().iloc[-2].mean())
    with pytest.raises(TailRiskError, match="0 has a missing value in row 2018-01-22"):
        var(prices, missing="raise")


def test_a_seven_day_series_beside_a_five_day_one_keeps_its_mondays(rng):
    prices = walk(rng, pd.date_range("2015-01-05", periods=7 * 150 + 1))
    prices.loc[prices.index.dayofweek >= 5, 1] = np.nan
    with pytest.warns(DataWarning, match="spans 300 of them"):
        assert var(prices) == var(prices.dropna())
    assert var(prices, missing="zero") == var(prices.ffill())


@pytest.mark.filterwarnings("ignore:.*far beyond what the rest")
def test_a_holiday_in_the_last_row_hides_no_crash_elsewhere(prices):
    prices.iloc[-1] = [0.75 * prices.iloc[-2, 0], np.nan]
    with pytest.warns(DataWarning, match="the last price stands"):
        assert var(prices) == var(prices.ffill())


def test_scattered_gaps_in_many_columns_do_not_join_days(rng):
    prices = walk(rng, pd.bdate_range("2015", periods=400), 12)
    for row in range(1, 400):
        prices.iloc[row, row % 12] = np.nan
    with pytest.warns(DataWarning, match="in 399 of them the last price stands"):
        assert var(prices, weights=1) == var(prices.ffill(), weights=1)


@pytest.mark.parametrize("missing", ["drop", "zero", "raise"])
def test_closes_at_two_hours_are_one_day(prices, missing):
    def joined(frame):
        return pd.concat([frame[0].shift(6, "h"), frame[1].shift(21, "h")], axis=1, sort=True)

    assert var(joined(prices), missing=missing) == var(prices)
    returns, plain = prices.pct_change()[1:], {"kind": "returns", "volatility": None}
    assert var(joined(returns), missing=missing, **plain) == var(returns, **plain)
    own = prices.tail_risk.forecasts(**BOOK)
    assert joined(prices).tail_risk.backtest(method=None, forecasts=own, **BOOK)["forecasts"].item() == len(own)


def test_rows_by_the_hour_stay_apart(rng):
    hours = pd.date_range("2020", periods=3000, freq="h")
    prices = walk(rng, hours[(hours.hour >= 9) & (hours.hour < 17) & (hours.dayofweek < 5)])
    assert var(prices) == var(prices.reset_index(drop=True))


@pytest.mark.filterwarnings("ignore:.*like a placeholder")
@pytest.mark.parametrize("leave", [lambda frame: frame, pd.DataFrame.dropna], ids=["blank", "absent"])
def test_years_without_a_price_are_not_one_day(rng, leave):
    prices = walk(rng, pd.bdate_range("2000", periods=3500), 1)
    prices.iloc[1000:3497] = np.nan
    with pytest.warns(DataWarning, match="after a long gap"):
        found, daily = var(leave(prices), weights=1), leave(prices).tail_risk.forecasts(**BOOK | {"weights": 1})
    assert found == pytest.approx(var(prices[:1000], weights=1), rel=0.15)
    assert daily["loss"].iloc[-3] == pytest.approx(1 - prices.iloc[3497, 0] / prices.iloc[999, 0])


def test_a_suspension_of_one_column_keeps_the_others_days_apart(prices):
    prices.iloc[300:400, 0] = np.nan
    with pytest.warns(DataWarning) as caught:
        model = pdtail.fit(prices, kind="prices", weights=1)
    assert ["long gap" in str(each.message) for each in caught] == [True, False]
    assert "699 rows" in repr(model)


@pytest.mark.parametrize("spelling", ["%Y%m%d", "%d/%m/%Y", "%b %d, %Y"])
def test_dates_as_text_are_sorted(prices, spelling):
    newest_first = prices.set_axis(prices.index.strftime(spelling))[::-1]
    assert var(newest_first) == var(newest_first.reset_index(names="day")) == var(prices)


FIELDS = ["Open", "High", "Low", "Close", "Adj Close", "Volume"]


@pytest.mark.parametrize("name", [lambda field, asset: (field, asset), "{1}.{0}".format, "{0}_{1}".format])
def test_a_download_has_one_asset_for_each_close(prices, rng, name):
    quotes = {
        name(field, asset): prices[i] * rng.uniform(1, 1.01, 800) for field in FIELDS for i, asset in enumerate("AB")
    }
    quotes |= {name("Adj Close", asset): prices[i] for i, asset in enumerate("AB")}
    with pytest.warns(DataWarning, match="another quote of"):
        assert var(pd.DataFrame(quotes)) == var(prices)


def test_a_download_of_one_share(prices):
    close = prices[0]
    table = pd.DataFrame(
        {"Open": close.shift(), "High": 1.01 * close, "Low": 0.99 * close, "Close": close, "Volume": 0}
    )
    with pytest.warns(DataWarning, match="'Close' is taken as the loss"):
        assert var(table, weights=None) == var(close, weights=None)


QUICK = {"kind": "prices", "weights": 1, "volatility": "ewma", "window": 400, "step": 1000}


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
def test_a_long_gap_is_scaled_even_if_it_ends_on_a_holiday(prices):
    prices.iloc[100:140, 0] = np.nan
    prices.iloc[140:, 0] *= 0.5
    prices.iloc[140, 1] = np.nan
    with pytest.warns(DataWarning, match="after a long gap"):
        assert var(prices, volatility=None) < 0.025  # 2.33 times a deviation of 0.7% is 0.016


def test_a_year_of_missing_months_is_no_holiday(rng):
    prices = walk(rng, pd.date_range("2010-01-01", periods=120, freq="MS"))
    prices.iloc[50:62, 0] = np.nan
    with pytest.warns(DataWarning) as notes:
        var(prices, volatility=None)
    assert "long gap" in str([note.message for note in notes]) and "holiday" not in str([n.message for n in notes])


def test_groups_of_one_series_have_the_moves_of_their_own_days(prices):
    events = pd.Series(np.arange(800) % 5 == 0, prices.index, name="event")
    found = prices.tail_risk.by(events, kind="prices", weights=1).var(0.9, method="empirical")
    expected = prices.pct_change().tail_risk.by(events, kind="returns", weights=1).var(0.9, method="empirical")
    assert found["var"].tolist() == pytest.approx(expected["var"].tolist())


def test_groups_that_are_assets_have_their_own_moves(prices):
    closes = [prices[0], (50 * prices[1]).shift(1, "h")]
    long = pd.concat([pd.DataFrame({"price": each, "asset": name}) for name, each in zip("xy", closes, strict=True)])
    found = long.sort_index().tail_risk.by("asset", kind="prices").var(0.99)
    assert found["var"].tolist() == pytest.approx([pdtail.var(prices[i], 0.99, kind="prices") for i in (0, 1)])


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
@pytest.mark.parametrize("is_sold", [True, False])
def test_a_move_on_a_holiday_counts_for_what_was_held_that_day(prices, is_sold):
    prices.iloc[600, 1] = np.nan
    prices.iloc[600:, 0] *= 0.8
    held = pd.DataFrame({0: (np.arange(800) <= 600) == is_sold, 1: 1}, prices.index, dtype=float)
    expected = -(prices.ffill().pct_change() * held).iloc[600:602].sum().sum()
    found = prices.tail_risk.forecasts(**QUICK | {"weights": held})["loss"][prices.index[600] : prices.index[601]].sum()
    assert found == pytest.approx(expected, abs=0.005)  # a spanning return compounds its two days


def test_an_asset_that_is_never_held_has_no_say_in_the_calendar(prices):
    prices.loc[prices.index.day_of_week != 4, 1] = np.nan
    found = prices.tail_risk.forecasts(**QUICK | {"weights": pd.DataFrame({0: 1.0, 1: 0.0}, prices.index)})
    pd.testing.assert_frame_equal(found, prices[[0]].tail_risk.forecasts(**QUICK))


def test_a_holding_with_an_hour_is_that_of_its_date(prices):
    held = pd.DataFrame({0: np.arange(800) == 600, 1: 1}, prices.index, dtype=float)
    found = prices.tail_risk.forecasts(**QUICK | {"weights": held.shift(8, "h")})
    pd.testing.assert_frame_equal(found, prices.tail_risk.forecasts(**QUICK | {"weights": held}))


def test_the_same_instants_match_in_any_zone_and_across_a_clock_change(rng):
    prices = walk(rng, pd.date_range("2020-10-11", periods=1000, freq="30min", tz="Europe/Berlin"))
    daily = prices.tail_risk.forecasts(0.95, **QUICK)
    assert daily["loss"].tolist() == pytest.approx((-prices.pct_change().sum(axis=1))[401:].tolist())
    table = prices.tail_risk.backtest(0.95, method=None, forecasts=daily.tz_convert("UTC"), kind="prices", weights=1)
    assert table.iloc[0][["forecasts", "exceedances"]].tolist() == [599, (daily["loss"] > daily["var"]).sum()]


@pytest.mark.filterwarnings("ignore:.*volatility clusters")
def test_zeros_before_a_listing_are_warned_of(prices):
    prices.iloc[:700, 1] = np.nan
    with pytest.warns(DataWarning, match="1 has no value in its first 700 rows"):
        var(prices, missing="zero", volatility=None)


def test_forecasts_start_a_window_after_the_last_listing(prices):
    prices.iloc[:450, 1] = np.nan
    with pytest.warns(DataWarning):
        found = prices.tail_risk.forecasts(**QUICK | {"window": 200})
    pd.testing.assert_frame_equal(found, prices.dropna().tail_risk.forecasts(**QUICK | {"window": 200}))


def test_a_horizon_does_not_jump_over_an_unknown_loss(prices):
    returns = prices.pct_change()[1:]
    returns.iloc[500] = [-0.3, np.nan]
    with pytest.warns(DataWarning):
        found = returns.tail_risk.forecasts(**QUICK | {"kind": "returns", "volatility": None, "horizon": 3})
    expected = -returns.sum(axis=1, skipna=False).rolling(3).sum().shift(-2)
    np.testing.assert_allclose(found["loss"], expected[400:])


def test_a_repeated_close_is_named(prices):
    closes = pd.concat([prices[[0]].shift(6, "h"), prices[[1]].shift(16, "h"), prices[[0]][9:10].shift(6, "h")])
    with pytest.raises(TailRiskError, match="Column 0 has two values on 2015-01-14"):
        var(closes)
