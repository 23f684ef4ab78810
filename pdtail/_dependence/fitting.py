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


def _student(tables: PairTables, corr: Array) -> tuple[StudentT, float]:
    """The t copula and its log-likelihood.

    Its correlations differ a little from those of the normal scores, the more so under censoring, so one common
    correction is fitted in turn with the degrees of freedom.
    """
    inverse_df, shift = 0.15, 0.0

    def negative(inverse_df: float, shift: float) -> float:
        return -tables.elliptical(corr + shift * (1 - corr**2), 1 / inverse_df)

    for _ in range(2):
        inverse_df = minimize_scalar(
            negative, bounds=(0.005, 1), args=(shift,), method="bounded", options={"xatol": 4e-3}
        ).x
        below, here, above = (negative(inverse_df, shift + step) for step in (-0.02, 0, 0.02))
        shift = float(np.clip(shift + 0.01 * (below - above) / max(below - 2 * here + above, 1e-9), -0.15, 0.15))
    return StudentT(valid_correlation(corr + shift * (1 - corr**2)), 1 / inverse_df), -negative(inverse_df, shift)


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
    student_t, student_likelihood = _student(tables, corr)
    if family is StudentT:
        return student_t
    logistic = minimize_scalar(
        lambda r: -tables.logistic(r), bounds=(0.02, 1), method="bounded", options={"xatol": 1e-4}
    )
    pairs = len(tables.pairs)
    # Correlated pairs that share a column repeat each other's evidence for a common parameter.
    repeats = 1 + 2 * (min(2 * pairs / len(varying), len(varying) - 1) - 1) * np.mean(corr[tuple(tables.pairs.T)] ** 2)
    scores: list[tuple[float, Copula]] = [
        (tables.elliptical(np.eye(len(corr)), np.inf) + 1.0, Independent()),
        (tables.elliptical(corr, np.inf) - 0.6 * pairs, Gaussian(corr)),
        (student_likelihood - 0.6 * pairs - 1.5 * repeats, student_t),
        (-logistic.fun - 3 * repeats, Logistic(logistic.x)),
    ]
    return max(scores, key=lambda scored: scored[0])[1]
