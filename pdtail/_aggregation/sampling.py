"""Rows of a model: random ones, and the observed ones as its steps leave them."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pdtail._aggregation.events import Events
from pdtail._aggregation.matching import Support, rescale_to_total
from pdtail._aggregation.model import Model
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.tabulation import distinct_values
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio, row_sums

_MOST_RESCALING = 2.0  # of a period's events, to give it the total that was drawn


def draw(model: Model, n: int, seed: int) -> ScenarioTable:
    """`n` independent, equally likely draws.

    A step that acts on each scenario is applied to its parent's draws, so with one seed net plus ceded is gross.
    """
    rng, parent, transform = np.random.default_rng(seed), model.parent, model.step.transform
    # A plain compound sum in one column has the totals of its lines' draws, and is spared their simulation.
    is_plain_total = model.before_summing is not model and model.before_summing.step.transform is None
    if parent is not None and transform is not None and not is_plain_total and not model.is_predictive:
        return transform(draw(parent, n, seed), seed)
    if model.engine is not None:
        return ScenarioTable(model.engine.joint.sample(n, rng), np.full(n, 1 / n))
    return scenarios_at(model, 1 - rng.random(n), seed)


def draw_beyond(model: Model, n: int, p: float, seed: int) -> ScenarioTable:
    """`n` independent draws from the worst `p` of the totals."""
    drawn = p * (1 - np.random.default_rng(seed).random(n))
    return scenarios_at(
        model, drawn, seed, ranks=drawn if len(model.labels) == 1 else _over_the_whole_atom(model, drawn, p)
    )


def _over_the_whole_atom(model: Model, drawn: Array, p: float) -> Array:
    """Tail probabilities up to `p`, with those in an atom at VaR spread over all its equally bad scenarios."""
    table = model.scenarios()
    order = table.ranking.order
    ends = np.append(0, np.cumsum(distinct_values(table.total[order], table.weight[order])[1]))
    last = min(int(np.searchsorted(ends, p)), len(ends) - 1)
    start, end = ends[last - 1], ends[last]
    return np.where(drawn > start, start + (drawn - start) * (end - start) / (p - start), drawn)


def scenarios_at(model: Model, p: Array, seed: int, ranks: Array | None = None) -> ScenarioTable:
    """The totals at tail probabilities `p`, each made up as the scenario at that probability is, or at its `ranks`."""
    totals = model.total().curve.isf(p)

    def places() -> Array:
        order, reached = model.scenarios().ranking
        return order[np.minimum(np.searchsorted(reached, p if ranks is None else ranks), len(order) - 1)]

    if len(model.labels) == 1:
        losses = totals[:, None]
    else:
        support = Support.of([margin.curve for margin in model.margins()])
        losses = rescale_to_total(model.scenarios().losses[places()], totals, support)

    def events() -> Events:
        """Those of the same scenarios, rescaled with them. What that leaves over counts among the small events."""
        table, chosen = model.scenarios(), places()
        assert table.events is not None
        factors = np.clip(ratio(losses, table.losses[chosen], 1.0), 1 / _MOST_RESCALING, _MOST_RESCALING)
        rescaled = replace(table.events().of_periods(chosen).times(factors), seed=(seed,))
        left = losses - rescaled.sums()
        left[np.abs(left) <= 1e-12 * row_sums(np.abs(losses))[:, None]] = 0
        return rescaled.with_losses(rescaled.losses, rescaled.lumps.sums + left)

    has_events = model.period is not None and model.period.largest_event is not None and not model.is_predictive
    return ScenarioTable(losses, np.full(len(p), 1 / len(p)), events if has_events else None)


def default_seed(model: Model, describe: Callable[[Model], str]) -> int:
    """The seed of `sample`: the user's, or else one that differs between models, so that they draw independently.

    Models that differ only by steps that act on each scenario share it.
    """
    while model.parent is not None and model.step.transform is not None:
        model = model.parent
    p, engine = np.array([0.6, 0.1, 1e-3]), model.under("exact").engine if model.parent is None else None
    quantiles = model.total().isf(p) if engine is None else engine.joint.isf(p).ravel()
    marks = describe(model), [f"{x:.8g}" for x in quantiles], None if engine is None else engine.joint.copula
    return model.seed or zlib.crc32(repr(marks).encode())


def observed_rows(model: Model) -> ScenarioTable | None:
    """The source's own rows or tabled periods after the model's steps, weighted by their counts.

    None if the source is stated, or a step has added its rows up.
    """
    if model.parent is not None:
        transform = model.step.transform
        if transform is None:
            return None
        before = observed_rows(model.parent)
        return None if before is None else transform(before, model.seed)
    if model.fits is not None:
        return ScenarioTable(model.fits.observations.losses, model.fits.observations.rows.counts)
    if model.evidence.extrapolates:
        return None
    return replace(model.scenarios(), weight=model.scenarios().weight * model.evidence.rows)


def rows_for(model: Model, what: str) -> ScenarioTable:
    """`observed_rows`, or an error that says that `what` needs them."""
    rows = observed_rows(model)
    if rows is None:
        raise model.no_rows_error(what)
    return rows
