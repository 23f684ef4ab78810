"""Each numbered theorem and example of the five papers, on a model. The expected values are the papers' closed forms.

The numbered tables and figures are in test_papers.py.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import pdtail
from pdtail import AssumptionWarning, TailModel, theory
from pdtail.copulas import AsymmetricLogistic, Gaussian, Independent, Logistic, Rotated, StudentT

LOGNORMAL = stats.lognorm(1)
PAIRS = ["Assumptions 3 and 4", "Assumption 5"]
stated = TailModel.from_distributions


class LogWeibull(stats.rv_continuous):
    """P(X > x) = exp(-c * log(x) ** a), which is of no family that pdtail knows."""

    def _sf(self, x, a, c):
        return np.exp(-c * np.log(x) ** a)

    def _cdf(self, x, a, c):
        return -np.expm1(-c * np.log(x) ** a)

    def _isf(self, q, a, c):
        return np.exp((-np.log(q) / c) ** (1 / a))

    def _ppf(self, q, a, c):
        return np.exp((-np.log1p(-q) / c) ** (1 / a))


def verdicts(model, paper, level=0.999, **options):
    return model.theorems(level, **options).loc[paper, "assumptions"]


def in_the_limit(table, row):
    """The verdict, leaving aside how far off the theorem is at the level."""
    return "hold" if table.loc[row, "why"].startswith("holds in the limit") else table.loc[row, "assumptions"]


def has_one_big_loss(model):
    return in_the_limit(model.compare(0.999), "first_order")


def test_the_manual_names_every_test_here_and_no_other():
    page = (Path(__file__).parents[2] / "docs/papers.md").read_text(encoding="utf-8")
    sources = Path(__file__).read_text(encoding="utf-8") + Path(__file__).with_name("test_papers.py").read_text("utf-8")
    tests = {name for name in re.findall(r"(?m)^def (test_\w+)", sources) if "manual" not in name}
    assert set(re.findall(r"`(test_\w+)`", page)) == tests


# Mitra and Resnick


def test_mr_theorem_2_1():
    """With c = 1 and with c = 0."""
    for other, c in ((LOGNORMAL, 1), (stats.expon(), 0)):
        model = stated([LOGNORMAL, other], Gaussian(-0.3))
        assert verdicts(model, "Mitra and Resnick")[PAIRS].tolist() == ["hold", "hold"]
        assert model.prob(1e5) == pytest.approx((1 + c) * LOGNORMAL.sf(1e5), rel=1e-3)
        assert model.prob(1e5, method="first_order") == pytest.approx((1 + c) * LOGNORMAL.sf(1e5))


def test_mr_corollary_2_9():
    model = stated([LOGNORMAL] * 3 + [stats.gamma(2)])
    assert (has_one_big_loss(model), model.q()) == ("hold", 1)
    assert model.prob(1e5) == pytest.approx(3 * LOGNORMAL.sf(1e5), rel=0.01)


def test_mr_example_3_1():
    """Two minima that share a variable. Their copula is the rotated asymmetric logistic, as its r tends to 0."""
    model = stated([LogWeibull(a=1)(1.5, 2)] * 2, Rotated(AsymmetricLogistic(0.02, [0.5, 0.5])))
    assert verdicts(model, "Mitra and Resnick")[PAIRS].tolist() == ["hold", "hold"]
    assert model.q() == 1
    x = LogWeibull(a=1)(1.5, 1).rvs((400_000, 3), random_state=0)
    assert model.var(0.99) == pytest.approx(np.quantile(np.minimum(x[:, :2], x[:, 1:]).sum(axis=1), 0.99), rel=0.01)


@pytest.mark.parametrize("exponent", [1.05, 1.2, 3, 6])
def test_mr_example_3_2(exponent):
    law = LogWeibull(a=1)(exponent, 1)
    found = verdicts(stated([law] * 2), "Mitra and Resnick")
    assert found[[*PAIRS, "subexponential criterion"]].tolist() == ["hold"] * 3
    assert theory.tail_properties(law).tail_class == "subexponential"
    assert stated([law] * 2).q() == 1


def test_mr_example_3_3():
    model = stated([stats.lognorm(0.5, scale=3)] * 2, Gaussian(-1))
    assert verdicts(model, "Mitra and Resnick")[PAIRS].tolist() == ["hold", "hold"]
    assert model.q(1 - 1e-12) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("law", [stats.expon(), stats.gamma(2), LOGNORMAL], ids=["exponential", "gamma", "lognormal"])
def test_mr_example_3_4(law):
    """Opposed risks meet the assumptions even if they are light, which independent ones do not."""
    model = stated([law] * 2, Gaussian(-1))
    assert verdicts(model, "Mitra and Resnick")[PAIRS].tolist() == ["hold", "hold"]
    assert (has_one_big_loss(model), model.q()) == ("hold", 1)
    assert "one big loss explains a big total" in " ".join(model.explain().split())
    assert model.q(1 - 1e-12) == pytest.approx(1, abs=1e-3)
    assert has_one_big_loss(stated([law] * 2)) == ("hold" if law is LOGNORMAL else "fail")


@pytest.mark.parametrize(
    ("copula", "verdict"), [(Gaussian(0.95), "hold"), (Gaussian(1), "fail"), (StudentT(0, 4), "fail")]
)
def test_mr_example_3_5(copula, verdict):
    model = stated([LOGNORMAL] * 2, copula)
    assert verdicts(model, "Mitra and Resnick")[PAIRS].tolist() == [verdict] * 2
    assert has_one_big_loss(model) == verdict


def test_mr_example_3_6():
    """Opposed risks, each capped by an independent one. No copula here has that, so the model is fitted to a sample."""
    z = np.random.default_rng(0).normal(size=(50_000, 3))
    model = pdtail.fit(pd.DataFrame(np.exp(2 * np.minimum(z[:, :1] * [1, -1], z[:, 1:]))))
    assert "fail" not in verdicts(model, "Mitra and Resnick")[PAIRS].tolist()
    assert model.q(0.999) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("exponent", [0.2, 0.5, 0.9])
def test_mr_example_3_7(exponent):
    """Assumption 5 and the criterion fail, and the conclusion holds all the same."""
    model = stated([stats.weibull_min(exponent)] * 2)
    found = verdicts(model, "Mitra and Resnick")
    assert found[[*PAIRS, "subexponential criterion"]].tolist() == ["hold", "fail", "fail"]
    assert (has_one_big_loss(model), model.q()) == ("hold", 1)


def test_mr_corollary_4_3():
    model = stated([LOGNORMAL] * 3, weights=[2, 2, 1])
    row = model.theorems(1 - 1e-12).loc[("Mitra and Resnick", "VaR of the sum of powers")]
    assert (row["value"], row["assumptions"]) == (pytest.approx(2 * LOGNORMAL.isf(0.5e-12), rel=1e-4), "hold")
    assert model.var(1 - 1e-12) == pytest.approx(row["value"], rel=0.005)


def test_mr_example_4_2():
    """Without tail equivalence, the larger weight need not lead."""
    for scale, leader in ((1 / 5, 3), (1 / 2, 5)):
        model = stated([LOGNORMAL, stats.lognorm(1, scale=scale)], weights=[3, 10])
        row = model.theorems().loc[("Mitra and Resnick", "VaR of the sum of powers")]
        assert (row["assumptions"], row["why"]) == ("fail", "the tails are not of one order")
        assert model.prob(1e8) == pytest.approx(LOGNORMAL.sf(1e8 / leader), rel=0.01)


@pytest.mark.parametrize(("copula", "verdict"), [(Gaussian(0.3), "hold"), (StudentT(0, 4), "fail")])
def test_mr_theorem_4_4(copula, verdict):
    row = stated([LOGNORMAL] * 2, copula, [5, 2]).theorems(powers=[1, 2]).loc["Mitra and Resnick"].iloc[-1]
    assert (row["value"], row["assumptions"]) == (pytest.approx(2 * LOGNORMAL.isf(0.005) ** 2), verdict)
    powers = stated([LOGNORMAL, stats.lognorm(2)], Gaussian(0.3), [5, 2])
    assert powers.var(1 - 1e-12) == pytest.approx(2 * LOGNORMAL.isf(1e-12) ** 2, rel=1e-3)


# Kortschak and Hashorva


def test_kh_theorem_2_1():
    """For a radius heavier than a normal's, the first order holds and the second does not."""
    radius = stats.weibull_min(1.5)
    model = TailModel.from_log_elliptical(radius, [1, 2], [1.5, 1], 0.2)
    table = model.compare(0.9999)
    assert (in_the_limit(table, "first_order"), in_the_limit(table, "second_order")) == ("hold", "fail")
    assert "(2.15)" in table.loc["second_order", "why"]
    first = theory.log_elliptical_sum_tail(1e8, radius, [1, 2], [1.5, 1], 0.2, order=1)
    assert (model.prob(1e8), model.prob(1e8, method="first_order")) == pytest.approx([first] * 2, rel=1e-3)


