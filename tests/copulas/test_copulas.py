import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from statsmodels.distributions.copula import api as sm
from statsmodels.distributions.copula.depfunc_ev import AsymLogistic

from pdtail import TailRiskError, fit
from pdtail.copulas import AsymmetricLogistic, Clayton, Gaussian, Independent, Logistic, Rotated, StudentT
from pdtail.copulas._table import as_copula

POINTS = np.array([[0.3, 0.6], [0.9, 0.5], [0.5, 0.9], [0.97, 0.95]])


@pytest.mark.parametrize(
    "theirs",
    [
        sm.IndependenceCopula(),
        sm.GaussianCopula(-0.6),
        sm.GumbelCopula(2.5),
        sm.ClaytonCopula(1.5),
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
    "copula",
    [
        Gaussian(0.7),
        StudentT(-0.2, 2.5),
        Logistic(0.3),
        AsymmetricLogistic(0.5, [0.4, 0.9]),
        Clayton(2),
        Rotated(Clayton(0.7)),
        Rotated(Logistic(0.5), [True, False]),
    ],
    ids=repr,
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
        (lambda: Clayton(-0.5), "negative dependence"),
        (lambda: Rotated(Clayton(1), [0, 1]), "True or False"),
        (lambda: Rotated(Gaussian(np.eye(3)), [True, False]), "3 columns"),
        (lambda: Logistic(2), "1 / theta"),
        (lambda: AsymmetricLogistic(0.5, [2, 0]), "psi"),
        (lambda: as_copula(sm.FrankCopula(2)), "not a copula that pdtail can use"),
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


@pytest.mark.parametrize(("name", "copula"), [("clayton", Clayton(2)), ("rotated_clayton", Rotated(Clayton(2)))])
def test_clayton_is_fitted_by_name(name, copula):
    fitted = fit(pd.DataFrame(stats.lognorm(1).ppf(copula.sample(5000, 3))), copula=name).copula
    assert type(fitted) is type(copula)
    assert getattr(fitted, "copula", fitted).theta == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("columns", [2, 4])
def test_a_rotated_clayton_total(stated, columns):
    """Lomax(2) margins with theta 1/2 are exponentials over one gamma, whose sum is beta prime."""
    model = stated([stats.lomax(2)] * columns, Rotated(Clayton(0.5)))
    assert model.var([0.995, 1 - 1e-8]).tolist() == pytest.approx(
        stats.betaprime(columns, 2).isf([0.005, 1e-8]), rel=0.005
    )
    assert model.q() == pytest.approx(1 / (2 * special.beta(columns, 2)) / columns, rel=0.005)


@pytest.mark.parametrize("copula", [Gaussian(0.8), Logistic(0.5)], ids=repr)
def test_a_weights_sign_does_not_change_what_a_copula_means(stated, copula):
    """The stated model is the truth; under the Gaussian copula its VaR is 7.17."""
    frame = pd.DataFrame(stats.pareto(2).ppf(copula.sample(40_000)))
    true = stated([stats.pareto(2)] * 2, copula, [1, -1]).var(0.995)
    model = fit(frame, weights=[1, -1], copula=copula)
    assert model.var(0.995, method="exact") == pytest.approx(true, rel=0.06)
    np.testing.assert_allclose(model.copula.sample(5), copula.sample(5))


@pytest.mark.parametrize("family", ["gaussian", "logistic"])
def test_a_fitted_copula_makes_the_round_trip(family):
    frame = pd.DataFrame(stats.norm(5).ppf(Gaussian(-0.6).sample(2000)))
    model = fit(frame, weights=[1, -1], copula=family)
    assert fit(frame, weights=[1, -1], copula=model.copula).var(0.999) == pytest.approx(model.var(0.999))
    assert np.corrcoef(model.copula.sample(2000).T)[0, 1] < 0  # of the columns, not of the weighted losses
