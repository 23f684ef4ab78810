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
from pdtail._data.log_moves import loss_to_move, move_to_loss
from pdtail._data.observations import Observations
from pdtail._data.volatility import VolatilityFilter, at_volatility
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail

MOST_STEPS = 2500
_RAREST = 1e-7  # a rarer row, fed back through the filter, would make every mean infinite
_WILDEST = 5  # times the greatest volatility on record
_TAIL = 0.05  # the share of the rows that come from the fitted tail; the others are observed ones
_MOST_PATHS = 2**18
_MOST_RESAMPLE_PATHS = 2**12
_CELLS_A_PATH = 128  # steps times columns, beyond which there are fewer paths in proportion
_LEAST_COLUMNS = 4  # that a step is counted as, since fewer take as long
_MOST_CUT = 32  # the factor by which long or wide paths may be fewer than the most,
_SPARE_PATHS = 1024  # with so many more: 9,216 at least, by default
_RESAMPLE_DEPTHS = np.linspace(-np.log(_TAIL), 14, 40)  # at which a resample's tail is read: to a probability of 8e-7
_KEPT_CELLS = 2**20  # paths times steps times columns
_LIKE_A_RETURN = 0.05  # the deviation of a row, below which values look like simple returns
_COMPOUNDING_MATTERS = 0.1  # the deviation of a period, at which compounding changes its 99% VaR by a tenth
_FEWEST_PATHS_BEYOND = 10  # that must lie beyond a quantile, for it to be within the reach of the simulation


class Horizon(NamedTuple):
    """A number of `steps` to come, each a row. A resample brings its own table of `shocks` to draw them from."""

    steps: int
    shocks: ScenarioTable | None = None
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
                "kind='log_returns'.",
                code="not-compounded",
                columns=observations.layout.labels,
            )
        )


def warn_of_steady_volatility(model: Model) -> None:
    """Warn that several periods of a filtered model are taken as independent."""
    fits = model.source.fits
    if fits is not None and fits.observations.filtering is not None:
        warn(
            AssumptionWarning(
                "Every period is taken at the volatility of the first, which will not last. For the total of several "
                "rows, call compound(count=) on the fitted model; for the long run, leave volatility= out.",
                code="steady-volatility",
            )
        )


def warn_of_resets(model: Model) -> None:
    """Warn that periods of a holding are added up, and not compounded."""
    fits = model.source.fits
    if fits is not None and model.period is not None and fits.observations.layout.is_priced:
        warn(
            AssumptionWarning(
                f"The periods' losses on {listed(model.labels, 4)} are added up, as if the holding were reset at the "
                "start of each. For returns that compound throughout, call compound(count=) on the model of one row.",
                code="not-compounded",
                columns=model.labels,
            )
        )


def longer_horizon(period: Model, count: Frequency) -> Model | None:
    """Several periods that go forward, as one longer horizon; None if the model is no such period."""
    one_step, is_of_rows = period.parent, isinstance(period.step.terms, Horizon | Counting)
    if one_step is None or not is_of_rows or not goes_forward(one_step):
        return None
    assert period.period is not None and period.period.frequency is not None
    length = period.period.frequency
    is_fixed = not length.variance and not count.variance
    if not is_fixed or count.mean == 1:
        return None
    steps = round(count.mean * length.mean)
    return simulate_forward(one_step, Horizon(steps)) if steps <= MOST_STEPS else None


