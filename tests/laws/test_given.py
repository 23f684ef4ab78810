"""Conditional models, and models side by side."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pdtail
from pdtail import AssumptionWarning, ExtrapolationWarning, Layer, TailModel, TailRiskError
from pdtail.copulas import Gaussian

from .chains import random_chain
from .test_laws import assert_mean, assert_quantile
from .test_matrix import CLAIMS, YEARS

quietly = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")


@pytest.mark.parametrize("weight", [1, -2])
def test_covar_of_normals(weight):
    """By quadrature: given its own score z, the total is normal with mean (|w| + sign(w)) z and variance 2."""
    model = TailModel.from_distributions(dict.fromkeys("abc", stats.norm()), Gaussian(0.5), [weight, 1, 1])
    given, slope, start = model.given("a", 0.999), abs(weight) + np.sign(weight), stats.norm.ppf(0.999)
    covar = given.var(0.99)
    beyond = integrate.quad(lambda z: stats.norm.pdf(z) * stats.norm.sf(covar, slope * z, np.sqrt(2)), start, 12)[0]
    assert beyond / 0.001 == pytest.approx(0.01, rel=0.02)
    assert given.mean() == pytest.approx(slope * stats.norm.pdf(start) / 0.001, rel=0.002)
    assert (given.sample(200, rng=1)["a"] * np.sign(weight)).min() >= start * (1 - 1e-4)


@quietly
def test_the_condition_on_the_total_is_its_own_tail():
    """Two routes to one figure."""
    model = pdtail.fit(CLAIMS)
    worst = model.given("total", 0.9)
    assert (worst.mean(), worst.var(0.9)) == pytest.approx((model.es(0.9), model.var(0.99)), rel=1e-6)
    np.testing.assert_allclose(worst.layer_loss(0)[:2], model.allocate(0.9), rtol=0.005)
    own_es = model.allocation_table(0.9).loc["b", "stand_alone"]
    assert model.given("b", 0.9).layer_loss(0)["b"] == pytest.approx(own_es, rel=1e-4)


@quietly
@pytest.mark.parametrize("seed", range(4, 8))
def test_given_after_any_steps(seed):
    """The brute force keeps the worst fifth of its draws, and breaks ties at random."""
    chain, rng = random_chain(seed, length=1), np.random.default_rng(seed)
    rows = chain.world()(100_000, rng).sums()
    totals = rows[np.lexsort((rng.random(len(rows)), rows[:, 1].round(9)))[80_000:]].sum(axis=1)
    model, method = chain.model().given("b", 0.8), chain.source.method
    assert_quantile(model.var(0.9, method=method), totals, 0.9, str(chain))
    assert_mean(model.mean(method=method), totals, str(chain))


def test_a_year_table_given_a_line_is_its_worst_years():
    """By counting."""
    by_year = YEARS.groupby("year").agg(a=("a", "sum"), b=("b", "sum"))
    worst = by_year.nlargest(30, "a")
    model = YEARS.tail_risk.year_table(years=300).given("a", 0.9)
    assert model.mean() == pytest.approx(worst.sum(axis=1).mean())
    largest = CLAIMS.sum(axis=1).groupby(YEARS["year"]).max()[worst.index]
    assert model.exceedance(10)["oep"].item() == pytest.approx(np.sort(largest)[-4])


def test_a_condition_rests_on_its_share_of_the_rows():
    given = pdtail.fit(CLAIMS).given("a", 0.99)
    with pytest.warns(ExtrapolationWarning, match="8 rows"):
        given.var(0.999)
    with pytest.raises(TailRiskError, match="'z'"):
        given.given("z", 0.9)


def test_models_side_by_side():
    """Normal formulas. A column's contribution to ES is in proportion to its variance."""
    base = TailModel.from_distributions(
        {"a": stats.norm(0, 3), "b": stats.norm(0, 4), "$c": stats.norm()}, None, [1, 1, 0]
    )
    models = {"base": base, "_more": base.stress(scale={"a": 0, "b": 1.5, "$c": 8})}
    table, z = pdtail.compare_models(models, 0.99), stats.norm.ppf(0.99)
    es = stats.norm.pdf(z) / 0.01
    assert table.columns.tolist() == ["mean", "std", "var", "es", "var_change", "es_change"]
    expected = [[0, 5, 5 * z, 5 * es, 0, 0], [0, 10, 10 * z, 10 * es, 5 * z, 5 * es]]
    np.testing.assert_allclose(table, expected, rtol=0.005, atol=0.02)
    parts = pdtail.compare_models(models, 0.99, by_column=True)
    np.testing.assert_allclose(parts.loc["_more", "es_change"], np.array([-1.8, 0.4, 6.4]) * es, atol=0.1)
    assert parts.loc[("base", "$c"), "es"] == 0

    bars = table.plot()
    assert [bar.get_width() for bar in bars.patches] == table.loc["_more", ["var_change", "es_change"]].tolist()
    assert [text.get_text().strip() for text in parts.plot().get_legend().get_texts()] == ["_more"]
    assert len(table.plot.bar().patches) == table.size  # pandas' own plots are still there
    plt.close("all")


@quietly
def test_a_change_between_fits_is_set_against_their_error():
    """Donner and Zou's formula, on the two models' own intervals."""
    samples = np.random.default_rng(1).lognormal(0, 0.8, (3, 1500)) * [[1], [1], [1.6]]
    old, alike, inflated = (pdtail.fit(pd.Series(each)) for each in samples)
    models = {"old": old, "alike": alike, "inflated": inflated, "stress": old.stress(scale=1.01)}
    table = pdtail.compare_models(models, 0.99)
    assert table["var_significant"].tolist() == [pd.NA, False, True, pd.NA]
    (old_low, old_high), (low, high) = (each.interval("es", 0.99) - each.es(0.99) * np.ones(2) for each in (old, alike))
    ends = table.loc["alike", "es_change"] + np.array([-np.hypot(low, old_high), np.hypot(high, old_low)])
    np.testing.assert_allclose(table.loc["alike", ["es_change_lower", "es_change_upper"]].astype(float), ends)
    assert pdtail.compare_models(models, 0.99, confidence=None).shape == (4, 6)


def test_what_cannot_be_compared():
    claim = TailModel.from_distributions({"fire": stats.pareto(0.9)})
    capped = claim.net(Layer(10, np.inf))
    with pytest.warns(AssumptionWarning, match="'year' is of a period, and 'claim' of a row"):
        pdtail.compare_models({"claim": capped, "year": capped.compound(2)})
    with pytest.raises(TailRiskError, match="In model 'gross'.*infinite mean"):
        pdtail.compare_models({"net": capped, "gross": claim}, by_column=True)
    for models in ({}, [claim], {"frame": CLAIMS}):
        with pytest.raises(TailRiskError, match="TailModel|mapping"):
            pdtail.compare_models(models)
