import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail.copulas import Gaussian

METHODS = ["auto", "pot", "first_order", "second_order", "regular_variation", "gaussian_like"]
SHAPES = {
    "heavy": lambda g: g.pareto(1.6, (1500, 3)),
    "light": lambda g: g.normal(size=(800, 2)),
    "bounded": lambda g: g.random((800, 3)),
    "mostly zero": lambda g: g.lognormal(size=(3000, 3)) * (g.random((3000, 3)) < 0.3),
    "few": lambda g: g.lognormal(size=(60, 2)),
    "many": lambda g: g.lognormal(size=(60_000, 2)),
}


@pytest.mark.filterwarnings("ignore::pdtail.AssumptionWarning", "ignore::pdtail.ExtrapolationWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_each_method_is_one_distribution(rng, shape):
    model, levels = pdtail.fit(pd.DataFrame(SHAPES[shape](rng))), np.array([0.95, 0.98, 0.99, 0.995, 0.999, 0.9999])
    for method in METHODS if shape != "bounded" else METHODS[:2]:
        var = model.var(levels, method=method)
        assert (np.diff(var) > 0).all()
        assert (model.es(levels, method=method) >= var).all()
        np.testing.assert_allclose(model.prob(var, method=method), 1 - levels, rtol=1e-6)
        assert model.var(0.95, method=method) == pytest.approx(var[0.95], rel=1e-9)


@pytest.mark.filterwarnings("ignore::pdtail.ExtrapolationWarning")
@pytest.mark.parametrize("method", ["auto", "pot", "first_order"])
def test_es_is_the_mean_of_var_above_the_level(lomax, method):
    model, (nodes, weights) = pdtail.fit(lomax), np.polynomial.legendre.leggauss(300)
    depth = 14 * (nodes + 1)
    integral = 14 * weights @ (np.exp(-depth) * model.var(1 - 0.3 * np.exp(-depth), method=method))
    assert model.es(0.7, method=method) == pytest.approx(integral, rel=0.002)


def test_empirical_is_safe_against_rounding():
    values = pd.Series(np.arange(1.0, 101))
    assert values.tail_risk.var([0.55, 0.57, 0.58, 0.9, 0.955], method="empirical").tolist() == [55, 57, 58, 90, 96]
    assert values.tail_risk.es(0.975, method="empirical") == pytest.approx((100 + 99 + 98 / 2) / 2.5)
    assert values.tail_risk.prob(97, method="empirical") == 0.03


@pytest.mark.parametrize("seed", range(3))
def test_order_and_units_do_not_matter(seed):
    frame = pd.DataFrame(np.exp(stats.norm.ppf(Gaussian(0.4).sample(1000, 3, rng=seed))).round(1))
    base = pdtail.var(frame, 0.999)
    assert pdtail.var(frame.iloc[::-1, [2, 0, 1]], 0.999) == pytest.approx(base, rel=1e-9)
    assert pdtail.var(frame * 1e9, 0.999) / 1e9 == pytest.approx(base, rel=1e-6)
    assert pdtail.var(frame, 0.999, rng=7) == pytest.approx(base, rel=0.01)


def test_methods_on_data_agree_with_quadrature_on_the_true_model(stated):
    model = stated(dict.fromkeys("ab", stats.lognorm(1)), Gaussian(0.5)).sample(40_000).tail_risk.fit()
    found = [model.var(0.995, method=m) for m in ("auto", "exact", "first_order", "second_order")]
    assert found == pytest.approx([21.738, 21.738, 16.561, 20.740], rel=0.03)
    assert model.q(0.995) == pytest.approx(0.005 / (2 * stats.lognorm(1).sf(21.738)), rel=0.08)
    assert model.diversification(0.995) == pytest.approx(21.738 / (2 * stats.lognorm(1).ppf(0.995)), rel=0.03)


def test_gaussian_like_on_data(rng):
    frame = pd.DataFrame(rng.normal([5, 0, 1], [1, 2, 2], (20_000, 3)))
    assert frame.tail_risk.var(0.9999, method="gaussian_like") == pytest.approx(stats.norm(6, 3).ppf(0.9999), rel=0.01)


def test_very_heavy_tails_keep_their_precision(rng):
    even = stats.levy.ppf((np.arange(5000) + 0.5) / 5000)
    frame = pd.DataFrame({"a": even, "b": rng.permutation(even)})
    assert pdtail.var(frame, 0.995) == pytest.approx(stats.levy(scale=4).ppf(0.995), rel=0.1)


@pytest.mark.filterwarnings("ignore:.*profit and loss")
def test_a_joint_model_that_the_totals_contradict_is_ignored(rng):
    """The second column cancels the first, which the imposed copula cannot know; the total is normal."""
    claims = rng.pareto(2, 5000)
    model = pdtail.fit(
        pd.DataFrame({"gross": claims, "recovered": rng.normal(size=5000) - claims}), copula="independent"
    )
    assert model.var(0.999) == pytest.approx(stats.norm.ppf(0.999), rel=0.06)
    assert model.compare().loc["exact", "assumptions"] == "fail"
    assert "weight 0% to the joint model" in " ".join(model.explain().split())


def test_samples_agree_with_the_model(fires, danish):
    rows = fires.sample(400_000)
    assert rows.sum(axis=1).quantile(0.99) == pytest.approx(fires.var(0.99), rel=0.03)
    assert (rows["Profits"] == 0).mean() == pytest.approx((danish["Profits"] == 0).mean(), abs=0.01)


def test_two_hundred_columns(rng):
    frame = pd.DataFrame(rng.gamma(2, size=(600, 200)))
    assert pdtail.var(frame, 0.995) == pytest.approx(stats.gamma(400).ppf(0.995), rel=0.015)
