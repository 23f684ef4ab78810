"""What the default estimate must gain from its parts, however they are made. Only public names are used."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail


def even(law, size):
    """A sample without sampling error."""
    return law.ppf((np.arange(size) + 0.5) / size)


def error(estimates, true):
    return np.sqrt(np.mean(np.log(np.asarray(estimates) / true) ** 2))


def test_the_columns_improve_on_the_totals_alone(rng):
    """Four exponentials add to a gamma. The columns are exact, so only the totals suffer from how rows are paired."""
    frames = [pd.DataFrame({name: rng.permutation(even(stats.expon(), 400)) for name in "abcd"}) for _ in range(30)]
    with_columns = [pdtail.var(frame, 0.99, copula="independent") for frame in frames]
    without = [pdtail.var(frame.sum(axis=1), 0.99) for frame in frames]
    true = stats.gamma(4).ppf(0.99)
    assert error(with_columns, true) < 0.75 * error(without, true)


def stand_alone_var(frame, level):
    return pdtail.fit(frame, copula="independent").allocation_table(level, "var")["stand_alone"][frame.columns]


@pytest.mark.filterwarnings("ignore:The columns and their total share")
def test_like_columns_are_estimated_better_together(rng):
    """The truth is the lognormal's own quantile."""
    law = stats.lognorm(1)
    frame = pd.DataFrame(law.rvs((300, 24), random_state=rng))
    together, apart = stand_alone_var(frame, 0.9998), [pdtail.var(frame[name], 0.9998) for name in frame]
    assert error(together, law.ppf(0.9998)) < 0.85 * error(apart, law.ppf(0.9998))


def test_an_unlike_column_keeps_its_own_tail(rng):
    """The truth is each law's own quantile. A shape shared by all would miss the heavy one severalfold."""
    laws = dict.fromkeys("abcde", stats.norm(5)) | {"heavy": stats.lomax(2)}
    frame = pd.DataFrame({name: rng.permutation(even(law, 2000)) for name, law in laws.items()})
    assert stand_alone_var(frame, 0.999).tolist() == pytest.approx([law.ppf(0.999) for law in laws.values()], rel=0.15)


@pytest.mark.parametrize("options", [{}, {"method": "pot"}, {"family": "gpd"}], ids=str)
def test_a_body_unlike_the_tail_does_not_bend_it(options):
    """The top 6% are 10 plus a Lomax variable, whose quantile is the truth; the rest are uniform."""
    tail = stats.lomax(3, loc=10, scale=30)
    values = pd.Series(np.r_[even(stats.uniform(0, 10), 9400), even(tail, 600)])
    assert pdtail.var(values, 0.9999, **options) == pytest.approx(tail.isf(1e-4 / 0.06), rel=0.1)


@pytest.mark.parametrize("limit", [1.5, 3, 8])
def test_limits_on_several_columns(rng, limit):
    """Two independent lognormals, by quadrature: 6.5 at 0.9, and 18.52 at 0.995."""
    frame = pd.DataFrame({name: rng.permutation(even(stats.lognorm(1), 5000)) for name in "ab"}).clip(upper=limit)
    model = pdtail.fit(frame, limits=limit)
    assert model.var(0.9) == pytest.approx(6.5, rel=0.1)
    assert model.var(0.995) == pytest.approx(18.52, rel=0.5 / limit**0.5)
    assert "takes over where totals are censored" in " ".join(model.explain().split())


def test_a_named_family_under_heavy_censoring():
    law = stats.lognorm(1)
    values = pd.Series(even(law, 2000)).clip(upper=2)
    assert pdtail.var(values, 0.995, limits=2, family="lognormal") == pytest.approx(law.ppf(0.995), rel=0.1)


def test_a_column_without_a_tail_keeps_its_own_large_rows(rng):
    frame = pd.DataFrame({"a": rng.lognormal(size=3000), "b": np.r_[np.zeros(2996), 200, 300, 700, 1000]})
    with pytest.warns(pdtail.DataWarning, match="too few different large values"):
        table = pdtail.fit(frame).allocation_table(0.99)
    assert table.loc["b", "stand_alone"] == pytest.approx(2200 / 30, rel=0.05)
    assert table.loc["a", "stand_alone"] == pytest.approx(pdtail.es(frame["a"], 0.99), rel=0.1)
