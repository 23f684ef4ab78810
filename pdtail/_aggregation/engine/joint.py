"""Margins joined by a copula."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from pdtail._core.distributions.curve import Curve, Margin
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.solve import Table, centred_knots
from pdtail.copulas import Copula

SCORES = np.arange(-9 * 128, 20 * 128 + 1) / 128  # down to tail probabilities of 1e-89
_DEPTHS_OF_SCORES = -log_ndtr(-SCORES)


def _at_scores(margin: Margin) -> Array:
    return margin.at_depth(_DEPTHS_OF_SCORES) if isinstance(margin, Curve) else margin.at_score(SCORES)


@dataclass(frozen=True, eq=False)
class Joint:
    """Column `i` adds ``weights[i]`` times a loss from ``margins[i]`` to the total.

    That loss rises with the copula's column where its sign is 1, and falls with it where its sign is -1.
    """

    margins: tuple[Margin, ...]
    weights: Array
    signs: Array
    copula: Copula
    seed: int

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.margins)

    @cached_property
    def losses(self) -> Table:
        """From the scores of the losses to their weighted amounts."""
        with np.errstate(over="ignore"):
            distinct = {margin: _at_scores(margin) for margin in set(self.margins)}
            values = np.array([distinct[margin] for margin in self.margins]) * self.weights[:, None]
        return Table(SCORES[0], SCORES[1] - SCORES[0], centred_knots(np.clip(values, -1e150, 1e150)))

    def isf(self, p: Array) -> Array:
        """The quantiles of each weighted column. Axes: column, p."""
        return np.array([margin.isf(p) for margin in self.margins]) * self.weights[:, None]

    def subset(self, kept: Array) -> "Joint":
        """Some of the columns, or all in another order."""
        margins = tuple(self.margins[i] for i in kept)
        return replace(
            self, margins=margins, weights=self.weights[kept], signs=self.signs[kept], copula=self.copula._subset(kept)
        )

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Plain random rows of weighted losses."""
        scores = self.copula._scores(n, self.size, rng) * self.signs
        return (
            np.column_stack([margin.at_score(z) for margin, z in zip(self.margins, scores.T, strict=True)])
            * self.weights
        )
