"""Stresses. Each test says where its expected values are from."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer, TailModel, TailRiskError
from pdtail.copulas import Gaussian, Independent

from . import brute_force
from .chains import COLUMNS, random_chain
from .test_laws import assert_mean, assert_quantile
from .test_matrix import CLAIMS, RETURNS, YEARS

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
NORMALS = {"a": stats.norm(1, 3), "b": stats.norm(0, 4), "c": stats.norm(2, 1)}


def normal_var(weights, correlation, level=0.99):
    spreads = np.array(weights) * [3, 4, 1]
    variance = correlation * spreads.sum() ** 2 + (1 - correlation) * spreads @ spreads
    return np.dot(weights, [1, 0, 2]) + np.sqrt(variance) * stats.norm.ppf(level)


@pytest.mark.parametrize("seed", range(4))
def test_sizes_change_beneath_any_steps(seed):
    """The brute force takes the same steps from scaled claims."""
    chain, rng = random_chain(seed, length=2), np.random.default_rng(seed)
    factors = [[1.3, 1.3], [0.5, 2.0], [1.2, 0.0], [1.0, 1.5]][seed]
    scaled = brute_force.multiplied(chain.source.world, lambda n, g: np.tile(factors, (n, 1)))
    totals = chain._replace(source=chain.source._replace(world=scaled)).world()(40_000, rng).totals()
    model, method = chain.model().stress(scale=dict(zip(COLUMNS, factors, strict=True))), chain.source.method
    assert_quantile(model.var(0.95, method=method), totals, 0.95, str(chain))
    assert_mean(model.mean(method=method), totals, str(chain))


def test_a_stress_of_one_changes_nothing_and_stresses_multiply():
    year = pdtail.fit(CLAIMS).compound(4).net(Layer(3, 4))
    assert year.stress(scale=1, frequency={"a": 1}).var() == year.var() == year.stress().var()
    twice = year.stress(scale=2, frequency=3).stress(scale=0.5, frequency=1 / 3)
    assert twice.var() == pytest.approx(year.var(), rel=1e-6)
    assert twice.columns.tolist() == ["total"]


def test_inflation_under_a_fixed_layer():
    """For Pareto claims of index 2, a layer's mean goes with the square of the scale, and with the count."""
    ceded = TailModel.from_distributions({"fire": stats.pareto(2)}).compound(10).ceded(Layer(5, 5))
    assert ceded.stress(scale=1.1, frequency=1.5).mean() == pytest.approx(1.21 * 1.5, rel=1e-3)
    assert "1.1 times their size" in ceded.stress(scale=1.1).explain().replace("\n", " ")


@pytest.mark.parametrize(
    ("count", "factor", "expected"),
    [
        (stats.poisson(4), 1.5, stats.poisson(6)),
        (stats.nbinom(3, 3 / 7), 2, stats.nbinom(3, 3 / 11)),  # the gamma rate keeps its shape
        (stats.binom(8, 0.5), 0.5, stats.binom(8, 0.25)),
        (stats.binom(8, 0.5), 3, stats.binom(24, 0.5)),
        (stats.betabinom(6, 1, 1), 2, np.convolve(*[np.full(7, 1 / 7)] * 2)),
        (stats.randint(2, 3), 1.25, np.append([0, 0], stats.binom(2, 0.25).pmf([0, 1, 2]))),
    ],
)
def test_counts_are_multiplied(count, factor, expected):
    """Sums of exponential claims are a mixture of gamma tails."""
    chances = expected if isinstance(expected, np.ndarray) else expected.pmf(np.arange(200))
    year = TailModel.from_distributions([stats.expon()]).compound(count).stress(frequency=factor)
    assert year.frequency.mean == pytest.approx(chances @ np.arange(len(chances)))
    assert year.prob(9) == pytest.approx(chances[1:] @ stats.gamma(np.arange(1, len(chances))).sf(9), rel=2e-3)


def test_counts_by_line():
    """Each line is compound Poisson, so its mean and variance are its rate times the claim's moments."""
    claim = TailModel.from_distributions({"a": stats.expon(), "b": stats.expon(scale=3)})
    year = claim.compound({"a": 4, "b": 2}).stress(frequency={"a": 0, "b": 1.5}, scale={"b": 2})
    assert (year.mean(), year.std() ** 2) == pytest.approx((3 * 6, 3 * 2 * 36), rel=3e-3)

    rates = np.where(CLAIMS["a"] >= CLAIMS["b"], 2, 1) * 0.004
    events = CLAIMS.assign(rate=0.004).tail_risk.event_table().stress(frequency={"a": 2})
    totals = CLAIMS.sum(axis=1)
    assert (events.mean(), events.std() ** 2) == pytest.approx((rates @ totals, rates @ totals**2), rel=3e-3)
    direct = CLAIMS.assign(rate=rates).tail_risk.event_table()
    np.testing.assert_allclose(events.exceedance(20), direct.exceedance(20), rtol=1e-3)