def test_kh_theorem_2_2():
    radius = stats.weibull_min(2.5, scale=4)
    model = TailModel.from_log_elliptical(radius, [1, 1], corr=0.3)
    assert in_the_limit(model.compare(0.9999), "second_order") == "hold"
    first, second, exact = (model.prob(1e6, method=name) for name in ("first_order", "second_order", "exact"))
    assert second - first == pytest.approx(exact - first, rel=0.15)


def test_kh_example():
    """Lognormals have the radius chi, and equation (1.2) for the second-order term."""
    model, u = TailModel.from_log_elliptical(stats.chi(2), [1, 1], corr=0.5), 1e6
    term = 2 * np.exp(3 / 8 - np.log(u) ** 2 / 2) / np.sqrt(2 * np.pi * u)
    assert model.prob(u, method="second_order") - 2 * LOGNORMAL.sf(u) == pytest.approx(term, rel=1e-3)
    assert model.prob(u) == pytest.approx(stated([LOGNORMAL] * 2, Gaussian(0.5)).prob(u), rel=1e-6)


# Fougères and Mercadier


@pytest.mark.parametrize("method", ["regular_variation", "asymptotic_independence"])
def test_fm_lemma_1(method):
    """Heavy gains that come with the losses undo ruins: the limit is 0.83 of the truth, by simulation."""
    table = stated([stats.t(3)] * 3, StudentT(0, 3)).compare_ruin(1e6, 3, periods="columns")
    assert table.loc[method, "assumptions"] == "fail" and "condition (9)" in table.loc[method, "why"]
    assert table.loc[method, "ratio"] == pytest.approx(0.83, abs=0.02)
    with pytest.warns(AssumptionWarning, match=r"condition \(9\)"):
        stated([stats.t(3)] * 3, StudentT(0, 3)).ruin(1e6, 3, periods="columns", method=method)
    independent = stated([stats.t(3)] * 3).compare_ruin(1e6, 3, periods="columns").loc[method]
    assert (independent["assumptions"], independent["ratio"]) == ("hold", pytest.approx(1, abs=0.02))


