"""The default on data that are not one smooth population. Truths are closed forms, or the sample's own counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
from pdtail._data.sample import Sample
from pdtail._margins.hazard.constants import CONSTANTS
from pdtail._margins.hazard.draws import Chance, TailDraws
from pdtail._margins.hazard.quantiles import KNOTS
from pdtail._margins.hazard.shape import local_shape
from pdtail._margins.hazard.smooth import smooth_tails

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.ExtrapolationWarning")
SMALL, LARGE = stats.lognorm(0.8, scale=2000), stats.lognorm(0.7, scale=1e5)


def mixed(g, size, share, large=LARGE):
    is_large = g.random(size) < share
    return pd.Series(np.where(is_large, large.rvs(size, random_state=g), SMALL.rvs(size, random_state=g)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("large", [LARGE, stats.uniform(2e5, 6e5)], ids=["large claims", "total losses"])
def test_rare_large_claims(seed, large):
    model, p = pdtail.fit(mixed(np.random.default_rng(seed), 15_000, 0.004, large)), np.array([0.02, 0.002, 1e-4])
    true = [optimize.brentq(lambda x, q=q: 0.996 * SMALL.sf(x) + 0.004 * large.sf(x) - q, 0, 1e8) for q in p]
    assert np.abs(np.log(model.var(1 - p) / true)).max() < np.log(1.7)
    assert np.isfinite(model.es(0.995))
    audit = model.thresholds().query("column == 'loss'")
    assert audit["weight"].sum() == pytest.approx(1)
    assert audit.loc[audit["threshold"] < SMALL.isf(0.01), "weight"].sum() < 0.01
    assert audit.loc[audit["chosen"], "threshold"].item() == model.margins()["threshold"].item() > SMALL.isf(0.01)


def test_a_year_with_rare_large_claims():
    """4.67 million, by brute force on 20,000 years of the true mixture."""
    model = pdtail.fit(mixed(np.random.default_rng(0), 10_000, 0.005))
    assert model.compound(1000).var(0.995) == pytest.approx(4.67e6, rel=0.1)


@pytest.mark.parametrize("body", [900, 9900, 99_900])
def test_the_size_of_the_body_does_not_move_the_tail(body):
    tail = stats.genpareto(0.3, loc=10, scale=3)
    values = pd.Series(np.r_[np.random.default_rng(1).uniform(0, 10, body), tail.rvs(100, random_state=1)])
    assert values.tail_risk.var(1 - 5 / len(values)) == pytest.approx(tail.isf(0.05), rel=0.1)


def spoilt(g, size):
    """A smooth column, or one with strays, a gap, a hole, heaps or a jump to another scale."""
    x = [g.gamma(2, 10, size), g.pareto(1.5, size), g.normal(size=size), g.random(size)][g.integers(4)]
    count, fault = int(g.integers(1, 40)), g.integers(6)
    if fault == 0:
        x[:count] = g.choice([9.96921e36, 999_999, -999])
    elif fault == 1:
        x[:count] = 10 ** g.uniform(3, 30, count)
    elif fault == 2:
        x[x > np.quantile(x, 1 - count / size)] += 20 * x.std()
    elif fault == 3:
        x[g.random(size) < 0.3] = np.quantile(x, g.uniform(0.5, 0.999))
    elif fault == 4:
        x = np.round(x / x.std() * 3) * (g.random(size) < 0.6)
    return x


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning", "ignore:.*volatility clusters")  # the strays come first
@pytest.mark.parametrize("seed", range(60))
def test_var_stays_within_the_order_statistics_band(seed):
    """The band is the binomial one, of 99.9%. A third of the frames have several columns, and so a joint model."""
    g = np.random.default_rng(seed)
    size = int(g.choice([120, 1000, 6000]))
    frame = pd.DataFrame({name: spoilt(g, size) for name in "abc"[: 1 if seed % 3 else 3]})
    p, top = np.geomspace(0.5, 10 / size, 150), np.append(np.inf, np.sort(frame.sum(axis=1))[::-1])
    fewest, most = stats.binom.ppf([[0.0005], [0.9995]], size, p).astype(int)
    var = pdtail.var(frame, 1 - p, columns=list(frame)).to_numpy()
    slack = 1e-9 * np.abs(var)
    assert ((top[most + 1] <= var + slack) & (var - slack <= top[fewest])).all()
    assert (np.diff(var) >= 0).all()


@pytest.mark.filterwarnings("ignore:.*Every row is kept")
def test_one_fill_value_does_not_move_a_quantile_within_the_data():
    values = pd.Series(np.random.default_rng(5).gamma(2, 10, 3000))
    values[0] = 9.96921e36
    assert values.tail_risk.var(0.99) == pytest.approx(values.quantile(0.99), rel=0.03)


@pytest.mark.filterwarnings("ignore::pdtail.InfiniteMeanWarning", "ignore::pdtail.DataWarning")
@pytest.mark.parametrize("count", [1, 2, 4, 6])
@pytest.mark.parametrize("apart", [False, True], ids=["among the claims", "in a column of their own"])
def test_a_few_giants_count_in_the_shortfall_only(rng, count, apart):
    """Against the rows' own figures."""
    frame = pd.DataFrame({"small": rng.lognormal(7, 0.5, 3000), "giant": 0.0})
    frame.loc[: count - 1, "giant"] = rng.uniform(1e6, 3e6, count)
    totals = frame.sum(axis=1)
    model = pdtail.fit(frame if apart else totals)
    assert model.var(0.99) == pytest.approx(totals.quantile(0.99), rel=0.04)
    assert 0.6 < model.es(0.99) / totals.nlargest(30).mean() < 2.5


