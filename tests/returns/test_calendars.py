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
