"""The six laws of docs/model.md, on random chains. Expected values are from the brute force, or from the law itself."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer

from . import brute_force
from .chains import COLUMNS, Operation, as_layer, random_chain, random_terms

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
DRAWS = 60_000
NUMERICAL_ERROR = 0.01


def assert_quantile(x, values, level, words=""):
    """Within the numerical error of the brute force's quantile, give or take four of its standard errors."""
    slack = 4 * np.sqrt(level * (1 - level) / len(values))
    low, high = np.quantile(values, [level - slack, level + slack])
    rounding = 1e-9 * np.abs(values).max()
    assert (1 - NUMERICAL_ERROR) * low - rounding <= x <= (1 + NUMERICAL_ERROR) * high + rounding, words


def assert_mean(x, values, words=""):
    """Likewise, for the mean of each column."""
    allowed = NUMERICAL_ERROR * np.abs(values.mean(axis=0)).sum() + 4 * stats.sem(values) + 1e-9
    assert np.all(np.abs(x - values.mean(axis=0)) <= allowed), f"{x} for {values.mean(axis=0)}: {words}"


IDLE = [
    lambda model: model.randomly_weighted({"a": 1, "b": [1.0, 1.0]}),
    lambda model: model.net(Layer(1e9, 1)),
    lambda model: model.net(Layer(1e9, 1, column="b")),
]
IDLE_ON_A_PERIOD = [
    lambda model: model.compound(count=1, keep_columns=True),
    lambda model: model.net(Layer(1e9, 1, reinstatements=0), Layer(1e9, 1, column="a", per="period")),
]


def answers(model, is_period, methods):
    """Figures that are amounts, and figures that are ratios."""
    amounts = [model.mean(), *model.allocation_table(0.95).iloc[:, [0, 2]].to_numpy().ravel()]
    amounts += [figure(0.95, method=method) for figure in (model.var, model.es) for method in methods]
    if is_period:
        amounts += list(model.exceedance(20, confidence=None).iloc[0])
    return np.array(amounts), np.array([model.prob({"a": 0.1, "b": 0.1})])


@pytest.mark.parametrize("seed", range(6))
def test_1_idle_operations_change_nothing(seed):
    chain, rng = random_chain(seed, length=seed % 3 + 1), np.random.default_rng(seed)
    place = rng.integers(len(chain.operations) + 1)
    is_period = chain.source.is_period or any("compound" in each.words for each in chain.operations[:place])
    choices = IDLE + IDLE_ON_A_PERIOD * is_period
    idle = Operation("idle", lambda model, scale: choices[-1 - seed % len(choices)](model), None)
    padded = chain._replace(operations=[*chain.operations[:place], idle, *chain.operations[place:]])

    methods = ["auto", "exact", *{chain.source.method} - {"auto"}]
    (amounts, ratios), (same_amounts, same_ratios) = (
        answers(each.model(), chain.is_period, methods) for each in (chain, padded)
    )
    np.testing.assert_allclose(same_amounts, amounts, atol=NUMERICAL_ERROR * amounts.max(), err_msg=str(padded))
    np.testing.assert_allclose(same_ratios, ratios, atol=NUMERICAL_ERROR, err_msg=str(padded))


@pytest.mark.parametrize("idle", [1, 2])
def test_1_an_idle_layer_changes_no_method_and_no_interval(danish, idle):
    fit = pdtail.fit(danish[["Building", "Contents", "Profits"]].head(600).set_axis([*COLUMNS, "c"], axis=1))
    net = IDLE[idle](fit)
    pd.testing.assert_series_equal(net.compare(0.99)["var"], fit.compare(0.99)["var"], rtol=NUMERICAL_ERROR)
    pd.testing.assert_frame_equal(net.dependence(), fit.dependence())
    for measure in ("var", "es", "q"):
        np.testing.assert_allclose(*(each.interval(measure, 0.99, resamples=60) for each in (net, fit)), rtol=0.02)
    np.testing.assert_allclose(*(each.interval("var", 0.9, method="empirical") for each in (net, fit)), rtol=0.02)
    assert net.q() == fit.q()
    assert net.optimize(level=0.99).weights.tolist() == pytest.approx(
        fit.optimize(level=0.99).weights.tolist(), abs=0.01
    )


