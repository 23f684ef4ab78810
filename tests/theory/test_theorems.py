import numpy as np
import pytest
from scipy import integrate, special, stats

from pdtail import TailRiskError, theory
from pdtail.copulas import Gaussian

LOGNORMAL = stats.lognorm(1)


def test_gumbel_sums_against_quadrature(stated):
    pair = stated({"a": LOGNORMAL, "b": LOGNORMAL}, weights=[2, 1])
    assert theory.gumbel_sum_tail(1e5, LOGNORMAL, [1, 1], [2, 1]) == pytest.approx(pair.prob(1e5), rel=0.002)
    powers = stated({"a": stats.lognorm(2), "b": LOGNORMAL}, weights=[3, 5])
    assert theory.gumbel_power_tail(1e7, LOGNORMAL, [3, 5], [2, 1]) == pytest.approx(powers.prob(1e7), rel=0.001)
    opposed = stated({"a": LOGNORMAL, "b": LOGNORMAL}, Gaussian(-1))
    assert theory.opposed_lognormal_tail([1, 2.5, 1000]) == pytest.approx(
        opposed.prob([1, 2.5, 1000]).to_numpy(), rel=1e-9
    )
    assert theory.gumbel_sum_tail(np.exp(60), LOGNORMAL, [1, 1], log=True) == pytest.approx(
        np.log(2) + special.log_ndtr(-60)
    )
    assert theory.asymptotic_portfolio([2, 3], 1).tolist() == [0.2, 0.2]


def test_subexponential_criterion_against_closed_forms():
    assert theory.mean_excess(30, stats.lomax(3)) == pytest.approx(15.5)
    assert theory.subexponential_criterion(20, stats.expon(), log=True) == pytest.approx(18)
    assert theory.subexponential_criterion(1e12, LOGNORMAL) < theory.subexponential_criterion(1e9, LOGNORMAL) < 1e-20


def test_second_order_has_no_stray_factor(stated):
    """The paper's printed factor would make these ratios 2."""
    u, wide = [1e3, 1e5, 1e7], stats.lognorm(2)
    first, second = (theory.lognormal_sum_tail(u, sigma=2, order=order) for order in (1, 2))
    true = stated({"a": wide, "b": wide}).prob(u).to_numpy()
    assert (true - first) / (second - first) == pytest.approx([1.062, 1.008, 1.0001], abs=6e-4)


def test_log_elliptical_radius(rng):
    mu, sigma = np.array([0, 0.5, -1]), np.array([1, 0.7, 1.2])
    for order in (1, 2):
        general = theory.log_elliptical_sum_tail(
            [50, 1e25], stats.chi(3), np.exp(mu), sigma / 2, 0.3, gamma=2, order=order, log=True
        )[:1]
        assert general == pytest.approx(
            theory.lognormal_sum_tail([50], mu, sigma, 0.3, order=order, log=True), abs=1e-5
        )
    radius, angle = stats.weibull_min(3, scale=2), rng.uniform(0, 2 * np.pi, 4_000_000)
    r = radius.rvs(len(angle), random_state=rng)
    brute = np.mean(np.exp(r * np.cos(angle)) + np.exp(r * np.sin(angle)) > 30)
    first, second = (theory.log_elliptical_sum_tail(30, radius, order=order) for order in (1, 2))
    assert first < second < brute < 1.2 * second
    with pytest.raises(TailRiskError, match="heavier than Gaussian"):
        theory.log_elliptical_sum_tail(30, stats.expon())


def test_logistic_q_matches_the_reference_quadrature(shared):
    table = shared("reference/q_logistic_pair.csv")
    assert [theory.logistic_q(a, r) for a, r in zip(table["alpha"], table["r"], strict=True)] == pytest.approx(
        table["q"].tolist(), abs=1e-6
    )