@pytest.mark.filterwarnings("ignore::pdtail.InfiniteMeanWarning")
@pytest.mark.filterwarnings("ignore:.*Every row is kept")
def test_cells_that_cancel_do_not_reach_the_total(rng):
    rows = rng.lognormal(size=(3000, 2))
    rows[0] = 1e6, -1e6
    assert pdtail.es(pd.DataFrame(rows), 0.99) == pytest.approx(np.sort(rows.sum(axis=1))[-30:].mean(), rel=0.15)


@pytest.mark.parametrize("unit", [1, 250])
def test_counts_stay_counts(unit):
    law = stats.poisson(0.5)
    model = pdtail.fit(pd.Series(unit * law.rvs(200_000, random_state=1)))
    assert model.prob([3 * unit, 3.9 * unit]).tolist() == pytest.approx([law.sf(3)] * 2, rel=0.1)
    levels = [0.5, 0.9, 0.99, 0.999, 0.9999]
    assert model.var(levels).tolist() == (unit * law.ppf(levels)).tolist()
    assert model.var(1 - 1e-8) % unit == 0
    assert tuple(model.interval("var", 0.99)) == (3 * unit, 3 * unit)


def test_a_total_of_counts_is_a_count(rng):
    frame = pd.DataFrame(rng.poisson([1, 2, 3], (20_000, 3)))
    levels = [0.9, 0.99, 0.999]
    assert pdtail.var(frame, levels, columns=list(frame)).tolist() == stats.poisson(6).ppf(levels).tolist()


@pytest.mark.parametrize("columns", [1, 2])
def test_an_amount_that_repeats_keeps_its_probability(rng, columns):
    values = rng.lognormal(size=(1000, columns))
    values[:225], values[225:231] = 3 / columns, 9.5 / columns
    model, totals = pdtail.fit(pd.DataFrame(values)), values.sum(axis=1)
    for atom in (3, 9.5):
        assert model.prob([atom - 1e-9, atom]).tolist() == pytest.approx(
            [np.mean(totals >= atom), np.mean(totals > atom)]
        )
    assert model.var(np.mean(totals < 3) + 0.1) == 3


def test_a_cap_is_kept(rng):
    law = stats.lomax(1.2)
    with pytest.warns(pdtail.DataWarning, match="cap"):
        model = pdtail.fit(pd.Series(law.rvs(5000, random_state=rng)).clip(upper=30))
    assert model.var([0.99, 0.999999]).tolist() == [30, 30]
    assert (model.prob(30), model.es(0.99), model.interval("var", 0.9999).high) == (0, 30, 30)
    assert model.var(0.95) == pytest.approx(law.ppf(0.95), rel=0.1)
    assert model.margins()["tail_class"].item() == "bounded"


def test_a_threshold_confines_the_fit(rng):
    values = pd.Series(rng.lognormal(size=3000))
    other = values.where(values > 3, rng.uniform(2, 3, 3000))
    assert other.tail_risk.var(0.9999, threshold=3) == pytest.approx(values.tail_risk.var(0.9999, threshold=3))
    assert (values.tail_risk.thresholds(threshold=3)["threshold"] > 3).all()


def test_every_view_describes_the_same_fit(rng):
    """The slope of the log of the spacings of `var` is the local shape, by its definition."""
    model = pdtail.fit(pd.Series(rng.pareto(2, 4000), name="x"))
    index, depth = model.tail_index().loc["x"], np.sum(1 / np.arange(1, 4001)) + np.array([-0.5, 0, 0.5])
    assert np.diff(np.log(np.diff(model.var(-np.expm1(-depth)))))[0] / 0.5 == pytest.approx(index["xi"], abs=0.005)
    assert f"local shape of {index['xi']:.2f}" in " ".join(model.explain().split())
    curve, marked = model.plot.local_shape("x").lines
    assert np.interp(marked.get_xdata(), *curve.get_data()) == pytest.approx(index["xi"], abs=1e-3)


@pytest.mark.parametrize("law", [stats.lomax(2), stats.t(6)], ids=lambda law: law.dist.name)
def test_draws_have_the_posteriors_moments(rng, law):
    """The moments are in closed form, and share no code with the draws."""
    (tail,) = smooth_tails([Sample.of(law.rvs(1500, random_state=rng))], [None])
    noise = rng.normal(size=(6000, tail.posterior.bins.x.shape[1]))
    draws = TailDraws.of(tail, Chance.of(6000, rng, CONSTANTS), noise, rng)
    shapes = np.diff(draws.log_scale[:, 4:6])[:, 0] / (KNOTS[5] - KNOTS[4])
    (mean,), (error,) = local_shape(tail.posterior, tail.estimate.start + KNOTS[4:6].mean(keepdims=True))
    assert (shapes.mean(), shapes.std()) == pytest.approx((mean, error), abs=0.06 * error)