def test_the_burning_cost_is_that_of_the_stressed_record(danish):
    """By counting: each recorded claim is inflated, and stands for 1.2."""
    year = pdtail.fit(danish[["Date", "Building"]]).compound(period="YE").stress(scale=1.1, frequency=1.2)
    recorded = (1.1 * danish["Building"] - 10).clip(0, 20).sum() * 1.2 / 11
    assert year.layer_table(Layer(10, 20), confidence=None)["burning_cost"].item() == pytest.approx(recorded)


@pytest.mark.parametrize("factors", [{"a": 0.5, "b": 0.5}, {"a": 2.5, "b": 1}])
def test_a_year_table_loses_events_or_gains_those_of_other_years(factors):
    """The brute force keeps each of a year's own events, and of two other years', with its chance."""
    rng, rows = np.random.default_rng(0), YEARS.sort_values("year")
    world = brute_force.listed_years(rows[COLUMNS].to_numpy(), rows["year"].to_numpy() - 1, 300)
    totals = np.zeros(100_000)
    for done in range(3):
        draws = world(len(totals), rng)
        chance = np.array([factors["a"], factors["b"]])[draws.losses.argmax(axis=1)] - done
        totals += draws._replace(losses=draws.losses * (rng.random(len(chance)) < chance)[:, None]).totals()
    model = YEARS.tail_risk.year_table(years=300).stress(frequency=factors)
    assert_quantile(model.var(0.95), totals, 0.95)
    assert_mean(model.mean(), totals)


def test_a_stress_reaches_into_the_models_that_are_columns():
    """As for one layer on Pareto claims."""
    line = TailModel.from_distributions([stats.pareto(2)]).compound(10).ceded(Layer(5, 5))
    both = TailModel.from_distributions({"a": line, "b": line}, Gaussian(0.5))
    assert both.stress(scale={"a": 1.1}, frequency={"b": 2}).mean() == pytest.approx(1.21 + 2, rel=2e-3)


@pytest.mark.parametrize(
    ("stress", "weights", "correlation"),
    [
        ({"scale": {"c": 2}}, [1, 1, 2], 0.3),
        ({"scale": {"c": -2, "a": 0}}, [0, 1, -2], 0.3),
        ({"scale": {"b": -0.5}}, [1, -0.5, 0], 0.3),
        ({"scale": {"b": -1, "c": 1}, "copula": Gaussian(0.8)}, [1, -1, 1], 0.8),
    ],
)
def test_trades_in_a_stated_model(stress, weights, correlation):
    """A sum of normals is normal."""
    model = TailModel.from_distributions(NORMALS, Gaussian(0.3), [1, 1, 0])
    assert model.stress(**stress).var(0.99) == pytest.approx(normal_var(weights, correlation), rel=0.005)


def test_trades_in_a_fit():
    """By the normal formula; and a tiny trade moves VaR by its Euler share, which no difference of two fits shows."""
    scores = stats.multivariate_normal(cov=0.7 * np.eye(3) + 0.3, seed=1).rvs(20_000)
    frame = pd.DataFrame(scores * [3, 4, 1] + [1, 0, 2], columns=list(NORMALS))
    model = pdtail.fit(frame, weights=[1, 1, 0])
    frame.iloc[:] = 0  # the model has its own copy
    for scale, weights in (({"c": 0.01}, [1, 1, 0.01]), ({"c": -3}, [1, 1, -3]), ({"b": -1}, [1, -1, 0])):
        change = normal_var(weights, 0.3) - normal_var([1, 1, 0], 0.3)
        assert model.stress(scale=scale).var(0.99) - model.var(0.99) == pytest.approx(change, rel=0.1)
    net = model.net(Layer(0, np.inf, share=0.5, column="b")).stress(scale={"c": 1})
    assert net.columns.tolist() == ["a", "b", "c"]
    assert net.var(0.99) == pytest.approx(normal_var([1, 0.5, 1], 0.3), rel=0.02)


def test_another_copula_keeps_the_columns():
    """Under complete dependence VaR adds up; and law 5 holds through counts by line."""
    rows = CLAIMS * (np.random.default_rng(0).random(CLAIMS.shape) < [1, 0.4])
    claim = pdtail.fit(rows.assign(year=YEARS["year"] % 10 + 2000), columns=COLUMNS)
    together = claim.stress(copula=Independent()).stress(copula=Gaussian(1.0))
    alone = claim.allocation_table(0.99, "var")["stand_alone"]
    assert together.var(0.99) == pytest.approx(alone["total"], rel=0.005)
    assert repr(together.copula) == repr(Gaussian(1.0))
    years = [each.compound(period="YE", keep_columns=True) for each in (claim, together)]
    years.append(years[0].stress(copula=Gaussian(1.0)))
    means = [year.layer_loss(0) for year in years]
    np.testing.assert_allclose(means[1:], [means[0]] * 2, rtol=0.01)


