from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pdtail
from pdtail import TailRiskError
from pdtail.copulas import Gaussian, Logistic


def exponential_ruin(u, horizon, premium):
    """The closed form for standard exponential losses without interest."""
    n = np.arange(1, horizon + 1)
    return np.sum(np.exp((n - 2) * np.log(u + n * premium) - special.gammaln(n) - u - n * premium)) * (u + premium)


def brute_force(losses, rates, capital, premium):
    surplus, ruined = np.full(len(losses), float(capital)), np.zeros(len(losses), bool)
    for loss, rate, income in zip(
        losses.T, np.broadcast_to(rates, losses.shape).T, np.broadcast_to(premium, losses.shape[1]), strict=True
    ):
        surplus = surplus * (1 + rate) + income - loss
        ruined |= surplus < 0
    return ruined.mean()


def test_recursion_against_the_closed_form(stated):
    model, capitals, horizons = stated([stats.expon()]), [0, 10, 28, 45], [1, 10, 60]
    table = model.ruin(capitals, horizons, premium=1.2)
    np.testing.assert_allclose(table, [[exponential_ruin(u, h, 1.2) for h in horizons] for u in capitals], rtol=1e-3)
    assert (table.index.name, table.columns.name) == ("capital", "horizon")
    assert model.capital(exponential_ruin(28, 10, 1.2), 10, premium=1.2) == pytest.approx(28, rel=1e-4)
    assert model.capital(0.4, 2, premium=9) == 0


def test_horizons_may_come_in_any_order(stated):
    found = stated([stats.expon()]).ruin(5, [10, 1, 3], premium=1.2)
    assert found.tolist() == pytest.approx([exponential_ruin(5, h, 1.2) for h in (10, 1, 3)], rel=1e-3)


@pytest.mark.parametrize("method", ["first_order", "regular_variation", "predictable"])
def test_theorems_take_each_loss_net_of_its_premium(stated, method):
    """Without interest, each is the sum of the Pareto probabilities that a loss exceeds capital and premium."""
    found = stated([stats.pareto(2)]).ruin(20, 2, premium=[3, 5], method=method)
    assert found == pytest.approx(23.0**-2 + 25.0**-2, rel=1e-4)


@pytest.mark.parametrize("capital", [2, 26])
def test_simulation_against_the_closed_form(stated, capital):
    true = exponential_ruin(capital, 10, 1.2)
    assert stated([stats.expon()] * 10).ruin(capital, 10, premium=1.2, periods="columns") / true == pytest.approx(
        1, rel=0.01
    )
    assert stated([stats.expon()]).ruin(
        capital, 10, premium=1.2, rates=pd.DataFrame(np.zeros((2, 10)))
    ) / true == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("form", ["number", "list", "distribution", "history", "paths"])
@pytest.mark.parametrize("periods", ["rows", "columns"])
def test_every_form_of_rates_against_brute_force(stated, rng, form, periods):
    n, history, paths = 1_000_000, rng.normal(0.03, 0.15, 30), rng.normal(0.02, 0.06, (50, 4)).cumsum(axis=1)
    rates, drawn = {
        "number": (0.05, 0.05),
        "list": ([0.3, -0.2, 0, 0.1],) * 2,
        "distribution": (stats.norm(0.03, 0.15), rng.normal(0.03, 0.15, (n, 4))),
        "history": (pd.Series(history), rng.choice(history, (n, 4))),
        "paths": (pd.DataFrame(paths), paths[rng.integers(50, size=n)]),
    }[form]
    if periods == "rows":
        model = stated([stats.lognorm(1)] * 2, weights=[0.5, 0.5])
        losses = rng.lognormal(size=(n, 4, 2)).mean(axis=2)
    else:
        model = stated([stats.lognorm(1)] * 4, Gaussian(0.5))
        losses = np.exp((rng.normal(size=(n, 4)) + rng.normal(size=(n, 1))) / 2**0.5)
    premium = [1, 2, 3, 2]
    assert model.ruin(5, 4, premium=premium, rates=rates, periods=periods) == pytest.approx(
        brute_force(losses, drawn, 5, premium), rel=0.02
    )


def test_two_methods_agree_far_out_with_random_rates(stated):
    terms = {"premium": 1.2, "rates": stats.norm(0.03, 0.1)}
    by_recursion = stated([stats.expon()]).ruin(40, 6, **terms)
    assert by_recursion < 1e-9
    assert stated([stats.expon()] * 6).ruin(40, 6, periods="columns", **terms) / by_recursion == pytest.approx(
        1, rel=0.02
    )


