"""The loss of a holding over several rows to come, along which its volatility moves and its returns compound."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from pdtail._aggregation.derived import Derived
from pdtail._aggregation.listed import Listed
from pdtail._aggregation.model import Model
from pdtail._core.distributions.counts import fixed_count
from pdtail._core.distributions.events import Events, batch_error, favour, rarity
from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._data.checks.kinds import is_fractional
from pdtail._data.filtering import as_losses, as_moves, from_logs, in_logs
from pdtail._data.observations import Observations
from pdtail._insurance.years import drawn_events
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail, heaviest

MOST_STEPS = 2500
_RAREST = 1e-7  # a rarer row, fed back through the filter, would make every mean infinite
_WILDEST = 5  # times the greatest volatility on record
_TAIL = 0.05


def goes_forward(model: Model) -> bool:
    """Whether a period of this model's rows is more than their sum."""
    found = None if model.fits is None else model.fits.observations
    return found is not None and (found.filtering is not None or found.layout.is_priced)


def _compounds(found: Observations) -> bool:
    """Whether the values are known, or can be seen, to be fractions of a holding."""
    varying = [sample for sample in found.columns if not sample.is_constant]
    return found.layout.is_priced or found.layout.kind == "returns" and all(map(is_fractional, varying))


def warn_of_sums(found: Observations) -> None:
    """Warn of returns that are added up."""
    if found.layout.kind == "returns" and not _compounds(found):
        warn(
            AssumptionWarning(
                f"{listed(found.layout.labels, 4)}: the values are too large for simple returns, so they are added up "
                "like profit and loss, and not compounded. If they are in per cent, divide them by 100."
            )
        )


def warn_of_steady_volatility(model: Model) -> None:
    """Warn that several periods of a filtered model are taken as independent."""
    if (fits := model.claims.fits) is not None and fits.observations.filtering is not None:
        warn(
            AssumptionWarning(
                "Every period is taken at the volatility of the first, which will not last. For the total of several "
                "rows, call compound(count=) on the fitted model; for the long run, leave volatility= out."
            )
        )


