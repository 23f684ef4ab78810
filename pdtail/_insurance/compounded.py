"""The total per period of a random or a fixed number of rows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pdtail._aggregation.derived import Derived
from pdtail._aggregation.listed import shape_of
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._core.distributions.counts import FIXED, Counting, Frequency
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.events import Events, calibrated, steps_of
from pdtail._core.numerics import Array
from pdtail._core.words import number, plural
from pdtail._insurance.annual import Annual
from pdtail._insurance.fourier import Parts, compound_curve, largest_curve
from pdtail._insurance.reinsured import Reinsured
from pdtail._insurance.tower import Tower
from pdtail._insurance.years import Years
from pdtail._margins.column_tail import ColumnTail
from pdtail.copulas import Independent

_CELLS = 2**21  # periods times lines that are simulated


class Compounded(Annual, Derived):
    """The total per period of `parent`'s rows, in one column or in each of its own."""

    adjective = "compounded"
    frequency: Frequency

    def __init__(self, parent: Model, counting: Counting, keeps_columns: bool) -> None:
        Derived.__init__(self, parent)
        self.counting, self.keeps_columns, self.lines = counting, keeps_columns, parent.labels
        if not keeps_columns:
            self.labels, self.column_names = ("total",), None
        self.weights = self.orientation = self.given_weights = np.ones(len(self.labels))
        self.frequency, self.unit = counting.frequency, counting.unit
        self.rows, self.reach = parent.rows / self.frequency.mean, parent.reach / self.frequency.mean
        most = 2**20 if self.frequency.mean < 8 else 2**19
        self.simulated = 2**12 if self.is_resample else int(np.clip(_CELLS // len(self.lines), 2**14, most))

    def _parts(self, row: Model, column: int | None) -> Parts:
        """The size and the count of each stream's claims: their totals, or one column."""
        if not self.counting.by_line:
            return [(row.auto.curve if column is None else row.column_curves[column], self.frequency)]
        events, tails = row.events, row.tails if column is None else [row.tails[column]]
        values = events.total if column is None else events.rows[:, column]
        parts = []
        for frequency, mix in self.counting.by_line:
            mass = events.mass_under(mix)
            has_infinite_mean = mix is not None and any(t.infinite_mean and mix[i] > 0 for i, t in enumerate(row.tails))
            xi = shape_of(tails) if has_infinite_mean else min(shape_of(tails), 0.99)
            parts += [(steps_of(values, mass, xi), frequency)] if mass @ (values != 0) else []
        return parts or [(Curve.constant(0.0), self.frequency)]

    @cached_property
    def auto(self) -> WholeDistribution:
        """The compound distribution."""
        return compound_curve(self._parts(self.parent, None), self.is_resample)

    @cached_property
    def column_curves(self) -> list[Curve]:
        """Each column compounded."""
        if len(self.labels) == 1:
            return [self.auto.curve]
        return [compound_curve(self._parts(self.parent, i), self.is_resample) for i in range(len(self.labels))]

    def numerical_error(self, operation: str, values: Array) -> Array:
        """What a lattice eight times as coarse would change, which is more than the error."""
        pair = self.auto, compound_curve(self._parts(self.parent, None), coarse=True)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.abs(np.subtract(*(getattr(each, operation)(values) for each in pair))))

    def largest(self, towers: tuple[tuple[Tower, bool], ...] = ()) -> Curve:
        """From the count's generating function."""
        row = self.parent
        for tower, is_net in towers:
            row = Reinsured(row, tower, is_net)
        return largest_curve(self._parts(row, None))

    @cached_property
    def _years(self) -> Years:
        return Years.of(self.parent.events, self.counting.streams, self.simulated, self.seed)

    @cached_property
    def periods(self) -> Events:
        """Simulated, with weights under which their totals follow `auto`."""
        sums = self._years.sums
        return Events(sums, calibrated(sums.sum(axis=1), self._years.weight, self.auto.curve), np.zeros(len(sums), int))

    def costs(self, tower: Tower) -> Array:
        """Of the simulated periods."""
        costs = tower.costs(self.parent.events.rows)
        return self._years.added(costs.reshape(len(costs), -1)).reshape(-1, *costs.shape[1:])

    def event_by_event(self, tower: Tower, is_net: bool) -> "Compounded":
        """The reinsured claims, compounded."""
        return Compounded(Reinsured(self.parent, tower, is_net), self.counting, self.keeps_columns)

    def _chances(self, n: int, seed: int) -> Array:
        return ndtr(-Independent()._scores(n, 1, np.random.default_rng(seed))[:, 0])

    def draw(self, n: int, seed: int) -> tuple[Array, Array]:
        """A total from `auto`, split as the simulated period of the same rank is."""
        p, periods = self._chances(n, seed), self.periods
        order = np.argsort(-periods.total, kind="stable")
        order = order[periods.mass[order] > 0]
        places = order[np.minimum(np.searchsorted(np.cumsum(periods.mass[order]), p), len(order) - 1)]
        rows = periods.rows[places]
        sizes = np.where(rows.any(axis=1, keepdims=True), np.abs(rows), np.abs(periods.rows).mean(axis=0) + 1e-300)
        return rows + (self.auto.isf(p) - rows.sum(axis=1))[:, None] * sizes / sizes.sum(axis=1, keepdims=True), places

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """A single column needs no simulated periods."""
        return self.auto.isf(self._chances(n, seed))[:, None] if len(self.labels) == 1 else self.draw(n, seed)[0]

    @property
    def line_tails(self) -> tuple[ColumnTail, ...]:
        """A claim's, which its total inherits."""
        return self.parent.tails

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """Where one large claim makes a large total, the lines combine as a claim's columns do."""
        if len(self.labels) > 1 and self.parent.asymptotics.regime.heavy is not False:
            return self.parent.asymptotics
        return super().asymptotics

    @property
    def claims(self) -> Model:
        """The parent's."""
        return self.parent.claims

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The claims' resamples, each with mean counts drawn from the uncertainty of their estimates."""
        rng = np.random.default_rng([self.seed, 2])
        for parent in self.parent.resamples(count, True):
            yield Compounded(parent, self.counting.resampled(rng), self.keeps_columns)

    def headline(self) -> str:
        """The count, and the claims."""
        count, what = self.frequency, "total by column" if len(self.labels) > 1 else "total"
        rows = "rows" if count.family == FIXED else "claims"
        return (
            f"{what} per {self.unit} of {number(count.mean)} {rows} ({count.family}), each the {self.parent.headline()}"
        )

    def method_words(self, level: float) -> str:
        """The count, and how a claim is estimated."""
        count = self.frequency
        source = "stated" if np.isinf(count.periods) else f"estimated from {plural(count.periods, self.unit)}"
        row, law = (
            "claim",
            f"{count.family} with mean {number(count.mean)} and variance {number(count.variance)}, {source}",
        )
        if count.family == FIXED:
            row, law = (
                "row",
                f"fixed at {number(count.mean)}" + ", as they come at regular steps" * (source != "stated"),
            )
        lines = " Each line has its own count, and one factor moves those that vary together." * (
            len(self.counting.by_line) > 1
        )
        return (
            f"The number of {row}s is {law}; {row}s are taken to be independent, and are added up by Fourier "
            f"transform.{lines} For one {row}: {self.parent.method_words(max(1 - (1 - level) / count.mean, 0.5))}"
        )

    def recipe(self) -> dict[str, object]:
        """The claims' options, and the count."""
        return self.parent.recipe() | {f"claims per {self.unit}": self.frequency}
