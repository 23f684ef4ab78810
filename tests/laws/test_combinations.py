"""Features that are used together, on worked cases. Each test says where its expected value is from."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
from pdtail import Layer


def test_a_layer_on_twelve_months_covers_their_claims(stated):
    """Closed form: 60 claims a year, each costing the integral of 1 / x² from 10 to 30."""
    year = stated([stats.pareto(2)]).compound(5).compound(count=12)
    assert year.layer_table(Layer(10, 20), confidence=None)["expected_loss"].item() == pytest.approx(4, rel=1e-3)


def test_the_largest_event_of_three_years_is_an_event():
    """The event of 40 comes in three years with probability 1 - exp(-0.03), which is over 1 in 100."""
    year = pd.DataFrame({"rate": [5, 1, 0.01], "loss": [3.0, 10, 40]}).tail_risk.event_table()
    assert year.compound(count=3).exceedance([20, 100])["oep"].tolist() == pytest.approx([10, 40])


@pytest.mark.parametrize("factor", [1.0, [0.8, 1.5]], ids=["one", "random"])
def test_a_layer_after_a_factor_covers_the_claims(stated, rng, factor):
    """Against 200,000 simulated years."""
    counts = rng.poisson(20, 200_000)
    claims = (1 + rng.pareto(2, counts.sum())) * np.repeat(rng.choice(np.atleast_1d(factor), len(counts)), counts)
    totals = np.bincount(np.repeat(np.arange(len(counts)), counts), claims - np.clip(claims - 10, 0, 200))
    net = stated([stats.pareto(2)]).compound(20).randomly_weighted({"total": factor}).net(Layer(10, 200))
    assert net.var(0.99) == pytest.approx(np.quantile(totals, 0.99), rel=0.01)


def test_an_idle_layer_keeps_a_given_copula_under_the_exact_method(rng):
    """The rows are independent, so their own VaR is about half of that under the copula."""
    model = pdtail.fit(pd.DataFrame(rng.lognormal(size=(3000, 3))), copula=pdtail.copulas.Gaussian(0.95))
    assert model.net(Layer(1e9, 1)).var(method="exact") == pytest.approx(model.var(method="exact"), rel=1e-3)
    assert model.var(method="exact") > 1.5 * model.var(method="empirical")


def test_an_idle_layer_moves_no_contribution(fires):
    np.testing.assert_allclose(fires.net(Layer(1e9, 1)).allocate(0.99, "var"), fires.allocate(0.99, "var"), rtol=1e-3)


@pytest.fixture
def three_events():
    """One year in ten has three events of 100."""
    events = pd.DataFrame({"year": np.repeat(np.arange(1, 11), 3), "a": 100.0, "b": 0.0})
    return events.tail_risk.year_table(year="year", years=100, columns=["a", "b"])


def test_an_exhausted_cover_no_longer_inures(three_events):
    """By hand: the line's layer pays once, and leaves 10, 100, 100. The one on the total then leaves 10, 20, 20."""
    layers = Layer(10, 90, column="a", reinstatements=0), Layer(20, 80)
    assert three_events.net(*layers).var(0.95) == pytest.approx(50)
    assert three_events.net(layers[0]).net(layers[1]).var(0.95) == pytest.approx(50)


def test_a_quota_share_before_and_after_reinstatements(three_events):
    """By hand. After: 30, 30, 100, halved. Before: three events of 50, each of which costs the layer 20."""
    layer, half = Layer(30, 70, reinstatements=1), Layer(0, np.inf, share=0.5)
    assert three_events.net(layer).net(half).var(0.95) == pytest.approx(80)
    assert three_events.net(half).net(layer).var(0.95) == pytest.approx(90)
    assert three_events.net(layer).net(half).exceedance(20, confidence=None)["oep"].item() == pytest.approx(50)


@pytest.mark.filterwarnings("ignore:There are too few different large values in column 'b'")
def test_a_recovery_keeps_to_its_limit():
    """Every gross loss over 17 recovers 15, and those beyond the 99.9% level are all far larger."""
    rng = np.random.default_rng(0)
    gross = 2 * rng.pareto(2, 2000)
    model = pdtail.fit(pd.DataFrame({"a": gross, "b": -np.clip(gross - 2, 0, 15), "c": rng.gamma(2, 1, 2000)}))
    assert model.allocate(0.999)["b"] == pytest.approx(-15, rel=0.02)
    assert model.sample(200_000)["b"].min() == -15


def test_the_joint_event_of_a_hedge():
    """Brute force on the law that the rows are drawn from gives 3.0e-4. The 1,500 rows hold no such event."""
    rng = np.random.default_rng(0)
    common, noise = 3 * rng.standard_t(3, 1500), 0.5 * rng.standard_normal((3, 1500))
    model = pdtail.fit(pd.DataFrame({"a": common + noise[0], "b": -0.95 * common + noise[1], "c": noise[2]}))
    joint = model.reinsurance([1, 1, 1], [1, 0, 0], x=(2.74, 30.5)).joint_probability
    assert 3e-4 / 2 < joint < 3e-4 * 2

    rows = model.sample(1_000_000, rng=1)
    count = np.count_nonzero((rows.sum(axis=1) > 2.74) & (rows["a"] > 30.5))
    assert count == pytest.approx(joint * len(rows), abs=3 * np.sqrt(count))


