"""More claims or fewer: the counts of a period multiplied, in all or line by line."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.counting import Counting, Stream
from pdtail._core.distributions.counts import multiplied_count
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio


def multiplied_counting(counting: Counting, claim: Model, factors: Array) -> Counting:
    """The counts with each line's claims times its factor. A claim counts for the line of its largest loss."""
    is_common = np.ptp(factors) == 0
    by_line = np.append(factors, factors[0] if is_common else 1.0)  # the last is for claims without a loss
    if is_common:
        overall = float(factors[0])
        streams = [each._replace(frequency=multiplied_count(each.frequency, overall)) for each in counting.line_streams]
    else:
        shares = _line_shares(claim.scenarios())
        streams = _restreamed(counting.streams, shares, shares, by_line)
        overall = _mean(streams) / _mean(counting.streams)

    history = counting.history
    if history is not None:  # the past is now that much smaller against the period to come
        history = history._replace(line_exposure=ratio(history.line_exposure, by_line, np.inf))
    return counting._replace(
        frequency=multiplied_count(counting.frequency, overall),
        line_streams=tuple(streams),
        history=history,
        recorded=counting.recorded / overall,
        stress=counting.stress * overall,
    )


def for_other_claims(counting: Counting, before: Model, after: Model) -> Counting:
    """Counts by line that were meant for the claims `before`, for claims that fall to the lines in other shares.

    Under another copula, the largest loss of a claim is more often in some lines. Holding each line to its old count
    would undo that, and change the columns' means.
    """
    if not counting.line_streams:
        return counting
    old, new = _line_shares(before.scenarios()), _line_shares(after.scenarios())
    return counting._replace(line_streams=tuple(_restreamed(counting.streams, old, new, np.ones(len(old)))))


def _line_shares(claims: ScenarioTable) -> Array:
    """The share of the claims that counts for each line, and last of those without a loss."""
    return np.bincount(claims.leading_line, claims.weight, claims.losses.shape[1] + 1)


def _mean(streams: tuple[Stream, ...] | list[Stream]) -> float:
    return sum(stream.frequency.mean for stream in streams)


def _restreamed(streams: tuple[Stream, ...], before: Array, after: Array, factors: Array) -> list[Stream]:
    """Each stream, when the lines' shares change from `before` to `after`, and their rates by `factors`."""
    changed = []
    for frequency, mix in streams:
        mix = np.ones(len(factors)) if mix is None else mix
        growth = float(ratio(after @ (mix * factors), before @ mix, 1.0))
        if growth > 0:
            changed.append(Stream(multiplied_count(frequency, growth), mix * factors))
    if not changed:
        raise TailRiskError("frequency leaves no line any claims. Give one that has claims a factor above 0.")
    return changed
