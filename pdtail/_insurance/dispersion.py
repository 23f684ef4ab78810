"""The distribution of the number of claims, in all and line by line, from the counts of past periods."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from pdtail._core.distributions.counts import Frequency, Stream, stated_frequency, with_excess
from pdtail._core.numerics import Array

_SIGNIFICANCE = 0.05
_APART = 0.01  # the significance at which the lines' counts are taken not to keep their proportions


@dataclass(frozen=True, eq=False)
class Periods:
    """The share of each period that was `observed`, and its `scale`: the claims it would record, against the next.

    `scale` has a column for each column of counts.
    """

    observed: Array
    scale: Array

    @property
    def exposure(self) -> Array:
        """What each count is in proportion to."""
        return self.observed[:, None] * self.scale

    def _residuals(self, counts: Array) -> tuple[Array, Array]:
        """Pearson's residuals, and the mean scale. A few rows over a period's edge say nothing of how counts vary."""
        used = (self.observed >= 0.25) | (self.observed.sum() < 2)
        periods = replace(self, observed=self.observed[used], scale=self.scale[used])
        expected = periods.exposure * counts[used].sum(axis=0) / periods.exposure.sum(axis=0)
        return (counts[used] - expected) / np.sqrt(np.maximum(expected, 1e-300)), np.average(
            periods.scale, axis=0, weights=periods.observed
        )

    def _excess(self, counts: Array) -> tuple[Array, Array]:
        """The columns' means, and their covariance beyond Poisson's, in the columns where that is significant."""
        means, (residuals, scale) = counts.sum(axis=0) / self.exposure.sum(axis=0), self._residuals(counts)
        freedom, squares = max(len(residuals) - 1, 1), residuals.T @ residuals
        varies = (chdtrc(freedom, np.diag(squares)) < _SIGNIFICANCE) & (self.observed.sum() >= 2)
        sizes = np.sqrt(means / scale) * varies
        return means, (squares / freedom - np.eye(len(means))) * np.outer(sizes, sizes)

    def frequency(self, counts: Array) -> Frequency:
        """Poisson, unless the counts vary significantly more than that; then negative binomial, by moments."""
        means, excess = self._excess(counts[:, None])
        return with_excess(stated_frequency(means[0]).mean, excess[0, 0], float(self.observed.sum()))

    def _keep_proportions(self, counts: Array) -> bool:
        """By the chi-squared test of the table of periods and lines."""
        used = np.ix_(counts.any(axis=1), counts.any(axis=0))
        counts, expected = counts[used], self.exposure[used]
        for axis in (0, 1) * 3:  # to both margins of the table
            expected = expected * counts.sum(axis, keepdims=True) / expected.sum(axis, keepdims=True)
        freedom = (len(counts) - 1) * (counts.shape[1] - 1)
        return not freedom or chdtrc(freedom, np.sum((counts - expected) ** 2 / expected)) >= _APART

    def streams(self, counts: Array, shares: Array) -> tuple[Stream, ...]:
        """Independent streams with the lines' means, variances and, by one common factor, covariances.

        `counts` has a column for each line, whose `shares` of all rows the model of a row has. There are none if
        one count, split in those shares, will do.
        """
        means, excess = self._excess(counts)
        periods, mix = float(self.observed.sum()), np.divide(1, shares, out=np.zeros(len(shares)), where=shares > 0)
        if self._keep_proportions(counts):
            is_as_fitted = np.allclose(means / means.sum(), shares, rtol=0.01, atol=1e-9)
            together = replace(self, scale=self.scale @ means[:, None] / means.sum())
            return () if is_as_fitted else (Stream(together.frequency(counts.sum(axis=1)), means * mix),)
        own, loadings = np.diag(excess), _loadings(excess)
        spread = np.max(own / np.maximum(means, 1e-100) ** 2)
        common = np.minimum(loadings / np.sqrt(spread), means) if spread > 0 else 0 * means
        rest, own = means - common, own - spread * common**2
        apart = (own > 1e-9 * means) & (rest > 1e-9 * means)
        parts = [(common, spread * common.sum() ** 2), (rest * ~apart, 0.0)]
        parts += [(rest * (np.arange(len(means)) == i), own[i]) for i in np.flatnonzero(apart)]
        return tuple(
            Stream(with_excess(rates.sum(), more, periods), rates * mix)
            for rates, more in parts
            if rates.sum() > 1e-9 * means.sum()
        )


def _loadings(excess: Array) -> Array:
    """The lines' deviations in one common factor, by principal axes. They never move against each other."""
    sizes = np.sqrt(np.maximum(np.diag(excess), 0))
    correlation = np.clip(excess / np.maximum(np.outer(sizes, sizes), 1e-300), -1, 1)
    loadings = np.full(len(sizes), 0.5) * (sizes > 0)
    for _ in range(100):
        np.fill_diagonal(correlation, loadings**2)
        loadings = np.clip((loadings + correlation @ loadings / max(loadings @ loadings, 1e-12)) / 2, 0, 1)
    return loadings * sizes * (np.count_nonzero(loadings > 1e-3) > 1)
