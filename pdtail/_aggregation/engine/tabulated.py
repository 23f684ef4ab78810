"""The distribution of an outcome as one curve, for work that needs thousands of its values."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from pdtail._aggregation.engine.discrete import atoms_above_least, discrete_total, is_discrete
from pdtail._aggregation.engine.importance import ImportanceSample, tabulated_draws
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._core.distributions.curve import EVEN_SCORES, SCORE_DEPTHS, Curve
from pdtail._core.distributions.products import as_curve
from pdtail._core.numerics import Array

_NOTABLE = 0.1  # an atom's share of the probability above its column's least value
_HUMP_SCORES = np.arange(-4, 4.1, 0.5)


def tabulated(problem: Problem, offset: float, sf: Callable[[Array], Array], xi: float) -> Curve:
    """The outcome plus `offset`, whose survival function is `sf` and whose Pareto shape far out is `xi`."""
    joint = problem.joint
    if is_discrete(problem):
        return discrete_total(joint).moved(1.0, offset)
    if not problem.is_plain_sum or joint.size > 2:
        curve = tabulated_draws(ImportanceSample.of(problem, 2 ** int(min(np.log2(6e6 / joint.size), 19))).draws)
        return Curve(curve.depth, curve.x + offset, xi)
    if joint.size == 1:
        return as_curve(joint.margins[0], xi).moved(joint.weights[0], offset)
    return Curve.through(SCORE_DEPTHS, _pair_quantiles(joint, offset, sf), xi)


def _about_atoms(joint: Joint) -> Array:
    """Each notable atom of one column plus the quantiles of the other: the total has a hump there, and gaps between."""
    amounts = []
    for own, other in ((0, 1), (1, 0)):
        atoms, shares = atoms_above_least(joint.margins[own])
        notable = joint.weights[own] * atoms[shares > _NOTABLE]
        if len(notable):
            notable = np.append(notable, joint.weights[own] * joint.margins[own].at_score(EVEN_SCORES[0]))
            amounts.append(np.add.outer(notable, joint.weights[other] * joint.margins[other].at_score(_HUMP_SCORES)))
    return np.concatenate([np.empty(0), *map(np.ravel, amounts)])


def _pair_quantiles(joint: Joint, offset: float, sf: Callable[[Array], Array]) -> Array:
    """Interpolate the quadrature between thresholds that are added until their scores lie close together."""
    x = np.unique(joint.losses(np.repeat(np.arange(-6, 13.1, 0.5)[:, None], 2, axis=1)).sum(axis=1) + offset)
    x = np.union1d(x, _about_atoms(joint) + offset)
    for _ in range(8):
        z = np.clip(-ndtri(sf(x)), -5.5, 13)
        wide = np.diff(z) > 0.3
        if not wide.any():
            break
        x = np.union1d(x, (x[:-1] + x[1:])[wide] / 2)
    z, first = np.unique(np.clip(-ndtri(sf(x)), -5.5, 13), return_index=True)
    x = x[np.append(first[1] - 1, first[1:])]
    centre, width = np.interp(0, z, x), np.ptp(np.interp([-1, 1], z, x))
    return centre + width * np.sinh(
        PchipInterpolator(z, np.arcsinh((x - centre) / width))(np.clip(EVEN_SCORES, z[0], z[-1]))
    )