@pytest.mark.parametrize("alpha", [0.5, 3])
def test_fm_lemma_2(alpha):
    """The bounds are attained by independent and by comonotone columns."""
    for copula, q in ((Independent(), 1), (Gaussian(1), 3 ** (alpha - 1))):
        table = stated([stats.pareto(alpha)] * 3, copula).theorems().loc["Fougères and Mercadier"]
        assert table["value"][:3].tolist() == pytest.approx([q, *sorted([1, 3 ** (alpha - 1)])])
        assert (table["assumptions"] == "hold").all()


def test_fm_corollary_8():
    """Comonotone claims of index 2 and fixed rates: the discounted sum is one claim times the sum of the factors."""
    table = stated([stats.pareto(2)] * 2, Gaussian(1)).compare_ruin(1e4, 2, rates=0.25, periods="columns")
    assert table.loc["regular_variation", "ruin"] == pytest.approx(((0.8 + 0.64) / 1e4) ** 2, rel=1e-3)
    assert table.loc[["regular_variation", "predictable"], "assumptions"].tolist() == ["hold", "fail"]


def paired_table(claims, factors, capital):
    rates = pd.DataFrame(1 / np.column_stack([factors[:, 0], factors[:, 1] / factors[:, 0]]) - 1)
    return pdtail.fit(pd.DataFrame(claims), family="gpd").compare_ruin(capital, 2, rates=rates, periods="columns")


def test_fm_corollary_9():
    """The factor is 0.9 in the rows of large claims, and 0.5 in the others; only the first counts."""
    claims = stats.pareto(2).rvs((40_000, 2), random_state=0)
    factors = np.where(claims.sum(axis=1, keepdims=True) > 6, 0.9, 0.5) * np.ones(2)
    table = paired_table(claims, factors, 60)
    assert table.loc["asymptotic_independence", "ruin"] == pytest.approx(2 * (0.9 / 60) ** 2, rel=0.25)
    assert table.loc["regular_variation", "assumptions"] == "fail"
    assert in_the_limit(table, "asymptotic_independence") == "hold"


