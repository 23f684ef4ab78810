"""`theorems` on stated and fitted models."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pdtail
from pdtail.copulas import Gaussian, Logistic


def results(model, *args, **options):
    return model.theorems(*args, **options).droplevel("paper")


def test_the_gauges_are_those_of_the_paper_s_table(stated):
    """Kortschak and Hashorva's Table 1: at correlation 0.9, 30 is exceeded with probability 0.00297."""
    true = stated([stats.lognorm(1)] * 2, Gaussian(0.9))
    for model, tolerance in ((true, 0.005), (pdtail.fit(true.sample(20_000)), 0.1)):
        table = results(model, 1 - 0.00297).loc[["correlation gauge", "epsilon gauge"]]
        assert table["value"].tolist() == pytest.approx([0.64, 2.89], rel=tolerance)
        assert table["assumptions"].tolist() == ["fail", "fail"]
    apart = results(stated([stats.lognorm(1)] * 2), 1 - 0.000864).loc["epsilon gauge"]  # Table 3
    assert (apart["value"], apart["assumptions"]) == (pytest.approx(0.28, rel=0.01), "hold")


def test_the_condition_for_unequal_margins(stated):
    """The bound of (2.11) with c = 0 and epsilon = 1, in closed form."""
    model = stated([stats.lognorm(2), stats.lognorm(1)], Gaussian(0.9))
    log_u, row = np.log(model.var(0.995)), results(model).loc["condition for unequal margins"]
    assert (row["value"], row["assumptions"]) == (pytest.approx(2 * (1 - np.log(log_u) / log_u) - 0.9), "hold")


def test_regular_variation_of_comonotone_columns(stated):
    """The total is 4 X and the norm 2 X, beside columns X and 3 X."""
    x = stats.pareto(2).ppf((np.arange(20_000) + 0.5) / 20_000)
    fitted = pdtail.fit(pd.DataFrame({"a": x, "b": x}), weights=[1, 3])
    for model, tolerance in ((stated([stats.pareto(2)] * 2, Gaussian(1), [1, 3]), 1e-6), (fitted, 0.06)):
        table = model.theorems().loc["Fougères and Mercadier"]
        assert table["value"].tolist() == pytest.approx([1.6, 1, 2, 4], rel=tolerance)
        assert (table["assumptions"] == "hold").all()


def test_powers_and_the_subexponential_criterion(stated, rng):
    law, true = stats.lognorm(1), stated([stats.lognorm(1)] * 3, weights=[5, 2, 2])
    even = pd.DataFrame(law.ppf((rng.permuted(np.tile(np.arange(30_000), (3, 1)), axis=1).T + 0.5) / 30_000))
    excess = integrate.quad(law.sf, law.isf(0.005), np.inf)[0] / 0.005
    for model, tolerance in ((true, 1e-4), (pdtail.fit(even, weights=[5, 2, 2]), 0.15)):
        table = results(model, powers=[1, 2, 2]).loc[["VaR of the sum of powers", "subexponential criterion"]]
        expected = [2 * law.isf(0.0025) ** 2, law.sf(excess) ** 2 / 0.005]
        assert table["value"].tolist() == pytest.approx(expected, rel=tolerance)
        assert "fail" not in table["assumptions"].tolist()
    assert results(stated([stats.expon()] * 2)).loc["subexponential criterion", "assumptions"] == "fail"
    with pytest.raises(pdtail.TailRiskError, match="powers must be positive, and that of 1 is 0"):
        true.theorems(powers=[1, 0, 1])


@pytest.mark.filterwarnings("ignore:.*one loss twice")
def test_every_leading_column_is_checked(rng):
    """The largest column is apart, and the other two are one loss twice."""
    a, b = rng.lognormal(size=(2, 10_000))
    row = results(pdtail.fit(pd.DataFrame({"a": 1.2 * a, "b": b, "c": 0.9 * b}))).loc["Assumptions 3 and 4"]
    assert (row["value"], row["assumptions"]) == (1, "fail")


