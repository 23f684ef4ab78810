"""The forms of tails, and the limits that follow from them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats._distr_params import distcont

import pdtail
from pdtail import AssumptionWarning, TailModel, TailRiskError, theory
from pdtail._core.distributions.law import Law
from pdtail.copulas import AsymmetricLogistic, Clayton, Gaussian, Independent, Logistic, StudentT
from pdtail.theory._family_forms import family_form
from pdtail.theory._read_forms import read_form
from pdtail.theory._tail_forms import Shape

SLOW = ("levy_stable", "genhyperbolic", "geninvgauss", "norminvgauss", "studentized_range", "kstwo", "vonmises")


@pytest.mark.filterwarnings("ignore")
def test_the_listed_forms_are_those_that_the_quantiles_show():
    """At SciPy's own example parameters, wherever its quantiles settle."""
    checked = 0
    for name, shapes in (case for case in distcont if case[0] not in SLOW):
        for law in (Law(getattr(stats, name)(*shapes, loc=1, scale=2), sign) for sign in (1, -1)):
            listed = family_form(law.source, law.sign > 0) if np.isinf(law.support[1]) else None
            if listed is None or (read := read_form(law)).shape == Shape.UNKNOWN:
                continue
            assert read.shape == listed.shape, name
            assert (read.exponent, read.spread) == pytest.approx((listed.exponent, listed.spread), rel=0.03), name
            assert read.shape != Shape.WEIBULL or read.unit == pytest.approx(listed.unit, rel=0.1), name
            checked += 1
    assert checked > 80


@pytest.mark.parametrize(
    ("margins", "copula", "weights", "limit"),
    [
        # For n independent Weibull tails of exponent k above 1, each takes an equal share of the depth: n ** (-1 / k).
        ([stats.weibull_min(6)] * 10, Independent(), None, 10 ** (-1 / 6)),
        ([stats.gamma(5)] * 10, Independent(), None, 0.1),
        ([stats.gompertz(1)] * 3, Independent(), None, 1),
        ([stats.lognorm(1), stats.lognorm(1.02)], Independent(), None, 1),
        ([stats.lognorm(0.1), stats.lognorm(0.1, scale=3)], Gaussian(0.9), None, 0.75),
        ([stats.lognorm(1)] * 2, Gaussian(1), [1, -0.5], 0.5),
        ([stats.lognorm(1)] * 3, AsymmetricLogistic(0.5, [1, 1, 0]), None, 2 / 3),
        # The total is normal.
        ([stats.norm(100, 3), stats.norm(0, 4)], Gaussian(-0.5), None, 13**0.5 / 7),
        ([stats.Normal(mu=100, sigma=3), stats.norm(0, 4)], Independent(), None, 5 / 7),
        # The squares of correlated normals: the greatest eigenvalue.
        ([stats.chi2(1)] * 2, Gaussian(0.5), None, 0.75),
        ([stats.expon()] * 2, Logistic(0.9), None, 1),
        ([stats.uniform(), stats.beta(2, 30)], Independent(), None, 1),
    ],
)
def test_the_limit_of_diversification(stated, margins, copula, weights, limit):
    assert stated(margins, copula, weights).diversification() == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(
    ("margins", "copula", "weights", "q"),
    [
        ([stats.weibull_min(0.1)] * 2, Gaussian(0.2), None, np.inf),  # the follower is 0.2 ** 20 times the leader
        ([stats.weibull_min(0.7), stats.expon()], Gaussian(1), [1, -1], 0),
        ([stats.norm(), stats.uniform(-2, 1)], Independent(), None, 0),
    ],
)
def test_a_shift_that_outgrows_the_mean_excess(stated, margins, copula, weights, q):
    model = stated(margins, copula, weights)
    with pytest.warns(AssumptionWarning, match=f"limit of Q is {q:g}"):
        assert model.q() == q
    assert not model.compare().loc["first_order", "why"].startswith("holds")


class Wavering(stats.rv_continuous):
    """Its tail index wanders between 2 and 4 for ever."""

    def _isf(self, q):
        depth = -np.log(q)
        return np.expm1(depth * (3 + np.sin(np.log1p(depth)) / 1.5) / 8)

    def _ppf(self, q):
        return self._isf(1 - q)

    def _sf(self, x):
        depths = np.append(0, np.geomspace(1e-6, 700, 400_000))
        return np.exp(-np.interp(np.log1p(x), np.log1p(self._isf(np.exp(-depths))), depths))

    def _cdf(self, x):
        return 1 - self._sf(x)


def test_what_does_not_settle_is_undecided(stated):
    law = Wavering(a=0)()
    assert theory.tail_properties(law).tail_class == "undecided"
    for model in (stated([law] * 2), stated([stats.expon()] * 2, Clayton(2)), stated([stats.wald()] * 2)):
        with pytest.warns(AssumptionWarning, match="limit of Q is undecided"):
            assert np.isnan(model.q())
    with pytest.warns(AssumptionWarning, match="limit of diversification is undecided"):
        assert np.isnan(stated([law] * 2).diversification())


def test_no_bounded_column_reaches_the_total_alone(rng):
    with pytest.warns(AssumptionWarning, match="Q is infinite: none of 0, 1, 2 alone"):
        assert pdtail.fit(pd.DataFrame(rng.beta(2, 3, (2000, 3)))).q(0.999) == np.inf


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_common_factor_is_not_called_independence(seed):
    """In a max-linear model each pair has the chi of their common factor: 0.3 ** 2.5 / (1 + 0.3 ** 2.5), or 0.047."""
    factors = np.random.default_rng(seed).exponential(size=(10_000, 5)) ** -0.4
    model = pdtail.fit(pd.DataFrame(np.maximum(factors[:, 1:], 0.3 * factors[:, :1])))
    assert "asymptotically independent" not in model.dependence()["verdict"].tolist()
    assert model.compare(0.9999).loc["first_order", "assumptions"] != "hold"


