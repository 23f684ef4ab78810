"""Fit a copula of a named family, or choose the family."""

import numpy as np
from scipy.optimize import minimize_scalar

from pdtail._dependence.censored import fit_asymmetric_logistic, fit_logistic
from pdtail._dependence.correlation import score_correlation, valid_correlation
from pdtail._dependence.pair_tables import PairTables, chosen_pairs
from pdtail._numerics import Array
from pdtail.copulas import AsymmetricLogistic, Copula, Gaussian, Independent, Logistic, StudentT

COPULAS: dict[str, type[Copula]] = {
    "independent": Independent,
    "gaussian": Gaussian,
    "t": StudentT,
    "student_t": StudentT,
    "logistic": Logistic,
    "gumbel": Logistic,
    "asymmetric_logistic": AsymmetricLogistic,
}


def _student_correlation(corr: Array, inverse_df: float) -> Array:
    """The t copula's correlation, which is a little above that of its normal scores."""
    return corr * (1 + 0.075 * inverse_df * (1 - corr**2))


def fit_copula(low: Array, high: Array, weight: Array, family: type[Copula] | None) -> Copula:
    """From each value's range of ranks. No `family` means choose one.

    The choice is by the pairwise likelihood of the upper halves of the columns, with a charge for each parameter.
    """
    varying = np.flatnonzero((high - low).min(axis=0) < 1 - 1e-12)
    if len(varying) < 2 or family is Independent:
        return Independent()
    if family is Gaussian:
        return Gaussian(score_correlation(low, high, weight))
    if family in (Logistic, AsymmetricLogistic):
        return (fit_logistic if family is Logistic else fit_asymmetric_logistic)(low, high, weight, varying)
    if family is None:
        cut = np.where(high <= 0.5, high, 0).max(axis=0)
        low, high = np.where(high <= cut, 0, low), np.where(high <= cut, cut, high)
    corr = score_correlation(low, high, weight)
    tables = PairTables.of(high, weight, chosen_pairs(varying))
    student = minimize_scalar(
        lambda v: -tables.elliptical(_student_correlation(corr, v), 1 / v), bounds=(0.005, 1), method="bounded", options={"xatol": 2e-3}
    )
    student_t = StudentT(valid_correlation(_student_correlation(corr, student.x)), 1 / student.x)
    if family is StudentT:
        return student_t
    logistic = minimize_scalar(lambda r: -tables.logistic(r), bounds=(0.02, 1), method="bounded", options={"xatol": 1e-4})
    pairs = len(tables.pairs)
    # Correlated pairs that share a column repeat each other's evidence for a common parameter.
    repeats = 1 + 2 * (min(2 * pairs / len(varying), len(varying) - 1) - 1) * np.mean(corr[tuple(tables.pairs.T)] ** 2)
    scores: list[tuple[float, Copula]] = [
        (tables.elliptical(np.eye(len(corr)), np.inf) + 1.0, Independent()),
        (tables.elliptical(corr, np.inf) - 0.6 * pairs, Gaussian(corr)),
        (-student.fun - 0.6 * pairs - repeats, student_t),
        (-logistic.fun - 3 * repeats, Logistic(logistic.x)),
    ]
    return max(scores, key=lambda scored: scored[0])[1]