def test_one_stand_alone_figure_by_two_routes(rng):
    shocks = (rng.random((1500, 1)) < 0.01) * 3 * (1 + rng.pareto(2.5, (1500, 1))) * rng.uniform(0.5, 1.5, (1500, 6))
    model = pdtail.fit(pd.DataFrame(rng.lognormal(0, 0.6, (1500, 6)) + shocks))
    shared = model.reinsurance([1] * 6, [1, 0, 0, 0, 0, 0], level=0.999)
    assert shared.portfolios.loc["second", "var"] == model.allocation_table(0.999, "var")["stand_alone"].iloc[0]


def test_a_year_table_is_its_own_empirical_distribution():
    table = pd.DataFrame({"year": np.arange(1, 101), "loss": np.arange(1.0, 101)})
    assert table.tail_risk.year_table(year="year", years=100, columns="loss").var(0.9, method="empirical") == 90


def test_secondary_uncertainty_in_a_large_table(shared):
    """The rate of events above an amount is a sum of beta tails, which is solved for the amount."""
    table = shared("data/us_hurricane_elt.csv").eval("sd = 0.5 * Loss").eval("most = 1000 * Loss")
    size = 0.001 * 0.999 / 0.0005**2 - 1
    beta = stats.beta(0.001 * size, 0.999 * size)
    expected = optimize.brentq(lambda x: table["Rate"] @ beta.sf(x / table["most"]) + np.log(0.995), 1e6, 1e8)
    year = table.tail_risk.event_table(rate="Rate", columns="Loss", sd="sd", maximum="most")
    assert year.exceedance(200)["oep"].item() == pytest.approx(expected, rel=0.003)


@pytest.fixture
def two_years_of_a_book(stated):
    """Each line has a mean of 10 a year. A copula joins them, so the events are not known."""
    line = stated([stats.expon()]).compound(10)
    return stated({"a": line, "b": line}).compound(count=2, keep_columns=True)


def test_no_step_is_lost_on_periods_without_events(two_years_of_a_book):
    doubled, half = {"a": 2, "b": 2}, Layer(0, np.inf, share=0.5, per="period")
    assert two_years_of_a_book.net(half).randomly_weighted(doubled).mean() == pytest.approx(40, rel=1e-3)
    assert two_years_of_a_book.net(Layer(0, np.inf, share=0.5, column="a")).mean() == pytest.approx(30, rel=1e-3)


def test_a_constant_column_takes_its_share_of_a_layer_on_the_total(stated, rng):
    """Against a million simulated claims."""
    net = stated({"x": stats.lognorm(1.2), "fee": stats.rv_discrete(values=([5], [1]))}).net(Layer(20, 100))
    gross = np.sort(rng.lognormal(0, 1.2, 1_000_000))[-50_000:] + 5
    fee = 5 * (gross - np.clip(gross - 20, 0, 100)) / gross
    assert net.allocate(0.95)["fee"] == pytest.approx(fee.mean(), rel=0.01)


def test_a_summed_year_takes_factors_by_line(stated):
    claim = stated({"a": stats.expon(), "b": stats.expon(scale=2)})
    assert claim.compound(10).randomly_weighted({"b": [1, 2]}).mean() == pytest.approx(10 + 20 * 1.5, rel=2e-3)
    with pytest.raises(pdtail.TailRiskError, match="'c'"):
        claim.compound(10).randomly_weighted({"c": 2})


@pytest.mark.parametrize("factor", [stats.lognorm(0.1), stats.lognorm(0.3), stats.gamma(100, scale=0.01)])
def test_the_deviation_of_a_year_table_under_inflation(factor):
    """The variance of a product is E[S²] E[F²] - (E[S] E[F])²."""
    year = pd.DataFrame({"year": [1, 2, 3, 4], "loss": [1.0, 2, 3, 10]}).tail_risk.year_table(years=4)
    expected = np.sqrt(28.5 * factor.moment(2) - (4 * factor.mean()) ** 2)
    assert year.randomly_weighted(factor).std() == pytest.approx(expected, rel=1e-3)


def test_capping_the_heavy_line_leaves_a_finite_deviation(stated):
    """Closed forms: min(a, 10) has the mean 3 - 2 / √10 and the mean square 4 √10 - 3."""
    net = stated({"a": stats.pareto(1.5), "b": stats.expon()}).net(Layer(10, np.inf, column="a"))
    assert net.std() ** 2 == pytest.approx(4 * 10**0.5 - 3 - (3 - 2 / 10**0.5) ** 2 + 1, rel=0.005)


