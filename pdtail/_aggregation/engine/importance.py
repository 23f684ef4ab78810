"""One weighted sample that covers the whole tail, to about a percent in VaR."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pdtail._aggregation.engine.bases import Shifted, unshifted
from pdtail._aggregation.engine.mixture import Proposal, draw, normalised, points_for
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._core.distributions.curve import SCORE_DEPTHS, Curve, growth
from pdtail._core.numerics import Array

_JUMP = 0.1  # a change this large, on that log scale, would blur a gap in the outcomes and is no ripple
_FINE = np.arange(0.02, 46.5, 0.02)


@dataclass(frozen=True, eq=False)
class ImportanceSample:
    """Rows of scores and of weighted losses, their extra scores, and their outcomes with weights."""

    scores: Array
    losses: Array
    extra: Array
    draws: Draws

    @classmethod
    def of(
        cls, problem: Problem, count: int, deepest: float = 7.5, focus: float = 3.0, evenness: float = 0.15
    ) -> "ImportanceSample":
        """`count` draws, most near normal score `focus`, and enough down to `deepest`.

        The columns have draws by their size, but for a share `evenness` that they have alike.
        """
        joint, still = problem.joint, np.zeros(problem.extra)
        slopes = np.ones(joint.size) if problem.slopes is None else problem.slopes[-1]
        base = unshifted(joint, slopes)
        far, middle = (joint.losses(np.full(joint.size, z)) for z in (focus + 0.5, 0.0))
        reach = np.maximum((far - middle) * slopes, 0) + 1e-300
        shares = (1 - evenness) * reach / reach.sum() + evenness / joint.size
        shares = np.append(shares, np.zeros(base.conditions - joint.size))
        ones = np.ones(base.conditions)
        proposals = [
            Proposal(base, np.append(0.45 * shares, 0.15), focus * ones, 0.6 * ones, still),
            Proposal(base, np.append(0.12 * shares, 0.0), (deepest - 1.5) * ones, 0.8 * ones, still),
        ]
        if isinstance(base, Shifted):
            shifted = base
            for depth in np.linspace(min(focus, 2.4), deepest - 0.7, 4):
                shifted = Shifted.towards(joint, slopes, depth, shifted)
                mass = np.append(np.zeros(joint.size), [0.14 if abs(depth - focus) < 1.2 else 0.04, 0.0])
                proposals.append(Proposal(shifted, mass, 0 * ones, 0.55 * ones, still))
        if problem.extra:
            proposals += [
                replace(proposal, shift=replace(problem, adverse=0.45 * focus).typical_extra) for proposal in proposals
            ]
        batch = draw(problem, normalised(proposals), points_for(problem, 0), count)
        return cls(batch.scores, batch.losses, batch.extra, Draws(batch.outcome, batch.ratio / count))


def tabulated_draws(draws: Draws) -> Curve:
    """The distribution of the outcome; past the draws its quantiles grow as they last did."""
    depths = SCORE_DEPTHS[(SCORE_DEPTHS > 1e-5) & (draws.deepest - 1 > SCORE_DEPTHS)]
    x = smoothed_quantiles(draws, np.maximum(depths, 2), ripple=0.06)
    x[depths < 2] = draws.isf(
        np.exp(-depths[depths < 2]) * (1 + (draws.weight.sum() - 1) * np.exp(-depths[depths < 2] * 3))
    )
    near, middle, far = np.interp(depths[-1] - np.array([6, 3, 0]), depths, x)
    xi = float(np.log((far - middle) / (middle - near)) / 3) if far > middle > near else 0.0
    beyond = np.arange(0.25, 30, 0.25)
    return Curve.through(
        np.append(depths, depths[-1] + beyond),
        np.append(x, far + (far - middle) * growth(xi, beyond) / -growth(xi, -3.0)),
        xi,
    )


def smoothed_quantiles(draws: Draws, depths: Array, ripple: float = 0.2) -> Array:
    """Quantiles at `depths`, with ripples of width `ripple` in depth averaged out of the tail on a log scale."""
    x = draws.isf(np.exp(-_FINE))
    origin = 2 * x[15] - x[100]
    if x[100] > x[15]:
        log = np.log(np.maximum(x, x[15]) - origin)
        change = gaussian_filter1d(log, ripple / 0.02, mode="nearest") - log
        smooth = origin + np.exp(log + change * np.exp(-((change / _JUMP) ** 4)))
        x = x + np.clip(_FINE - 2, 0, 1) * (smooth - x)
    return np.interp(depths, _FINE, x)
