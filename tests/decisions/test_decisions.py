import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
from pdtail import TailRiskError
from pdtail.copulas import Gaussian

MEANS, SCALES = np.array([1.0, 0, 2]), np.array([1.0, 2, 3])
CORR = np.array([[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]])
COVARIANCE = CORR * np.outer(SCALES, SCALES)


@pytest.fixture
def normals(stated):
    return stated({name: stats.norm(m, s) for name, m, s in zip("abc", MEANS, SCALES, strict=True)}, Gaussian(CORR))


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize(
    ("source", "level"), [("stated", 0.995), ("stated", 1 - 1e-8), ("fitted", 0.99), ("fitted", 0.99999)]
)
@pytest.mark.filterwarnings("ignore:.*profit and loss")
def test_allocation_against_the_normal_closed_form(normals, measure, source, level):
    model, z = normals if source == "stated" else pdtail.fit(normals.sample(400_000)), stats.norm.ppf(level)
    expected = MEANS + COVARIANCE.sum(axis=1) / np.sqrt(COVARIANCE.sum()) * (
        z if measure == "var" else stats.norm.pdf(z) / (1 - level)
    )
    found = model.allocate(level, measure)
    np.testing.assert_allclose(found, expected, rtol=0.02)
    assert found.sum() == pytest.approx(getattr(model, measure)(level), rel=1e-12)


def test_allocation_table_against_the_normal_closed_form(normals):
    multiple = stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    table, alone = normals.allocation_table(0.99), MEANS + SCALES * multiple
    assert table["stand_alone"].tolist() == pytest.approx([*alone, alone.sum()], rel=1e-4)
    assert table["benefit"].iloc[-1] == pytest.approx((SCALES.sum() - np.sqrt(COVARIANCE.sum())) * multiple, rel=0.01)


def test_allocation_table_and_constants(lomax):
    table = pdtail.fit(lomax.assign(total=5.0)).allocation_table()
    assert table.index.tolist() == ["a", "b", "c", "total", "(total)"]
    assert table.loc["total", ["contribution", "stand_alone"]].tolist() == pytest.approx([5, 5])
    assert (table["benefit"][["a", "b", "c"]] > 0).all()


@pytest.mark.parametrize(
    ("rho", "x", "first", "probability"),
    [
        (-0.9, 5, 0.1786, 1.2577e-3),
        (-0.9, 20, 0.1867, 4.0163e-6),
        (0, 5, 0.1682, 1.6362e-3),
        (0, 20, 0.1856, 4.3735e-6),
        (0.9, 5, 0, 3.384e-3),
        (0.9, 20, 0, 2.117e-5),
    ],
)
def test_mitra_resnicks_optima_as_corrected_by_quadrature(stated, rho, x, first, probability):
    best = stated(dict.fromkeys("ab", stats.lognorm(1)), Gaussian(rho)).optimize(x=x, revenue=[2, 3], floor=1)
    assert best.weights.tolist() == pytest.approx([first, (1 - 2 * first) / 3], abs=1e-4)
    assert best.value == pytest.approx(probability, rel=3e-4)
    assert best.asymptotic_weights.tolist() == pytest.approx([0.2, 0.2])
    if x == 20:
        assert best.cost == pytest.approx(
            {-0.9: 4.1247e-6, 0: 4.5034e-6, 0.9: 3.3611e-5}[rho] / probability - 1, abs=1e-3
        )


@pytest.mark.parametrize(
    ("source", "goal"), [("stated", {"measure": "var"}), ("stated", {"x": 5}), ("fitted", {"measure": "es"})]
)
@pytest.mark.filterwarnings("ignore:.*profit and loss")
def test_optimum_against_the_normal_closed_form(normals, source, goal):
    def closed_form(a):
        mean, spread = a @ MEANS, np.sqrt(a @ COVARIANCE @ a)
        return (mean - 5) / spread if "x" in goal else mean + spread * (2.5758 if goal["measure"] == "var" else 2.8919)

    constraints = [{"type": "eq", "fun": lambda a: a.sum() - 1}, {"type": "ineq", "fun": lambda a: a @ [1, 2, 4] - 2}]
    expected = optimize.minimize(closed_form, np.ones(3) / 3, bounds=[(0, 0.45)] * 3, constraints=constraints).x
    model = normals if source == "stated" else pdtail.fit(normals.sample(30_000))
    found = model.optimize(**goal, revenue={"a": 1, "b": 2, "c": 4}, floor=2, budget=1, bounds=(0, 0.45))
    assert found.weights.to_numpy() == pytest.approx(expected, abs=0.01)


def test_other_rules_in_closed_form(stated):
    model = stated([stats.pareto(3), stats.pareto(3, scale=2)])
    assert model.optimize(method="extreme_risk_index").weights[0] == pytest.approx(1 / (1 + 8**-0.5), abs=1e-3)
    rule = model.optimize(x=30, revenue=lambda a: np.sqrt(a[0]), floor=0.5, method="asymptotic")
    assert rule.weights.tolist() == pytest.approx([0.25, 0], abs=1e-5)
    with pytest.raises(TailRiskError, match="infeasible.*floor of 10"):
        model.optimize(revenue=[2, 3], floor=10, bounds=(0, 1))