@pytest.mark.parametrize("chances", [[0.3, 0.1, 0.05], [0.02, 0.01]], ids=len)
def test_fixed_benefits_keep_their_atoms_in_a_year(stated, chances):
    """Each line's number of benefits is Poisson. Neither of two lines has any if no claim is in either."""
    benefits = [5, 10, 20][: len(chances)]
    year = stated([stats.bernoulli(p) for p in chances], weights=benefits).compound(3, keep_columns=True)
    assert year.mean() == pytest.approx(3 * np.dot(chances, benefits), rel=1e-4)
    assert year.var(0.99) % 5 == 0
    first, second = np.exp(-3 * np.array(chances[:2]))
    neither = np.exp(-3 * (1 - (1 - chances[0]) * (1 - chances[1])))
    assert year.prob({0: 1, 1: 1}) == pytest.approx(1 - first - second + neither, rel=0.02)


def test_a_benefit_beside_a_continuous_loss_keeps_its_mean(stated):
    claim = stated([stats.lognorm(1), stats.bernoulli(0.1)], weights=[1, 10])
    assert claim.compound(count=1).mean() == pytest.approx(np.exp(0.5) + 1, rel=0.002)


def test_periods_without_a_claim_stay_at_zero_among_gains(stated):
    """A Poisson mixture of normal tails."""
    counts = np.arange(1, 30)
    above = stats.poisson(0.5).pmf(counts) @ stats.norm.cdf(np.sqrt(counts))
    year = stated([stats.norm(1, 1)]).compound(0.5)
    assert year.prob([-1e-9, 0]).tolist() == pytest.approx([above + np.exp(-0.5), above], rel=1e-3)


def test_optimal_weights_keep_their_units_through_steps(stated):
    """Two like exponentials are best held equally, and their mean is then a gamma variable."""
    claim = stated({"a": stats.expon(), "b": stats.expon()}, weights=[10, 1])
    var = stats.gamma(2, scale=0.5).isf(0.01)
    for model in (claim, claim.net(Layer(1e6, 1)), claim.compound(count=1, keep_columns=True)):
        best = model.optimize("es", level=0.99)
        assert best.weights.tolist() == pytest.approx([0.5, 0.5], abs=0.01)
        assert best.value == pytest.approx(stats.gamma(3, scale=0.5).sf(var) / 0.01, rel=0.005)


@pytest.mark.filterwarnings("ignore:Column 'a' has 36 values at its maximum")
def test_bounded_lines_with_zeros():
    """Against the rows, of which 400 lie beyond the level."""
    rng = np.random.default_rng(0)
    capped = np.minimum(rng.lognormal(1, 1, 4000), 25) * (rng.random(4000) < 0.6)
    frame = pd.DataFrame({"a": capped, "b": rng.uniform(0, 10, 4000) * (rng.random(4000) < 0.2)})
    worst = frame.loc[frame.sum(axis=1).nlargest(400).index]
    assert ((pdtail.fit(frame).allocate(0.9) - worst.mean()).abs() < 2 * worst.sem()).all()


def test_the_largest_recovery_after_a_stop_loss():
    """By hand: the stop loss halves the three events of 100, and each then costs the layer 30."""
    events = pd.DataFrame({"year": np.repeat(np.arange(1, 101), 3), "loss": 100.0})
    ceded = events.tail_risk.year_table(years=100).net(Layer(150, np.inf, per="period")).ceded(Layer(20, 80))
    assert ceded.exceedance(10, confidence=None)[["aep", "oep"]].iloc[0].tolist() == pytest.approx([90, 30])


def test_periods_of_returns_compound_into_longer_ones(rng):
    day = pdtail.fit(pd.Series(rng.normal(0, 0.03, 1000), name="x"), kind="log_returns")
    month = day.compound(count=20).var(0.99)
    assert day.compound(count=5).compound(count=4).var(0.99) == month
    assert day.compound(count=1).compound(count=20).var(0.99) == month
    with pytest.warns(pdtail.AssumptionWarning, match="'x' are added up"):
        day.compound(count=5).net(Layer(0.1, 1, per="period")).compound(count=4)


def test_bad_years_within_an_atom_are_all_of_that_atom(stated):
    """Under a stop loss, every year above its attachment is equally bad."""
    year = stated({"a": stats.pareto(1.5), "b": stats.expon()}).compound(2, keep_columns=True)
    net, gross = year.net(Layer(20, np.inf, per="period")), year.sample(500_000)
    capped = gross[gross.sum(axis=1) > 20]
    expected = (20 * capped["b"] / capped.sum(axis=1)).mean()
    assert net.sample(50_000, beyond=0.995)["b"].mean() == pytest.approx(expected, rel=0.02)


def test_a_dropped_model_frees_its_scenarios_at_once(stated):
    """They can take a gigabyte, and a loop over programmes cannot wait for the garbage collector."""
    year = stated([stats.expon(), stats.expon()]).compound(0.5, keep_columns=True)
    net = year.randomly_weighted({1: [1, 2]}).net(Layer(2, 3, reinstatements=0))
    net.allocate(0.99)
    table = weakref.ref(net._model.scenarios())
    gc.disable()
    try:
        del net
        assert table() is None
    finally:
        gc.enable()


def test_an_interval_keeps_to_the_floor_of_a_layer(fires):
    """Over 1% of the fires pass the attachment, so in every resample the worst 0.1% cost at least 20 net."""
    assert fires.net(Layer(20, 200)).interval("es", 0.999).low >= 20
