"""The margins and the copula of a set of observations. Each part is estimated when it is first needed."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pdtail._aggregation.engine.joint import Joint
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.products import as_curve
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._data.observations import Observations
from pdtail._data.rows import Rows
from pdtail._dependence.coefficients import Ranked
from pdtail._dependence.ranges import RankRanges
from pdtail._margins.column_tail import ColumnTail
from pdtail._margins.hazard.smooth import SmoothTail, smooth_tails
from pdtail._margins.series import SeriesFit
from pdtail.copulas import Copula, Independent
from pdtail.copulas._rotated import turned
from pdtail.copulas._table import WeightedCopula, fit_copulas
from pdtail.theory._classes import BOUNDED


@dataclass(frozen=True, eq=False)
class Settings:
    """The user's choices. `copula` is a fixed copula, a family to fit, or None to choose."""

    family: str = "auto"
    copula: Copula | type[Copula] | None = None
    total_threshold: float | None = None
    thresholds: dict[Hashable, float] = field(default_factory=dict)
    seed: int = 0


class Fits:
    """The fit of each column and of the total, and the dependence between the columns."""

    def __init__(self, observations: Observations, settings: Settings) -> None:
        self.observations, self.settings = observations, settings
        self.labels, self.weights = observations.layout.labels, observations.layout.weights
        ceilings = observations.layout.ceilings
        series_fit = partial(SeriesFit, family=settings.family, has_variance=observations.filtering is not None)
        self.columns = tuple(
            series_fit(sample, settings.thresholds.get(label), name=f"column {label!r}", ceiling=ceiling)
            for label, sample, ceiling in zip(self.labels, observations.columns, ceilings, strict=True)
        )
        ceiling = float(ceilings @ self.weights)
        self.total = series_fit(observations.total, settings.total_threshold, name="the total", ceiling=ceiling)

    def check(self) -> None:
        """Raise if one of the user's thresholds leaves too little to fit."""
        for fit in (*self.columns, self.total):
            fit.check()

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.flatnonzero([not sample.is_constant for sample in self.observations.columns])

    @cached_property
    def order(self) -> Array:
        """The columns in an order that depends on neither their places nor the units, for simulation."""
        quantiles = (
            np.array([sample.tail_mean(np.array([0.5, 0.05])) for sample in self.observations.columns])
            * self.weights[:, None]
        )
        keys = np.round(quantiles / (np.abs(quantiles).max() or 1.0), 10)
        return np.lexsort(-keys.T)

    @cached_property
    def varying_order(self) -> Array:
        """`order` without the constant columns, which are not simulated."""
        return self.order[np.isin(self.order, self.varying)]

    @cached_property
    def constants(self) -> Array:
        """Each constant column's weighted value, and zero for the others."""
        return self.weights * [sample.values[0] * sample.is_constant for sample in self.observations.columns]

    @cached_property
    def ranked(self) -> Ranked:
        """The ranks of the complete rows."""
        return Ranked.of(self.observations.rows.values, self.observations.rows.counts)

    def _ranges_of(self, rows: Rows) -> RankRanges:
        return RankRanges.of((rows.values[:, i] for i in self.order), rows.counts)

    @cached_property
    def _ranges(self) -> RankRanges:
        return self._ranges_of(self.observations.rows)

    @cached_property
    def correlation(self) -> Array:
        """The correlation of normal scores."""
        return self._ranges.correlation[np.ix_(*[np.argsort(self.order)] * 2)]

    @property
    def has_given_copula(self) -> bool:
        """Whether the user fixed the copula with its parameters."""
        return isinstance(self.settings.copula, Copula)

    @cached_property
    def copulas(self) -> list[WeightedCopula]:
        """The copulas over which the default averages, the likeliest first; or the user's alone."""
        if isinstance(self.settings.copula, Copula):
            return [WeightedCopula(1.0, self.settings.copula)]
        return [WeightedCopula(1.0, Independent())] if len(self.varying) < 2 else self._fitted_copulas(self._ranges)

    @property
    def copula(self) -> Copula:
        """The user's copula, or the likeliest."""
        return self.copulas[0].copula

    def as_given(self, copula: Copula) -> Copula:
        """A copula of the losses, as the user would give it for the columns before their weights."""
        return turned(copula, np.sign(self.observations.layout.given_weights))

    @property
    def given_copula(self) -> Copula:
        """`copula`, as the user would give it."""
        return self.as_given(self.copula)

    def copula_of(self, rows: Rows) -> Copula:
        """The likeliest copula of other rows of the same columns."""
        return self._fitted_copulas(self._ranges_of(rows))[0].copula

    def _fitted_copulas(self, ranges: RankRanges) -> list[WeightedCopula]:
        assert not isinstance(self.settings.copula, Copula)
        fitted = fit_copulas(ranges, self.settings.copula)
        return [WeightedCopula(weight, copula._subset(np.argsort(self.order))) for weight, copula in fitted]

    @cached_property
    def smooth(self) -> dict[int, SmoothTail]:
        """The default tail of each column that has enough large values, after they have shared their evidence."""
        fitted = [i for i, fit in enumerate(self.columns) if fit.has_tail]
        if len(fitted) < 2:
            return {i: self.columns[i].smooth for i in fitted}
        samples, thresholds = zip(*((self.columns[i].sample, self.columns[i].threshold) for i in fitted), strict=True)
        return dict(
            zip(fitted, smooth_tails(samples, thresholds, self.correlation[np.ix_(fitted, fitted)]), strict=True)
        )

    @cached_property
    def alone(self) -> dict[int, Curve]:
        """The distributions of the columns in `smooth`, had they shared nothing."""
        fitted = [self.columns[i] for i in self.smooth]
        tails = smooth_tails([fit.sample for fit in fitted], [fit.threshold for fit in fitted]) if fitted else []
        return {i: self.columns[i].bounded(tail.curve) for i, tail in zip(self.smooth, tails, strict=True)}

    @cached_property
    def joint(self) -> Joint:
        """The margins and the copula."""
        smooth = self.smooth if self.settings.family == "auto" else {}
        margins = tuple(
            fit.bounded(smooth[i].curve) if i in smooth else fit.distribution for i, fit in enumerate(self.columns)
        )
        return Joint(margins, self.weights, np.ones(len(margins)), self.copula, self.settings.seed)

    @cached_property
    def weighted_curves(self) -> list[Curve]:
        """Each column's own fit, in the multiple in which it enters the total."""
        margins = zip(self.joint.margins, self.weights, strict=True)
        return [as_curve(margin, 0.0).moved(weight, 0.0) for margin, weight in margins]

    @cached_property
    def indices(self) -> Array:
        """The extreme value index that each margin has far out."""
        return np.array(
            [m.xi if isinstance(m, Curve) else self.columns[i].tail.index for i, m in enumerate(self.joint.margins)]
        )

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """What is known of each column's tail."""
        return tuple(
            tail.column_tail(bool(self.indices[i] >= 1))
            if (tail := self.smooth.get(i))
            else ColumnTail({} if i in self.varying else {BOUNDED: 1.0}, np.nan, np.nan, False)
            for i in range(len(self.labels))
        )

    def with_weights(self, weights: Array) -> "Fits":
        """The same columns in other non-negative multiples; those of weight zero go."""
        found = self._of_holding(self.observations.with_weights(weights), weights)
        if weights.all() and self.settings.family == "auto":  # the columns' tails do not depend on their weights
            found.smooth = self.smooth
        return found

    def holding(self, weights: Array) -> "Fits":
        """As `with_weights`, for multiples of either sign."""
        if weights.min() >= 0 and self.observations.filtering is None:
            return self.with_weights(weights)
        return self._of_holding(self.observations.holding(weights), weights)

    def _of_holding(self, observations: Observations, weights: Array) -> "Fits":
        """The fits of a holding's `observations`, under these fits' copulas."""
        signs, kept = np.where(weights < 0, -1, 1), np.flatnonzero(weights)
        copulas = [WeightedCopula(share, turned(copula, signs)._subset(kept)) for share, copula in self.copulas]
        upright = [label for label, weight in zip(self.labels, weights, strict=True) if weight > 0]
        thresholds = {label: u for label, u in self.settings.thresholds.items() if label in upright}
        stays_free = observations.filtering is not None and not self.has_given_copula
        copula = self.settings.copula if stays_free else copulas[0].copula
        settings = replace(self.settings, copula=copula, total_threshold=None, thresholds=thresholds)
        found = Fits(observations, settings)
        found.copulas = copulas
        return found
