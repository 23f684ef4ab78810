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
