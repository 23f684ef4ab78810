"""Q and the diversification ratio, at a level and in the limit."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.joint import Margin
from pdtail._aggregation.regime import regime_of
from pdtail._aggregation.weighted import RandomlyWeighted
from pdtail._dependence.spectral import Limit, default_count, standardised_extremes
from pdtail._errors import AssumptionWarning, TailRiskError, warn
from pdtail._numerics import Array
from pdtail._numerics.curve import Distribution
from pdtail._numerics.points import Points
from pdtail._words import listed
from pdtail.copulas import Copula, Gaussian
from pdtail.theory import limiting_var_ratio, q_bounds, spectral_q
from pdtail.theory._classes import BOUNDED, PARETO, SUBEXPONENTIAL

_FAR = 30.0  # the normal score at which stated margins are compared
_LEAST_SHAPE = 0.05


def sum_of_tails(basis: Basis, x: Array) -> Array:
    """``sum P(X_i > x)``; constant columns only move the threshold."""
    return basis.column_sf(x - basis.offset)[basis.varying].sum(axis=0)


def q_at(basis: Basis, total: Distribution, p: Array) -> Array:
    """``P(S > x) / sum P(X_i > x)`` at the quantiles of the total; constant columns only move the threshold."""
    if len(basis.varying) < 2:
        return np.ones(len(p))
    with np.errstate(divide="ignore", over="ignore"):
        return p / sum_of_tails(basis, total.isf(p))


def diversification_at(basis: Basis, total: Distribution, p: Array) -> Array:
    """VaR of the sum over the sum of VaRs."""
    if len(basis.varying) < 2:
        return np.ones(len(p))
    separate = basis.column_isf(p).sum(axis=0)
    if (separate <= 0).any():
        raise TailRiskError(
            f"The VaRs of {listed(basis.labels)} do not add up to a loss at this level, so they have no ratio. Raise "
            "the level."
        )
    return total.isf(p) / separate


def far_scales(basis: Basis, alpha: float) -> tuple[Array, Array]:
    """The size of each weighted column's upper tail, and of its lower, far out."""
    if not isinstance(basis, Fitted):
        z = min(_FAR, np.sqrt(500 * alpha))
        low, middle, high = np.array([m.at_score(np.array([-z, 0, z])) for m in basis.joint.margins]).T * basis.weights
        return high - middle, middle - low
    p = np.array([1, 10]) * default_count(basis.rows) / basis.rows / 20
    upper = -np.diff(basis.column_isf(p))[:, 0]
    spans = np.array(
        [np.abs(sample.isf(np.array([1 - p[1], p[1]])) - sample.isf(0.5)) for sample in basis.data.columns]
    )
    two_sided = [sample.values[0] < 0 for sample in basis.data.columns]
    return upper, upper * two_sided * spans[:, 0] / np.maximum(spans[:, 1], 1e-300)


def limit_measure(basis: Basis) -> Limit:
    """The limit measure of the weighted columns; all but the leading ones are negligible in it."""
    regime = regime_of(basis)
    if isinstance(basis, RandomlyWeighted):
        return _randomly_weighted(basis)
    alpha, leading, size = 1 / max(np.nan_to_num(regime.xi), _LEAST_SHAPE), regime.leading, len(basis.labels)
    if isinstance(basis, Fitted) and not isinstance(basis.settings.copula, Copula):
        groups = [leading[regime.groups == group] for group in np.unique(regime.groups)]
        parts = [
            standardised_extremes(basis.data.rows.values[:, g], basis.data.weight)
            if len(g) > 1
            else (np.ones((1, 1)), np.ones(1))
            for g in groups
        ]
    else:
        points, mass = basis.joint.copula._subset(leading)._extremes(len(leading))
        groups, parts = [leading], [(points * basis.joint.signs[leading], mass)]
    points = np.concatenate([part @ np.eye(size)[group] for group, (part, _) in zip(groups, parts, strict=True)])
    upper, lower = (np.where(np.isin(np.arange(size), leading), scale, 0) for scale in far_scales(basis, alpha))
    return Limit.of((points, np.concatenate([mass for _, mass in parts])), alpha, np.maximum(upper, 1e-300), lower)


def _randomly_weighted(basis: RandomlyWeighted) -> Limit:
    """Breiman's lemma: the weights multiply the points of the columns' own limit."""
    if regime_of(basis) is not regime_of(basis.parent):
        raise TailRiskError(
            "A random weight has a heavier tail than its column, and no theorem gives that limit. Pass a level."
        )
    limit = limit_measure(basis.parent)
    u = Points(1 + basis.extra, basis.seed).take(2 ** int(np.log2(4e6 / len(basis.labels))))
    chance = np.sqrt(limit.mass) / np.sqrt(limit.mass).sum()
    picked = np.minimum(np.searchsorted(np.cumsum(chance), u[:, 0]), len(chance) - 1)
    return Limit(
        limit.points[picked] * basis.drawn(ndtri(u[:, 1:])), limit.mass[picked] / chance[picked] / len(u), limit.alpha
    )


