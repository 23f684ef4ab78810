"""Every question on every kind of model. Each answer is checked against a sample of that model, by plain counting."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer, TailRiskError
from pdtail.copulas import Gaussian

from .test_laws import assert_mean, assert_quantile

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
LEVEL = 0.95

_rng = np.random.default_rng(3)
_shock = _rng.lognormal(0, 0.4, (800, 1))
CLAIMS = pd.DataFrame(_shock * _rng.lognormal(0, [0.8, 0.6], (800, 2)), columns=["a", "b"])
RETURNS = pd.DataFrame(_shock * _rng.normal(0, 0.01, (800, 2)), columns=["a", "b"])
YEARS = CLAIMS.assign(year=_rng.integers(1, 301, 800))


def fitted():
    return pdtail.fit(CLAIMS)


def stated():
    return pdtail.TailModel.from_distributions({"a": stats.lomax(4, scale=4), "b": stats.lognorm(0.6)}, Gaussian(0.3))


def by_line():
    return fitted().compound(4, keep_columns=True)


MODELS = {
    "fitted": fitted,
    "stated": stated,
    "by line": by_line,
    "net claim": lambda: fitted().net(Layer(3, 4)),
    "net year": lambda: by_line().net(Layer(3, 4, reinstatements=1), Layer(20, 5, per="period")),
    "ceded year": lambda: by_line().ceded(Layer(1, 8, aggregate_deductible=1)),
    "randomly weighted": lambda: fitted().randomly_weighted(stats.lognorm(0.2)),
    "randomly weighted year": lambda: stated().compound(3, keep_columns=True).randomly_weighted({"a": [1, 1.5]}),
    "several days": lambda: pdtail.fit(RETURNS, kind="log_returns", weights=100).compound(count=5, keep_columns=True),
    "predictive": lambda: fitted().predictive(),
    "event table": lambda: CLAIMS.assign(rate=0.004).tail_risk.event_table(),
    "year table": lambda: YEARS.tail_risk.year_table(years=300),
    "stressed": lambda: by_line().stress(scale={"a": 1.5}, frequency={"b": 1.5}, copula=Gaussian(0.7)),
    "given": lambda: fitted().given("b", 0.5),
}
WITHOUT_ROWS = {"stated", "randomly weighted year"}
OF_ONE_ROW = {"fitted", "stated", "net claim", "randomly weighted", "predictive", "given"}


def allocate(model, rows):
    assert model.allocate(LEVEL).sum() == pytest.approx(model.es(LEVEL))
    assert_mean(model.allocate(LEVEL).to_numpy(), rows[np.argsort(rows.sum(axis=1))[int(LEVEL * len(rows)) :]])
    assert model.allocate(LEVEL, "var").sum() == pytest.approx(model.var(LEVEL))


def optimize(model, rows):
    best, units = model.optimize("es", level=LEVEL), rows / units_of(model)
    worst = np.sort(units @ best.weights.to_numpy())[int(LEVEL * len(rows)) :]
    assert best.value == pytest.approx(worst.mean(), rel=0.03)
    on_a_grid = [np.sort(units @ [a, 1 - a])[-len(worst) :].mean() for a in np.linspace(0, 1, 11)]
    assert worst.mean() <= 1.005 * min(on_a_grid)


def reinsurance(model, rows):
    shares = np.array([[1, 0.3], [0.2, 1]])
    result = model.reinsurance(*shares, level=LEVEL)
    for var, losses in zip(result.portfolios["var"], shares @ rows.T, strict=True):
        assert_quantile(var, losses, LEVEL)
    assert_mean(result.joint_probability, np.all(rows @ shares.T > result.portfolios["var"].to_numpy() + 1e-9, axis=1))


def randomly_weighted(model, rows):
    factors = np.random.default_rng(0).choice([1.0, 2.0], len(rows))
    assert_quantile(model.randomly_weighted({"b": [1, 2]}).var(LEVEL), rows[:, 0] + rows[:, 1] * factors, LEVEL)


def dependence(model, rows):
    """Observed rows have their sampling error, which the interval shows."""
    found, u = model.dependence(0.8).iloc[0], stats.rankdata(rows, axis=0) / len(rows)
    chi = 2 - np.log(np.mean(u.max(axis=1) <= 0.8)) / np.log(0.8)
    assert found["chi"] == pytest.approx(chi, abs=0.02 + np.nan_to_num(found["chi_upper"] - found["chi_lower"]) / 2)
    assert np.isfinite(model.dependence()["chi"]).all()


def q(model, rows):
    var = model.var(0.8)
    assert model.q(0.8) == pytest.approx(np.mean(rows.sum(axis=1) > var + 1e-9) / np.mean(rows > var) / 2, rel=0.1)
    alone = np.quantile(rows, LEVEL, axis=0).sum()
    assert model.diversification(LEVEL) == pytest.approx(model.var(LEVEL) / alone, rel=0.03)
    best, worst = model.var_bounds(LEVEL)
    assert best <= model.var(LEVEL) <= 1.001 * worst


def ruin(model, rows):
    capital, premium = model.var(0.8), model.var(0.6)
    for periods, losses in (("rows", rows.sum(axis=1).reshape(-1, 2)), ("columns", rows)):
        is_ruined = np.cumsum(losses - premium / 2, axis=1).max(axis=1) > capital
        assert_mean(model.ruin(capital, 2, premium=premium / 2, periods=periods), is_ruined)


def moments(model, rows):
    totals = rows.sum(axis=1)
    assert_mean(model.mean(), totals)
    assert model.std() == pytest.approx(totals.std(), rel=0.1)
    assert np.mean(totals < model.quantile(0.2) - 1e-9) <= 0.21 and np.mean(totals <= model.quantile(0.2)) >= 0.19
    assert_mean(model.prob({"a": 0.5, "b": 0.7}), np.all(rows > [0.5, 0.7], axis=1))


def sample(model, rows):
    assert_quantile(model.var(LEVEL), rows.sum(axis=1), LEVEL)
    worst = losses_of(model, model.sample(1000, beyond=LEVEL)).sum(axis=1)
    assert worst.min() >= model.var(LEVEL) * (1 - 0.005)
    assert_mean(model.es(LEVEL), worst)


def interval(model, rows):
    for measure, arguments in (("var", [LEVEL]), ("mean", []), ("prob", [{"a": 0.5, "b": 0.7}])):
        low, high = model.interval(measure, *arguments, resamples=10, confidence=0.8)
        assert low <= getattr(model, measure)(*arguments) <= high


def layers(model, rows):
    assert model.net(Layer(0, np.inf, share=0.25, column="a")).layer_loss(0)["b"] == pytest.approx(
        model.layer_loss(0)["b"]
    )
    layer = Layer(0.5, 2, per="period" if model.frequency or "year" in repr(model) else "event")
    assert_mean(
        model.layer_table(layer, confidence=None)["expected_loss"].item(), np.clip(rows.sum(axis=1) - 0.5, 0, 2)
    )


def words(model, rows):
    assert pickle.loads(pickle.dumps(model)).explain() == model.explain()
    assert model.compare(LEVEL)["var"].drop("regular_variation", errors="ignore").notna().all()
    assert len(model.theorems(LEVEL).index.unique("paper")) == 5


QUESTIONS = [
    allocate,
    optimize,
    reinsurance,
    randomly_weighted,
    dependence,
    q,
    ruin,
    moments,
    sample,
    interval,
    layers,
    words,
]


def units_of(model):
    """The weights of the source, which `optimize` replaces."""
    return 100 if "log returns" in repr(model) else 1


def losses_of(model, values):
    return values.to_numpy() * model.weights.to_numpy()


@pytest.mark.parametrize("name", MODELS)
def test_every_question(name, subtests):
    model = MODELS[name]()
    rows = losses_of(model, model.sample(100_000, rng=1))
    for question in QUESTIONS:
        with subtests.test(question.__name__):
            question(model, rows)

    with subtests.test("exceedance"):
        if name in OF_ONE_ROW:  # a row has no return period, until it is said to be a period
            with pytest.raises(TailRiskError, match=r"model of a period.*compound\(count=1\)"):
                model.exceedance(20)
        table = model.compound(count=1).exceedance(20, confidence=None)
        assert_quantile(table["aep"].item(), rows.sum(axis=1), LEVEL)
        if name in OF_ONE_ROW:  # the row is its period's only event
            assert table["oep"].item() == pytest.approx(table["aep"].item(), rel=1e-4)
        else:
            assert 0 < table["oep"].item() <= table["aep"].item()

    with subtests.test("empirical"):
        if name in WITHOUT_ROWS:
            with pytest.raises(TailRiskError, match="needs rows of data, and this model is stated"):
                model.var(LEVEL, method="empirical")
        else:
            assert model.var(0.8, method="empirical") == pytest.approx(model.var(0.8), rel=0.05)
