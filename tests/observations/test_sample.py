"""Probability, information, ties, censoring and truncation are separate things."""

import numpy as np
import pytest
from statsmodels.duration.survfunc import SurvfuncRight

from pdtail._data.sample import Sample
from pdtail._margins.series import SeriesFit


@pytest.mark.parametrize("family", ["auto", "gpd", "lognormal"])
@pytest.mark.parametrize("scale", [1e-3, 10])
def test_the_scale_of_the_weights_changes_nothing(danish, family, scale):
    values = danish["Total"].to_numpy()
    plain, scaled = (
        SeriesFit(Sample.of(values, weight=weight), None, family, "").distribution.isf(np.array([0.3, 0.005, 1e-4]))
        for weight in (None, np.full(len(values), scale))
    )
    assert scaled == pytest.approx(plain, rel=1e-6)


def test_each_meaning_by_hand():
    sample = Sample.of(np.array([2.0, 1, 2, 5]), censored=np.array([1, 0, 0, 0]), weight=np.array([1.0, 4, 3, 2]))
    assert sample.weight.tolist() == [4, 4, 2]
    assert sample.ties.tolist() == [1, 2, 1]
    assert sample.information == pytest.approx([1, 16 / 10, 1])
    assert sample.censored.tolist() == [0, 0.25, 0]
    assert sample.survival == pytest.approx([0.6, 0.3, 0])
    assert sample.exceedances(1.5)[1].sum() == pytest.approx(36 / 14)  # Kish: (1 + 3 + 2)**2 / (1 + 9 + 4)


def test_the_product_limit_estimate_is_statsmodels(rng):
    entry = rng.choice([0, 0.5, 2], 400)
    values, censored = entry + rng.exponential(size=400), rng.random(400) < 0.2
    expected = SurvfuncRight(values, ~censored, entry=entry)
    sample = Sample.of(values, censored=censored).truncated_at(Sample.of(entry))
    assert sample.sf(expected.surv_times) == pytest.approx(expected.surv_prob, abs=1e-12)