def test_another_copula_for_the_events_of_a_year_table():
    """Under complete dependence, the events are the sorted columns side by side."""
    model = YEARS.tail_risk.year_table(years=300).stress(copula=Gaussian(1.0))
    paid = np.maximum(np.sort(CLAIMS, axis=0).sum(axis=1) - 6, 0).sum() / 300
    assert model.ceded(Layer(6, np.inf)).mean() == pytest.approx(paid, rel=0.005)


def test_a_book_over_several_days():
    """Scale multiplies every path; and completely dependent columns hardly diversify."""
    days = pdtail.fit(RETURNS, kind="log_returns", weights=100).compound(count=3, keep_columns=True)
    assert days.stress(scale=1.01).var(0.99) == pytest.approx(1.01 * days.var(0.99), rel=1e-6)
    assert days.diversification(0.99) < 0.85 < 0.97 < days.stress(copula=Gaussian(1.0)).diversification(0.99)
    with pytest.raises(TailRiskError, match="no such count.*compound\\(count="):
        days.stress(frequency=2)


def test_a_broken_hedge_does_not_feed_on_its_own_filter():
    """Two independent legs, each under its own EWMA, have a ten-day VaR of 3.25 times a day's in a plain simulation."""
    returns = pd.DataFrame(stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]], seed=1).rvs(1000) / 100)
    day = pdtail.fit(returns, kind="returns", weights=[100, -100], volatility="ewma").stress(copula=Independent())
    assert day.compound(count=10).var(0.99) / day.var(0.99) == pytest.approx(3.25, rel=0.1)


def test_a_trade_changes_the_holding_and_not_the_asset():
    book = pdtail.fit(RETURNS, kind="returns", weights=[50, 50])
    traded, closed = book.stress(scale={"a": 0.5}), book.stress(scale={"a": 0})
    assert (traded.weights.tolist(), closed.weights.tolist()) == ([25, 50], [0, 50])
    pd.testing.assert_frame_equal(traded.sample(5), book.sample(5))
    assert closed.optimize("es", level=0.95).value == book.optimize("es", level=0.95).value


def test_a_random_count_is_stressed_before_a_fixed_one():
    """Law 1: the variance is the Poisson mean times the claim's second moment."""
    year = TailModel.from_distributions([stats.expon()]).compound(count=1).compound(5)
    assert year.stress(frequency=2).std() ** 2 == pytest.approx(10 * 2, rel=1e-3)


def test_counts_by_line_under_a_new_copula_are_warned_of():
    year = TailModel.from_distributions({"a": stats.expon(scale=2), "b": stats.expon()}).compound(10)
    with pytest.warns(pdtail.AssumptionWarning, match="largest loss under the new copula"):
        year.stress(frequency={"b": 2}).stress(copula=Gaussian(0.9))


def test_stresses_meet_the_same_years():
    """No outside value: a change of 0.1% in one line moves no contribution by more than about that."""
    year = pdtail.fit(CLAIMS).compound(4, keep_columns=True).net(Layer(3, 4, reinstatements=1))
    np.testing.assert_allclose(year.stress(scale={"a": 1.001}).allocate(0.99), year.allocate(0.99), rtol=0.002)


@pytest.mark.parametrize(
    ("model", "stress", "words"),
    [
        ("claim", {"frequency": 2}, r"Call compound\(\) first"),
        ("claim", {"scale": {"aa": 2}}, "'aa'.*Did you mean 'a'"),
        ("claim", {"scale": 0}, "0 for every column"),
        ("claim", {"scale": np.nan}, "scale"),
        ("claim", {"copula": "gaussian"}, "Did you mean pdtail.copulas.Gaussian"),
        ("lines", {"frequency": {"b": -1}}, "negative.*'b'"),
        ("lines", {"copula": Gaussian(0.5)}, "only one of 'a', 'b'.*from_distributions"),
        ("lines", {"scale": {"c": 1}}, "no count for 'c'"),
        ("events", {"scale": {"a": -1}}, "negative for 'a'"),
    ],
)
def test_what_cannot_be_stressed(model, stress, words):
    claim = TailModel.from_distributions(dict.fromkeys("abc", stats.expon()), weights=[1, 1, 0])
    make = {
        "claim": lambda: claim,
        "lines": lambda: claim.compound({"a": 1, "b": 2}),
        "events": lambda: CLAIMS.assign(rate=0.01).tail_risk.event_table(),
    }
    with pytest.raises(TailRiskError, match=words):
        make[model]().stress(**stress)
