"""Net and ceded models against brute force: every claim of every year is drawn, and the terms applied one by one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pdtail
from pdtail import Layer, TailRiskError
from pdtail.copulas import Gaussian

INF = np.inf


def pays(layer, x, year, years):
    cost = np.bincount(year, np.clip(x - layer.attachment, 0, layer.limit), years)
    most = INF if layer.reinstatements is None else (layer.reinstatements + 1) * layer.limit
    return layer.share * np.clip(cost - layer.aggregate_deductible, 0, most)


def brute(rows, year, years, layers):
    """Gross and ceded totals by year."""
    gross, left, ceded = np.bincount(year, rows.sum(axis=1), years), rows.sum(axis=1), np.zeros(years)
    for layer in (each for each in layers if each.column is not None):
        ceded += pays(layer, rows[layer.column].to_numpy(), year, years)
        left = left - layer.share * np.clip(rows[layer.column] - layer.attachment, 0, layer.limit)
    for layer in (each for each in layers if each.column is None and each.per == "event"):
        ceded += pays(layer, left.to_numpy(), year, years)
    stops = (each for each in layers if each.per == "period")
    return gross, ceded + sum(each.share * np.clip(gross - ceded - each.attachment, 0, each.limit) for each in stops)


def is_quantile(x, totals, level):
    """Whether x is within 0.5% of the quantile, give or take three standard errors of the brute force."""
    slack = 3 * np.sqrt(level * (1 - level) / len(totals))
    low, high = np.quantile(totals, [level - slack, level + slack])
    return 0.995 * low <= x <= 1.005 * high


PROGRAMMES = {
    "one layer": [Layer(3, 5)],
    "reinstatements": [Layer(3, 5, reinstatements=1)],
    "deductible": [Layer(1, 4, aggregate_deductible=6, share=0.7)],
    "tower": [Layer(2, 3, reinstatements=2), Layer(5, 10, reinstatements=0), Layer(15, INF, share=0.5)],
    "a line": [Layer(2, 20, column="a", reinstatements=1)],
    "inuring": [Layer(1, 3, column="b"), Layer(4, 10, aggregate_deductible=2)],
    "stop loss": [Layer(30, 10, per="period", share=0.9)],
    "everything": [Layer(3, INF, column="a"), Layer(2, 2, reinstatements=1), Layer(22, 5, per="period")],
}


@pytest.fixture(scope="module")
def claim():
    return pdtail.TailModel.from_distributions(
        {"a": stats.lomax(2.5), "b": stats.lognorm(0.9, scale=0.6)}, Gaussian(0.4)
    )


@pytest.fixture(scope="module", params=[stats.poisson(8), stats.nbinom(20, 1 / 3)], ids=["few", "many"])
def world(request, claim):
    years = 4_000_000 // int(request.param.mean())
    year = np.repeat(np.arange(years), request.param.rvs(years, random_state=1))
    return claim.compound(request.param, keep_columns=True), claim.sample(len(year), rng=2), year, years


@pytest.mark.parametrize("name", PROGRAMMES)
def test_against_brute_force(world, name):
    model, *draws = world
    layers = PROGRAMMES[name]
    (gross, ceded), net, cover = brute(*draws, layers), model.net(*layers), model.ceded(*layers)
    for level in (0.9, 0.995):
        assert is_quantile(net.var(level), gross - ceded, level)
        assert is_quantile(cover.var(level), ceded, level)
    means = [each.layer_loss(0)["total"] for each in (model, net, cover)]
    assert means[2] == pytest.approx(ceded.mean(), abs=0.005 * ceded.mean() + 3 * stats.sem(ceded))
    assert means[1] + means[2] == pytest.approx(means[0], rel=1e-3)
    assert 0 <= net.standard_error("var", 0.995) < 0.005 * net.var()
    parts = [each.sample(2000) for each in (model, net, cover)]
    np.testing.assert_allclose(parts[1] + parts[2], parts[0], atol=1e-9)
    assert parts[2].to_numpy().min() >= 0


def test_contributions_by_line_against_brute_force(world):
    model, rows, year, years = world
    layer = Layer(2, 20, column="a", reinstatements=1)
    gross = np.column_stack([np.bincount(year, rows[name], years) for name in "ab"])
    net = gross - np.outer(pays(layer, rows["a"].to_numpy(), year, years), [1, 0])
    for found, truth in ((model, gross), (model.net(layer), net)):
        worst = truth[truth.sum(axis=1) > np.quantile(truth.sum(axis=1), 0.98)]
        assert (
            np.abs(found.allocate(0.98) - worst.mean(axis=0)) < 0.01 * worst.mean(axis=0) + 3 * stats.sem(worst)
        ).all()
        alone = found.allocation_table(0.98, "var")["stand_alone"]
        assert all(is_quantile(alone[name], column, 0.98) for name, column in zip("ab", truth.T, strict=True))


def test_the_numerical_error_is_the_spread_over_seeds(stated):
    layer, found = Layer(2, 6, reinstatements=0), []
    for seed in range(8):
        net = stated([stats.lomax(2.2)], rng=seed).compound(6).net(layer)
        found.append((net.var(), net.standard_error("var", 0.995)))
    values, errors = np.transpose(found)
    assert 0.5 < values.std(ddof=1) / errors.mean() < 2


def test_one_row_is_transformed_exactly(stated):
    """A Pareto tail of index 0.8 has no mean, but a limited layer's is its integral."""
    claim = stated([stats.pareto(0.8)])
    layer, x = Layer(100, 400, share=0.5), stats.pareto(0.8).ppf([0.9, 0.99, 0.999])
    assert claim.net(layer).var([0.9, 0.99, 0.999]).tolist() == pytest.approx(
        x - np.clip(x - 100, 0, 400) / 2, rel=1e-4
    )
    mean = integrate.quad(stats.pareto(0.8).sf, 100, 500)[0] / 2
    assert claim.ceded(layer).es(0.9) == pytest.approx(mean / 0.1, rel=1e-4)
    assert claim.compound(5).ceded(layer).es(0.5) == pytest.approx(5 * mean / 0.5, rel=1e-3)
    assert claim.net(Layer(50, INF)).es(0.995) == pytest.approx(50)
    assert np.isfinite(claim.compound(5).net(Layer(50, INF, aggregate_deductible=10)).es())
    for wild in (claim.net(layer), claim.compound(5).net(Layer(1, 2, reinstatements=0)), claim.ceded(Layer(9, INF))):
        with pytest.warns(pdtail.InfiniteMeanWarning):
            assert wild.es() == INF


