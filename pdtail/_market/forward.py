"""The loss of a holding over several rows to come, along which its volatility moves and its returns may compound.

The rows of a path are its events. Steps that were taken on the model of one row, such as layers, act on each.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pdtail._aggregation.derived import heaviest_margin
from pdtail._aggregation.events import Events
from pdtail._aggregation.importance_draws import draw_items
from pdtail._aggregation.model import Columns, Model, Period, Step
from pdtail._aggregation.scenarios import RESAMPLE_ROWS, ScenarioTable, importance, rarity
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import Frequency, fixed_count
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import AssumptionWarning, warn
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums
from pdtail._core.numerics.streams import RandomStream
from pdtail._core.words import listed
from pdtail._data.log_moves import from_logs, in_logs
from pdtail._data.observations import Observations
from pdtail._data.volatility import Path, at_volatility
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail

MOST_STEPS = 2500
_RAREST = 1e-7  # a rarer row, fed back through the filter, would make every mean infinite
_WILDEST = 5  # times the greatest volatility on record
_TAIL = 0.05  # the share of the rows that come from the fitted tail; the others are observed ones
_MOST_PATHS, _MOST_RESAMPLE_PATHS = 2**18, 2**12
_CELLS_A_PATH, _LEAST_COLUMNS = 128, 4  # steps times columns, beyond which there are fewer; narrow rows cost as much
_MOST_CUT, _LEAST_PATHS = 32, 1024  # the factor by which there may be fewer, and a number that there always are
_KEPT_CELLS = 2**20  # paths times steps times columns
_LIKE_A_RETURN = 0.05  # the deviation of a row, below which values look like simple returns
_COMPOUNDING_MATTERS = 0.1  # the deviation of a period, at which compounding changes its 99% VaR by a tenth
_FEWEST_PATHS_BEYOND = 10  # paths beyond a quantile, or times the chance of a row that was too rare to be drawn


class Horizon(NamedTuple):
    """A number of rows to come. A resample brings its own `rows` to draw them from."""

    steps: int
    rows: ScenarioTable | None = None
    most_paths: int = _MOST_PATHS


def goes_forward(model: Model) -> bool:
    """Whether a period of this model's rows is more than their sum."""
    fits = model.source.fits
    if fits is None or model.period is not None:
        return False
    return fits.observations.filtering is not None or fits.observations.layout.is_priced


def warn_of_sums(observations: Observations, steps: int) -> None:
    """Warn if what look like simple returns are added up over so long that compounding them would matter."""
    deviation = observations.rows.values.std(axis=0).max()
    is_like_returns = observations.layout.kind == "returns" and deviation < _LIKE_A_RETURN
    if is_like_returns and deviation * np.sqrt(steps) > _COMPOUNDING_MATTERS:
        warn(
            AssumptionWarning(
                f"{listed(observations.layout.labels, 4)}: the {steps:,} rows are added up, as for profit and loss, or "
                "a holding that is reset in each. For simple returns to compound, pass numpy.log1p of them with "
                "kind='log_returns'."
            )
        )


def warn_of_steady_volatility(model: Model) -> None:
    """Warn that several periods of a filtered model are taken as independent."""
    fits = model.source.fits
    if fits is not None and fits.observations.filtering is not None:
        warn(
            AssumptionWarning(
                "Every period is taken at the volatility of the first, which will not last. For the total of several "
                "rows, call compound(count=) on the fitted model; for the long run, leave volatility= out."
            )
        )


def warn_of_resets(model: Model) -> None:
    """Warn that periods of a holding are added up, and not compounded."""
    fits = model.source.fits
    if fits is not None and model.period is not None and fits.observations.layout.is_priced:
        warn(
            AssumptionWarning(
                f"The periods' losses on {listed(model.labels, 4)} are added up, as if the holding were reset at the "
                "start of each. For returns that compound throughout, call compound(count=) on the model of one row."
            )
        )


def longer_horizon(period: Model, count: Frequency) -> Model | None:
    """Several periods that go forward, as one longer horizon; None if the model is no such period."""
    row, is_of_rows = period.parent, isinstance(period.step.terms, Horizon | Counting)
    if row is None or not is_of_rows or not goes_forward(row):
        return None
    assert period.period is not None and period.period.frequency is not None
    rows = period.period.frequency
    is_fixed = not rows.variance and not count.variance
    if not is_fixed or count.mean == 1:
        return None
    steps = round(count.mean * rows.mean)
    return simulate_forward(row, Horizon(steps)) if steps <= MOST_STEPS else None