@pytest.mark.parametrize("seed", range(24))
def test_2_and_4_events_and_factors_against_brute_force(seed):
    """Events stay events through every operation, and a factor is drawn once for each draw that it is put on."""
    chain, rng = random_chain(seed), np.random.default_rng(seed)
    model, draws, method = chain.model(), chain.world()(DRAWS, rng), chain.source.method
    for level in (0.6, 0.99):
        assert_quantile(model.var(level, method=method), draws.totals(), level, str(chain))
    assert_mean(model.mean(method=method), draws.totals(), str(chain))
    if chain.is_period:
        has_stop_loss = "a period" in str(chain)
        largest = (chain.world(stop_losses=False)(DRAWS, rng) if has_stop_loss else draws).largest()
        assert_quantile(model.exceedance(20, method, confidence=None)["oep"].item(), largest, 0.95, str(chain))
    if method == "auto":
        sums, totals = draws.sums(), draws.totals().round(9)
        var = np.quantile(totals, 0.9, method="inverted_cdf")
        # Rows at VaR share what is left of the worst tenth.
        in_tail = (totals > var) + (totals == var) * (0.1 - np.mean(totals > var)) / np.mean(totals == var)
        assert_mean(model.allocate(0.9).to_numpy(), sums * in_tail[:, None] / 0.1, str(chain))
        for column, own in zip(sums.T, model.allocation_table(0.95, "var")["stand_alone"], strict=False):
            assert_quantile(own, column, 0.95, str(chain))


@pytest.mark.parametrize(
    "layers", [[], [Layer(2, 6)], [Layer(2, 6, aggregate_deductible=3, reinstatements=1)]], ids=len
)
def test_2_twelve_months_are_a_year(stated, layers):
    claim = stated({"a": stats.lomax(2.5), "b": stats.expon()})
    months, year = claim.compound(3).compound(count=12), claim.compound(36)
    tables = [(each.net(layers) if layers else each).exceedance([10, 200]) for each in (months, year)]
    pd.testing.assert_frame_equal(*tables, rtol=NUMERICAL_ERROR)


def test_2_aggregate_terms_belong_to_the_period_that_they_are_put_on():
    """Every event costs the layer its limit of 10, so a period pays 10 if it has any event."""
    month = pd.DataFrame({"rate": [0.25], "loss": [50.0]}).tail_risk.event_table()
    layer = Layer(5, 10, reinstatements=0)
    assert month.ceded(layer).compound(count=12).mean() == pytest.approx(120 * -np.expm1(-0.25), rel=1e-3)
    assert month.compound(count=12).ceded(layer).mean() == pytest.approx(10 * -np.expm1(-3), rel=1e-3)


@pytest.mark.parametrize("seed", range(30, 36))
def test_3_net_plus_ceded_is_gross(seed):
    chain, rng = random_chain(seed, length=seed % 3 + 1), np.random.default_rng(seed)
    layers = [as_layer(terms) for terms in random_terms(rng, chain.world()(2000, rng), chain.is_period)]
    gross = chain.model()
    net, ceded = gross.net(layers), gross.ceded(layers)
    assert net.mean() + ceded.mean() == pytest.approx(gross.mean(), rel=0.003), f"{chain}; {layers}"
    rows = [model.sample(3000, rng=seed) for model in (net, ceded, gross)]
    np.testing.assert_allclose(rows[0] + rows[1], rows[2], atol=1e-9)
    assert min(each.min(axis=None) for each in rows) >= -1e-9
    assert_mean(ceded.mean(), rows[1].sum(axis=1).to_numpy(), f"{chain}; {layers}")


@pytest.mark.parametrize("seed", range(40, 44))
def test_3_scaling_the_losses_and_the_layers_scales_every_figure(seed):
    chain, scale = random_chain(seed, length=3), 10.0 ** (3 * (seed % 5) - 7)
    (amounts, _), (scaled, _) = (answers(chain.model(each), chain.is_period, ["auto"]) for each in (1, scale))
    np.testing.assert_allclose(scaled / scale, amounts, atol=0.003 * amounts.max(), err_msg=str(chain))