@pytest.mark.parametrize("r", [0.05, 0.5, 0.8, 0.98])
@pytest.mark.parametrize(("d", "tolerance"), [(2, 1e-9), (5, 0.002), (100, 0.005)])
def test_logistic_q_against_moments(r, d, tolerance):
    """At a whole alpha, Q is a sum of moments of independent Fréchet variables."""

    def m(power):
        return special.gamma(1 - r * power) / special.gamma(1 - r) ** power

    assert theory.logistic_q(2, r, d) == pytest.approx(1 + (d - 1) * m(1 / 2) ** 2, rel=tolerance)
    cubic = 1 + 3 * (d - 1) * m(2 / 3) * m(1 / 3) + (d - 1) * (d - 2) * m(1 / 3) ** 3
    assert theory.logistic_q(3, r, d) == pytest.approx(cubic, rel=tolerance)
    psi = np.linspace(0.2, 1, d)
    cross = (np.sqrt(psi).sum() ** 2 - psi.sum()) * m(1 / 2) ** 2 / d
    assert theory.asymmetric_logistic_q(2, r, psi) == pytest.approx(1 + cross, rel=tolerance)


def test_unequal_tail_weights_in_closed_form():
    """At alpha 2, Q is a sum of Fréchet moments. VaR adds up for comonotone risks, here of scales 1 and 2."""
    cross = special.gamma(0.75) ** 2 / special.gamma(0.5)
    assert theory.logistic_q(2, 0.5, tail_weights=[1, 4]) == pytest.approx(1 + 2 * 2 * cross / 5)
    assert theory.limiting_var_ratio((1 + 2) ** 3 / (1 + 2**3), 3, [1, 8]) == pytest.approx(1)


@pytest.mark.parametrize("alpha", [0.4, 1, 2.5])
def test_q_lies_within_its_bounds_and_reaches_them(rng, alpha):
    low, high = theory.q_bounds(alpha, 4)
    assert all(
        low - 1e-12 <= theory.spectral_q(rng.dirichlet([c] * 4, 50), alpha) <= high + 1e-12 for c in (0.1, 1, 10)
    )
    assert sorted(theory.spectral_q(points, alpha) for points in (np.eye(4), np.ones((1, 4)))) == pytest.approx(
        [low, high]
    )
    assert theory.limiting_var_ratio(1, alpha, [1] * 4) == pytest.approx(4 ** (1 / alpha - 1))
    assert theory.extreme_risk_index([1, 2], np.eye(2), alpha) == pytest.approx((1 + 2**alpha) / 2)


def test_discounted_q_against_comonotone_closed_forms(rng):
    y, together = rng.lognormal(0, 0.3, (500, 3)), np.full((1, 3), 1 / 3)
    q = theory.discounted_q(together, 2, y)
    assert q == pytest.approx(np.mean(y.sum(axis=1) ** 2) / np.mean(y**2, axis=0).sum())
    assert theory.discounted_q(np.eye(3), 2, y) == pytest.approx(1)
    wide, narrow = theory.discounted_q_bounds(3, 2, y), theory.discounted_q_bounds(3, 2, y, [1, 1, 1])
    assert wide[0] <= narrow[0] < q < narrow[1] <= wide[1]
    assert theory.discounted_var_ratio(together, 2, y) == pytest.approx(
        np.mean(y.sum(axis=1) ** 2) ** 0.5 / np.sqrt(np.mean(y**2, axis=0)).sum()
    )
    assert theory.random_matrix_tails(together, 2, y[:, None]) == pytest.approx([np.mean(y.mean(axis=1) ** 2)])
    assert theory.breiman_ruin([0.01, 0.02], [1, 0.5], 2) == pytest.approx(0.04)
    assert theory.product_index(2, 3) == pytest.approx(1.2)
    assert theory.long_horizon_exponent(2.5, -1) == -1.5
    with pytest.raises(TailRiskError, match="negative drift"):
        theory.long_horizon_exponent(2.5, 0.1)


def test_gaussian_like_against_quadrature_and_the_normal():
    formula = theory.gaussian_like_tail([4, 8], [0.6, 1.1], 0, 1)
    assert [0.020796071, 9.4628105e-9] / formula == pytest.approx([1.0095, 1.000018], abs=5e-5)
    scales, weights = np.array([1, 2, 0.5]), np.array([1, 3, 2])
    found = theory.gaussian_like_tail(
        1000, weights, -1, scales / np.sqrt(2 * np.pi), scales=scales, locations=1, log=True
    )
    assert found == pytest.approx(stats.norm(6, np.linalg.norm(scales * weights)).logsf(1000), abs=1e-4)
    assert theory.portfolio_chibar([1, 0, 1], [0, 1, 1]) == pytest.approx(0.5)