def test_reinsurance_against_the_bivariate_normal(stated):
    model, shares = stated([stats.norm()] * 3), ([1, 1, 0], [0, 1, 1])
    result, z = model.reinsurance(*shares, level=0.999), stats.norm.ppf(0.999)
    assert result.portfolios["var"].tolist() == pytest.approx([z * 2**0.5] * 2)
    assert result.portfolios["es"].tolist() == pytest.approx([stats.norm.pdf(z) / 0.001 * 2**0.5] * 2, rel=1e-5)
    assert result.joint_probability == pytest.approx(
        stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).cdf([-z, -z]), rel=0.01
    )
    assert (*result.dependence["theorem"], result.assumptions) == (0, pytest.approx(0.5), "hold")
    fitted = pdtail.fit(model.sample(20_000)).reinsurance(*shares, level=0.999)
    assert fitted.joint_probability == pytest.approx(result.joint_probability, rel=0.15)
    assert fitted.dependence.loc["chibar", "theorem"] == pytest.approx(0.5, abs=0.02)


def test_deflators_against_brute_force(stated, rng):
    model, rows = stated([stats.norm()] * 2), rng.normal(size=(2_000_000, 2)) * rng.beta(5, 2, (2_000_000, 2))
    result = model.reinsurance([1, 0.3], [0.3, 1], x=1.5, deflators=stats.beta(5, 2))
    above = rows @ [[1, 0.3], [0.3, 1]] > 1.5
    assert [*result.portfolios["prob"], result.joint_probability] == pytest.approx(
        [*above.mean(axis=0), above.all(axis=1).mean()], rel=0.03
    )
    with pytest.raises(TailRiskError, match="bounded"):
        model.reinsurance([1, 0], [0, 1], deflators=stats.expon())


def test_random_weights(stated):
    """A lognormal weight on a lognormal loss is lognormal; common scenarios on a normal sum are a normal mixture."""
    product = stated([stats.lognorm(0.8)] * 2).randomly_weighted(stats.lognorm(0.6))
    assert product.var(0.995) == pytest.approx(18.518, rel=0.003)
    assert product.var(0.995, method="first_order") == pytest.approx(16.561, rel=1e-4)
    assert product.es(0.995) == pytest.approx(stated([stats.lognorm(1)] * 2).es(0.995), rel=0.005)
    mixture = stated([stats.norm()] * 2).randomly_weighted(pd.DataFrame([[1, 1], [3, 4]]))
    assert mixture.prob(25) / (stats.norm.sf(5) / 2) == pytest.approx(1, rel=0.01)
    fitted = pdtail.fit(stated([stats.lognorm(0.8)] * 2).sample(30_000)).randomly_weighted(stats.lognorm(0.6))
    assert fitted.var(0.995) == pytest.approx(18.518, rel=0.03)
    assert fitted.sample(200_000).sum(axis=1).quantile(0.995) == pytest.approx(18.518, rel=0.04)
    together = stated([stats.pareto(2)] * 2, Gaussian(1)).randomly_weighted(stats.uniform())
    assert together.q() == pytest.approx((7 / 6) / (2 / 3), rel=0.002)


@pytest.mark.parametrize(("d", "alpha", "level"), [(2, 2, 0.99), (3, 2, 0.99), (8, 2, 0.999), (56, 3, 0.9999)])
def test_var_bounds_against_the_pareto_closed_forms(stated, d, alpha, level):
    """Worst: Wang, Peng and Yang's formula. Best: the larger of one column's VaR and the sum of the bodies' means."""
    law, p = stats.lomax(alpha), 1 - level

    def mean_between(low, high):
        return (high ** (1 - 1 / alpha) - low ** (1 - 1 / alpha)) / (1 - 1 / alpha) / (high - low) - 1

    worst = optimize.minimize_scalar(
        lambda c: d * mean_between(c, p - (d - 1) * c),
        bounds=(1e-9 * p, p / d * (1 - 1e-6)),
        method="bounded",
        options={"xatol": 1e-12},
    ).fun
    assert stated([law] * d).var_bounds(level) == pytest.approx(
        (max(law.ppf(level), d * mean_between(p, 1)), worst), rel=0.003
    )


def test_layers_against_closed_forms(stated, rng):
    def pareto_layer(alpha, low, high):
        return (low ** (1 - alpha) - high ** (1 - alpha)) / (alpha - 1)

    assert stated([stats.pareto(0.7)]).layer_loss(10, 40).tolist() == pytest.approx([pareto_layer(0.7, 10, 50)] * 2)
    assert stated([stats.pareto(2.5)], weights=2).layer_loss(10)[0] == pytest.approx(2 * pareto_layer(2.5, 5, np.inf))
    for d, tolerance in ((2, 1e-6), (4, 0.01)):
        expected = stats.gamma(d).expect(lambda x: np.clip(x - 8, 0, 3), lb=8)
        assert stated([stats.expon()] * d).layer_loss(8, 3)["total"] == pytest.approx(expected, rel=tolerance)
    claims = pd.Series(1 + rng.pareto(2, 100_000))
    assert claims.tail_risk.layer_loss(5, 20)["total"] == pytest.approx(pareto_layer(2, 5, 25), rel=0.04)
    with pytest.warns(pdtail.InfiniteMeanWarning):
        assert np.isinf(stated([stats.pareto(0.7)] * 2).layer_loss(10)).all()
