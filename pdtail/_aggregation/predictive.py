"""The predictive model: a model averaged over the uncertainty of its parameters.

Its probability of any event is the mean of that probability over the model's resamples. Averaging is always the last
step: any later one is taken on the plain model, which is then averaged again. So one draw of the parameters holds for
all the claims of a period.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from pdtail._aggregation.derived import summed
from pdtail._aggregation.model import PREDICTIVE, Model, Step
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.curve import DEPTHS, SCORE_DEPTHS, SLIVER, Curve, depth_of
from pdtail._core.errors import TailRiskError, collect
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._data.sample import NOISE

DRAWS = 200
_REFITS = 50  # under another method, where each draw is a whole fit
# The widest dispersions that a few periods allow belong in an interval. Averaged in, they rule the far tail, and a
# year's VaR is exceeded only two thirds as often as it says. This number brings that near 1, on the tuning seeds.
_MORE_FREEDOM = 4
_CELLS = 4e6  # of the scenario table, over all the draws
_LEAST_ROWS = 200  # from each draw
_PAST_THE_DATA = 7.0  # the depth, about a thousand times as rare as anything seen, up to which the draws are averaged
_LEAST_DEPTH = -np.log(1e-5)  # however short the record


def predictive(plain: Model, terms: None = None) -> Model:
    """The model averaged over its resamples; itself if it has no estimated parameter, or is averaged already."""
    if not plain.evidence.has_fit or plain.is_predictive:
        return plain
    if plain.before_summing is not plain:
        return summed(predictive(plain.before_summing))
    return _averaged(plain, lambda: parameter_draws(plain, DRAWS, refit=False))


def parameter_draws(plain: Model, count: int, refit: bool) -> Iterator[Model]:
    """The resamples that a predictive model averages: those of intervals, with less extreme dispersions of counts."""
    return _with_steadier_counts(plain).resamples(count, refit)


def _with_steadier_counts(model: Model) -> Model:
    if model.parent is None:
        return model
    parent, terms = _with_steadier_counts(model.parent), model.step.terms
    if isinstance(terms, Counting):
        return model.step.operation(parent, terms._replace(more_freedom=_MORE_FREEDOM))
    return model.rebuilt_on(parent)


def beneath_averaging(model: Model, change: Callable[[Model], Model]) -> Model:
    """A step on a predictive model: it is taken on the plain one, and the result is averaged."""
    return predictive(change(without_averaging(model))) if model.is_predictive else change(model)


def without_averaging(model: Model) -> Model:
    """The plain model that a predictive one is the average of; any other model itself."""
    lines = model.before_summing
    if not model.is_predictive or lines.parent is None:
        return model
    return lines.parent if lines is model else summed(lines.parent)


def _averaged(plain: Model, draws: Callable[[], Iterator[Model]]) -> Model:
    """The average of the `draws`. They are made afresh for each part, since together they would fill the memory."""

    def average(part: Callable[[Model], Curve]) -> Callable[[], Curve]:
        return cache(lambda: averaged_curve(map(part, draws()), part(plain), plain))

    def under(method: str) -> Model | None:
        if plain.under(method) is plain:
            return None
        return _averaged(
            plain.under(method), lambda: (each.under(method) for each in parameter_draws(plain, _REFITS, refit=True))
        )

    total = average(lambda model: model.total().curve)
    scenarios = cache(lambda: _pooled(draws(), total(), len(plain.labels)))

    def margins() -> list[Curve]:
        if len(plain.labels) == 1:
            return [total()]
        with collect():
            drawn = [[margin.curve for margin in draw.margins()] for draw in draws()]
        return [averaged_curve((each[i] for each in drawn), own.curve, plain) for i, own in enumerate(plain.margins())]

    period = plain.period
    if period is not None:
        period = period._replace(
            largest_event=period.largest_event and average(_largest_event), with_items_changed=None
        )
    return Model(
        step=Step(predictive, plain, None, PREDICTIVE, lambda table, seed: table),
        columns=plain.columns,
        evidence=plain.evidence,
        seed=plain.seed,
        total=total,
        scenarios=scenarios,
        margins=cache(margins),
        tails=plain.tails,
        known_asymptotics=plain.known_asymptotics,
        varying=plain.varying,
        period=period,
        ceiling=plain.ceiling,
        numerical_error=plain.numerical_error,
        simulated_reach=plain.simulated_reach,
        own_resamples=plain.resamples,
        variant=under,
    )


def _largest_event(model: Model) -> Curve:
    assert model.period is not None and model.period.largest_event is not None
    return model.period.largest_event()


def _pooled(draws: Iterable[Model], total: Curve, columns: int) -> ScenarioTable:
    """The scenarios of all the draws in one table, whose totals follow `total`."""
    rows, losses, weights = max(int(_CELLS / DRAWS / columns), _LEAST_ROWS), [], []
    with collect():
        for draw in draws:
            table = draw.scenarios().thinned(rows)
            losses.append(table.losses)
            weights.append(table.weight)
    table = ScenarioTable.of(np.concatenate(losses), np.concatenate(weights))
    return table.matched_to(table.total, total)


def averaged_curve(draws: Iterable[Curve], estimate: Curve, plain: Model) -> Curve:
    """The mixture of the `draws` of a distribution, whose `estimate` is by the `plain` model.

    Far beyond the data the mixture would be no more than its heaviest draw, and would mostly have no mean. From
    there it grows in proportion to the estimate.
    """
    with collect():
        curves = list(draws)
    if not curves:
        raise TailRiskError("No resample could be fitted, so there is nothing to average. Use more data.")
    last = max(np.log(plain.evidence.reach) + _PAST_THE_DATA, _LEAST_DEPTH)
    mixture, far = _mixture(curves, estimate.atoms, last), last + DEPTHS

    median, end = estimate.at_depth(np.array([np.log(2), last]))
    own_end = mixture.at_depth(last)
    further = own_end + max(float(ratio(own_end - median, end - median)), 1) * (estimate.at_depth(far) - end)
    highest = np.max([curve.at_depth(far) for curve in (estimate, *curves)], axis=0)  # a limit of theirs still holds

    is_near = mixture.depth < last
    amounts = np.append(mixture.x[is_near], np.minimum(further, highest))
    return Curve.with_jumps(np.append(mixture.depth[is_near], far), amounts, estimate.xi)


def _mixture(curves: list[Curve], atoms: Array, last: float) -> Curve:
    """The equal mixture of some distributions, down to the depth `last`. Their common `atoms` stay atoms."""
    depths = np.append(SCORE_DEPTHS[last > SCORE_DEPTHS][::2], last)
    quantiles = np.array([curve.at_depth(depths) for curve in curves])
    amounts = np.unique(np.append(np.quantile(quantiles, [0, 0.5, 0.95, 1], axis=0), atoms))
    # An atom has two knots: the probability of reaching it, and that of exceeding it.
    at = np.append(atoms - NOISE * np.abs(atoms) - np.finfo(float).tiny, amounts)
    x, depth = np.append(atoms, amounts), depth_of(np.mean([curve.sf(at) for curve in curves], axis=0))
    order = np.lexsort((depth, x))
    return Curve.with_jumps(np.minimum(depth[order], last + 1) + SLIVER, x[order])
