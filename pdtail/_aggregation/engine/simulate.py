"""Rare-event simulation at one threshold, run until its standard error is small."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.engine.adapt import first_proposals, improved, is_uneven
from pdtail._aggregation.engine.importance import ImportanceSample
from pdtail._aggregation.engine.mixture import Proposal, draw, points_for
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._core.errors import PrecisionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked

_SCRAMBLES = 32  # independent repeats, from whose spread the standard error comes
_TABLE_ERROR = 1e-4  # relative, from interpolating the margins; no number of draws removes it
_PILOTS, _MOST_PILOTS = 5, 12
_TARGET_ERROR = 0.002
_WORST_QUIET_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class Simulation:
    """The draws near and above a threshold, which scramble each is from, and their losses if those were kept."""

    draws: Draws
    scramble: Array
    losses: Array

    def error(self, values: Array) -> float:
        """The standard error of ``draws.weight @ values``."""
        repeats = np.bincount(self.scramble, self.draws.weight * values, _SCRAMBLES) * _SCRAMBLES
        unit = np.abs(repeats).max() or 1.0
        return float(unit * np.hypot(np.std(repeats / unit, ddof=1) / np.sqrt(_SCRAMBLES), _TABLE_ERROR))


def _aimed(
    problem: Problem, x: float, p: float | None, mean: bool, cap: float = np.inf
) -> tuple[list[Proposal], float, float]:
    """The mixture after its pilot runs, the threshold it aims at, and the outcome below which draws are not needed."""
    proposals, floor = first_proposals(problem, x, 2.5 if mean else 0.9), x
    count = 2**14 if problem.joint.size <= 30 else 2**15
    for pilot in range(_MOST_PILOTS):
        batch = draw(problem, proposals, points_for(problem, 1, pilot), count, x if p is None else -np.inf)
        if p is not None:
            x, floor = Draws(batch.outcome, batch.ratio / count).isf(np.minimum([1.15 * p, 2.5 * p], 0.9 + 0.1 * p))
        wanted = (batch.outcome >= x).astype(float)
        excess = np.clip(batch.outcome - x, 0, cap - x)
        if mean and excess.any():
            wanted += excess * (wanted @ batch.ratio) / (excess @ batch.ratio)
        proposals = improved(proposals, batch, wanted, prune=pilot >= 2 and pilot != _PILOTS - 1)
        if pilot >= _PILOTS - 1 and not is_uneven(wanted * batch.ratio):
            break
    return proposals, x, floor if p is None else float(np.nextafter(floor, -np.inf))


def _run(
    problem: Problem, proposals: list[Proposal], floor: float, keep: bool, error: Callable[[Simulation], float]
) -> Simulation:
    """Double the draws until the relative `error` meets its target, or the budget is spent."""
    size = problem.joint.size + problem.extra
    sources = [points_for(problem, 2, scramble) for scramble in range(_SCRAMBLES)]
    step, most = (2**11, 2**16) if size <= 30 else (2**10, 2 ** int(np.log2(3.5e6 / max(size, 100))))
    parts, done, before = [], 0, 0.0
    for goal in tracked([step * 2**i for i in range(1, int(np.log2(most / step)) + 1)], "simulating"):
        for scramble, source in enumerate(sources):
            for _ in range((goal - done) // step):
                batch = draw(problem, proposals, source, step, floor)
                losses = batch.losses if keep else np.empty((len(batch.ratio), 0))
                parts.append((batch.outcome, batch.ratio, np.full(len(batch.ratio), scramble), losses))
        done = goal
        outcome, ratio, scrambles, losses = map(np.concatenate, zip(*parts, strict=True))
        simulation = Simulation(Draws(outcome, ratio / (done * _SCRAMBLES)), scrambles, losses)
        achieved = error(simulation)
        # The last round has a say too, or the run would stop just when its error happens to be underestimated.
        settled, before = max(achieved, before / 1.5) <= _TARGET_ERROR, achieved
        if settled and done >= (8 * step if keep else 0) or losses.size > 4e7:
            break
    if achieved > _WORST_QUIET_ERROR:
        warn(
            PrecisionWarning(
                f"The simulation stopped with a standard error of {achieved:.1%}. Try another rng= to see its spread.",
                code="simulation-imprecise",
            )
        )
    return simulation


def at_threshold(problem: Problem, x: float) -> tuple[float, float]:
    """The probability that the outcome exceeds `x`, and its standard error."""
    if not problem.extra:
        least, greatest = problem.typical(problem.joint.losses.values[:, [0, -1]].T)
        if not least <= x < greatest:
            return float(x < least), 0.0

    def error(simulation: Simulation) -> float:
        return simulation.error(np.ones(1)) / probability if (probability := simulation.draws.sf(x)) else 1.0

    simulation = _run(problem, _aimed(problem, x, None, False)[0], x, False, error)
    return min(simulation.draws.sf(x), 1.0), simulation.error(np.ones(1))


def at_probability(problem: Problem, p: float, *, mean: bool = False, keep: bool = False) -> Simulation:
    """Draws that settle the quantile at tail probability `p` and, with `mean`, the mean beyond it."""
    depth = float(-ndtri(min(p, 0.2)))
    guess = float(ImportanceSample.of(problem, 2**14, depth + 2.5, depth).draws.isf(p))
    proposals, _, floor = _aimed(problem, guess, p, mean)

    def error(simulation: Simulation) -> float:
        draws = simulation.draws
        excess = np.maximum(draws.outcome - draws.isf(p), 0)
        if not excess.any():
            return 0.0
        return simulation.error(excess > 0) / p if not mean else simulation.error(excess) / float(draws.weight @ excess)

    return _run(problem, proposals, floor, keep, error)


def layer_mean(problem: Problem, low: float, high: float) -> float:
    """The mean of the part of the outcome that lies between `low` and `high`."""

    def paid(simulation: Simulation) -> Array:
        return np.minimum(simulation.draws.outcome, high) - low

    def error(simulation: Simulation) -> float:
        return simulation.error(paid(simulation)) / (float(simulation.draws.weight @ paid(simulation)) or 1.0)

    simulation = _run(problem, _aimed(problem, low, None, True, high)[0], low, False, error)
    return float(simulation.draws.weight @ paid(simulation))
