import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import AssumptionWarning, TailRiskError
from pdtail.copulas import AsymmetricLogistic, Gaussian, Independent, Logistic, StudentT

PAIR = dict.fromkeys("ab", stats.lognorm(1))


def test_pairs_match_the_reference_quadrature(shared, stated):
    for row in shared("reference/lognormal_pair.csv").itertuples():
        margins = [stats.lognorm(row.sigma1, scale=np.exp(row.mu1)), stats.lognorm(row.sigma2, scale=np.exp(row.mu2))]
        assert stated(margins, Gaussian(row.rho)).prob(row.x) / row.probability == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("rho", "true", "second"),
    [(-0.9, 16.649, 16.647), (0, 18.518, 17.967), (0.5, 21.738, 20.740), (0.9, 25.274, 24.795)],
)
def test_var_of_a_lognormal_pair_by_independent_quadrature(stated, rho, true, second):
    table = stated(PAIR, Gaussian(rho)).compare(0.995)
    assert table.loc[["auto", "first_order", "second_order"], "var"].tolist() == pytest.approx(
        [true, 16.561, second], abs=6e-4
    )
    near = 16.561 / true > 0.9
    assert table["assumptions"].tolist() == ["hold", "hold", "hold" if near else "fail", "hold", "fail", "fail"]
    assert near or table.loc["first_order", "why"].startswith(f"holds in the limit, {1 - 16.561 / true:.0%} low here")


def closed_form(name, d):
    spread = np.sqrt(d + 0.3 * d * (d - 1))
    return {
        "normal": (stats.norm(), Gaussian(0.3), stats.norm(0, spread)),
        "gamma": (stats.gamma(2), Independent(), stats.gamma(2 * d)),
        "levy": (stats.levy(), Independent(), stats.levy(scale=d * d)),
        "t": (stats.t(4), StudentT(0.3, 4), stats.t(4, scale=spread)),
    }[name]


@pytest.mark.parametrize("name", ["normal", "gamma", "levy", "t"])
@pytest.mark.parametrize(("d", "p", "tolerance"), [(2, [0.4, 1e-6, 1e-30], 1e-6), (10, [1e-2, 1e-12], 0.01)])
def test_sums_known_in_closed_form(stated, name, d, p, tolerance):
    margin, copula, total = closed_form(name, d)
    np.testing.assert_allclose(stated([margin] * d, copula).prob(total.isf(p)), p, rtol=tolerance)


@pytest.mark.parametrize("name", ["normal", "levy"])
def test_a_hundred_columns(stated, name):
    margin, copula, total = closed_form(name, 100)
    assert stated([margin] * 100, copula).prob(total.isf(1e-9)) / 1e-9 == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("d", "tolerance"), [(1, 1e-6), (2, 1e-6), (4, 0.003)])
def test_var_and_es_of_a_t_sum_with_signed_weights(stated, d, tolerance):
    weights = np.array([-1.0, 2, 0.5, -3])[:d]
    total = stats.t(5, scale=np.sqrt(0.6 * weights @ weights + 0.4 * weights.sum() ** 2))
    model = stated([stats.t(5)] * d, StudentT(0.4, 5), weights)
    assert model.var(0.999) == pytest.approx(total.isf(0.001), rel=tolerance)
    assert model.es(0.999) == pytest.approx(total.expect(lb=total.isf(0.001), conditional=True), rel=tolerance)


@pytest.mark.parametrize(
    ("copula", "weights"),
    [
        (Logistic(0.5), [1, 1]),
        (AsymmetricLogistic(0.3, [0.9, 0.4]), [1, -1]),
        (Logistic(0.7), [1, 2, -1]),
        (AsymmetricLogistic(0.4, [0, 0.5, 1]), [1, 1, 1]),
    ],
)
def test_logistic_models_against_brute_force(stated, copula, weights):
    model = stated([stats.lomax(2), stats.Normal(sigma=3), stats.lognorm(1)][: len(weights)], copula, weights)
    brute = np.mean(model.sample(2_000_000) @ weights > 12)
    assert model.prob(12) == pytest.approx(brute, abs=4 * np.sqrt(brute / 2e6))


def test_both_ways_to_exceed_are_found(stated):
    """Nine normals add to one, so two-column quadrature gives the truth; at 23.5 both ways count."""
    jump = stats.pareto(3, scale=2e-4)
    true = stated([stats.norm(0, 3), jump]).prob(23.5)
    assert 0.1 < stats.norm(0, 3).sf(23.5) / true < 0.9
    assert stated([stats.norm()] * 9 + [jump]).prob(23.5) / true == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("name", ["gamma", "levy"])
def test_the_standard_error_is_honest(stated, name):
    margin, copula, total = closed_form(name, 3)
    x, models = total.isf(1e-7), [stated([margin] * 3, copula, rng=seed) for seed in range(25)]
    z = np.array([(model.prob(x) - 1e-7) / model.standard_error("prob", x) for model in models])
    assert 0.6 < np.sqrt(np.mean(z**2)) < 1.5