@pytest.mark.parametrize("radius", [stats.weibull_min(4, scale=2), stats.gamma(2, scale=0.3)], ids=["light", "heavy"])
def test_a_log_elliptical_model_against_brute_force(rng, radius):
    """The third column has no weight in the second model, so the other two keep a radius of three dimensions."""
    corr, scales, exponents = np.array([[1, 0.6, -0.2], [0.6, 1, 0], [-0.2, 0, 1]]), [1, 2, 3], [1, 0.8, 0.5]
    z = rng.normal(size=(2_000_000, 3))
    logs = z / np.linalg.norm(z, axis=1, keepdims=True) @ np.linalg.cholesky(corr).T
    losses = scales * np.exp(exponents * logs * radius.rvs((len(z), 1), random_state=rng))
    for weights in ([1, 1, 1], [2, -1, 0]):
        model, totals = TailModel.from_log_elliptical(radius, scales, exponents, corr, weights), losses @ weights
        assert model.prob(np.quantile(totals, 0.99)) == pytest.approx(0.01, rel=0.025)
        assert model.mean() == pytest.approx(totals.mean(), abs=4 * totals.std() / len(z) ** 0.5)
    assert pickle.loads(pickle.dumps(model)).prob(5) == model.prob(5)


def test_a_log_elliptical_model_is_checked():
    with pytest.raises(TailRiskError, match="radius must start at 0 and have a tail like"):
        TailModel.from_log_elliptical(stats.lognorm(1), [1, 1])
    with pytest.raises(TailRiskError, match="exponents must be positive, and that of 'b' is 0"):
        TailModel.from_log_elliptical(stats.chi(2), {"a": 1, "b": 1}, {"a": 1, "b": 0})


def test_theorems_leads_with_the_best_and_fits_a_notebook(stated):
    """The exact VaR of these lognormals is 21.738, and the second order's 20.740."""
    table = stated({"<a>": stats.lognorm(1), "b": stats.lognorm(1)}, Gaussian(0.5)).theorems(0.995)
    assert table.index[0][0] == "Kortschak and Hashorva"
    assert "second_order" in table.attrs["best"] and "20.74, 4.6% below the accurate 21.74" in table.attrs["best"]
    assert max(map(len, repr(table).splitlines())) <= 110 and "..." not in repr(table) + table._repr_html_()
    assert "<a>" not in table._repr_html_()
    assert type(table.loc["Pyrylä"]) is pd.DataFrame


@pytest.mark.parametrize(
    ("margins", "copula", "weights"),
    [
        ([stats.lognorm(1), stats.lognorm(2)], StudentT(0, 4), [1, -1]),  # the hedge works in half of the extremes
        ([stats.expon(), stats.expon(scale=0.999)], Independent(), None),  # the limit is 1,000
        ([stats.uniform(), stats.uniform(-1, 1)], Gaussian(1), None),  # it is 1 / 2
        ([stats.norm()] * 2, Gaussian(-0.5), None),  # the total is a standard normal, so it is 1 / 2
    ],
)
def test_a_limit_that_the_forms_do_not_give_is_not_guessed(stated, margins, copula, weights):
    with pytest.warns(AssumptionWarning, match="limit of Q is undecided"):
        assert np.isnan(stated(margins, copula, weights).q())


def test_a_theorem_above_a_negative_var_is_said_to_be_above(stated):
    """The first order is -100 + 16.56, where the total's VaR is -200 + 18.52."""
    assert "54.0% above" in stated([stats.lognorm(1, loc=-100)] * 2).theorems().attrs["best"]


@pytest.mark.parametrize("margins", [[stats.pareto(3), stats.pareto(2)], [stats.lognorm(1), stats.lognorm(2)]])
def test_a_hedge_that_outgrows_the_loss(stated, margins):
    """At a score z of the loss, the gain is at 0.9 z, where it is larger without bound."""
    model = stated(margins, Gaussian(0.9), [1, -1])
    with pytest.warns(AssumptionWarning, match="limit of Q is 0"):
        assert (model.q(), model.diversification()) == (0, 0)
    reasons = model.compare().loc[["first_order", "regular_variation"], "why"]
    assert not reasons.str.contains("in the limit").any()
    assert stated(margins, Gaussian(0.4), [1, -1]).diversification() == 1


def test_a_mixture_has_its_heaviest_tail(stated):
    pareto = stats.make_distribution(stats.pareto)
    hidden = stats.Mixture([stats.exp(2 * stats.Normal()), pareto(b=10)])
    assert theory.tail_properties(hidden).upper_index == pytest.approx(10)
    with pytest.warns(AssumptionWarning, match="undecided"):  # no quantile shows its size beside another such tail
        assert np.isnan(stated([hidden, stats.pareto(10)]).diversification())


def test_limits_of_diversification_that_are_not_guessed(stated):
    """A logarithmic factor takes over only far beyond any quantile; the logistic hedge has the limit 1 / 4."""
    log_gamma = stats.exp(stats.make_distribution(stats.gamma)(a=2) / 2)
    hedged = stated([stats.lognorm(1)] * 2, Logistic(0.5), [1, -1])
    for model in (stated([log_gamma, stats.pareto(2)]), stated([Wavering(a=0)(), stats.pareto(2)]), hedged):
        with pytest.warns(AssumptionWarning, match="limit of diversification is undecided"):
            assert np.isnan(model.diversification())
