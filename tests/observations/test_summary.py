"""A frame too large to keep whole, against NumPy on all of its rows."""

import numpy as np
import pandas as pd
import pytest

import pdtail
from pdtail._data.sample import Sample
from pdtail._data.sketch import Sketch


def test_merged_sketches_keep_the_top_exact_and_the_rest_close(rng):
    values = np.r_[rng.standard_t(3, 30_000), np.zeros(9000)]
    parts = [Sketch.of(part, 500) for part in np.split(np.sort(values), [0, 100, 20_000])]
    sample = Sample.from_sketches(parts[2].merge(parts[0]).merge(parts[3].merge(parts[1])), Sketch.of(values[:0], 500))
    levels = np.array([0.1, 0.5, 0.9, 0.99, 0.999])
    exact = np.quantile(values, levels, method="inverted_cdf")
    assert sample.size == len(values)
    assert sample.isf(1 - levels) == pytest.approx(exact, rel=1e-3)
    assert (sample.isf(1 - levels[3:]) == exact[3:]).all()
    assert np.repeat(sample.values, sample.ties.astype(int)) == pytest.approx(np.sort(values), rel=1e-3)


@pytest.mark.parametrize("prepare", [lambda x: x, np.round, lambda x: x * (x > 3)])
def test_kept_rows_stand_for_all(rng, prepare):
    frame = pd.DataFrame(prepare(rng.lognormal(size=(400_000, 2))))
    model = pdtail.fit(frame.assign(fee=0.1))
    data = model._model.fits.observations
    assert len(data.rows.counts) < 70_000
    assert data.rows.counts.sum() == pytest.approx(400_000)
    assert np.average(data.rows.values[:, :2], axis=0, weights=data.rows.counts) == pytest.approx(
        frame.mean(), rel=0.03
    )
    assert list(model._model.varying) == [0, 1]
    assert model.var(0.995, method="empirical") == pytest.approx(
        np.quantile(frame.sum(axis=1), 0.995, method="inverted_cdf") + 0.1
    )