def test_the_standard_errors_of_var_and_es_are_honest(stated):
    """Against the gamma closed form, the errors of ten seeds are of the size that is reported."""
    margin, copula, total = closed_form("gamma", 3)
    true = {"var": total.ppf(0.999), "es": 6 * stats.gamma(7).sf(total.ppf(0.999)) / 0.001}
    models = [stated([margin] * 3, copula, rng=seed) for seed in range(10)]
    for measure, value in true.items():
        z = [(getattr(model, measure)(0.999) - value) / model.standard_error(measure, 0.999) for model in models]
        assert 0.4 < np.sqrt(np.mean(np.square(z))) < 2, measure


@pytest.mark.filterwarnings("ignore::pdtail.InfiniteMeanWarning")
@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_constant_column_shifts_the_total(lomax, d):
    """Adding 100 to every row adds 100 to VaR and ES."""
    plain, shifted = (
        pdtail.fit(frame, family="gpd", copula="independent")
        for frame in (lomax.iloc[:, :d], lomax.iloc[:, :d].assign(fee=100.0))
    )
    for measure in ("var", "es"):
        expected = getattr(plain, measure)(0.99, method="exact")
        assert getattr(shifted, measure)(0.99, method="exact") - 100 == pytest.approx(expected, rel=0.005)


def test_perfect_correlation_and_bounded_sums(stated):
    assert stated(PAIR, Gaussian(1)).var(0.995) == pytest.approx(2 * stats.lognorm(1).ppf(0.995))
    assert stated([stats.norm()] * 3, Gaussian(1)).prob(15) / stats.norm.sf(5) == pytest.approx(1, rel=0.01)
    assert stated([stats.uniform()] * 2).prob([1.9, 2.5]).tolist() == pytest.approx([0.005, 0])
    assert stated([stats.uniform()] * 3).prob([2.9, 3.5]).tolist() == pytest.approx([0.1**3 / 6, 0], rel=0.01)


def test_limits_of_stated_models_in_closed_form(stated):
    assert stated([stats.invweibull(2)] * 2, Logistic(0.5)).q() == pytest.approx(1.8472131)
    elliptical = stated([stats.t(4)] * 3, StudentT(0.5, 4))
    assert (elliptical.q(), elliptical.diversification()) == pytest.approx((12, 6**0.5 / 3), rel=0.002)
    assert stated([stats.pareto(0.5)] * 2).diversification() == pytest.approx(2)
    assert (stated(PAIR, Gaussian(0.9)).q(), stated(PAIR).diversification()) == (1, 0.5)
    normals = stated([stats.norm(0, 3), stats.norm(5, 4)])
    assert normals.diversification() == pytest.approx(5 / 7, rel=1e-3)
    with pytest.warns(AssumptionWarning, match="limit of Q is inf"):
        assert normals.q() == np.inf


@pytest.mark.parametrize(
    ("margin", "copula", "method", "why"),
    [
        (stats.expon(), Independent(), "first_order", "light"),
        (stats.pareto(2), Logistic(0.5), "first_order", "occur together"),
        (stats.weibull_min(0.5), Gaussian(0.5), "first_order", "not small"),
        (stats.pareto(2), Independent(), "second_order", "not lognormal"),
        (stats.lognorm(1), Independent(), "regular_variation", "lighter than Pareto"),
        (stats.norm(), Gaussian(0.3), "gaussian_like", "not independent"),
    ],
)
def test_a_theorem_warns_where_it_does_not_apply(stated, margin, copula, method, why):
    with pytest.warns(AssumptionWarning, match=why):
        stated([margin] * 2, copula).var(method=method)


def test_gaussian_like_reads_its_parameters_from_the_margins(stated):
    formula = stated([stats.rayleigh(5)] * 2, weights=[0.6, 1.1]).prob(8 + 8.5, method="gaussian_like")
    assert 9.4628105e-9 / formula == pytest.approx(1.000018, abs=1e-5)


def test_labelled_correlations_and_bad_descriptions(stated):
    corr = pd.DataFrame([[1, 0, 0.8], [0, 1, 0], [0.8, 0, 1]], list("bca"), list("bca"))
    assert stated(dict.fromkeys("abc", stats.norm), Gaussian(corr)).sample(20_000).corr().loc[
        "a", "b"
    ] == pytest.approx(0.8, abs=0.01)
    for margin in (stats.poisson(-3), stats.poisson, stats.lognorm, stats.norm(0, -1), 3):
        with pytest.raises(TailRiskError, match="Column 'a'"):
            stated({"a": margin})
    with pytest.raises(TailRiskError, match="needs rows of data"):
        stated(PAIR).var(method="empirical")


@pytest.mark.parametrize("law", [stats.exponnorm(2), stats.burr(2, 1), stats.recipinvgauss(1)])
def test_margins_whose_quantiles_scipy_must_search_for(stated, law):
    p = np.geomspace(0.4, 1e-9, 30)
    np.testing.assert_allclose(law.sf(stated([law]).var(1 - p)), p, rtol=1e-6)
