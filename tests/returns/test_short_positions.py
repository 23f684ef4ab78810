"""For normal columns, the least ES is at the weights of least variance, which have a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail

SIZES, CORRELATION = np.array([1, 2, 1.5]) / 100, np.array([[1, 0.85, 0.2], [0.85, 1, 0.2], [0.2, 0.2, 1]])
COVARIANCE = CORRELATION * np.outer(SIZES, SIZES)
BEST = np.linalg.solve(COVARIANCE, np.ones(3)) / np.linalg.inv(COVARIANCE).sum()
LEAST = np.sqrt(BEST @ COVARIANCE @ BEST) * stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025


@pytest.fixture
def returns(rng):
    return pd.DataFrame(rng.multivariate_normal(np.zeros(3), COVARIANCE, 6000), columns=list("abc"))


@pytest.mark.parametrize("weights", [1, [1, -1, 2]])
def test_a_fitted_and_a_stated_model_go_short(returns, weights):
    laws = {label: stats.norm(0, size) for label, size in zip("abc", SIZES, strict=True)}
    stated = pdtail.TailModel.from_distributions(laws, pdtail.copulas.Gaussian(CORRELATION), weights)
    for model, tolerance in ((stated, 0.02), (pdtail.fit(returns, kind="returns", weights=weights), 0.08)):
        best = model.optimize("es", level=0.975, bounds=(-np.inf, None))
        assert best.weights.tolist() == pytest.approx(BEST, abs=tolerance)
        assert best.weights.sum() == pytest.approx(1)
        assert best.value == pytest.approx(LEAST, rel=tolerance)


def test_bounds_and_a_budget_of_zero_hold(returns):
    model = pdtail.fit(returns, kind="returns", weights=1)
    assert model.optimize("es", level=0.975, bounds=(-0.2, 2)).weights["b"] == pytest.approx(-0.2)
    hedge = model.optimize("es", level=0.975, budget=0, bounds={"a": (-5, 5), "b": (1, 1), "c": (-5, 5)}).weights
    gap, base = np.array([1, 0, -1]), np.array([0, 1, -1])
    assert hedge["a"] == pytest.approx(-(gap @ COVARIANCE @ base) / (gap @ COVARIANCE @ gap), abs=0.1)


def test_a_negated_column_points_to_bounds(returns):
    both = returns.assign(short=-returns["a"])
    with pytest.warns(pdtail.AssumptionWarning, match=r"opposites.*bounds=\(-1, 1\)"):
        both.tail_risk.optimize("es", level=0.975, kind="returns", columns=list(both), weights=[1, 1, 1, 0.5])
