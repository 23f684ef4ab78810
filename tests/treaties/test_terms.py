"""Layers on some lines, franchises, aggregate limits and priced reinstatements."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer, TailRiskError
from pdtail._cli.main import main

LINES = {"a": stats.lognorm(1), "b": stats.lomax(3, scale=4), "c": stats.gamma(2)}
YEARS, COUNT = 1_000_000, 3


@pytest.fixture(scope="module")
def claim():
    return pdtail.TailModel.from_distributions(LINES)


@pytest.fixture(scope="module")
def simulated():
    """The year of each claim, and its lines."""
    rng = np.random.default_rng(0)
    year = np.repeat(np.arange(YEARS), rng.poisson(COUNT, YEARS))
    return year, np.column_stack([law.rvs(len(year), random_state=rng) for law in LINES.values()])


def test_a_franchise_pays_from_the_ground_up():
    """For P(X > x) = 1 / x ** 2, E[min(X, 20); X >= 5] is 2 / 5 - 1 / 20. What is left is below 5, or X - 20."""
    pareto, layer = pdtail.TailModel.from_distributions([stats.pareto(2)]), Layer(0, 20, franchise=5)
    assert pareto.ceded(layer).mean() == pytest.approx(0.35, rel=5e-3)
    assert pareto.net(layer).prob([3, 30]).tolist() == pytest.approx([1 / 9 - 1 / 25 + 1 / 23**2, 1 / 50**2], rel=0.01)


@pytest.mark.parametrize(
    ("layer", "lines"),
    [
        (Layer(5, 10, column=["a", "b"], share=0.8), [0, 1]),
        (Layer(2, 15, franchise=12), [0, 1, 2]),
        (Layer(5, 10, aggregate_limit=14, aggregate_deductible=2), [0, 1, 2]),
        (Layer(1, 10, column=["c", "b"], franchise=8, aggregate_limit=7, reinstatements=1), [1, 2]),
    ],
    ids=str,
)
def test_a_year_against_brute_force(claim, simulated, layer, lines):
    year, losses = simulated
    subject = losses[:, lines].sum(axis=1)
    costs = np.bincount(year, np.clip(subject - layer.attachment, 0, layer.limit) * (subject >= layer.franchise), YEARS)
    paid = layer.share * np.clip(costs - layer.aggregate_deductible, 0, layer.aggregate_limit)
    net, model = np.bincount(year, losses.sum(axis=1), YEARS) - paid, claim.compound(COUNT, keep_columns=True)
    assert model.net(layer).var([0.9, 0.995]).tolist() == pytest.approx(np.quantile(net, [0.9, 0.995]), rel=0.01)
    assert (model.ceded(layer).mean(), model.ceded(layer).std()) == pytest.approx((paid.mean(), paid.std()), rel=0.01)
    assert not model.ceded(layer).sample(1000).drop(columns=np.array(list(LINES))[lines]).to_numpy().any()


def test_a_loss_at_the_franchise_reaches_it_despite_rounding():
    """A retention of 30 is reached by one claim in nine; and three events of 0.7 come to 2.1."""
    retained = pdtail.TailModel.from_distributions([stats.pareto(2, scale=10)]).net(Layer(30, math.inf))
    assert retained.ceded(Layer(0, 30, franchise=30)).mean() == pytest.approx(30 / 9, rel=5e-3)
    lines = pd.DataFrame({"a": [8.2], "b": [21.4], "c": [0.4], "rate": [1.0]}).tail_risk.event_table(
        columns=list("abc")
    )
    assert lines.ceded(Layer(0, 50, franchise=30)).mean() == pytest.approx(30, rel=1e-3)
    year = pd.DataFrame({"rate": [2.0], "loss": [0.7]}).tail_risk.event_table()
    stop_loss = Layer(0, 2, per="period", franchise=2.1)
    assert year.ceded(stop_loss).mean() == pytest.approx(2 * stats.poisson(2).sf(2), rel=0.01)


def test_the_order_of_lines_groups_and_the_total():
    """By hand: a cedes 4 and keeps 6; a and b then have 12, and cede 6 pro rata; the total of 10 cedes 2 pro rata."""
    table = pd.DataFrame({"year": [1], "a": [10.0], "b": [6.0], "c": [4.0]}).tail_risk.year_table(
        "year", 1, columns=list("abc")
    )
    net = table.net(Layer(8, 5), Layer(6, 9, column=["a", "b"]), Layer(6, math.inf, column="a"))
    assert net.sample(1).iloc[0].tolist() == pytest.approx([2.4, 2.4, 3.2])


def test_a_price_for_each_reinstatement():
    """Every claim exhausts the limit of 10, so the payment is ten times the Poisson count, up to three."""
    year, count = pdtail.TailModel.from_distributions([stats.uniform(100, 1)]).compound(2), stats.poisson(2)
    beyond = count.sf([0, 1, 2])

    def premium(layer, rate):
        return year.layer_table(layer, reinstatement_rate=rate)["premium"].item()

    expected = 10 * beyond.sum() / (1 + beyond[0] + 0.5 * beyond[1])
    assert premium(Layer(0, 10, reinstatements=2), [1, 0.5]) == pytest.approx(expected, rel=2e-3)
    assert premium(Layer(0, 10, aggregate_limit=30), [1, 0.5]) == pytest.approx(expected, rel=2e-3)
    capped = 10 * (beyond[0] + beyond[1] / 2) / (1 + beyond[0] / 2)  # only half a limit can be used again
    assert premium(Layer(0, 10, reinstatements=2, aggregate_limit=15), 1) == pytest.approx(capped, rel=2e-3)
    with pytest.raises(TailRiskError, match="needs 2 prices"):
        premium(Layer(0, 10, reinstatements=2), [1])


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ([Layer(1, 2, column=["a", "b"]), Layer(5, 2, column=["b", "c"])], "share some lines and not others"),
        ([Layer(0, 10, franchise=15), Layer(10, 10)], "franchise of the layer 10 xs 0, franchise 15 lies within"),
        ([Layer(1, 2, column=["a", "b"]), Layer(2, 2, column=["b", "a"])], "overlap"),
        ([Layer(1, 2, column=("a", "b"))], "A tuple is one label"),
        ([Layer(1, 2, column=["a", "x"])], "'x'"),
        ([Layer(1, 2, aggregate_limit=3)], "terms for a period"),
    ],
)
def test_what_is_in_doubt_is_refused(claim, layers, words):
    with pytest.raises(TailRiskError, match=words):
        claim.net(layers)


def test_the_command_line_has_the_terms(tmp_path, capsys, rng):
    frame = pd.DataFrame(rng.lognormal(size=(1000, 3)), columns=list("abc"))
    frame.to_csv(tmp_path / "claims.csv", index=False)
    flags = ["--layer", "10xs0,column=a+b,franchise=4", "--method", "empirical", "--levels", "0.9", "--format", "csv"]
    assert main(["var", str(tmp_path / "claims.csv"), *flags]) == 0
    pair = frame["a"] + frame["b"]
    expected = np.quantile(frame.sum(axis=1) - pair.clip(upper=10) * (pair >= 4), 0.9, method="inverted_cdf")
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(expected)