def test_calls_in_turn_cover_what_is_left(stated):
    year = stated([stats.lomax(2)]).compound(10)
    assert year.net(Layer(2, 3)).net(Layer(2, 3)).var() == pytest.approx(year.net(Layer(2, 6)).var(), rel=1e-3)
    first = year.net(Layer(2, 3, reinstatements=0))
    assert first.net(Layer(20, 7, per="period")).var() == pytest.approx(first.var() - 7)
    assert pickle.loads(pickle.dumps(first)).var() == first.var()


def test_the_layer_table_against_a_poisson_count(stated):
    """Every claim that reaches the layer exhausts it, so the layer pays 10 for each of at most three claims."""
    year, count = stated([stats.uniform(100, 1)]).compound(1.5), stats.poisson(1.5)
    row = year.layer_table(Layer(5, 10, reinstatements=2, share=0.5), reinstatement_rate=0.8).iloc[0]
    used, again = (count.expect(lambda n, k=k: np.minimum(n, k)) for k in (3, 2))
    spread = np.sqrt(count.expect(lambda n: np.minimum(n, 3) ** 2) - used**2)
    expected = [5 * used, 5 * spread, count.sf(0), count.sf(2), 5 * used / (1 + 0.8 * again), 15]
    fields = ["expected_loss", "std", "prob_attach", "prob_exhaust", "premium", "capital_saved"]
    assert row[fields].tolist() == pytest.approx(expected, rel=0.005)
    assert np.isnan(row["burning_cost"])


def test_burning_costs_are_those_of_the_years(danish, fires):
    layers = [Layer(10, 20, reinstatements=3), Layer(3, 4, column="Profits"), Layer(700, INF, per="period")]
    table = fires.compound(period="YE").layer_table(layers, level=0.99, confidence=None)
    year = pd.to_datetime(danish["Date"]).dt.year.to_numpy() - 1980
    rows = danish[list(fires.columns)]
    paid = [brute(rows, year, 11, layers[start:stop])[1].mean() for start, stop in ((1, 2), (0, 2), (0, 3))]
    assert table["burning_cost"].tolist() == pytest.approx([paid[1] - paid[0], paid[0], paid[2] - paid[1]])


def test_the_interval_of_an_expected_loss_covers_the_truth(rng):
    law, hits = stats.lomax(2.5), 0
    for _ in range(8):
        row = pdtail.fit(law.rvs(1500, rng)).layer_table(Layer(3, 6)).iloc[0]
        hits += row["expected_loss_lower"] < integrate.quad(law.sf, 3, 9)[0] < row["expected_loss_upper"]
        assert row["expected_loss_upper"] < 3 * row["expected_loss_lower"]
    assert hits >= 7


def test_french_fires_net_of_a_layer(shared, rng):
    """Against years of the fitted claims, each netted."""
    claim = pdtail.fit(shared("data/french_commercial_fire.csv")["ClaimCost2007"])
    counts = rng.poisson(64, 150_000)
    x = claim.sample(counts.sum(), rng=1).iloc[:, 0].to_numpy()
    totals = np.add.reduceat(x - np.clip(x - 20_000, 0, 30_000), np.cumsum(counts) - counts)
    assert is_quantile(claim.compound(64).net(Layer(20_000, 30_000)).var(), totals, 0.995)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.net(Layer(1, 5), Layer(3, 9)), "5 xs 1 and 9 xs 3 overlap"),
        (lambda m: m.compound(3).ceded(Layer(1, 5, column="c")), "unknown columns: 'c'"),
        (lambda m: m.net(Layer(1, 5, reinstatements=1)), "terms for a period.*compound"),
        (lambda m: m.ceded(Layer(1, 5, per="period")), "terms for a period.*compound"),
        (lambda m: m.net(20_000, 30_000), "pdtail.Layer"),
        (lambda m: m.net(), "one or more layers"),
        (lambda m: Layer(1, 5, share=30), "at most 1"),
        (lambda m: Layer(-1, 5), "attachment must not be negative"),
        (lambda m: Layer(1, 0), "limit must be positive"),
        (lambda m: Layer(1, 5, per="year"), "per must be one of"),
        (lambda m: m.var(200), r"0.995, or a year's exceedance\(200\)"),
        (lambda m: m.exceedance(200), "compound"),
        (lambda m: m.compound(3).exceedance(0.995), "it is 200"),
    ],
)
def test_errors(claim, call, message):
    with pytest.raises(TailRiskError, match=message):
        call(claim)


def test_amounts_given_as_shares_point_to_layers(claim):
    with pytest.warns(pdtail.DataWarning, match="pdtail.Layer"):
        claim.reinsurance(20_000, 30_000)
