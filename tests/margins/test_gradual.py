"""Nearly the same data gives nearly the same figure, and what is exact in the data stays exact."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail.copulas import Clayton

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.ExtrapolationWarning")
LINES = ["Building", "Contents", "Profits"]


def one_digit(x):
    step = 10 ** np.floor(np.log10(x))
    return np.round(x / step) * step


def book(seed, rows=1000):
    g = np.random.default_rng(seed)
    return pd.DataFrame(g.lognormal(0, 0.4, (rows, 1)) * g.pareto([2, 3, 4], (rows, 3)))


def moves(before, after, levels):
    return np.abs(pdtail.var(after, levels) / pdtail.var(before, levels) - 1).to_numpy()


def test_rounding_hardly_moves_var():
    """The bounds are the manual's."""
    found = []
    for frame in map(book, range(10)):
        step = frame.sum(axis=1).quantile(0.99) / 1000
        found.append(moves(frame, (frame / step).round() * step, [0.995, 0.9999]))
    assert (np.mean(found, axis=0) < [0.01, 0.03]).all()


def test_two_decimals_keep_the_joint_model(danish):
    rounded, exact = (pdtail.fit(frame) for frame in (danish[LINES].round(2), danish[LINES]))
    assert "to the joint model" in " ".join(rounded.explain().split())
    assert rounded.compound(197).var(0.995) == pytest.approx(exact.compound(197).var(0.995), rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_one_more_small_row_hardly_moves_var(seed):
    frame = book(seed, 1001)
    small = frame.sum(axis=1).rank().eq(60 * seed + 50)
    assert moves(frame[~small], frame, [0.995, 0.9999]).max() < 0.02


def test_small_claims_hardly_move_the_danish_year(danish):
    totals, ends = danish["Total"], np.arange(2060, 2076)
    years = np.array([pdtail.fit(totals[:end]).compound(197).var(0.995) for end in ends])
    assert np.abs(np.diff(np.log(years)))[totals[ends[:-1]] < 3].max() < 0.02


@pytest.mark.parametrize("truncation", [None, "point"])
def test_noise_in_the_thirteenth_digit_moves_nothing(rng, truncation):
    claims = pd.DataFrame({"loss": rng.lognormal(7, 1.5, 2000), "point": rng.choice([0, 1000, 5000], 2000)})
    claims = claims.query("loss > point").assign(loss=lambda rows: one_digit(rows["loss"]))
    noisy = claims.assign(loss=claims["loss"] * (1 + 1e-13 * rng.standard_normal(len(claims))))
    figures = [pdtail.var(rows, [0.99, 0.9999], columns="loss", truncation=truncation) for rows in (claims, noisy)]
    np.testing.assert_allclose(*figures, rtol=1e-8)


def test_what_arithmetic_leaves_of_a_zero_is_no_loss(rng):
    losses = rng.lognormal(7, 1.5, 1000) * (rng.random(1000) < 0.1)
    assert moves(losses, losses + 1e-9 * rng.random(1000), [0.9999]) < 0.03


def test_amounts_of_one_digit_are_no_cap():
    """The lognormal's quantile is 225,000, which rounds to 200,000."""
    models = [pdtail.fit(one_digit(np.random.default_rng(seed).lognormal(8, 1.4, 2000))) for seed in range(20)]
    assert np.median([model.var(0.999) for model in models]) == pytest.approx(200_000, rel=0.15)
    ends = np.array([model.interval("var", 0.999) for model in models])
    assert np.sum((ends[:, 0] <= 200_000) & (ends[:, 1] >= 200_000)) >= 18


def test_a_few_round_amounts_at_the_top_are_no_cap():
    reserves = np.repeat([1, 2, 3, 4, 6, 8, 10.0], [11, 7, 2, 5, 1, 1, 3]) * 1000
    assert pdtail.var(reserves, 0.9999) > 30_000


@pytest.mark.parametrize("step", [0.01, 50])
@pytest.mark.parametrize("pile", [3, 30])
def test_a_true_cap_stays_exact_among_rounded_amounts(rng, pile, step):
    losses = np.sort(np.round(rng.lognormal(7, 1.5, 3000) / step) * step)
    with pytest.warns(pdtail.DataWarning, match="takes as a cap"):
        model = pdtail.fit(np.minimum(losses, losses[-pile]))
    assert model.var(0.99999) == losses[-pile]
    assert model.prob(losses[-pile] - 1e-6) == pytest.approx(pile / 3000)


def test_a_count_with_an_end_keeps_it(rng):
    assert pdtail.var(rng.binomial(5, 0.5, 2000), 0.99999) == 5


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
def test_a_growing_giant_moves_var_gradually():
    """The lognormal's quantile is 10.2."""
    x = np.sort(np.random.default_rng(1).lognormal(0, 1, 500))
    figures = np.array([pdtail.var(np.append(x[:-1], x[-1] * f), 0.99) for f in np.geomspace(100, 1000, 25)])
    assert np.abs(np.log(figures / 10.2)).max() < 0.25
    assert np.abs(np.diff(np.log(figures))).max() < 0.1


@pytest.mark.filterwarnings("ignore::pdtail.InfiniteMeanWarning")
def test_the_shortfall_grows_without_limit_before_it_is_infinite():
    """Bisect the power of a Pareto sample, down to the last ES that is finite."""
    x, (low, high) = stats.pareto(1).ppf((np.arange(500) + 0.5) / 500), (0.6, 1.4)
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if np.isfinite(pdtail.es(x**middle, 0.99)) else (low, middle)
    assert pdtail.es(x**low, 0.99) > 100 * pdtail.var(x**low, 0.99)


def test_tails_with_an_end():
    """Three Pareto lines that are cut off at 200, against brute force."""

    def draw(seed, rows):
        return stats.truncpareto(1.2, 200).ppf(np.random.default_rng(seed).random((rows, 3)))

    true = np.quantile(draw(99, 2_000_000).sum(axis=1), 0.9999)
    assert 0.9 < np.median([pdtail.var(draw(seed, 2000), 0.9999) for seed in range(8)]) / true < 2.5


def test_light_lines_whose_small_values_come_together():
    """Against brute force. Under a Gaussian copula of the same upper halves, VaR would be a fifth too high."""
    margins = stats.gamma(3)
    true = np.quantile(margins.ppf(Clayton(3).sample(400_000, 6, rng=0)).sum(axis=1), 0.9995)
    model = pdtail.fit(margins.ppf(Clayton(3).sample(3000, 6, rng=1)))
    assert isinstance(model.copula, Clayton)
    assert model.var(0.9995) == pytest.approx(true, rel=0.04)


def test_the_figure_does_not_jump_where_the_likeliest_copula_changes(rng):
    scores, margin = rng.standard_normal((500, 4)), stats.gamma(2)
    models = [
        pdtail.fit(margin.ppf(stats.norm.cdf(np.sqrt(1 - r) * scores[:, :3] + np.sqrt(r) * scores[:, 3:])))
        for r in np.linspace(0, 0.25, 51)
    ]
    assert type(models[0].copula) is not type(models[-1].copula)
    changes = [i for i in range(50) if type(models[i].copula) is not type(models[i + 1].copula)]
    assert max(abs(models[i + 1].var(0.9999) / models[i].var(0.9999) - 1) for i in changes) < 0.03