def test_fitted_models_with_zeros_and_paired_rates(rng):
    frame = pd.DataFrame(rng.pareto(2.5, (30_000, 3)) * (rng.random((30_000, 3)) < 0.4))
    model, rates = pdtail.fit(frame), -0.6 * frame / (3 + frame)
    totals = rng.choice(frame.sum(axis=1), (500_000, 5))
    assert model.ruin(4, 5, premium=1) == pytest.approx(brute_force(totals, 0, 4, 1), rel=0.03)
    paired = model.ruin(6, 3, rates=rates[::-1], periods="columns")
    assert paired == pytest.approx(brute_force(frame.to_numpy(), rates, 6, 0), rel=0.05)
    assert paired > 1.3 * model.ruin(6, 3, rates=rates.set_axis(rates.index + 1), periods="columns")
    verdicts = model.compare_ruin(60, 3, rates=rates, periods="columns")["assumptions"]
    assert verdicts[["regular_variation", "predictable"]].tolist() == ["fail", "fail"]


def test_theorems_are_the_limit_of_the_accurate_value(stated):
    rates, moment = stats.lognorm(0.2, loc=-1, scale=1.05), np.exp(-2 * np.log(1.05) + 0.08)
    table = stated([stats.pareto(2)]).compare_ruin(1e5, 4, rates=rates)
    np.testing.assert_allclose(table["ruin"][:5], 1e-10 * np.sum(moment ** np.arange(1, 5)), rtol=0.005)
    assert table["assumptions"].tolist() == ["hold"] * 5 + ["fail"]
    dependent = stated([stats.pareto(2)] * 4, Logistic(0.5)).compare_ruin(1e5, 4, rates=rates, periods="columns")
    assert dependent.loc["regular_variation", "ratio"] == pytest.approx(1, rel=0.015)
    assert dependent.loc["predictable", "assumptions"] == "fail"


def test_joint_variation_in_closed_form():
    """With Y = X ** 0.5 and X of index 3, the product has index 2."""
    claims = pd.DataFrame({"year": (1 - (np.arange(20_000) + 0.5) / 20_000) ** (-1 / 3)})
    model, terms = pdtail.fit(claims, columns=["year"]), {"rates": claims**-0.5 - 1, "periods": "columns"}
    assert model.ruin(50, 1, method="joint_variation", **terms) == pytest.approx(50.0**-2, rel=0.15)


def test_moment_conditions_are_checked(stated):
    with pytest.warns(pdtail.AssumptionWarning, match="only below order 1.5"):
        stated([stats.pareto(2)]).ruin(100, 3, rates=stats.beta(1.5, 1, loc=-1, scale=1.6), method="regular_variation")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rates": -1}, "at or below -1"),
        ({"rates": stats.norm(0, 0.4)}, "at or below -1"),
        ({"rates": pd.Series([0.01, np.nan])}, "nothing missing"),
        ({"rates": [0.1, 0.2]}, "2 values for a horizon of 3"),
        ({"rates": pd.DataFrame(np.zeros((9, 2)))}, "2 columns for a horizon of 3"),
        ({"premium": [1] * 4}, "4 values"),
        ({"capital": -1}, "negative"),
        ({"horizon": 2.5}, "positive integer"),
        ({"horizon": 0}, "positive integer"),
        ({"horizon": 1001}, "limit of 1,000"),
        ({"periods": "columns"}, "only 1 periods"),
    ],
)
def test_errors(stated, arguments, message):
    with pytest.raises(TailRiskError, match=message):
        stated([stats.expon()]).ruin(**{"capital": 5, "horizon": 3} | arguments)


def test_warnings(stated):
    with pytest.warns(pdtail.DataWarning, match="percentages"):
        stated([stats.expon()]).ruin(5, 3, rates=3)
    with pytest.warns(pdtail.DataWarning, match="below the expected loss of 1"):
        stated([stats.expon()]).ruin(5, 3, premium=0.9)


def test_first_order_reaches_the_far_tail_of_the_discounts(stated):
    """A lognormal claim times k lognormal factors is lognormal."""
    exact = sum(stats.lognorm(np.sqrt(0.8**2 + k * 0.2**2)).sf(2000) for k in range(1, 11))
    found = stated([stats.lognorm(0.8)]).ruin(2000, 10, rates=stats.lognorm(0.2, loc=-1), method="first_order")
    assert found == pytest.approx(exact, rel=0.005, abs=0)


def test_comonotone_periods_have_the_exact_moment(stated):
    """The probability is E (sum Y) ** 3 / x ** 3, and a product of lognormal factors has a mean in closed form."""
    periods = np.arange(1, 9)
    reaching = np.sum(np.array(list(product(periods, repeat=3)))[:, :, None] >= periods, axis=1)
    moment = np.exp(0.3**2 / 2 * np.sum(reaching**2, axis=1)).sum()
    model = stated([stats.pareto(3)] * 8, pdtail.copulas.Gaussian(1))
    found = model.ruin(1e4, 8, rates=stats.lognorm(0.3, loc=-1), periods="columns", method="regular_variation")
    assert found == pytest.approx(moment / 1e12, rel=0.005)
