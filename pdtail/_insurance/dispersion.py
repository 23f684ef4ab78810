"""The distribution of the number of claims, in all and line by line, from the counts of past periods."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from pdtail._core.distributions.counting import Stream
from pdtail._core.distributions.counts import Frequency, stated_frequency, with_excess
from pdtail._core.numerics import Array
from pdtail._core.numerics.ramps import log_ramp
from pdtail._core.numerics.ratios import ratio

# The p-values between which counts come to be taken as overdispersed, and lines as not keeping their proportions.
_OVERDISPERSED, _APART = (0.05, 0.015), (0.03, 0.003)
_LEAST_OBSERVED = 0.25  # of a period: a few rows over its edge say nothing of how counts vary
_NEGLIGIBLE = 1e-9  # a share of a mean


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

    def means(self, counts: Array) -> Array:
        """Each column's mean count in the period to come."""
        return np.asarray(counts.sum(axis=0) / self.exposure.sum(axis=0))

    def together(self, shares: Array) -> "Periods":
        """The same periods, for the sum of columns that have these shares of the claims to come."""
        return replace(self, scale=self.scale @ shares[:, None] / shares.sum())

    def _pearson(self, counts: Array) -> tuple[Array, Array]:
        """The covariance of Pearson's residuals, and how surely each column's exceeds Poisson's, which is 1."""
        is_used = (self.observed >= _LEAST_OBSERVED) | (self.observed.sum() < 2)
        used = Periods(self.observed[is_used], self.scale[is_used])
        expected = used.exposure * used.means(counts[is_used])
        residuals = ratio(counts[is_used] - expected, np.sqrt(expected))
        freedom, squares = max(len(residuals) - 1, 1), residuals.T @ residuals
        belief = log_ramp(chdtrc(freedom, np.diag(squares)), *_OVERDISPERSED) * (self.observed.sum() >= 2)
        return squares / freedom, belief

    def _excess(self, counts: Array) -> Array:
        """The columns' covariance beyond Poisson's, by moments, as far as Pearson's test bears it out."""
        dispersion, belief = self._pearson(counts)
        sizes = np.sqrt(belief * self.means(counts) / np.average(self.scale, axis=0, weights=self.observed))
        return np.asarray((dispersion - np.eye(len(sizes))) * np.outer(sizes, sizes))

    def recorded_over_fitted(self, counts: Array) -> float:
        """The variance of the counts over that which `frequency` gives them.

        It is at least 1: a few counts that are steadier than Poisson's do not show that the next will be.
        """
        ((dispersion,),), (belief,) = self._pearson(counts[:, None])
        return float(max(dispersion / (1 + belief * (dispersion - 1)), 1))

    def frequency(self, counts: Array) -> Frequency:
        """Poisson, or negative binomial as far as the counts vary more than that."""
        mean = stated_frequency(self.means(counts[:, None])[0]).mean
        return with_excess(mean, self._excess(counts[:, None])[0, 0], float(self.observed.sum()))

    def _apart(self, counts: Array) -> float:
        """How surely the lines do not keep their proportions, by the chi-squared test of periods against lines."""
        used = np.ix_(counts.any(axis=1), counts.any(axis=0))
        counts, expected = counts[used], self.exposure[used]
        for axis in (0, 1) * 3:  # to both margins of the table
            expected = expected * counts.sum(axis, keepdims=True) / expected.sum(axis, keepdims=True)
        freedom = (len(counts) - 1) * (counts.shape[1] - 1)
        if not freedom:
            return 0.0
        p_value = chdtrc(freedom, np.sum((counts - expected) ** 2 / expected))
        return float(log_ramp(p_value, *_APART))

    def streams(self, counts: Array, shares: Array) -> tuple[Stream, ...]:
        """Independent streams with the lines' means, variances and, by one common factor, covariances.

        `counts` has a column for each line, whose `shares` of all rows the model of a row has. There are none if
        one count, split in those shares, will do.
        """
        means, mix, apart = self.means(counts), ratio(1.0, shares), self._apart(counts)
        total = self.together(means).frequency(counts.sum(axis=1))
        if not apart:
            is_as_fitted = np.allclose(means / means.sum(), shares, rtol=0.01, atol=_NEGLIGIBLE)
            return () if is_as_fitted else (Stream(total, means * mix),)
        in_proportion = np.outer(means, means) * (total.variance - total.mean) / total.mean**2
        excess = apart * self._excess(counts) + (1 - apart) * in_proportion
        return tuple(
            Stream(with_excess(rates.sum(), own_excess, total.periods), rates * mix)
            for rates, own_excess in _independent_parts(means, excess)
            if rates.sum() > _NEGLIGIBLE * means.sum()
        )


def _independent_parts(means: Array, excess: Array) -> list[tuple[Array, float]]:
    """Each part's mean count by line, and its excess variance: a common part, a Poisson one, and each line's own."""
    own = np.diag(excess)
    contagion = np.max(ratio(own, means**2))
    common = np.minimum(ratio(_loadings(excess), np.sqrt(contagion)), means)
    rest, own = means - common, own - contagion * common**2
    has_own = (own > _NEGLIGIBLE * means) & (rest > _NEGLIGIBLE * means)
    own_parts = [(rest * (np.arange(len(means)) == i), own[i]) for i in np.flatnonzero(has_own)]
    return [(common, contagion * common.sum() ** 2), (rest * ~has_own, 0.0), *own_parts]


def _loadings(excess: Array) -> Array:
    """The lines' deviations in one common factor, by principal axes. They never move against each other."""
    sizes = np.sqrt(np.maximum(np.diag(excess), 0))
    correlation = np.clip(ratio(excess, np.outer(sizes, sizes)), -1, 1)
    loadings = np.full(len(sizes), 0.5) * (sizes > 0)
    for _ in range(100):
        np.fill_diagonal(correlation, loadings**2)
        loadings = np.clip((loadings + ratio(correlation @ loadings, loadings @ loadings)) / 2, 0, 1)
    is_shared = np.count_nonzero(loadings > 1e-3) > 1
    return loadings * sizes * is_shared