def test_4_inflation_belongs_on_the_year(stated):
    """The variances of a Poisson sum with a factor on each claim, and with one on the whole year."""
    claim, factor = stated([stats.expon()]), stats.lognorm(0.1)
    first, second = factor.moment(1), factor.moment(2)
    assert claim.randomly_weighted(factor).compound(200).std() == pytest.approx(np.sqrt(400 * second), rel=1e-3)
    on_the_year = second * (400 + 200**2) - (200 * first) ** 2
    assert claim.compound(200).randomly_weighted(factor).std() == pytest.approx(np.sqrt(on_the_year), rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_5_a_column_keeps_its_atoms_its_limits_and_its_mean(seed):
    """A gross line, its recovery up to a limit, and a capped line that is often zero; within the error of the data."""
    rng = np.random.default_rng(seed)
    gross, limit = 2 * rng.pareto(3, 4000), rng.integers(3, 9)
    capped = np.minimum(rng.lognormal(size=4000), 5) * (rng.random(4000) < 0.6)
    frame = pd.DataFrame({"gross": gross, "recovery": -np.clip(gross - 1, 0, limit), "capped": capped})
    model = pdtail.fit(frame, columns=list(frame))
    for operation in (
        lambda m: m,
        lambda m: m.net(Layer(5, 5, column="gross")),
        lambda m: m.randomly_weighted({"gross": [1, 2]}),
    ):
        rows = operation(model).sample(200_000)[["recovery", "capped"]]
        assert rows.min().tolist() == [-limit, 0] and rows.max().tolist() == [0, 5]
        for column, atom in (("recovery", -limit), ("recovery", 0), ("capped", 0), ("capped", 5)):
            share = np.mean(frame[column] == atom)
            assert np.mean(rows[column] == atom) == pytest.approx(share, abs=2.5 * np.sqrt(share / len(frame)))
        assert ((rows.mean() - frame.mean()) / frame.sem()).drop("gross").abs().max() < 2
    assert model.allocate(0.9999)["recovery"] == pytest.approx(-limit, rel=0.02)


@pytest.mark.parametrize("seed", range(50, 56))
def test_5_and_6_two_routes_to_one_figure_agree(seed):
    chain = random_chain(seed, length=seed % 3 + 1)
    model, words = chain.model(), str(chain)
    rows, size = model.sample(DRAWS, rng=seed).to_numpy(), model.es(0.95)

    alone = model.allocation_table(0.95, "var")["stand_alone"].iloc[:2]
    shared = model.reinsurance([1, 0], [0, 1], level=0.95, x=alone.to_numpy() * 0.7 + 1e-6)
    assert shared.portfolios["var"].tolist() == pytest.approx(alone.tolist(), abs=1e-6 * size)
    for own, column in zip(alone, rows.T, strict=True):
        assert_quantile(own, column, 0.95, words)

    joint = model.prob(dict(shared.portfolios["threshold"].set_axis(COLUMNS)))
    assert joint == pytest.approx(shared.joint_probability, rel=NUMERICAL_ERROR)
    assert_mean(joint, (rows > shared.portfolios["threshold"].to_numpy()).all(axis=1), words)

    means = model.layer_loss(0)
    assert [means["total"], means[COLUMNS].sum()] == pytest.approx([model.mean()] * 2, rel=NUMERICAL_ERROR), words
    assert_mean(means[COLUMNS].to_numpy(), rows, words)
    assert_mean(model.allocate(0.95).to_numpy(), model.sample(DRAWS, beyond=0.95, rng=seed).to_numpy(), words)


def test_the_brute_force_keeps_to_a_contract_worked_by_hand():
    """Three events of 100. The line's layer pays once, and then the one on the total takes all above 20."""
    year = brute_force.listed_years(np.array([[100.0, 0]] * 3), np.zeros(3, dtype=int), 1)
    layers = [brute_force.Terms(10, 90, column=0, reinstatements=0), brute_force.Terms(20, 80)]
    net = brute_force.reinsured(year, layers, is_net=True)(1, np.random.default_rng(0))
    assert net.losses[:, 0].tolist() == [10, 20, 20]