def one_column_leads(basis: Basis) -> bool:
    """For stated margins: whether, given one far out, the others are negligible beside its mean excess."""
    joint = basis.joint
    if not isinstance(joint.copula, Gaussian):
        return not regime_of(basis).dependent
    first = int(np.argmax(far_scales(basis, np.inf)[0]))
    corr = joint.copula._matrix(joint.size)[first] * joint.signs * joint.signs[first]
    z, lognormal = np.array([_FAR / 2, _FAR]), grows_like_lognormal(joint.margins[first])
    own = joint.margins[first].at_score(z)
    ratios = (
        np.abs(joint.margins[i].at_score(corr[i] * z)) / own for i in range(joint.size) if i != first and corr[i] > 0
    )
    # The mean excess is the quantile over a power of z. Only a lognormal's growth outruns every such power.
    return all(far < near * (0.999 if lognormal else 0.25) for near, far in ratios)


def grows_like_lognormal(margin: Margin) -> bool:
    """Whether the logarithm of the quantile is about linear in the normal score, far out."""
    near, far = np.diff(np.log(np.abs(margin.at_score(_FAR * np.array([1, 2, 3]) / 3))))
    return bool(far > 0.9 * near)


def _is_regularly_varying(basis: Basis) -> bool:
    regime = regime_of(basis)
    found = (
        regime.kind == PARETO
        or isinstance(basis.plain, Fitted)
        and regime.heavy is not False
        and regime.xi > _LEAST_SHAPE
    )
    if basis.extra and not found:
        raise TailRiskError("With random weights, the limit is known only for Pareto-type columns. Pass a level.")
    return found


def regular_variation_q(basis: Basis) -> float:
    """Q as if the leading tails were Pareto-type, within its bounds."""
    regime = regime_of(basis)
    if (
        len(np.unique(regime.groups)) == len(regime.leading)
        and isinstance(basis.plain, Fitted)
        or len(regime.leading) < 2
    ):
        return 1.0
    limit = limit_measure(basis)
    low, high = q_bounds(limit.alpha, len(regime.leading))
    q = spectral_q(limit.points, limit.alpha, limit.mass)
    return 1.0 if abs(q - 1) < 1e-12 else float(np.clip(q, low if limit.points.min() > -1e-6 else 0, high))


def limit_q(basis: Basis) -> float:
    """The limit of Q."""
    regime = regime_of(basis)
    if len(basis.varying) < 2:
        return 1.0
    if _is_regularly_varying(basis):
        q = regular_variation_q(basis)
        if q != 1 and regime.kind == SUBEXPONENTIAL:
            warn(
                AssumptionWarning(
                    "The heaviest tails look lighter than Pareto, so this limit of Q is only a guide. Use q(level)."
                )
            )
        return q
    if regime.heavy and (one_column_leads(basis) if not isinstance(basis, Fitted) else not regime.dependent):
        return 1.0
    upper = far_scales(basis, np.inf)[0]
    q = 0.0 if limit_diversification(basis) * upper.sum() < 0.99 * upper.max() else np.inf
    warn(
        AssumptionWarning(
            f"The limit of Q is {q:g}: no single one of {listed(basis.labels)} drives the total far out. Use q(level)."
        )
    )
    return q


def limit_diversification(basis: Basis) -> float:
    """The limit of VaR of the sum over the sum of VaRs."""
    regime, joint = regime_of(basis), basis.joint
    if len(basis.varying) < 2:
        return 1.0
    if _is_regularly_varying(basis):
        limit = limit_measure(basis)
        return limiting_var_ratio(regular_variation_q(basis), limit.alpha, limit.tail_weights)
    upper = far_scales(basis, np.inf)[0]
    if isinstance(basis, Fitted):
        return (
            1.0
            if regime.kind == BOUNDED or regime.dependent
            else float(np.sqrt(upper @ basis.correlation @ upper) / upper.sum())
        )
    if regime.heavy and one_column_leads(basis):
        return float(upper.max() / upper.sum())
    if not isinstance(joint.copula, Gaussian) and not regime.dependent:
        return _on_the_sphere(basis, np.eye(joint.size), upper)
    return (
        _on_the_sphere(basis, joint.copula._loadings(joint.size), upper) if isinstance(joint.copula, Gaussian) else 1.0
    )


def _on_the_sphere(basis: Basis, loadings: Array, upper: Array) -> float:
    """Under a Gaussian copula, a far quantile of the sum is its greatest value over scores of a given length."""
    joint = basis.joint
    loadings, grid = loadings * joint.signs[:, None], np.linspace(-_FAR, _FAR, 601)
    table = [
        w * (m.at_score(grid) - m.at_score(np.zeros(1))) / upper.sum()
        for w, m in zip(joint.weights, joint.margins, strict=True)
    ]

    def negative(v: Array) -> float:
        return -sum(
            np.interp(z, grid, row) for z, row in zip(_FAR * loadings @ v / np.linalg.norm(v), table, strict=True)
        )

    starts = [loadings.T @ upper / upper.sum() + 1e-9, loadings[np.argmax(upper)]]
    return -min(float(minimize(negative, start, method="L-BFGS-B", options={"eps": 1e-5}).fun) for start in starts)
