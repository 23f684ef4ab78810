"""Properties that hold on any data. The examples are the same on every run."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pdtail
import pdtail.dask
from pdtail._data.sketch import Sketch

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")

LAWS = {
    "lognormal": lambda g, n: g.lognormal(size=n),
    "Pareto": lambda g, n: g.pareto(2.5, n),
    "normal": lambda g, n: g.normal(size=n),
    "bounded": lambda g, n: g.random(n),
    "often zero": lambda g, n: g.exponential(size=n) * (g.random(n) < 0.5),
}
METHODS = ["auto", "pot", "empirical"]
LEVELS = [0.6, 0.95, 0.999]


def seeded(examples):
    """Shrinking is left out, because each example is a fit."""
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None, phases=[Phase.generate])


@st.composite
def frames(draw, fewest_columns=1):
    """Columns of unlike laws and sizes, with or without a common shock."""
    rng, rows = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(60, 600))
    laws = draw(st.lists(st.sampled_from(list(LAWS)), min_size=fewest_columns, max_size=3))
    shock = rng.lognormal(0, draw(st.sampled_from([0, 0.5])), rows)
    return pd.DataFrame({f"x{i}": LAWS[law](rng, rows) * shock * rng.uniform(0.5, 2) for i, law in enumerate(laws)})


def figures(frame):
    model = pdtail.fit(frame)
    return np.array([measure(LEVELS, method=method) for measure in (model.var, model.es) for method in METHODS])


@seeded(10)
@given(frames(), st.floats(-9, 12))
def test_figures_are_in_the_units_of_the_data(frame, exponent):
    np.testing.assert_allclose(figures(frame * 10**exponent) / 10**exponent, figures(frame), rtol=1e-5)


@seeded(8)
@given(frames(fewest_columns=2), st.data())
def test_the_order_of_the_columns_changes_nothing(frame, data):
    order = data.draw(st.permutations(list(frame)).filter(lambda order: order != list(frame)))
    np.testing.assert_allclose(figures(frame[order]), figures(frame), rtol=1e-6)


@seeded(15)
@given(frames(), st.lists(st.floats(0.5, 1 - 1e-7), max_size=8))
def test_var_rises_with_the_level_and_es_is_at_least_var(frame, extra):
    model, levels = pdtail.fit(frame), np.union1d(1 - np.geomspace(0.5, 1e-7, 60), extra)
    for method in METHODS:
        var, es = (measure(levels, method=method).to_numpy() for measure in (model.var, model.es))
        rounding = 1e-12 * np.abs(var)
        assert (np.diff(var) >= -rounding[1:]).all(), method
        assert (es >= var - rounding).all(), method


@seeded(8)
@given(frames(), st.lists(st.floats(0, 1), min_size=1, max_size=4))
def test_partitions_merge_to_numpys_quantiles_and_the_whole_frames_fit(frame, shares):
    cuts = sorted(int(share * len(frame)) for share in shares)
    parts = [frame.iloc[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    with dask.config.set(scheduler="synchronous"):
        merged = dd.from_map(lambda part: part, parts, meta=frame.iloc[:0]).tail_risk.fit()
    level = 1 - 10.5 / len(frame)
    expected = np.quantile(frame.sum(axis=1), level, method="inverted_cdf")
    assert merged.var(level, method="empirical") == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(merged.var(LEVELS), pdtail.var(frame, LEVELS), rtol=1e-9)


@seeded(40)
@given(
    st.lists(st.lists(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), max_size=30), min_size=2, max_size=4),
    st.integers(1, 20),
)
def test_merged_sketches_are_the_sorted_values(parts, keep):
    """Exactly at the top, and within a bin's width of 0.1% below it."""
    merged, *others = (Sketch.of(np.array(part, dtype=float), keep) for part in parts)
    for other in others:
        merged = merged.merge(other)
    values, (counts,) = merged.points()
    found, expected = np.repeat(values, counts.astype(int)), np.sort(np.concatenate(parts))
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    np.testing.assert_array_equal(found[-keep:], expected[-keep:])
