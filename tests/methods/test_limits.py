"""The limits of stated models. Each value is a closed form, given beside it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail.copulas import Gaussian, Independent, Logistic


@pytest.mark.parametrize(
    ("margins", "copula", "q"),
    [
        # The lighter column stays within o(1) of the heavier one's mean excess.
        ([stats.lognorm(2), stats.lognorm(1)], Logistic(0.5), 1),
        # P(X + Y > x) / P(X > x) tends to E exp(Y / s), where s is the scale of X's exponential tail.
        ([stats.expon(), stats.expon(scale=0.5)], Independent(), 2),
        ([stats.expon(), stats.norm()], Independent(), np.exp(0.5)),
        ([stats.uniform(), stats.gamma(3, scale=2), stats.gamma(2)], Independent(), 2 * np.expm1(0.5) * 4),
    ],
)
def test_a_finite_q_in_the_gumbel_domain(stated, margins, copula, q):
    assert stated(margins, copula).q() == pytest.approx(q, rel=1e-3)


@pytest.mark.parametrize(
    ("margins", "copula"),
    [
        # At depth t the exponential adds t, which outgrows the Weibull's mean excess of t ** (3 / 7).
        ([stats.weibull_min(0.7), stats.expon()], Logistic(0.5)),
        ([stats.lognorm(1)] * 2, Logistic(0.5)),
        # The sum is a gamma of higher shape.
        ([stats.expon(), stats.gamma(2)], Independent()),
        ([stats.norm(), stats.uniform()], Independent()),
    ],
)
def test_an_infinite_q(stated, margins, copula):
    with pytest.warns(pdtail.AssumptionWarning, match="limit of Q is inf"):
        assert stated(margins, copula).q() == np.inf


@pytest.mark.filterwarnings("ignore:.*one loss twice")
def test_a_leading_column_is_not_called_independent_of_its_follower(stated):
    margins, size = {"heavy": stats.pareto(1.5), "light": stats.pareto(3)}, (np.arange(20_000) + 0.5) / 20_000
    for model in (stated(margins, Gaussian(1)), pdtail.fit(pd.DataFrame({k: v.ppf(size) for k, v in margins.items()}))):
        assert "(asymptotic dependence), but 'heavy' leads" in " ".join(model.explain().split())
    assert "asymptotic independence" in " ".join(stated(margins).explain().split())


def test_two_models_draw_independently_unless_given_one_seed(stated):
    first, second = stated([stats.expon()]), stated([stats.expon(scale=2)])
    assert abs(stats.spearmanr(first.sample(4000), second.sample(4000)).statistic) < 3 / np.sqrt(4000)
    np.testing.assert_allclose(2 * first.sample(9, rng=0), second.sample(9, rng=0))
    pd.testing.assert_frame_equal(first.sample(9), stated([stats.expon()]).sample(9))


def test_a_hedge_counts_in_the_limit(stated):
    """The total is half of a Pareto(2) column, so its tail is a quarter of that column's."""
    x = stats.pareto(2).rvs(20_000, random_state=0)
    fitted = pdtail.fit(pd.DataFrame({"x": x, "hedge": x / 2}), weights=[1, -1])
    for model in (fitted, stated([stats.pareto(2)] * 2, Gaussian(1), [1, -0.5])):
        assert model.q() == pytest.approx(0.25, rel=0.1 if model is fitted else 1e-6)
        assert "left tails" in model.compare().loc["first_order", "why"]
    assert stated([stats.pareto(2)] * 2, Gaussian(0.9), [1, -0.5]).q() == 1
    assert stated([stats.pareto(2), stats.pareto(4)], Gaussian(1), [1, -0.5]).q() == 1


@pytest.mark.parametrize(
    ("law", "columns", "limit"),
    [(stats.expon(), 3, 1 / 3), (stats.lognorm(1), 5, 1 / 5), (stats.norm(9), 4, 1 / 2)],
    ids=["exponential", "lognormal", "normal"],
)
def test_the_limit_of_diversification_on_data(law, columns, limit):
    """Of independent columns: one over their number if one loss or a gamma sum leads, and over its root if normal."""
    model = pdtail.fit(pd.DataFrame(law.rvs((20_000, columns), random_state=1)))
    assert model.diversification() == pytest.approx(limit, rel=0.12)
    assert model.compare().loc["gaussian_like", "assumptions"] == ("hold" if limit == 1 / 2 else "fail")


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
def test_the_limits_of_fixed_amounts(rng):
    """Far out both are paid, which no one column could reach."""
    model = pdtail.fit(pd.DataFrame((rng.random((2000, 2)) < 0.3) * [5.0, 7.0]))
    with pytest.warns(pdtail.AssumptionWarning, match="limit of Q is inf"):
        assert model.q() == np.inf