@pytest.mark.filterwarnings("ignore:rates are typically")
def test_fm_corollary_10():
    model, rates = stated([stats.pareto(2)]), stats.uniform(0, 1)  # E (1 + rate) ** -2 is 1 / 2
    row = model.compare_ruin(1e4, 3, rates=rates, periods="rows").loc["predictable"]
    assert (row["ruin"], row["assumptions"]) == (pytest.approx((1 / 2 + 1 / 4 + 1 / 8) / 1e8, rel=1e-3), "hold")


def test_fm_corollary_11():
    """Each factor is the root of its claim, of index 3; so the product has index 2."""
    claims = stats.pareto(3).rvs((40_000, 2), random_state=0)
    table = paired_table(claims, np.sqrt(claims), 60)
    assert table.loc["joint_variation", "ruin"] == pytest.approx(2 / 60 ** theory.product_index(3, 6), rel=0.25)
    assert table.loc["regular_variation", "assumptions"] == "fail"
    assert table.loc["joint_variation", "assumptions"] != "fail"


@pytest.mark.parametrize("alpha", [0.5, 2])
def test_fm_corollary_12(alpha):
    """Independent claims, times uniform factors of two sizes."""
    model = stated([stats.pareto(alpha)] * 2).randomly_weighted({0: stats.uniform(), 1: stats.uniform(0, 3)})
    assert model.diversification() == pytest.approx((1 + 3**alpha) ** (1 / alpha) / 4, rel=0.01)


def test_fm_theorem_13():
    """A row of the random matrix is a random weighting. Here one factor of mean square 1 / 3 weights both columns."""
    model = stated([stats.pareto(2)] * 2, Logistic(0.5))
    q = 1 + special.gamma(0.75) ** 2 / special.gamma(0.5)
    scenarios = pd.DataFrame(np.outer((np.arange(200) + 0.5) / 200, [1, 1]))
    assert model.randomly_weighted(scenarios).q() == pytest.approx(q, rel=0.01)
    assert model.randomly_weighted(scenarios).prob(1e5) == pytest.approx(q * 2 / 3 / 1e10, rel=0.02)


# Farkas and Hashorva


def test_fh_theorem_2_1():
    """Three uniforms exceed 3 - e with probability e ** 3 / 6."""
    row = stated([stats.uniform()] * 3).theorems(0.999).loc[("Farkas and Hashorva", "VaR near the upper end")]
    assert (row["value"], row["assumptions"]) == (pytest.approx(3 - 0.006 ** (1 / 3), rel=1e-5), "hold")
    betas = stated([stats.beta(2, 3), stats.beta(1, 0.5)], weights=[0.3, 0.7])
    row = betas.theorems(1 - 1e-8).loc[("Farkas and Hashorva", "VaR near the upper end")]
    assert 1 - row["value"] == pytest.approx(1 - betas.var(1 - 1e-8), rel=0.01)


def test_fh_theorem_2_2():
    """Two Rayleigh risks; the true value is by quadrature."""
    model = stated([stats.rayleigh()] * 2, weights=[0.6, 1.1])
    assert model.compare().loc["gaussian_like", "assumptions"] == "hold"
    assert model.prob(8, method="gaussian_like") == pytest.approx(9.4628105e-9, rel=1e-3)


def test_fh_example_1():
    for scale in (1, 3):  # Lemma 2.3 has unequal scales
        model, u = stated([stats.norm(), stats.norm(0, scale)]), 10 * np.hypot(1, scale)
        limit = np.exp(-50) / (10 * np.sqrt(2 * np.pi))
        assert model.prob(u, method="gaussian_like") == pytest.approx(limit, rel=0.01)
        assert model.compare().loc["gaussian_like", "assumptions"] == "hold"


def test_fh_theorem_3_1():
    sharing = stated([stats.norm()] * 2).reinsurance([0.6, 0.8], [0.4, 0.3])
    assert sharing.assumptions == "hold"
    assert sharing.dependence.loc[["chi", "chibar"]].iloc[:, 0].tolist() == pytest.approx([0, 0.96])


# Pyrylä


def test_py_examples_2_1_to_2_3():
    assert theory.tail_properties(stats.lomax(2.5, scale=4)).classes == set("RLDSA")
    assert theory.tail_properties(stats.weibull_min(0.5)).classes == set("LSA")
    assert stated([stats.lomax(2.5), stats.weibull_min(0.5)]).margins()["tail_class"].tolist() == [
        "Pareto-type",
        "subexponential",
    ]


