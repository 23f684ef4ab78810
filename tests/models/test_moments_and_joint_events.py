"""The mean, deviation and quantiles of a total; joint probabilities; and samples of bad outcomes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import ExtrapolationWarning, InfiniteMeanWarning, Layer, TailRiskError
from pdtail.copulas import Gaussian


@pytest.fixture
def normals(stated):
    """The total is normal, with mean 1 + 2 * 2 and variance 9 + 64 + 2 * 0.5 * 3 * 8."""
    return stated({"a": stats.norm(1, 3), "b": stats.norm(2, 4)}, Gaussian(0.5), weights={"a": 1, "b": 2})


def test_correlated_normals(normals):
    total = stats.norm(5, np.sqrt(97))
    assert (normals.mean(), normals.std()) == pytest.approx((5, total.std()), rel=1e-3)
    levels = [1e-6, 0.05, 0.5, 0.99]
    assert normals.quantile(levels).tolist() == pytest.approx(total.ppf(levels), rel=1e-3)


def test_the_mean_annual_loss_of_the_hurricane_table(shared):
    """A compound Poisson sum's mean and variance are the sums of rate times loss, and of rate times its square."""
    table = shared("data/us_hurricane_elt.csv")
    year, loss = table.tail_risk.event_table(), table["Loss"].astype(float)
    assert year.mean() == pytest.approx(table["Rate"] @ loss, rel=1e-4)
    assert year.std() == pytest.approx(np.sqrt(table["Rate"] @ loss**2), rel=1e-4)


@pytest.mark.parametrize(("sample_type", "rows", "years"), [(1, "SampleId < 0", 1000), (2, "SampleId > 0", 10_000)])
def test_the_mean_annual_loss_of_piwind(shared, sample_type, rows, years):
    """Against Oasis's own table. Its deviation has one year fewer as its divisor."""
    theirs = shared("data/oasis_piwind_palt.csv").set_index("SampleType").loc[sample_type]
    year = shared("data/oasis_piwind_splt.csv").query(rows).tail_risk.year_table()
    assert year.mean() == pytest.approx(theirs["MeanLoss"], rel=1e-5)
    assert year.std() * np.sqrt(years / (years - 1)) == pytest.approx(theirs["SDLoss"], rel=1e-5)


def test_a_year_table_has_the_moments_of_its_years(rng):
    """By NumPy, with the empty years."""
    events = pd.DataFrame({"year": rng.integers(1, 201, 300), "loss": rng.lognormal(2, 1, 300)})
    year, layer = events.tail_risk.year_table(years=200), Layer(10, 20, reinstatements=0)
    totals = np.bincount(events["year"] - 1, events["loss"], 200)
    paid = np.minimum(np.bincount(events["year"] - 1, np.clip(events["loss"] - 10, 0, 20), 200), 20)
    assert (year.mean(), year.std()) == pytest.approx((totals.mean(), totals.std()), rel=1e-9)
    assert year.quantile(0.401) == pytest.approx(np.sort(totals)[80])
    assert year.layer_table(layer, confidence=None)["std"].item() == pytest.approx(paid.std(), rel=1e-9)
    paid = np.minimum(np.bincount(events["year"] - 1, np.clip(events["loss"] - 10, 0, 20), 200), 40)
    premium = year.layer_table(Layer(10, 20, reinstatements=1), confidence=None, reinstatement_rate=0.5)["premium"]
    assert premium.item() == pytest.approx(paid.mean() / (1 + 0.5 * np.minimum(paid, 20).mean() / 20), rel=1e-9)


def test_a_negative_binomial_year(stated):
    """The variance is E[N] Var[X] + Var[N] E[X]²."""
    count, size = stats.nbinom(5, 0.2), stats.lognorm(1)
    year = stated([size]).compound(count)
    assert year.mean() == pytest.approx(count.mean() * size.mean(), rel=1e-3)
    assert year.std() ** 2 == pytest.approx(count.mean() * size.var() + count.var() * size.mean() ** 2, rel=2e-3)


