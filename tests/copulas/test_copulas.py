import numpy as np
import pytest
from scipy import stats
from statsmodels.distributions.copula import api as sm
from statsmodels.distributions.copula.depfunc_ev import AsymLogistic

from pdtail import TailRiskError
from pdtail.copulas import AsymmetricLogistic, Gaussian, Independent, Logistic, StudentT
from pdtail.copulas._table import as_copula

POINTS = np.array([[0.3, 0.6], [0.9, 0.5], [0.5, 0.9], [0.97, 0.95]])


@pytest.mark.parametrize(
    "theirs",
    [
        sm.IndependenceCopula(),
        sm.GaussianCopula(-0.6),
        sm.GumbelCopula(2.5),
        sm.ExtremeValueCopula(AsymLogistic(), (0.9, 0.3, 0.3)),
    ],
)
def test_samples_follow_statsmodels_distribution_function(theirs):
    u = as_copula(theirs).sample(400_000)
    assert (u[:, None] <= POINTS).all(axis=2).mean(axis=0) == pytest.approx(theirs.cdf(POINTS), abs=0.002)


def test_t_samples_follow_scipy():
    u = as_copula(sm.StudentTCopula(0.4, 3)).sample(400_000)
    expected = stats.multivariate_t(shape=[[1, 0.4], [0.4, 1]], df=3, seed=0).cdf(stats.t(3).ppf(POINTS))
    assert (u[:, None] <= POINTS).all(axis=2).mean(axis=0) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "copula", [Gaussian(0.7), StudentT(-0.2, 2.5), Logistic(0.3), AsymmetricLogistic(0.5, [0.4, 0.9])], ids=repr
)
@pytest.mark.parametrize(("given", "score"), [(0, -2.5), (1, 0.3), (0, 6.0)])
def test_conditional_draws_follow_the_conditional_formula(rng, copula, given, score):
    n = 20_000
    other = copula._draw(rng.random((n, copula._uniforms(2))), 2, np.full(n, given), np.full(n, score), rng)[
        :, 1 - given
    ]
    assert stats.kstest(copula._conditional(given, np.full(n, score), other), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gaussian(1.2), "between -1 and 1"),
        (lambda: Gaussian([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "positive semi-definite"),
        (lambda: Gaussian(-0.6).sample(5, 3), "cannot all have"),
        (lambda: Gaussian(np.eye(3)).sample(5, 2), "3 columns"),
        (lambda: StudentT(0, 0), "df"),
        (lambda: Logistic(2), "1 / theta"),
        (lambda: AsymmetricLogistic(0.5, [2, 0]), "psi"),
        (lambda: as_copula(sm.ClaytonCopula(2)), "not a copula that pdtail can use"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(TailRiskError, match=message):
        make()


def test_copulas_are_immutable():
    matrix = np.eye(2)
    copula, matrix[0, 1] = Gaussian(matrix), 0.5
    assert copula.corr[0, 1] == 0
    with pytest.raises(AttributeError):
        Independent().corr = 1