def test_bounded_factors_against_quadrature(stated):
    a, b, u = stats.beta(2, 1.5), stats.beta(3, 2), 0.999
    formula = theory.bounded_factor_tail(u, [a, b], [0.3, 0.7], [1.5, 2])
    assert formula == pytest.approx(stated([a, b], weights=[0.3, 0.7]).prob(u), rel=0.01)
    product = integrate.quad(lambda s: a.pdf(s) * b.sf((u / s**0.3) ** (1 / 0.7)), u ** (1 / 0.3), 1, epsabs=0)[0]
    assert formula == pytest.approx(product, rel=0.01)
    deflated = integrate.quad(lambda s: a.pdf(s) * stats.norm.sf(30 / np.sqrt(s)), 0.9, 1, epsabs=0)[0]
    assert theory.deflated_gaussian_tail(60, [a], [2], 1.5) / deflated == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    ("law", "classes", "index"),
    [
        (stats.pareto(2.5), "RLDSA", 2.5),
        (stats.burr12(2, 1.2), "RLDSA", 2.4),
        (stats.levy(), "RLDSA", 0.5),
        (stats.t(30), "RLDSA", 30),
        (stats.exp(stats.make_distribution(stats.expon)() * 0.5), "RLDSA", 2),
        (stats.lognorm(0.2), "LSA", np.inf),
        (stats.lognorm(3), "LSA", np.inf),
        (stats.weibull_min(0.9), "LSA", np.inf),
        (stats.gamma(0.4), "", np.inf),
        (stats.invgauss(1), "", np.inf),
        (stats.Normal(), "", np.inf),
        (stats.beta(2, 3), "", np.inf),
    ],
)
def test_classes_of_the_usual_families(law, classes, index):
    found = theory.tail_properties(law)
    assert (found.classes, found.lower_index, found.upper_index) == (
        set(classes),
        pytest.approx(index),
        pytest.approx(index),
    )


def test_weighted_sum_conditions():
    pareto, conditions = stats.pareto(2), theory.weighted_sum_conditions
    assert conditions([pareto, stats.lomax(2)], [stats.uniform(), [1, 2]]) == (True, True, True)
    assert conditions([LOGNORMAL] * 2, [LOGNORMAL] * 2) == (False, True, False)
    assert conditions([pareto, stats.pareto(3)], [stats.expon()] * 2) == (False, False, True)
    assert not any(conditions([pareto] * 2, [stats.pareto(1.5)] * 2))
    assert not any(conditions([stats.expon()] * 2, [1, 1]))


def test_product_tails_by_quadrature_and_in_closed_form():
    pareto, x = stats.pareto(2.5, scale=4), [10, 1e4]
    assert theory.exponential_pareto_tail(10, 2.5, 4) == pytest.approx(0.19643919, abs=1e-8)
    np.testing.assert_allclose(
        theory.product_tail(x, pareto, stats.expon(scale=2)), theory.exponential_pareto_tail(x, 2.5, 4, 0.5), rtol=1e-8
    )
    np.testing.assert_allclose(
        theory.product_tail(x, pareto, stats.lognorm(0.5)), theory.lognormal_pareto_tail(x, 2.5, 4, 0, 0.5), rtol=1e-8
    )
    assert theory.product_tail(1e9, LOGNORMAL, LOGNORMAL) / stats.lognorm(2**0.5).sf(1e9) == pytest.approx(1)


def test_weighted_var_and_cte_against_the_pareto_closed_form():
    risks, weights = [stats.pareto(3)] * 2, [stats.uniform(), [1, 2]]
    expected = ((1 / 4 + 9 / 2) / 0.005) ** (1 / 3)
    assert theory.weighted_sum_var(0.995, risks, weights) == pytest.approx(expected)
    assert theory.weighted_sum_cte(0.995, risks, weights) == pytest.approx(1.5 * expected)
    assert theory.weighted_sum_cte(0.995, [stats.levy()], [1]) == np.inf