class Forward(Listed, Derived):
    """Simulated paths of `count` rows of the `parent`, which rests on the observations `found`."""

    adjective, unit, is_period = "compounded", "period", True

    def __init__(self, parent: Model, found: Observations, count: int, keeps_columns: bool) -> None:
        Derived.__init__(self, parent)
        self.found, self.count, self.keeps_columns, self.lines = found, count, keeps_columns, parent.labels
        if not keeps_columns:
            self.labels, self.column_names = ("total",), None
        self.weights = self.orientation = self.given_weights = np.ones(len(self.labels))
        self.frequency, self.reach = fixed_count(count), parent.reach / count
        self.ceiling = (
            float(found.layout.weights.sum()) if (found.layout.signs < 0).all() and _compounds(found) else np.inf
        )
        most = 2**12 if self.is_resample else 2**18
        self.paths = int(np.clip(most * 128 // (count * max(len(self.lines), 4)), most // 32 + 1024, most))

    def _walked(self, rows: Array, places: Array) -> Iterator[Array]:
        """Each step's moves in every path, from the `places` among the parent's `rows`."""
        if (filtering := self.found.filtering) is None:
            yield from (rows[step] for step in places.T)
            return
        past, shocks, first = [*filtering.paths, filtering.total], rows - filtering.means, None
        now, most = [path.last() for path in past], [_WILDEST * path.sigma.max() for path in past]
        for step in places.T:
            sigmas = np.stack([np.minimum(path.sigma, top) for path, top in zip(now, most, strict=True)], axis=-1)
            sigmas = sigmas[..., :-1] * filtering.correction(sigmas[..., :-1], sigmas[..., -1])[..., None]
            first = sigmas if first is None else first
            moves = shocks[step] * (sigmas / first)
            now = [path.after(x) for path, x in zip(now, (*moves.T, moves @ filtering.weights), strict=True)]
            yield moves + filtering.means

    @cached_property
    def _rows(self) -> Events:
        """The parent's tail, and below it the rows themselves: over many steps their mean and variance count most."""
        events, rows, start = self.parent.events, self.found.rows, self.found.total.isf(_TAIL)
        is_far, is_near = events.total > start, rows.total <= start
        near = rows.counts[is_near] * (events.mass @ ~is_far) / rows.counts[is_near].sum()
        return Events.of(
            np.append(events.rows[is_far], self.found.losses[is_near], 0), np.append(events.mass[is_far], near)
        )

    @cached_property
    def events(self) -> Events:
        """The paths. In half of them one row is replaced by a rarer one, with weights to match."""
        events, layout, rng = self._rows, self.found.layout, np.random.default_rng([self.seed, 7])
        rare = rarity(events.rows, events.mass)
        mass = events.mass * (rare >= _RAREST)
        drawn, weight = drawn_events(np.full((self.paths, 1), self.count), mass[None], favour(rare), rng)
        steps = self._walked(as_moves(events.rows / layout.weights, layout), drawn.indices.reshape(-1, self.count))
        if layout.is_priced or not _compounds(self.found):
            losses = as_losses(sum(steps, np.zeros(1)), layout)
        else:
            losses = from_logs(sum((in_logs(step, layout.signs) for step in steps), np.zeros(1)), layout.signs)
        losses = losses * layout.weights
        return Events.of(losses if self.keeps_columns else losses.sum(axis=1, keepdims=True), weight)

    @property
    def tails(self) -> tuple[ColumnTail, ...]:
        """A row's; but what is held long can only be lost once."""
        is_bounded = (self.found.layout.signs < 0) & _compounds(self.found)
        tails = tuple(BOUNDED_TAIL if ends else tail for ends, tail in zip(is_bounded, self.parent.tails, strict=True))
        return tails if self.keeps_columns else (heaviest(tails),)

    def doubtful_means(self, total_only: bool) -> list[Hashable]:
        """The parent's, unless the loss is bounded."""
        return self.parent.doubtful_means(total_only) * any(tail.thin < 1 for tail in self.tails)

    def numerical_error(self, operation: str, values: Array) -> Array:
        """The standard error among batches of the paths."""
        return batch_error(self.events.part, operation, values)

    def imprecision(self, p: float) -> str:
        """Beyond the paths' reach."""
        return (not self.is_resample and 0 < p < max(10 / self.paths, 10 * _RAREST * self.count)) * (
            f"The {self.paths:,} simulated paths hardly reach a tail probability of {p:.3g}, so the result may be too "
            "low. Use a lower level."
        )

    @property
    def claims(self) -> Model:
        """The parent's."""
        return self.parent.claims

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The same rows, stretched as each of the parent's resamples stretches its tail, about a resampled mean."""
        rows, rng, depth = (
            self._rows.thinned,
            np.random.default_rng([self.seed, 8]),
            np.linspace(-np.log(_TAIL), 14, 40),
        )
        losses, counts = self.found.losses, self.found.rows.counts
        mean, old = np.average(losses, 0, counts), self.parent.auto.curve.at_depth(depth)
        for each in self.parent.resamples(count, True):
            ratios = (each.auto.curve.at_depth(depth) - mean.sum()) / np.maximum(old - mean.sum(), 1e-300)
            moves = (rows.rows - mean) * np.interp(rows.total, old, ratios)[:, None]
            resample = Forward(each, self.found, self.count, self.keeps_columns)
            resample._rows = rows.with_rows(moves - rows.mass @ moves + np.average(losses, 0, rng.gamma(counts)))
            yield resample

    def headline(self) -> str:
        """The horizon, and the rows."""
        return f"loss over the next {self.count:,} rows of the {self.parent.headline()}"

    def method_words(self, level: float) -> str:
        """The simulation, and how a row is estimated."""
        filtered = ", each of which moves the volatility of the next" * (self.found.filtering is not None)
        how = "Returns compound, with no rebalancing" if _compounds(self.found) else "The rows are added up"
        return (
            f"The period is simulated on {self.paths:,} paths of {self.count:,} rows{filtered}. {how}. For one row: "
            f"{self.parent.method_words(level)}"
        )

    def recipe(self) -> dict[str, object]:
        """The rows' options, and their number."""
        return self.parent.recipe() | {"count": self.count}
