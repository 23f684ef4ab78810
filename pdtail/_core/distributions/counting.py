"""How rows make up a period: their count, in all and line by line, and how uncertain that is."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from pdtail._core.distributions.counts import FIXED, Frequency, with_excess
from pdtail._core.numerics import Array


class Stream(NamedTuple):
    """Claims with a count of their own, among which each line's share is `mix` times its share of the model's rows."""

    frequency: Frequency
    mix: Array | None = None


class History(NamedTuple):
    """The period of each kept row, or -1 if it is not counted; and each period's exposure against the coming one.

    `exposure` is that of the whole business. Axes of `line_exposure`: period, line.
    """

    places: Array
    exposure: Array
    line_exposure: Array


class Counting(NamedTuple):
    """How rows make up a period.

    Attributes
    ----------
    frequency
        The number of rows in it.
    unit
        What it is called, such as "year".
    line_streams
        The streams that together have about that frequency, if the lines' counts need their own.
    history
        The past periods, if the count was estimated from them.
    recorded
        The mean number of claims that those periods recorded, over the mean of the period to come.
    variance_ratio
        Their variance over the fitted one. It is 1 unless the fit has put some of their excess down to chance.
    more_freedom
        Degrees of freedom that the draws of the dispersion have, beyond those of the periods.
    stress
        The factor by which stresses have multiplied the mean.
    """

    frequency: Frequency
    unit: str = "period"
    line_streams: tuple[Stream, ...] = ()
    history: History | None = None
    recorded: float = 1.0
    variance_ratio: float = 1.0
    more_freedom: float = 0.0
    stress: float = 1.0

    @property
    def streams(self) -> tuple[Stream, ...]:
        """The lines' own streams, or else a single one for all claims."""
        return self.line_streams or (Stream(self.frequency),)

    def resamples(self, count: int, rng: np.random.Generator) -> list["Counting"]:
        """Copies whose dispersions and means are drawn from the uncertainty of their estimates."""
        periods = self.frequency.periods
        if self.frequency.family == FIXED or np.isinf(periods):
            return [self] * count
        strata = np.tile((np.arange(count) + 0.5) / count, (2 + len(self.line_streams), 1))
        for_dispersion, *for_means = rng.permuted(strata, axis=1)
        # The ratio of variance to mean, over its true value, is chi-squared over its degrees of freedom.
        freedom = periods - 1 + self.more_freedom
        factors = freedom / chdtri(freedom, for_dispersion) if periods >= 2 else np.ones(count)

        resamples = []
        for factor, (score, *scores) in zip(factors, ndtri(for_means).T, strict=True):
            streams = tuple(
                stream._replace(frequency=self._drawn(stream.frequency, factor, own_score))
                for stream, own_score in zip(self.line_streams, scores, strict=True)
            )
            resamples.append(self._replace(frequency=self._drawn(self.frequency, factor, score), line_streams=streams))
        return resamples

    def _drawn(self, count: Frequency, factor: float, score: float) -> Frequency:
        """The count whose recorded dispersion is `factor` times as great, and whose mean is off by a normal `score`.

        A count is Poisson with a gamma factor of mean 1. `contagion` is that factor's variance. Two or three periods
        hardly bound it, so it is not drawn above 1: that would be a business that stands still in most periods.
        """
        recorded, contagion = count.mean * self.recorded, (count.variance - count.mean) / count.mean**2
        dispersion = factor * self.variance_ratio * (1 + contagion * recorded)
        contagion = float(np.clip((dispersion - 1) / recorded, 0, max(contagion, 1)))
        mean = count.mean * np.exp(score * np.sqrt((1 / recorded + contagion) / count.periods))
        return with_excess(mean, contagion * mean**2, count.periods)