def test_the_long_horizon_exponent_needs_a_negative_drift(rng):
    claims = pd.Series(stats.lomax(2.5).rvs(50_000, random_state=rng))  # of mean 2 / 3
    for premium, verdict in ((1, "hold"), (0.5, "fail"), (None, "undecided")):
        row = results(claims.tail_risk, premium=premium).loc["long-horizon exponent"]
        assert (row["value"], row["assumptions"]) == (pytest.approx(-1.5, abs=0.3), verdict)


def test_signed_weights_take_the_lower_tail(rng):
    model = pdtail.fit(pd.DataFrame(rng.normal([3, 5], [1, 2], (20_000, 2))), weights=[2, -1])
    row = results(model, 0.999).loc["VaR of the weighted sum"]
    assert (row["value"], row["assumptions"]) == (pytest.approx(stats.norm(1, 8**0.5).isf(0.001), rel=0.02), "hold")


def test_deflation_tends_to_quadrature(stated):
    """Given the factors, the total is normal."""
    model = stated([stats.norm(1, 1), stats.norm(0, 2)]).randomly_weighted(stats.uniform(0.5, 1))
    true = integrate.dblquad(
        lambda a, b: stats.norm.sf(60, a, np.hypot(a, 2 * b)), 0.5, 1.5, 0.5, 1.5, epsabs=0, epsrel=1e-4
    )
    assert model.prob(60, method="gaussian_like") / true[0] == pytest.approx(1, abs=0.08)
    with pytest.raises(pdtail.TailRiskError, match="randomly weighted"):
        stated([stats.norm()]).randomly_weighted(stats.expon()).var(method="gaussian_like")


def test_a_limit_of_q_that_the_data_do_not_pin_down(stated):
    true = stated([stats.lomax(4)] * 3, Logistic(0.5))
    model = pdtail.fit(true.sample(1000, rng=1))
    with pytest.warns(pdtail.PrecisionWarning, match="do not pin down the limit of Q"):
        low, high = model.interval("q", resamples=40)
    assert low < pdtail.theory.logistic_q(4, 0.5, 3) < high


@pytest.mark.parametrize(
    ("law", "kind"),
    [(stats.t(8), "Pareto-type"), (stats.lognorm(0.25), "subexponential"), (stats.invgauss(3), "light")],
    ids=["t", "lognormal", "inverse Gaussian"],
)
def test_a_tail_that_resembles_another_class_is_not_given_it(law, kind):
    frame = pd.DataFrame(law.rvs((20_000, 10), random_state=0))
    assert frame.tail_risk.margins()["tail_class"].isin([kind, "undecided"]).all()


@pytest.mark.parametrize("seed", range(3))
def test_nearly_proportional_lines_are_never_called_independent(seed):
    """By Breiman's lemma their extremes coincide, and Q is E (1 + L) ** 2.5 / (1 + E L ** 2.5), or 2.77."""
    g = np.random.default_rng(seed + 1)
    x = g.pareto(2.5, 20_000)
    model = pdtail.fit(pd.DataFrame({"a": x, "b": x * g.lognormal(0, 0.2, 20_000)}))
    assert model.dependence()["verdict"].item() == "undecided"
    with pytest.warns(pdtail.PrecisionWarning, match="from 1 to") as caught:
        model.q()
    assert float(str(caught[0].message).split("from 1 to ")[1].split(". ")[0]) > 2.77


@pytest.mark.filterwarnings("ignore::pdtail.PrecisionWarning")
def test_a_rare_heavy_line_leads_light_ones(rng):
    frame = pd.DataFrame(rng.gamma(5, size=(200_000, 2)))
    frame["cat"] = (rng.random(200_000) < 0.0007) * rng.lognormal(5, 1, 200_000)
    assert frame.tail_risk.q() == 1
