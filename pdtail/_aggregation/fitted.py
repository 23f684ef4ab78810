"""A model fitted to data. Each part is estimated when it is first needed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pdtail._aggregation.basis import Basis, ColumnTail
from pdtail._aggregation.blend import Blend, Blended, checked_depths, trust
from pdtail._aggregation.engine.problem import Problem, unchanged
from pdtail._aggregation.engine.survey import Survey, smoothed_quantiles
from pdtail._aggregation.joint import Joint
from pdtail._dependence.coefficients import Ranked
from pdtail._dependence.correlation import score_correlation
from pdtail._dependence.fitting import fit_copula
from pdtail._input.data import Data
from pdtail._margins.classes import class_probabilities
from pdtail._margins.pooling import pooled
from pdtail._margins.series import SeriesFit
from pdtail._numerics import Array
from pdtail._numerics.curve import DEPTHS, Curve, Distribution
from pdtail._progress import tracked
from pdtail.copulas import Copula, Independent
from pdtail.theory._classes import BOUNDED

_DOUBT = 0.15


@dataclass(frozen=True, eq=False)
class Settings:
    """The user's choices. `copula` is a fixed copula, a family to fit, or None to choose."""

    family: str = "auto"
    copula: Copula | type[Copula] | None = None
    total_threshold: float | None = None
    thresholds: dict[Hashable, float] = field(default_factory=dict)
    seed: int = 0


