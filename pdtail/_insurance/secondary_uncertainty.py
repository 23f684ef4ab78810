"""An event loss table whose losses have beta distributions, as a longer table of certain losses."""

from functools import partial

import numpy as np
from scipy.special import betainc, betaincinv, betaln, xlog1py, xlogy

from pdtail._aggregation.scenarios import importance, rarity
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.threads import in_row_blocks
from pdtail._insurance.event_tables import EventTable

_SLICES = 300_000  # that are shared out among the events, by their importance in the tail
_FEWEST_SLICES, _MOST_SLICES = 12, 3072  # of one event
_LOWER_TAIL, _UPPER_TAIL = 1e-6, 1e-7  # the probabilities of an event's first and last slice
_SKEWED = 3.0  # a beta distribution whose first parameter is less has finer slices near zero


def sliced_events(table: EventTable) -> tuple[Array, Array]:
    """Losses by column, and their yearly rates. Each uncertain event is cut into slices, each at its mean."""
    total = table.losses.sum(axis=1)
    if table.sd is None or table.maximum is None:
        return table.losses, table.rates
    is_uncertain = (table.sd > 0) & (total > 0) & (table.rates > 0)
    losses, rates = [table.losses[~is_uncertain]], [table.rates[~is_uncertain]]

    # The few events that make the far tail need far finer slices than the many that do not.
    large_loss = np.minimum(total + 2 * table.sd, table.maximum)
    need = is_uncertain * table.rates * importance(rarity(large_loss[:, None], table.rates / table.rates.sum()))
    wanted = np.clip(_SLICES * ratio(need, need.sum()), _FEWEST_SLICES, _MOST_SLICES)
    counts = is_uncertain * _FEWEST_SLICES * 2 ** np.round(np.log2(wanted / _FEWEST_SLICES)).astype(int)

    for count in np.unique(counts[is_uncertain]):
        rows = counts == count
        slices = partial(_beta_slices, total[rows] / table.maximum[rows], table.sd[rows] / table.maximum[rows], count)
        factors, probabilities = map(np.concatenate, zip(*in_row_blocks(slices, rows.sum(), count), strict=True))
        losses.append((table.losses[rows, None] * factors[:, :, None]).reshape(-1, table.losses.shape[1]))
        rates.append((table.rates[rows, None] * probabilities).ravel())
    return np.concatenate(losses), np.concatenate(rates)


def _beta_slices(mean: Array, sd: Array, count: int, events: slice) -> tuple[Array, Array]:
    """The slices of some `events`' betas: each one's mean over the whole's, and its probability. Axes: event, slice."""
    mean, sd = mean[events, None], sd[events, None]
    size = mean * (1 - mean) / sd**2 - 1
    a, b = mean * size, (1 - mean) * size
    low, high = betaincinv(a, b, _LOWER_TAIL), 1 - betaincinv(b, a, _UPPER_TAIL)
    inner = low + (high - low) * np.linspace(0, 1, count) ** np.where(a < _SKEWED, 2, 1)
    edges = np.pad(inner, [(0, 0), (1, 1)], constant_values=(0, 1))

    below = betainc(a, b, inner)
    # The share of the mean below an edge is I(a + 1, b), which differs from I(a, b) by one elementary term.
    term = np.exp(xlogy(a, inner) + xlog1py(b, -inner) - np.log(a) - betaln(a, b))
    probability, moment = (np.diff(share, prepend=0, append=1, axis=1) for share in (below, below - term))
    probability = np.maximum(probability, 0)
    deviation = np.clip(mean * ratio(moment, probability), edges[:, :-1], edges[:, 1:]) - mean

    # Slices at their means lose the variance within them, so they are spread again, as far as 0 and 1 allow.
    wanted = ratio(sd, np.sqrt(np.sum(probability * deviation**2, axis=1, keepdims=True)), 1.0)
    allowed = np.minimum(ratio(mean, -deviation[:, :1], np.inf), ratio(1 - mean, deviation[:, -1:], np.inf))
    return np.maximum(1 + np.minimum(wanted, np.abs(allowed)) * deviation / mean, 0), probability
