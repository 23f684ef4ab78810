"""A model fitted to data."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import cycle
from typing import Any

import numpy as np
from scipy.special import ndtri

from pdtail._aggregation.default.blend import CONTRADICTED
from pdtail._aggregation.default.composition import Composition
from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits, Settings
from pdtail._aggregation.default.replicates import Replicate, copula_refits, replicates
from pdtail._aggregation.engine.joint import Joint, Margin
from pdtail._aggregation.model import Model
from pdtail._aggregation.resample import Resample
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.estimated import Estimated
from pdtail._core.distributions.curve import DEPTHS, Curve, Distribution, WholeDistribution
from pdtail._core.distributions.scenarios import Scenarios
from pdtail._core.errors import TooFewRowsError
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._core.words import listed
from pdtail._data.frames.schedules import year_words
from pdtail._data.resampling import half_rows
from pdtail._margins.column_tail import ColumnTail
from pdtail.copulas import Copula
from pdtail.copulas._rotated import turned


def _tabulated(distribution: Distribution) -> Callable[[], Curve]:
    """A refit's distribution in little memory."""
    x = distribution.isf(np.exp(-DEPTHS))
    near, far = np.diff(x[[-9, -5, -1]])
    xi = float(np.log(far / near) / (DEPTHS[-1] - DEPTHS[-5])) if far > near > 0 else 0.0
    return partial(Curve.through, DEPTHS, x, xi)