def test_the_rows_own_moments(fires, danish):
    totals = danish[list(fires.columns)].sum(axis=1)
    assert fires.mean(method="empirical") == pytest.approx(totals.mean())
    assert fires.std(method="empirical") == pytest.approx(totals.std(ddof=0))
    assert fires.quantile(0.25) == pytest.approx(totals.quantile(0.25), rel=0.01)
    assert fires.quantile(0.99) == fires.var(0.99)


def test_moments_that_are_infinite_or_unseen_are_warned_of(stated, fires):
    with pytest.warns(InfiniteMeanWarning, match="'x'.*standard deviation is infinite"):
        assert stated({"x": stats.pareto(1.8)}).compound(10).std() == np.inf
    with pytest.warns(InfiniteMeanWarning, match="'x'"):
        assert stated({"x": stats.pareto(0.9)}).mean() == np.inf
    with pytest.warns(ExtrapolationWarning, match="Most of the variance of 'Building'"):
        fires.compound(197).std()
    with pytest.warns(ExtrapolationWarning, match="smallest totals"):
        fires.quantile(1e-5)


def test_a_cap_leaves_a_finite_deviation(stated):
    """Closed form for min(X, 100), where P(X > x) = 1 / x."""
    capped = stated([stats.pareto(1)]).net(Layer(100, np.inf))
    assert capped.std() == pytest.approx(np.sqrt(199 - (1 + np.log(100)) ** 2), rel=1e-3)


def test_a_joint_probability_is_of_the_weighted_columns(normals):
    """By SciPy's bivariate normal, at the scores 2 and 1.5."""
    expected = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).cdf([-2, -1.5])
    assert normals.prob({"a": 7, "b": 16}) == pytest.approx(expected, rel=0.01)
    assert normals.prob({"b": 16}) == pytest.approx(stats.norm.sf(1.5))


def test_a_joint_probability_of_the_rows_is_their_share(fires, danish):
    share = ((danish["Building"] > 2) & (danish["Contents"] > 3)).mean()
    assert fires.prob({"Building": 2, "Contents": 3}, method="empirical") == pytest.approx(share)
    assert fires.prob({"Building": 2, "Contents": 3}) == pytest.approx(share, rel=0.1)


def test_bad_outcomes_of_normals(normals):
    """A column's mean given the total is linear in it, with a slope of its covariance over the total's variance."""
    rows = normals.sample(20_000, beyond=0.995) * [1, 2]
    excess = np.sqrt(97) * stats.norm.pdf(stats.norm.ppf(0.995)) / 0.005
    assert rows.sum(axis=1).min() >= normals.var(0.995) * (1 - 1e-4)
    assert rows.mean().tolist() == pytest.approx([1 + 21 / 97 * excess, 4 + 76 / 97 * excess], rel=0.01)


def test_bad_days_keep_the_sign_of_returns(rng):
    returns = pd.DataFrame(rng.normal(0, 0.01, (1000, 2)), columns=["a", "b"])
    model = pdtail.fit(returns, kind="returns", weights=1)
    assert (model.sample(100, beyond=0.99).sum(axis=1) <= -model.var(0.99) * (1 - 1e-4)).all()


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda m: m.prob({"c": 1}), "'c'"),
        (lambda m: m.prob({}), "column"),
        (lambda m: m.prob({"a": np.nan}), "'a'"),
        (lambda m: m.prob({"a": 1, "b": 1}, method="first_order"), "theorem on the total"),
        (lambda m: m.quantile(1), "between 0 and 1"),
        (lambda m: m.quantile(0.1, method="first_order"), "upper tail only"),
        (lambda m: m.mean(method="first_order"), "far tail only"),
        (lambda m: m.sample(5, beyond=99.5), "beyond"),
    ],
)
def test_bad_questions(normals, question, message):
    with pytest.raises(TailRiskError, match=message):
        question(normals)