def path_count(row: Model, horizon: Horizon) -> int:
    """How many paths are simulated: fewer where they are long or wide."""
    most = _MOST_RESAMPLE_PATHS if row.evidence.is_resample else horizon.most_paths
    affordable = most * _CELLS_A_PATH // (horizon.steps * max(len(row.labels), _LEAST_COLUMNS))
    return int(np.clip(affordable, most // _MOST_CUT + _LEAST_PATHS, most))


def simulate_forward(row: Model, horizon: Horizon) -> Model:
    """The loss by column over the `horizon`, from the model of one `row`."""
    observations, count = row.source.fits_for("compound").observations, horizon.steps
    is_capped = observations.layout.curvatures < 0  # a long holding is lost only once
    rows = cache(lambda: horizon.rows or _rows_to_draw(row.source, observations))
    scenarios = cache(lambda: _paths(row, observations, rows(), horizon))

    @cache
    def tails() -> tuple[ColumnTail, ...]:
        return tuple(BOUNDED_TAIL if capped else tail for capped, tail in zip(is_capped, row.tails(), strict=True))

    def beyond(columns: Array) -> Curve | None:
        """How a tail that these columns make goes on past the paths; None if it ends."""
        unbounded = [row.margins()[i] for i in columns if not is_capped[i]]
        return heaviest_margin(unbounded) if unbounded else None

    def largest_event() -> Curve:
        table = scenarios()
        assert table.events is not None
        return table.distribution(table.events().largest(), beyond(every))

    every = np.arange(len(row.labels))
    total = cache(lambda: scenarios().distribution(scenarios().total, beyond(every)))
    return Model(
        step=Step(simulate_forward, row, horizon, "compounded"),
        columns=Columns.of_losses(row.labels, row.columns.names),
        evidence=row.evidence._replace(reach=row.evidence.reach / count),
        seed=row.seed,
        total=total,
        scenarios=scenarios,
        margins=cache(lambda: [scenarios().distribution(scenarios().losses[:, i], beyond(every[[i]])) for i in every]),
        tails=tails,
        varying=every,
        period=Period("period", fixed_count(count), cache(largest_event), count),
        ceiling=float(observations.layout.weights.sum()) if is_capped.all() and row is row.source else np.inf,
        numerical_error=lambda operation, at: scenarios().standard_error(operation, at),
        simulated_reach=lambda: _FEWEST_PATHS_BEYOND * max(1 / path_count(row, horizon), _RAREST * count),
        own_resamples=partial(_resamples, row, rows, count),
    )


def _rows_to_draw(fit: Model, observations: Observations) -> ScenarioTable:
    """The fit's tail, and below it the rows themselves: over many steps their mean and variance count most."""
    table, rows, start = fit.scenarios(), observations.rows, observations.total.isf(_TAIL)
    is_far, is_near = table.total > start, rows.total <= start
    near = rows.counts[is_near] * (table.weight @ ~is_far) / rows.counts[is_near].sum()
    losses = np.concatenate([table.losses[is_far], observations.losses[is_near]])
    return ScenarioTable.of(losses, np.append(table.weight[is_far], near))


def _paths(row: Model, observations: Observations, rows: ScenarioTable, horizon: Horizon) -> ScenarioTable:
    rng, layout = np.random.default_rng([row.seed, RandomStream.PATHS]), observations.layout
    rarities, count, paths = rarity(rows.losses, rows.weight), horizon.steps, path_count(row, horizon)
    chances = rows.weight * (rarities >= _RAREST)
    drawn, weight = draw_items(np.full((paths, 1), count), chances[None], importance(rarities), rng)

    def cumulative_moves() -> Iterator[Array]:
        """After each step; in logs if the holding is known."""
        so_far = np.zeros(1)
        for step in _walk(observations, rows.losses / layout.weights, drawn.indices.reshape(-1, count)):
            so_far = so_far + step
            yield so_far

    def in_money(so_far: Array) -> Array:
        return from_logs(so_far, layout.curvatures) * layout.weights

    # A small simulation is kept for its events. A large one is run again if they are wanted.
    kept = list(cumulative_moves()) if drawn.nnz * len(row.labels) <= _KEPT_CELLS else None

    def daily_losses() -> Iterator[Array]:
        """What each step adds to the loss, after whatever was done to the model of one row."""
        before = np.zeros(1)
        for day, so_far in enumerate(map(in_money, kept or cumulative_moves())):
            table = ScenarioTable(so_far - before, weight)
            for model in row.lineage[1:]:
                assert model.step.transform is not None
                table = model.step.transform(table, row.seed * MOST_STEPS + day)
            before = so_far
            yield table.losses

    def events() -> Events:
        losses = np.stack(list(daily_losses()), axis=1).reshape(-1, len(row.labels))
        return Events.listed(losses, np.repeat(np.arange(paths), count), paths)

    if row is row.source:
        (at_the_end,) = deque(kept or cumulative_moves(), maxlen=1)
        losses = in_money(at_the_end)
    else:
        losses = sum(daily_losses(), np.zeros(1))
    return ScenarioTable(losses, weight / weight.sum(), cache(events))


def _walk(observations: Observations, losses: Array, places: Array) -> Iterator[Array]:
    """Each step's moves in every path, from their `places` among the rows of `losses`. Axes of `places`: path, step.

    As in the fit, each column follows its own filter, and the row is then moved to the total that the book's gives.
    """
    filtering, curvatures = observations.filtering, observations.layout.curvatures
    moves = in_logs(losses, curvatures)
    if filtering is None:
        yield from (moves[step] for step in places.T)
        return
    futures = [_Future(path) for path in filtering.paths]
    book, book_moves = _Future(filtering.total), in_logs(losses @ filtering.weights, filtering.curvature)
    for step in places.T:
        moved = np.stack([future.rescaled(column[step]) for future, column in zip(futures, moves.T, strict=True)], 1)
        if len(futures) > 1:
            totals = book.rescaled(book_moves[step])
            book.advance(totals)
            rows = filtering.with_totals(from_logs(moved, curvatures), from_logs(totals, filtering.curvature))
            moved = in_logs(rows, curvatures)
        for future, column in zip(futures, moved.T, strict=True):
            future.advance(column)
        yield moved


class _Future:
    """One series' volatility in every path, as the steps go by."""

    def __init__(self, past: Path) -> None:
        self.now, self.first, self.wildest = past.at(-1), past.sigma[-1], _WILDEST * past.sigma.max()

    def rescaled(self, moves: Array) -> Array:
        """Moves that were drawn at the volatility of the first step, at that of this one."""
        return at_volatility(moves, self.now.mean, self.first, np.minimum(self.now.sigma, self.wildest))

    def advance(self, moves: Array) -> None:
        """Go on to the next step."""
        self.now = self.now.after(moves - self.now.mean)


def _resamples(row: Model, rows: Callable[[], ScenarioTable], steps: int, count: int, refit: bool) -> Iterator[Model]:
    """The same rows, stretched as each resample of the fit stretches its tail, about a resampled mean."""
    if refit:
        yield from (simulate_forward(resample, Horizon(steps)) for resample in row.resamples(count, refit))
        return
    observations, table = row.source.fits_for("compound").observations, rows().thinned(RESAMPLE_ROWS)
    rng, depth = np.random.default_rng([row.seed, RandomStream.RESAMPLED_DRIFT]), np.linspace(-np.log(_TAIL), 14, 40)
    observed, counts = observations.losses, observations.rows.counts
    mean, quantiles = np.average(observed, 0, counts), row.source.total().curve.at_depth(depth)
    for resample in row.resamples(count, refit):
        drawn = resample.source.total().curve.at_depth(depth)
        stretch = ratio(drawn - mean.sum(), quantiles - mean.sum(), 1.0)
        moves = (table.losses - mean) * np.interp(row_sums(table.losses), quantiles, stretch)[:, None]
        losses = moves - table.weight @ moves + np.average(observed, 0, rng.gamma(counts))
        yield simulate_forward(resample, Horizon(steps, ScenarioTable(losses, table.weight)))