class Fitted(Model):
    """The estimates of `fits`, answered by the default method."""

    adjective = "fitted"
    has_fit = True
    quadrature_tolerance = 1e-5
    fits: Fits

    def __init__(self, fits: Fits, is_resample: bool = False) -> None:
        layout = fits.observations.layout
        super().__init__(layout.labels, layout.weights, layout.signs, fits.observations.rows.size, fits.settings.seed)
        self.given_weights, self.column_names = layout.given_weights, layout.column_names
        self.fits, self.default, self.varying = fits, Default(fits, is_resample), fits.varying
        self.is_resample, self.reach = is_resample, fits.observations.rows.reach
        self.ceiling = fits.total.ceiling
        self._tabulated: dict[int, list[Replicate]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_tabulated": {}}

    @property
    def joint(self) -> Joint:
        """The fitted margins and copula."""
        return self.fits.joint

    @property
    def tails(self) -> tuple[ColumnTail, ...]:
        """What the data say of each column's tail."""
        return self.fits.tails

    @property
    def infinite_mean(self) -> list[Hashable]:
        """As in `tails`, without the work of classing them."""
        return [label for label, xi in zip(self.labels, self.fits.indices, strict=True) if xi >= 1]

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """From the data."""
        return Estimated(self, self.fits)

    @cached_property
    def auto(self) -> WholeDistribution:
        """The default estimate."""
        return self.default.distribution

    @cached_property
    def composition(self) -> Scenarios | None:
        """None where at most one column varies."""
        return Composition(self.default).scenarios if len(self.varying) > 1 else None

    def margins_under(self, method: str) -> Sequence[Margin]:
        """Those of `composition`; but as fitted under "exact", and for a named family under all but "auto"."""
        as_fitted = method == "exact" or method != "auto" and self.fits.settings.family != "auto"
        return self.joint.margins if as_fitted else self._composed_margins

    @cached_property
    def _composed_margins(self) -> Sequence[Margin]:
        if self.composition is None:
            return self.joint.margins
        return [margin.moved(1 / w, 0.0) for margin, w in zip(self.composition.margins, self.weights, strict=True)]

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """Stretch each row of the joint model so that the totals follow `auto`."""
        return self.default.transform

    @property
    def credibility(self) -> float | None:
        """How far the observed totals bear the joint model out."""
        return None if self.default.comparison is None else self.default.comparison.agreement

    def joint_weight(self, p: float) -> float:
        """Zero where the total is fitted alone."""
        return 0.0 if self.default.blend is None else float(self.default.blend.weight(-np.log(p)))

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The series whose mean has a fair chance of being infinite."""
        return self.default.doubtful_means(total_only) if np.isinf(self.ceiling) else []

    def overruled(self) -> str:
        """Of a copula object that the totals contradict."""
        if not self.fits.has_given_copula or self.is_resample or self.default.blend is None:
            return ""
        return (self.default.blend.agreement < CONTRADICTED and not self.default.blend.is_censored) * (
            f"The observed totals of {listed(self.labels)} contradict the copula that was given, so method 'auto' "
            "follows the rows instead. For the figures under that copula, as in a stress test, use method='exact'."
        )

    def columns_alone(self) -> list[Curve] | None:
        """None under a named family, whose columns share nothing."""
        if self.composition is None or self.fits.settings.family != "auto":
            return None
        alone, laws = self.fits.alone, self.composition.laws
        return [alone[i].moved(self.weights[i], 0.0) if i in alone else law for i, law in enumerate(laws)]

    def observed_losses(self) -> tuple[Array, Array]:
        """The kept rows."""
        return self.fits.observations.losses, self.fits.observations.rows.counts

    def with_weights(self, weights: Array) -> "Fitted":
        """The same columns in other non-negative multiples; those of weight zero go."""
        return Fitted(self.fits.with_weights(weights))

    def holding(self, weights: Array) -> "Fitted":
        """The same columns in multiples of either sign."""
        return Fitted(self.fits.holding(weights))

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """Tabulated resamples, which are kept, where they will do; and otherwise whole refits."""
        if not total_only:
            return self._refitted(count, cycle([self.fits.settings]))
        if count not in self._tabulated:
            self._tabulated[count] = self._replicates(count)
        return (Resample(self, replicate) for replicate in self._tabulated[count])

    def _price_errors(self, count: int) -> Array:
        """The factors by which an estimated trend or volatility may have misjudged the losses to come."""
        if not (error := self.fits.observations.scale_error):
            return np.ones(count)
        scores = np.random.default_rng([self.seed, 5]).permutation(ndtri((np.arange(count) + 0.5) / count))
        return np.exp(error * scores)

    def _refitted(self, count: int, settings: Iterator[Settings]) -> Iterator["Fitted"]:
        rng = np.random.default_rng([self.seed, 1])
        halves = half_rows(self.fits.observations, self.fits.order[0], count, rng)
        for rows, factor in zip(halves, self._price_errors(count), strict=True):
            rows = rows if factor == 1 else replace(rows, values=rows.values * factor, total=rows.total * factor)
            fits = Fits(self.fits.observations.with_rows(rows), next(settings))
            with suppress(TooFewRowsError):  # the caller counts the resamples that it gets
                fits.check()
                yield Fitted(fits, is_resample=True)

    def _replicates(self, count: int) -> list[Replicate]:
        fits, rng = self.fits, np.random.default_rng([self.seed, 1])
        if fits.settings.family == "auto" and fits.total.has_tail:
            found = zip(replicates(self.default, count, rng), self._price_errors(count), strict=True)
            return [replicate if factor == 1 else replicate.times(factor) for replicate, factor in found]
        settings = cycle([replace(fits.settings, copula=copula) for copula in copula_refits(fits, rng)])
        return [
            Replicate(
                total := _tabulated(refit.auto.curve),
                total if refit.default.blend is None else partial(Curve.through, DEPTHS, refit.default.joint_quantiles),
                {i: _tabulated(refit.joint.margins[i]) for i in self.varying},
                refit.joint.copula,
            )
            for refit in tracked(self._refitted(count, settings), "resampling")
        ]

    def headline(self) -> str:
        """The columns, and the rows."""
        layout, count = self.fits.observations.layout, self.fits.observations.rows.count
        kind = "weighted " * (layout.sample_weight is not None) + f"rows of {'truncated ' * bool(layout.truncation)}"
        what = {"prices": "price changes", "log_returns": "log returns"}.get(layout.kind, layout.kind)
        return f"{self._columns_words()}, fitted to {count:,} {kind}{what}{self.fits.observations.scale_words}"

    def method_words(self, level: float) -> str:
        """How the default estimate at `level` is made."""
        return self.default.words(level)

    def recipe(self) -> dict[str, object]:
        """The options of `fit`."""
        chosen, observations = self.fits.settings, self.fits.observations
        layout, how = observations.layout, observations.restatement
        return super().recipe() | {
            "kind": layout.kind,
            "missing": layout.missing,
            "threshold": chosen.thresholds or chosen.total_threshold,
            "family": chosen.family,
            "copula": turned(chosen.copula, np.sign(self.given_weights))
            if isinstance(chosen.copula, Copula)
            else getattr(chosen.copula, "__name__", "auto"),
            "limits": layout.given(layout.limits) or None,
            "truncation": layout.given(layout.truncation) or None,
            "sample_weight": layout.sample_weight,
            **({} if how is None else {"trend": how.given, "as_of": year_words(how.as_of)}),
            **({} if observations.filtering is None else {"volatility": observations.filtering.name}),
            "complete rows": observations.rows.count,
        }
