"""Sums of k gamma, Lévy or normal claims are known, so the compound tail is a series in k."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail


@pytest.mark.parametrize("count", [stats.poisson(0.2), stats.poisson(197), stats.nbinom(3, 0.1), stats.poisson(20_000)])
@pytest.mark.parametrize(
    ("claim", "sum_of"),
    [
        (stats.gamma(0.5), lambda k: stats.gamma(k / 2)),
        (stats.levy(), lambda k: stats.levy(scale=k * k)),
        (stats.norm(0.1), lambda k: stats.norm(k / 10, k**0.5)),
    ],
)
def test_against_the_series(stated, count, claim, sum_of):
    k, levels = np.arange(1.0, count.isf(1e-15)), np.array([0.95, 0.995, 0.9999])
    var = stated([claim]).compound(count).var(levels)
    for side in (0.999, 1.001):  # VaR is within 0.1%
        tails = np.array([count.pmf(k) @ sum_of(k).sf(side * x) for x in var])
        assert (np.sign(tails - (1 - levels)) == np.sign(1 - side)).all()


def test_geometric_sum_of_exponentials_has_an_exponential_tail(stated):
    year = stated([stats.expon()]).compound(stats.nbinom(1, 0.1))
    assert year.es(0.9999) == pytest.approx(10 * np.log(0.9 / 1e-4) + 10, rel=1e-4)
    assert year.prob([-1, 0]).tolist() == pytest.approx([1, 0.9])


def test_danish_years_against_simulation(fires, rng):
    year = fires.compound(period="YE", on="Date")
    assert year.frequency == pytest.approx(("negative binomial", 197, 971.4, 11))
    counts = stats.nbinom(197**2 / 774.4, 197 / 971.4).rvs(60_000, random_state=rng)
    totals = np.add.reduceat(fires._model.total().isf(rng.random(counts.sum())), np.cumsum(counts) - counts)
    assert year.var([0.5, 0.9]).tolist() == pytest.approx(np.quantile(totals, [0.5, 0.9]), rel=0.005)
    assert year.ruin(100, 1, premium=800) == pytest.approx(np.mean(totals > 900), rel=0.05)


def claims(dates, rng):
    return pd.DataFrame({"day": dates, "loss": rng.lognormal(size=len(dates))})


def test_partial_and_empty_periods(rng):
    days = pd.date_range("2001-07-01", "2005-03-31")
    uneven = days.repeat(np.arange(len(days)) % 3)
    assert pdtail.fit(claims(uneven, rng)).compound(period="YE").frequency[:2] == (
        "poisson",
        pytest.approx(365.25, abs=0.5),
    )
    days = pd.date_range("2001", "2004-12-31")
    gappy = claims(days.repeat(1 + np.arange(len(days)) % 2), rng).query("day.dt.year != 2002")
    with pytest.warns(pdtail.DataWarning, match="no row between"):
        assert pdtail.fit(gappy).compound(period="YE").frequency[:2] == ("negative binomial", len(gappy) / 4)
        assert (
            pdtail.fit(gappy.set_index("day")).compound(period="ME", end="2005-12-31").frequency.mean == len(gappy) / 60
        )
        years = gappy.assign(day=gappy["day"].dt.year)
        assert pdtail.fit(years, columns="loss").compound(period="YE", on="day").frequency.mean == len(gappy) / 4


@pytest.mark.parametrize(
    ("counts", "variance"),
    [([200] * 4, 200), ([150, 250] * 4, 20_000 / 7)],
    ids=["poisson", "negative binomial"],
)
def test_an_estimated_frequency_brings_its_standard_error(rng, counts, variance):
    """Claims are all close to 1, so the median year is about the mean count, and has that mean's interval.

    That is Student's, since the variance is estimated too.
    """
    years = np.repeat(2001 + np.arange(len(counts)), counts)
    frame = pd.DataFrame({"year": years, "loss": rng.normal(1, 0.01, len(years))})
    low, high = pdtail.fit(frame, columns="loss").compound(period="YE", on="year").interval("var", 0.5)
    assert low < 200 < high
    score = stats.t(len(counts) - 1).isf(0.025)
    assert high - low == pytest.approx(2 * score * np.sqrt(variance / len(counts)), rel=0.2)


def test_a_stated_frequency_leaves_the_standard_error_of_the_mean_claim(rng):
    """The median of a sum of 200 gamma claims is about 200 times their mean."""
    amounts = pd.Series(rng.gamma(4, size=800))
    low, high = pdtail.fit(amounts).compound(200).interval("var", 0.5)
    assert high - low == pytest.approx(2 * 1.96 * 200 * amounts.sem(), rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either frequency"),
        ({"frequency": 5, "period": "YE"}, "either frequency"),
        ({"frequency": 0}, "above 0"),
        ({"period": "h"}, "a day or more"),
        ({"period": "YE", "on": "Total"}, "not a column of dates"),
        ({"period": "YE", "start": 1995}, "no row between start and end"),
        ({"period": "YE", "start": "01/07/1979"}, "start is ambiguous"),
        ({"period": "YE", "end": 85}, "end must be a year or a date"),
        ({"period": pd.DateOffset(years=1, days=3)}, "a day or more"),
        ({"count": 2.5}, "count must be a positive integer"),
        ({"count": 12, "frequency": 12}, "either frequency"),
    ],
)
def test_errors(fires, arguments, message):
    with pytest.raises(pdtail.TailRiskError, match=message):
        fires.compound(**arguments)


@pytest.mark.parametrize("count", [1, 3])
def test_claims_that_are_counts(rng, count):
    """A Poisson number of Poisson claims, summed term by term."""
    model, n = pdtail.fit(pd.Series(rng.poisson(2, 50_000))).compound(count), np.arange(1, 60)
    assert model.prob(10.5) == pytest.approx(stats.poisson(count).pmf(n) @ stats.poisson(2 * n).sf(10), rel=0.06)


def test_one_large_recovery_does_not_hide_the_tail(rng):
    """It is in one period in a hundred, and there the total is far below VaR."""
    claims = pd.Series(stats.expon.ppf((np.arange(2000) + 0.5) / 2000))
    without = pdtail.fit(claims).compound(20).var(0.995)
    assert pdtail.fit(pd.concat([claims, pd.Series([-1000])])).compound(20).var(0.995) == pytest.approx(
        without, rel=0.01
    )


def test_periods_without_a_claim_are_zero(stated):
    model = stated([stats.expon(100)]).compound(0.003)
    assert (model.var(0.995), model.prob(0)) == pytest.approx((0, -np.expm1(-0.003)))