@pytest.mark.parametrize(
    ("laws", "factor", "expected"),
    [
        ([stats.lomax(1.5)] * 2, stats.uniform(), [True, True, True]),
        ([stats.lomax(1.5)] * 2, stats.expon(), [False, True, True]),
        ([stats.lomax(1.5), stats.lomax(2)], stats.expon(), [False, False, True]),
        ([stats.lognorm(2)] * 2, stats.uniform(), [True, True, False]),
        ([stats.lognorm(2), stats.lognorm(2.02)], stats.uniform(), [False, False, False]),
        ([stats.lomax(1.5)] * 2, stats.pareto(1.2), [False, False, False]),
    ],
)
def test_py_theorems_3_1_to_3_3(laws, factor, expected):
    """By the statements of the theorems. The model and the function on distributions agree."""
    table = stated(laws).randomly_weighted(factor).theorems(0.9999).loc["Pyrylä"]
    assert [in_the_limit(table, row) == "hold" for row in table.index[:3]] == expected
    assert list(theory.weighted_sum_conditions(laws, [factor] * 2)) == expected


class Benktander(stats.rv_continuous):
    """Of the first kind, or of the second; with alpha 1 and beta 1 / 2."""

    def _logsf(self, x, kind):
        logs = np.log(x)
        return np.where(kind == 1, np.log1p(logs) - logs**2 / 2 - 2 * logs, 2 - logs / 2 - 2 * np.sqrt(x))

    def _sf(self, x, kind):
        return np.exp(self._logsf(x, kind))

    def _cdf(self, x, kind):
        return -np.expm1(self._logsf(x, kind))


@pytest.mark.parametrize(
    ("law", "u", "mean_excess", "kind"),
    [
        (stats.expon(scale=2), 50, 2, "light"),
        (stats.gamma(3), 300, 1 + 2 / 300, "light"),
        (stats.weibull_min(0.5), 1e5, 2 * 1e5**0.5, "subexponential"),
        (LOGNORMAL, 1e15, 1e15 / np.log(1e15), "subexponential"),
        (Benktander(a=1)(1), 100, 100 / (1 + np.log(100)), "subexponential"),
        (Benktander(a=1)(2), 100, 10, "subexponential"),
    ],
    ids=["exponential", "gamma", "Weibull", "lognormal", "Benktander I", "Benktander II"],
)
def test_py_table_4_1(law, u, mean_excess, kind):
    """All are rapidly varying, so by Lemma 4.2 they may be the weights."""
    assert theory.mean_excess(u, law) == pytest.approx(mean_excess, rel=0.03)
    assert theory.tail_properties(law).tail_class == kind
    assert theory.weighted_sum_conditions([LOGNORMAL] * 2, [law] * 2).light_weights


def test_py_example_5_1():
    """With kappa in place of the printed alpha; the value is by quadrature."""
    model = stated([stats.pareto(2.5, scale=4)] * 2).randomly_weighted(stats.expon())
    assert model.prob(10, method="first_order") == pytest.approx(2 * 0.19643919, rel=1e-3)
    assert verdicts(model, "Pyrylä", 0.9999)["VaR by Theorem 3.3"] == "hold"


def test_py_examples_6_1_and_6_2():
    """Bounded discount factors, and lognormal ones. The expected value is by quadrature over each factor."""
    model, growth = stated([stats.pareto(2.5)]), {"uniform": stats.uniform(0.9, 0.3), "lognormal": stats.lognorm(0.2)}
    rates = {"uniform": stats.uniform(-0.1, 0.3), "lognormal": stats.lognorm(0.2, loc=-1)}
    for name, law in growth.items():
        moment = integrate.quad(lambda g, law=law: g**-2.5 * law.pdf(g), *law.ppf([1e-12, 1 - 1e-12]))[0]
        row = model.compare_ruin(500, 2, rates=rates[name], periods="rows").loc["first_order"]
        assert (row["ruin"], row["assumptions"]) == (pytest.approx((moment + moment**2) / 500**2.5, rel=2e-3), "hold")


def test_py_theorem_6_1():
    model = stated([stats.lomax(2.5)])  # of mean 2 / 3
    row = model.theorems(premium=1).loc[("Pyrylä", "long-horizon exponent")]
    assert (row["value"], row["assumptions"]) == (pytest.approx(-1.5), "hold")
    ruin = [model.ruin(capital, capital, premium=2, periods="rows") for capital in (200, 800)]
    assert np.log(ruin[1] / ruin[0]) / np.log(4) == pytest.approx(-1.5, abs=0.05)