def path_count(one_step: Model, horizon: Horizon) -> int:
    """How many paths are simulated: fewer where they are long or wide."""
    most = _MOST_RESAMPLE_PATHS if one_step.evidence.is_resample else horizon.most_paths
    affordable = most * _CELLS_A_PATH // (horizon.steps * max(len(one_step.labels), _LEAST_COLUMNS))
    return int(np.clip(affordable, most // _MOST_CUT + _SPARE_PATHS, most))


def simulate_forward(one_step: Model, horizon: Horizon) -> Model:
    """The loss by column over the `horizon`, from the model of `one_step`."""
    observations, steps = one_step.source.fits_for("compound").observations, horizon.steps
    is_capped = observations.layout.curvatures < 0  # a long holding is lost only once
    shocks = cache(lambda: horizon.shocks or _shocks(_drawn_from(one_step), observations))
    scenarios = cache(lambda: _paths(one_step, observations, shocks(), horizon))

    @cache
    def tails() -> tuple[ColumnTail, ...]:
        return tuple(BOUNDED_TAIL if capped else tail for capped, tail in zip(is_capped, one_step.tails(), strict=True))

    def beyond(columns: Array) -> Curve | None:
        """How a tail that these columns make goes on past the paths; None if it ends."""
        unbounded = [one_step.margins()[i] for i in columns if not is_capped[i]]
        return heaviest_margin(unbounded) if unbounded else None

    def largest_event() -> Curve:
        table = scenarios()
        assert table.events is not None
        return table.distribution(table.events().largest(), beyond(every))

    every = np.arange(len(one_step.labels))
    total = cache(lambda: scenarios().distribution(scenarios().total, beyond(every)))
    return Model(
        step=Step(simulate_forward, one_step, horizon, "compounded"),
        columns=Columns.of_losses(one_step.labels, one_step.columns.names),
        evidence=one_step.evidence._replace(reach=one_step.evidence.reach / steps),
        seed=one_step.seed,
        total=total,
        scenarios=scenarios,
        margins=cache(lambda: [scenarios().distribution(scenarios().losses[:, i], beyond(every[[i]])) for i in every]),
        tails=tails,
        varying=every,
        period=Period("period", fixed_count(steps), cache(largest_event), steps),
        ceiling=float(observations.layout.weights.sum()) if is_capped.all() and one_step is one_step.source else np.inf,
        numerical_error=lambda operation, at: scenarios().standard_error(operation, at),
        simulated_reach=lambda: _FEWEST_PATHS_BEYOND * max(1 / path_count(one_step, horizon), _RAREST * steps),
        own_resamples=partial(_resamples, one_step, shocks, steps),
    )


def _drawn_from(one_step: Model) -> Model:
    """The model whose rows the paths are made of: the fit, or the last step that drew them anew."""
    return one_step if one_step.parent is None or one_step.step.makes_new_rows else _drawn_from(one_step.parent)


def _shocks(fit: Model, observations: Observations) -> ScenarioTable:
    """The fit's tail, and below it the rows themselves: over many steps their mean and variance count most."""
    if fit.parent is not None:  # under another copula or a condition, the observed rows no longer apply
        return fit.scenarios()
    table, rows, start = fit.scenarios(), observations.rows, observations.total.isf(_TAIL)
    is_far, is_near = table.total > start, rows.total <= start
    near = rows.counts[is_near] * (table.weight @ ~is_far) / rows.counts[is_near].sum()
    losses = np.concatenate([table.losses[is_far], observations.losses[is_near]])
    return ScenarioTable.of(losses, np.append(table.weight[is_far], near))


def _widening(one_step: Model) -> Array:
    """How many times as large as the fit's are the drawn rows' moves: in each column, and last in the total.

    Under another copula a hedge moves several times as much as its filter expects. That is its new size, and no news
    that would raise the volatility further with every step.
    """
    redrawn, fit = _drawn_from(one_step), one_step.source
    if redrawn is fit:
        return np.ones(len(fit.labels) + 1)
    new, old = (np.column_stack([each.scenarios().losses, each.scenarios().total]) for each in (redrawn, fit))
    mean = fit.scenarios().weight @ old
    return ratio(redrawn.scenarios().weight @ np.abs(new - mean), fit.scenarios().weight @ np.abs(old - mean), 1.0)


def _paths(one_step: Model, observations: Observations, shocks: ScenarioTable, horizon: Horizon) -> ScenarioTable:
    rng, layout = np.random.default_rng([one_step.seed, RandomStream.PATHS]), observations.layout
    rarities, steps, paths = rarity(shocks.losses, shocks.weight), horizon.steps, path_count(one_step, horizon)
    chances = shocks.weight * (rarities >= _RAREST)
    drawn, weight = draw_items(np.full((paths, 1), steps), chances[None], importance(rarities), rng)

    widening = _widening(one_step)

    def cumulative_moves() -> Iterator[Array]:
        """After each step; in logs if the holding is known."""
        so_far = np.zeros(1)
        for step in _walk(observations, shocks.losses / layout.weights, drawn.indices.reshape(-1, steps), widening):
            so_far = so_far + step
            yield so_far

    def in_money(so_far: Array) -> Array:
        return move_to_loss(so_far, layout.curvatures) * layout.weights

    # A small simulation is kept for its events. A large one is run again if they are wanted.
    kept = list(cumulative_moves()) if drawn.nnz * len(one_step.labels) <= _KEPT_CELLS else None

    def daily_losses() -> Iterator[Array]:
        """What each step adds to the loss, after whatever was done to the model of one row."""
        before = np.zeros(1)
        for day, so_far in enumerate(map(in_money, kept or cumulative_moves())):
            table = ScenarioTable(so_far - before, weight)
            for model in one_step.lineage[len(_drawn_from(one_step).lineage) :]:
                assert model.step.transform is not None
                table = model.step.transform(table, one_step.seed * MOST_STEPS + day)
            before = so_far
            yield table.losses

    def events() -> Events:
        losses = np.stack(list(daily_losses()), axis=1).reshape(-1, len(one_step.labels))
        return Events.listed(losses, np.repeat(np.arange(paths), steps), paths)

    if one_step is _drawn_from(one_step):
        (at_the_end,) = deque(kept or cumulative_moves(), maxlen=1)
        losses = in_money(at_the_end)
    else:
        losses = sum(daily_losses(), np.zeros(1))
    return ScenarioTable(losses, weight / weight.sum(), cache(events))


def _walk(observations: Observations, losses: Array, places: Array, widening: Array) -> Iterator[Array]:
    """Each step's moves in every path, from their `places` among the rows of `losses`. Axes of `places`: path, step.

    As in the fit, each column follows its own filter, and the row is then moved to the total that the book's gives.
    """
    filtering, curvatures = observations.filtering, observations.layout.curvatures
    moves = loss_to_move(losses, curvatures)
    if filtering is None:
        yield from (moves[step] for step in places.T)
        return
    futures = [_Future(*pair) for pair in zip(filtering.filters, widening[:-1], strict=True)]
    book = _Future(filtering.total, widening[-1])
    book_moves = loss_to_move(losses @ filtering.weights, filtering.curvature)
    for step in places.T:
        moved = np.stack([future.rescaled(column[step]) for future, column in zip(futures, moves.T, strict=True)], 1)
        if len(futures) > 1:
            totals = book.rescaled(book_moves[step])
            book.advance(totals)
            rows = filtering.with_totals(move_to_loss(moved, curvatures), move_to_loss(totals, filtering.curvature))
            moved = loss_to_move(rows, curvatures)
        for future, column in zip(futures, moved.T, strict=True):
            future.advance(column)
        yield moved


class _Future:
    """One series' volatility in every path, as the steps go by. Its moves are `widening` times those of the past."""

    def __init__(self, past: VolatilityFilter, widening: float) -> None:
        self.widening = widening or 1.0
        self.now, self.first, self.wildest = past.at(-1), past.sigma[-1], _WILDEST * past.sigma.max()

    def rescaled(self, moves: Array) -> Array:
        """Moves that were drawn at the volatility of the first step, at that of this one."""
        return at_volatility(moves, self.now.mean, self.first, np.minimum(self.now.sigma, self.wildest))

    def advance(self, moves: Array) -> None:
        """Go on to the next step."""
        self.now = self.now.updated((moves - self.now.mean) / self.widening)


def _resamples(
    one_step: Model, shocks: Callable[[], ScenarioTable], steps: int, resamples: int, refit: bool
) -> Iterator[Model]:
    """The same rows, stretched as each resample of the fit stretches its tail, about a resampled mean."""
    if refit:
        yield from (simulate_forward(resample, Horizon(steps)) for resample in one_step.resamples(resamples, refit))
        return
    observations, table = one_step.source.fits_for("compound").observations, shocks().thinned(RESAMPLE_ROWS)
    rng = np.random.default_rng([one_step.seed, RandomStream.RESAMPLED_DRIFT])
    observed, counts = observations.losses, observations.rows.counts
    mean, quantiles = np.average(observed, 0, counts), one_step.source.total().curve.at_depth(_RESAMPLE_DEPTHS)
    shift = 0.0 if _drawn_from(one_step) is one_step.source else table.weight @ table.losses - mean
    for resample in one_step.resamples(resamples, refit):
        drawn = resample.source.total().curve.at_depth(_RESAMPLE_DEPTHS)
        stretch = ratio(drawn - mean.sum(), quantiles - mean.sum(), 1.0)
        moves = (table.losses - mean) * np.interp(row_sums(table.losses), quantiles, stretch)[:, None]
        losses = moves - table.weight @ moves + np.average(observed, 0, rng.gamma(counts)) + shift
        yield simulate_forward(resample, Horizon(steps, ScenarioTable(losses, table.weight)))
