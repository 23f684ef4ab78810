"""Kortschak and Hashorva's log-elliptical risks, as margins and a copula."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from pdtail._aggregation.stated import Statement
from pdtail._core import arguments
from pdtail._core.arguments.types import Correlation, PerColumn, SciPyDistribution, Seed
from pdtail._core.distributions.law import Law
from pdtail._core.distributions.spherical import Spherical
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail.copulas._elliptical import checked_correlation
from pdtail.copulas._radial import Radial
from pdtail.theory._classes import form_of
from pdtail.theory._tail_forms import Shape, TailForm

_SCORES = np.arange(-36, 36, 0.01)  # over which moments are summed


@dataclass(frozen=True, eq=False)
class LogElliptical:
    """``scale * exp(exponent * Y)`` for one coordinate Y of a `spherical` vector, with SciPy's new-style methods."""

    spherical: Spherical
    radius_form: TailForm
    scale: float
    exponent: float

    @property
    def upper_tail_form(self) -> TailForm:
        """Y has the radius's form, but for a power of it."""
        radius, spread = self.radius_form, self.exponent * self.radius_form.unit
        if radius.exponent == 1:
            return TailForm(Shape.POWER, 1 / spread)
        power = radius.prefactor_power - radius.exponent * (self.spherical.dimension - 1) / 2
        return TailForm(Shape.LOG_WEIBULL, radius.exponent, self.scale, spread, power, radius.error)

    def _score(self, x: Array) -> Array:
        return np.where(x > 0, self.spherical.score(np.log(x / self.scale) / self.exponent), -np.inf)

    def _at_score(self, z: Array) -> Array:
        return self.scale * np.exp(self.exponent * self.spherical.at_score(z))

    def _moment(self, order: int) -> float:
        form = self.upper_tail_form
        if form.shape == Shape.POWER and form.exponent <= order:
            return np.inf
        logs = order * (np.log(self.scale) + self.exponent * self.spherical.at_score(_SCORES))
        return float(np.exp(logsumexp(logs - _SCORES**2 / 2) - logsumexp(-(_SCORES**2) / 2)))

    def support(self) -> tuple[float, float]:
        """The ends."""
        return 0.0, np.inf

    def mean(self) -> float:
        """The mean."""
        return self._moment(1)

    def variance(self) -> float:
        """The variance."""
        return np.inf if np.isinf(self.mean()) else self._moment(2) - self.mean() ** 2

    def cdf(self, x: Array) -> Array:
        """The probability of at most `x`."""
        return ndtr(self._score(x))

    def ccdf(self, x: Array) -> Array:
        """The probability of more than `x`."""
        return ndtr(-self._score(x))

    def logcdf(self, x: Array) -> Array:
        """The logarithm of `cdf`."""
        return log_ndtr(self._score(x))

    def logccdf(self, x: Array) -> Array:
        """The logarithm of `ccdf`."""
        return log_ndtr(-self._score(x))

    def icdf(self, p: Array) -> Array:
        """The inverse of `cdf`."""
        return self._at_score(ndtri(p))

    def iccdf(self, p: Array) -> Array:
        """The inverse of `ccdf`."""
        return self._at_score(-ndtri(p))


def log_elliptical_statement(
    radius: SciPyDistribution,
    scales: Mapping[Hashable, float],
    exponents: PerColumn,
    corr: Correlation,
    weights: PerColumn | None,
    rng: Seed,
) -> Statement:
    """Check the user's description. The `scales` name the columns."""
    law, labels = Law.of(radius, "radius"), tuple(scales)
    form = form_of(law)
    if law.support[0] != 0 or form.shape != Shape.WEIBULL or not 1 <= form.exponent < np.inf or not law.is_precise(1):
        raise TailRiskError(
            "radius must start at 0 and have a tail like exp(-r ** k) for some k of at least 1, whose far quantiles "
            "SciPy can give. Use one such as scipy.stats.chi(2), weibull_min(3) or gamma(2)."
        )
    arguments.count(len(labels), "The number of scales", 2, arguments.MOST_COLUMNS)
    table = pd.DataFrame(
        {
            name: arguments.by_column(given, labels, name)
            for name, given in (("scales", scales), ("exponents", exponents))
        }
    )
    for i, k in np.argwhere(table.to_numpy() <= 0)[:1]:
        raise TailRiskError(f"{table.columns[k]} must be positive, and that of {labels[i]!r} is {table.iat[i, k]:g}.")
    spherical, pairs = Spherical(law, len(labels)), list(table.itertuples(index=False, name=None))
    shared = {pair: Law(LogElliptical(spherical, form, *pair)) for pair in pairs}
    margins = {label: shared[pair] for label, pair in zip(labels, pairs, strict=True)}
    return Statement.of(margins, Radial(checked_correlation(corr), spherical, form.exponent), weights, rng)
