"""Cells and kinds that spoil a figure get a warning, whose remedy gives the figure of the clean data."""

import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
import pdtail.dask
from pdtail import DataWarning


@pytest.fixture
def costs(rng):
    return pd.Series(rng.gamma(2, 10, 3000), np.arange(3000) + 500, name="cost")


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("count", [1, 150])
@pytest.mark.parametrize("code", [-999, -99.99, -9999.0, 999999, 1e20, 9.96921e36, -3.4028235e38, 2147483647])
def test_a_code_is_named_with_its_row_and_its_effect(costs, code, count):
    costs.iloc[7 : 7 + count] = code
    words = said(lambda: pdtail.fit(costs))
    assert re.search(
        rf"'cost' has {re.escape(f'{code:.10g}')} in (150 rows, first in )?row 507, which looks like a code", words
    )
    assert "limits=" not in words
    clean = pdtail.fit(costs[costs != code])
    assert (
        f"without those rows they are {clean.var():.4g}, {clean.es():.4g} and {costs[costs != code].mean():.4g}"
        in words
    )


def test_the_row_is_kept(costs):
    costs.iloc[0] = 999999
    with pytest.warns(DataWarning, match="Every row is kept"):
        assert costs.tail_risk.es(0.99, method="empirical") == pytest.approx(costs.nlargest(30).mean())


def test_several_codes_and_a_code_among_the_losses(rng):
    large = pd.Series(rng.lognormal(10, 2, 5000).round(2))
    large[[3, 4]], large[10:90] = [-999, -9999], 999999
    words = said(lambda: pdtail.fit(large))
    assert all(part in words for part in ("-999 in row 3", "-9999 in row 4", "999999 in 80 rows"))


def test_a_code_in_returns_and_on_dask(rng):
    returns = pd.Series(rng.standard_t(4, 1000) * 4 + 1, name="r").round(2)
    returns[[100, 600, 900]] = -99.99
    for data in (returns, dd.from_pandas(returns, npartitions=3)):
        words = said(lambda data=data: data.tail_risk.fit(kind="returns"))
        assert "-99.99 in 3 rows, first in row 100" in words and "limits=" not in words


def test_a_lone_giant_is_named_and_a_heavy_tail_is_not(costs, rng):
    costs.iloc[40] *= 10_000
    assert re.search(r"in row 540, far beyond what the rest supports", said(lambda: pdtail.fit(costs)))
    assert sum("far beyond" in said(lambda: pdtail.fit(rng.pareto(0.8, 300))) for _ in range(200)) <= 2


def test_prices_that_end_in_nines_are_no_codes(rng):
    phones = np.where(rng.random(3000) < 0.1, rng.choice([99.99, 999.99, 99], 3000), rng.lognormal(6, 1, 3000).round(2))
    assert said(lambda: pdtail.fit(phones)) == ""


@pytest.fixture
def returns(rng):
    return pd.Series(0.01 - rng.lognormal(-5, 1, 2000), name="a")


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda r: 100 * (1 + r).cumprod(), {"kind": "returns"}, r"look like prices.*kind='prices'"),
        (lambda r: 1 + r, {"kind": "returns"}, r"like 1 \+ r"),
        (lambda r: 100 * r, {}, "per cent.*kind='returns'"),
        (lambda r: 3e7 * r, {}, "profit and loss.*kind='returns'"),
        (lambda r: (r - r[::-1].to_numpy()).rename("P&L") * 1e6, {}, "profit and loss"),
        (lambda r: 100 * (r - r[::-1].to_numpy()).set_axis(pd.bdate_range("2010", periods=2000)), {}, "per cent"),
        (lambda r: r.to_frame().assign(b=r[::-1].to_numpy()), {"kind": "returns"}, "'a', 'b': .*weights=0.5"),
    ],
)
def test_the_wrong_kind(returns, spoil, options, message):
    assert re.search(message, said(lambda: pdtail.fit(spoil(returns), **options)))


def test_the_right_kind_is_silent(returns):
    pair = returns.to_frame().assign(b=returns[::-1].to_numpy())
    right = -returns.quantile(0.01, interpolation="higher")
    assert pdtail.var(100 * returns, 0.99, kind="returns", method="empirical") == pytest.approx(100 * right)
    for data, options in ((pair, {"weights": 1}), (pair * 1e7, {}), (pair.assign(cash=1e-4), {"weights": 1 / 3})):
        assert said(lambda data=data, options=options: pdtail.fit(data, kind="returns", **options)) == ""
    assert said(lambda: pdtail.fit(-1e6 * returns)) == ""  # losses net of a premium


def test_a_holding_cannot_lose_more_than_it_is_worth():
    simple = pd.Series(np.expm1(np.random.default_rng(1).standard_t(3, 250) * 0.18))
    with pytest.warns(pdtail.ExtrapolationWarning, match="more than the holding.*log1p"):
        simple.tail_risk.var(0.999, kind="returns")


def test_a_cap_is_advised_on_only_as_can_be_followed(lomax):
    paid = lomax["a"].clip(upper=8)
    assert re.search("right for what is paid under a limit.*limits=", said(lambda: pdtail.fit(paid)))
    for words in (said(lambda: pdtail.fit(-paid, kind="returns")), said(lambda: pdtail.fit(-paid, weights=-1))):
        assert "at its minimum, -8," in words and "limits=" not in words


def test_a_limit_in_single_precision(lomax):
    paid = lomax["a"].clip(upper=4.1)
    assert pdtail.var(paid.astype("float32"), limits=4.1) == pytest.approx(pdtail.var(paid, limits=4.1), rel=1e-3)
    above = lomax["a"].clip(lower=0.7).astype("float32")
    assert pdtail.var(above, truncation=0.7) == pdtail.var(above)


def test_undeclared_deductibles_are_noticed():
    """With them declared, the truth is the lognormal's own quantile."""
    law, rng = stats.lognorm(1.1, scale=np.exp(7.4)), np.random.default_rng(0)
    claims = pd.DataFrame({"loss": law.rvs(20_000, rng), "d": rng.choice([0, 2000, 10_000], 20_000)}).query("loss > d")
    with pytest.warns(DataWarning, match="suddenly commoner above 2,000.*truncation="):
        pdtail.fit(claims["loss"])
    assert pdtail.var(claims, truncation="d") == pytest.approx(law.ppf(0.995), rel=0.1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x * np.where(np.arange(3000) < 2700, 1, 100), "change of units"),
        (lambda x: x.mask(np.arange(3000) % 200 == 0, 2e7 + x * 1e4), "and 14 more like it, far beyond"),
        (lambda x: x.to_frame().assign(unit=["EUR", "JPY"] * 1500), "'unit' names the currencies 'EUR', 'JPY'"),
        (lambda x: pd.DataFrame({"a": -x, "b": x.to_numpy()[::-1] / 3}), "'a': few values or none.*weight of -1"),
        (lambda x: 1000 + (x - 20).cumsum() / 10, "like prices or cumulative amounts"),
    ],
)
def test_amounts_that_are_not_of_one_sort(costs, spoil, message):
    assert re.search(message, said(lambda: pdtail.fit(spoil(costs))))


@pytest.mark.filterwarnings("ignore:.*volatility clusters")
def test_real_returns_in_per_cent_and_without_dates(shared):
    with pytest.warns(DataWarning, match="'BMW', 'Siemens'.*per cent"):
        pdtail.fit(100 * shared("data/bmw_siemens.csv")[["BMW", "Siemens"]])
