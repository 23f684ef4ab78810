"""Aim the mixture at one threshold: lay out every way to exceed it, then let pilot runs share out the draws."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from pdtail._aggregation.engine.bases import Base, Shifted, unshifted
from pdtail._aggregation.engine.mixture import Batch, Proposal, normalised
from pdtail._aggregation.engine.problem import Problem
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import bisect

_DEEPEST = 19.0
_GAP = 1.2  # between the depths of shifted bases
_GUARD_MASS = 0.05
_PRIOR_DRAWS = 6.0  # the say, in effective draws, that a condition's present parameters have in their update


def _alone(problem: Problem, base: Base, x: float) -> Array:
    """The score at which each column passes `x` while the others stay at the centre."""
    joint, own = problem.joint, np.eye(problem.joint.size, dtype=bool)
    return bisect(
        lambda z: problem.typical(np.where(own, joint.losses(z), base.centre)) > x, np.zeros(joint.size), _DEEPEST, 12
    )


def _shifted_bases(
    problem: Problem, start: Shifted, slopes: Array, x: float, cap: float
) -> tuple[float, list[Shifted]]:
    """Bases at even steps, up to the one whose centre reaches `x`, or to depth `cap`; and the last depth."""
    bases, depth, reached = [start], 0.0, problem.typical(start.centre[None])[0] > x
    while not reached and depth < cap:
        depth += _GAP
        bases.append(Shifted.towards(problem.joint, slopes, depth, bases[-1]))
        reached = problem.typical(bases[-1].centre[None])[0] > x
    if reached and len(bases) > 1:
        low, high = depth - _GAP, depth
        for _ in range(4):
            base = Shifted.towards(problem.joint, slopes, (low + high) / 2, bases[-2])
            if problem.typical(base.centre[None])[0] > x:
                high, bases[-1] = (low + high) / 2, base
            else:
                low = (low + high) / 2
        depth = high
    return depth, bases[1:]


def _sensitivity(problem: Problem, losses: Array) -> Array:
    """How the outcome moves with each loss."""
    steps = np.abs(losses) * 1e-3 + 1e-100
    return (problem.typical(losses + np.diag(steps)) - problem.typical(losses[None])) / steps


def _with_adverse_extra(problem: Problem, slopes: Array, x: float) -> tuple[Problem, Array]:
    """The problem aimed at the extra scores with which `x` is most likely passed, and its slopes there."""
    start = unshifted(problem.joint, slopes[-1])
    depths, centres = np.zeros(1), start.centre[None]
    if isinstance(start, Shifted):
        depths = np.arange(0, 12.1, _GAP)
        centres = np.array([Shifted.towards(problem.joint, slopes[-1], depth, start).centre for depth in depths])

    def cost(adverse: float) -> float:
        aimed = replace(problem, adverse=adverse)
        together = np.interp(x, np.maximum.accumulate(aimed.typical(centres)), depths, right=_DEEPEST)
        return adverse**2 + min(float(together), _alone(aimed, start, x).min()) ** 2

    aimed, large = (
        replace(problem, adverse=min(np.arange(0, 6.1, 0.5), key=cost)),
        problem.joint.losses(np.full(problem.joint.size, 4.0)),
    )
    before, after = _sensitivity(problem, large), _sensitivity(aimed, large)
    return aimed, slopes * np.where((before > 0) & (after > 0), after / np.maximum(before, 1e-300), 1)


def first_proposals(problem: Problem, x: float, reach: float) -> list[Proposal]:
    """A guard proposal, in which each column exceeds alone, then a proposal for the model and for each shifted base."""
    joint = problem.joint
    slopes = np.ones((1, joint.size)) if problem.slopes is None else problem.slopes
    if problem.extra:
        problem, slopes = _with_adverse_extra(problem, slopes, x)
    bases = [unshifted(joint, slopes[-1])]
    alone, spare = _alone(problem, bases[0], x), np.zeros(bases[0].conditions - joint.size)
    guard = np.concatenate([0.27 * softmax(log_ndtr(-alone)), spare, [0.03]])
    scale = np.append(reach / np.maximum(alone, 1.5), spare + 1)
    proposals = [Proposal(bases[0], guard, np.append(alone, spare) + scale / 2, scale, problem.typical_extra / 2)]
    starts = [(unshifted(joint, row), row) for row in slopes]
    found = [
        _shifted_bases(problem, s, row, x, min(alone.min() + 1, _DEEPEST))
        for s, row in starts
        if isinstance(s, Shifted)
    ]
    ladders = [ladder for end, ladder in found if end < min(other for other, _ in found) + 1]
    for ladder in ladders:
        bases += ladder[-max(6 // len(ladders), 2) :]
    for base in bases:
        depth = bisect(lambda z, base=base: problem.typical(base.path(z)) > x, np.zeros(base.conditions), _DEEPEST, 10)  # type: ignore[misc]
        mass = np.append(0.9 * softmax(log_ndtr(-depth) / 2), 0.1)
        if base.conditions > joint.size:
            mass[: joint.size] = 0.55 * softmax(log_ndtr(-depth[: joint.size]) / 2)
            mass[-2] = 0.35
        share = 0.4 if base is bases[0] else 0.8 / (len(bases) - 1)
        proposals.append(
            Proposal(
                base,
                share * mass,
                np.minimum(depth, alone.max()),
                np.full(base.conditions, 0.55),
                problem.typical_extra,
            )
        )
    return normalised(proposals)


def _effective(weights: Array) -> Array:
    return weights.sum(axis=0) ** 2 / np.maximum(np.sum(weights**2, axis=0), 1e-300)


def _refitted(proposal: Proposal, batch: Batch, target: Array) -> Proposal:
    """One step of expectation-maximisation; `target` sums to one over the draws."""
    common, by_condition, scores = proposal.parts(batch.points, batch.extra)
    credit = target * batch.ratio * common
    shares = by_condition * credit[:, None]
    mass = np.append(shares.sum(axis=0), credit.sum() * proposal.mass[-1])
    credibility = _effective(shares) / (_effective(shares) + _PRIOR_DRAWS)
    shares /= np.maximum(mass[:-1], 1e-300)
    mean = np.sum(shares * scores, axis=0)
    location = proposal.location + credibility * (mean - proposal.location)
    spread = 0.6 * np.sqrt(np.sum(shares * (scores - location) ** 2, axis=0))
    own = target * batch.ratio * proposal.density(batch.points, batch.extra)
    shift = own @ batch.extra / max(own.sum(), 1e-300)
    shift *= np.maximum(1 - 4 / np.maximum(_effective(own) * shift**2, 1e-9), 0)
    scale = np.maximum(proposal.scale + credibility * (spread - proposal.scale), 0.09)
    return Proposal(proposal.base, 0.9 * mass + 0.1 * proposal.mass, location, scale, shift)


def _rescue(proposals: list[Proposal], batch: Batch, target: Array) -> list[Proposal]:
    """Where a few draws carry all the weight, the planned bases miss the event: add one that is fitted to the draws."""
    base, fewest = proposals[0].base, 8 * (batch.points.shape[1] + 5)
    if not isinstance(base, Shifted) or not is_uneven(target) or np.count_nonzero(target) < 2 * fewest:
        return []
    power = next(power for power in 0.8 ** np.arange(200) if _effective(target**power) >= fewest)
    weight = target**power / np.sum(target**power)
    fitted = base.around(batch.points, weight)
    location, mass = (
        weight @ fitted.compare(batch.points)[1],
        np.append(np.full(base.conditions - 1, 1e-9), [0.5, 1e-9]),
    )
    return [Proposal(fitted, mass, location, np.full(base.conditions, 0.5), weight @ batch.extra)]


def is_uneven(weights: Array) -> bool:
    """Whether the draws that hit are worth under a twentieth of their number."""
    return bool(_effective(weights / (weights.max(initial=0) or 1.0)) < 0.05 * np.count_nonzero(weights))


def improved(proposals: list[Proposal], batch: Batch, wanted: Array, prune: bool) -> list[Proposal]:
    """The mixture moved towards the law that is proportional to `wanted` times the model's density."""
    target = wanted * batch.ratio
    if not target.sum() > 0:
        return proposals
    target = target / target.sum()
    shares = batch.densities * batch.ratio
    guard = replace(
        proposals[0], mass=proposals[0].mass / proposals[0].mass.sum() * max(target @ shares[0], _GUARD_MASS)
    )
    kept = list(range(len(proposals)))

    def second_moment(chosen: list[int]) -> float:
        return float(
            sum(proposals[i].mass.sum() for i in chosen)
            * np.sum(target**2 / np.maximum(shares[chosen].sum(axis=0), 1e-30))
        )

    while prune and len(kept) > 2:
        fewer = min(([i for i in kept if i != out] for out in kept[1:]), key=second_moment)
        if second_moment(fewer) > 1.03 * second_moment(kept):
            break
        kept = fewer
    rescue = _rescue(proposals, batch, target)
    batch = replace(batch, ratio=1 / np.maximum(batch.densities[kept].sum(axis=0), 1e-300))
    return normalised([guard] + [_refitted(proposals[i], batch, target) for i in kept[1:]] + rescue)