class Fitted(Basis):
    """The fits of each column and of the total, the copula, and their blend."""

    description = "fitted"
    quadrature_tolerance = 1e-5

    def __init__(self, data: Data, settings: Settings, rough: bool = False) -> None:
        super().__init__(data.layout.labels, data.layout.weights, data.layout.signs, data.rows.count, settings.seed)
        self.data, self.settings, self.rough = data, settings, rough
        self.given_weights, self.column_names = data.layout.given_weights, data.layout.column_names
        self.columns = tuple(
            SeriesFit(sample, settings.thresholds.get(label), settings.family, f"column {label!r}")
            for label, sample in zip(self.labels, data.columns, strict=True)
        )
        self.total = SeriesFit(data.total, settings.total_threshold, settings.family, "the total")

    def check(self) -> None:
        """Raise if one of the user's thresholds leaves too little to fit."""
        for fit in (*self.columns, self.total):
            fit.check()

    @cached_property
    def varying(self) -> Array:
        """The columns that are not constant."""
        return np.flatnonzero([not sample.is_constant for sample in self.data.columns])

    @cached_property
    def order(self) -> Array:
        """The columns in an order that depends on neither their places nor the units, for simulation."""
        quantiles = (
            np.array([sample.tail_mean(np.array([0.5, 0.05])) for sample in self.data.columns]) * self.weights[:, None]
        )
        keys = np.round(quantiles / (np.abs(quantiles).max() or 1.0), 10)
        return np.lexsort(-keys.T)

    @cached_property
    def ranked(self) -> Ranked:
        """The ranks of the complete rows."""
        return Ranked.of(self.data.rows.values, self.data.weight)

    @cached_property
    def correlation(self) -> Array:
        """The correlation of normal scores."""
        return score_correlation(self.ranked.low, self.ranked.high, self.data.weight)

    @cached_property
    def copula(self) -> Copula:
        """The user's copula, or the fitted one."""
        chosen = self.settings.copula
        if isinstance(chosen, Copula):
            return chosen
        if len(self.varying) < 2:
            return Independent()
        low, high = (bound[:, self.order] for bound in (self.ranked.low, self.ranked.high))
        return fit_copula(low, high, self.data.weight, chosen)._subset(np.argsort(self.order))

    @cached_property
    def with_tails(self) -> list[int]:
        """The columns that have enough large values to fit."""
        return [i for i, fit in enumerate(self.columns) if fit.has_tail]

    def pool(self, posteriors: list[Array]) -> list[Array]:
        """The posteriors of the columns `with_tails`, after they have shared their evidence."""
        if len(posteriors) < 2:
            return posteriors
        overlap = np.abs(self.correlation[np.ix_(self.with_tails, self.with_tails)]) ** 3
        return pooled([self.columns[i].ensemble for i in self.with_tails], posteriors, overlap)

    @cached_property
    def averaged(self) -> dict:
        """The averaged tail of each of the columns `with_tails`."""
        posteriors = self.pool([self.columns[i].posterior for i in tracked(self.with_tails, "fitting columns")])
        return {i: self.columns[i].ensemble.summarise(p) for i, p in zip(self.with_tails, posteriors, strict=True)}

    @cached_property
    def joint(self) -> Joint:
        """The margins and the copula."""
        averaged = self.averaged if self.settings.family == "auto" else {}
        margins = tuple(averaged[i].curve if i in averaged else fit.distribution for i, fit in enumerate(self.columns))
        return Joint(margins, self.weights, np.ones(len(margins)), self.copula, self.settings.seed)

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
            ColumnTail(class_probabilities(fit), fit.pareto_shape, fit.pareto_shape_error, bool(self.indices[i] >= 1))
            if (fit := self.averaged.get(i))
            else ColumnTail({} if i in self.varying else {BOUNDED: 1.0}, np.nan, np.nan, False)
            for i in range(len(self.labels))
        )

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The series whose mean has a fair chance of being infinite."""
        fits = {} if total_only or not self._is_blended else {self.labels[i]: fit for i, fit in self.averaged.items()}
        doubts = [label for label, fit in fits.items() if fit.infinite_mean_probability > _DOUBT]
        return doubts or (
            ["the total"] if self.total.has_tail and self.total.averaged.infinite_mean_probability > _DOUBT else []
        )

    @cached_property
    def survey(self) -> Survey:
        """Simulated rows of the joint model, its columns in `order`."""
        return Survey.of(
            Problem(self.joint.subset(self.order)), 2**12 if self.rough else 2**16 if len(self.labels) <= 12 else 2**15
        )

    @cached_property
    def joint_quantiles(self) -> Array:
        """The joint model's quantiles of the total at `DEPTHS`; past the simulation they grow as its columns do."""
        last = min(self.survey.deepest - 1, 25.0)
        simulated = smoothed_quantiles(self.survey.draws, np.minimum(DEPTHS, last))
        growth = self.column_isf(np.exp(-np.append(last, np.maximum(DEPTHS, last))))
        growth = growth[:, 1:] - growth[:, :1]
        before = self.column_isf(np.exp(-np.array([last - 3, last])))
        pace = np.diff(smoothed_quantiles(self.survey.draws, np.array([last - 3, last])))[0] / max(
            np.diff(before).sum(), 1e-300
        )
        return simulated + min(pace, 1.0) * growth.sum(axis=0)

    @property
    def _is_blended(self) -> bool:
        return len(self.varying) > 1 and self.total.has_tail and bool(self.with_tails)

    @cached_property
    def blend(self) -> Blend | None:
        """How `auto` is made; None where there is one series only, or no tail."""
        if not self._is_blended:
            return None
        observed = self.data.total.curve.at_depth(checked_depths(self.rows))
        own, joint = self.total.distribution.at_depth(DEPTHS), self.joint_quantiles
        return Blend(own, joint, trust(joint, observed, self.rows), self.rows, self.total.start)

    @cached_property
    def auto(self) -> Distribution:
        """The most accurate distribution of the total."""
        if self._is_blended:
            return Blended(self.total.distribution, self.rows, self._blended_curve)
        return self.total.distribution if self.total.has_tail else self.data.total

    def _blended_curve(self) -> Curve:
        own = self.total.distribution
        assert self.blend is not None
        body = own if isinstance(own, Curve) else own.curve
        below, above = body.depth <= self.blend.start, self.blend.start + 0.01 < DEPTHS
        xi = max(self.indices.max(), body.xi if body.xi >= 1 and self.blend.trust < 0.5 else 0.0)
        return Curve.through(
            np.append(body.depth[below], DEPTHS[above]), np.append(body.x[below], self.blend.quantiles()[above]), xi
        )

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """Stretch each row of the joint model so that the totals follow `auto`."""
        return unchanged if self.blend is None else self._calibrated

    def _calibrated(self, losses: Array, extra: Array) -> Array:
        source, target = self._calibration
        total, size = losses.sum(axis=1), np.abs(losses) * np.isin(np.arange(len(self.labels)), self.varying)
        wanted = np.interp(total, source, target) + np.minimum(total - source[0], 0) + np.maximum(total - source[-1], 0)
        return losses + size * ((wanted - total) / np.maximum(size.sum(axis=1), 1e-100))[:, None]

    @cached_property
    def _calibration(self) -> tuple[Array, Array]:
        body = np.geomspace(0.003, 0.05, 8)[:-1]
        source = np.append(self.survey.draws.isf(np.exp(-body)), self.joint_quantiles[1:])
        return np.maximum.accumulate(source), self.auto.isf(np.exp(-np.append(body, DEPTHS[1:])))

    def with_weights(self, weights: Array) -> "Fitted":
        """The same columns in other non-negative multiples; those of weight zero go."""
        settings = replace(self.settings, copula=self.copula._subset(np.flatnonzero(weights)), total_threshold=None)
        return Fitted(self.data.with_weights(weights), settings)
