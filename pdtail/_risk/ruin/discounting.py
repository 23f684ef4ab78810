"""The discount factors that large discounted claims come with. Plain scenarios would miss them."""

import numpy as np
from scipy.special import softmax

from pdtail._core.distributions.factor import Factor
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points
from pdtail._risk.ruin.terms import Terms

_MOST_NODES = 600


def _products(law: Factor, horizon: int) -> list[tuple[Array, Array]]:
    """The logarithms add, so they are convolved on a lattice; directly, which keeps the precision of small masses."""
    rates, probabilities = law.nodes
    logs = -np.log1p(rates)
    deviation = np.sqrt(np.cov(logs, aweights=probabilities, ddof=0))
    step = max(deviation * np.sqrt(horizon) / 200, np.ptp(logs) / 3000, 1e-12)
    place, share = np.divmod((logs - logs.min()) / step, 1)
    kernel = np.bincount(
        np.append(place, place + 1).astype(int), np.tile(probabilities, 2) * np.append(1 - share, share)
    )
    mass, least, found = np.ones(1), 0.0, []
    for _ in range(horizon):
        mass = np.convolve(mass, kernel)
        first, last = np.flatnonzero(mass > 1e-40)[[0, -1]]
        mass, least = mass[first : last + 1], least + logs.min() + first * step
        starts = np.arange(0, len(mass), -(-len(mass) // _MOST_NODES))
        sums, places = (np.add.reduceat(each, starts) for each in (mass, mass * np.arange(len(mass))))
        found.append((np.exp(least + step * places[sums > 0] / sums[sums > 0]), sums[sums > 0]))
    return found


def factor_nodes(terms: Terms) -> list[tuple[Array, Array]]:
    """Values and probabilities of each period's discount factor."""
    if terms.law is not None:
        return _products(terms.law, terms.horizon)
    return [Factor(np.sort(column)).nodes for column in terms.discounts.T]


def tilted_paths(law: Factor | None, paths: Array, alpha: float, tails: Array, count: int) -> Array:
    """`count` paths of the factors Y, drawn in proportion to ``tails @ Y ** alpha`` and scaled so that it is one.

    Q is a plain mean over them of a bounded ratio. They come from `law`, or without one from the scenarios `paths`.
    """
    if law is None:
        if len(paths) <= count:
            return paths
        paths = paths[np.argsort(paths.sum(axis=1))]
        ends = np.cumsum(paths**alpha @ tails)
        paths = paths[np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])]
    else:
        (rates, plain), periods = law.nodes, np.arange(len(tails))
        tilted, u = plain * (1 + rates) ** -alpha, Points(len(tails) + 1, 0).take(count)
        chances = softmax(np.log(tails + 1e-300) + periods * np.log(tilted.sum()))
        is_tilted = periods <= np.searchsorted(np.cumsum(chances)[:-1], u[:, :1])
        places = (np.searchsorted(np.cumsum(each)[:-1] / each.sum(), u[:, 1:]) for each in (tilted, plain))
        paths = np.cumprod(1 / (1 + rates[np.where(is_tilted, *places)]), axis=1)
    return paths / (paths**alpha @ tails)[:, None] ** (1 / alpha)
