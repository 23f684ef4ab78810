"""How the extremes of each pair of a model's columns go together."""

from collections.abc import Sequence

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.sampling import observed_rows
from pdtail._core.numerics import Array
from pdtail._core.progress import tracked
from pdtail._dependence.coefficients import Pair, Ranked, default_level

_SCENARIO_LEVEL = 0.99  # at which scenarios are read, unless the user gives a level
_MOST_SCENARIOS = 2**17
_ROWS_A_ROOT, _LEAST_ROWS = 4, 1e5  # eta is estimated from this multiple of the root of the number of rows


def pair_dependence(model: Model, pairs: Sequence[tuple[int, int]], level: float | None) -> tuple[list[Pair], float]:
    """The coefficients of each pair, and the level that they are at.

    They are estimated from the observed rows where there are any. Otherwise they are a stated copula's limits, which
    are at level 1, or are read from the scenario table.
    """
    ranked = observed_ranks(model)
    if ranked is not None:
        level = default_level(model.evidence.rows) if level is None else level
        return [ranked.pair(i, j, level) for i, j in tracked(pairs, "pairs")], level
    if not pairs:
        return [], 1.0 if level is None else level

    limits = _limits(model)
    if limits is not None and level is None:
        return [Pair.known(limits[0][pair], limits[1][pair]) for pair in pairs], 1.0
    level = _SCENARIO_LEVEL if level is None else level
    found = _from_scenarios(model, pairs, level)
    if limits is not None:
        verdicts = [Pair.known(limits[0][pair], limits[1][pair]) for pair in pairs]
        found = [Pair(at.values, known.verdict, known.linked) for at, known in zip(found, verdicts, strict=True)]
    return found, level


def observed_ranks(model: Model) -> Ranked | None:
    """The ranks of the observed rows after the model's steps; None if there are no such rows."""
    if model.fits is not None:
        return model.fits.ranked
    rows = observed_rows(model)
    return None if rows is None else Ranked.of(rows.losses[rows.weight > 0], rows.weight[rows.weight > 0])


def _limits(model: Model) -> tuple[Array, Array] | None:
    """Chi and eta in the limit. A period's lines share a count as well as their claims' copula, and so have none."""
    is_compounded = model.engine is None and any(each.step.makes_new_rows for each in model.lineage)
    return None if is_compounded else model.asymptotics().tail_coefficients()


def _from_scenarios(model: Model, pairs: Sequence[tuple[int, int]], level: float) -> list[Pair]:
    """The scenarios have no sampling error of their own. That of a fit behind them is not known, and is left blank."""
    table = model.scenarios().thinned(_MOST_SCENARIOS)
    is_used = table.weight > 0
    # Counted as so many rows, the scenarios give eta at the same level as chi.
    rows = max((_ROWS_A_ROOT / (1 - level)) ** 2, _LEAST_ROWS)
    ranked = Ranked.of(table.losses[is_used], table.weight[is_used] * rows)
    found = []
    for i, j in tracked(pairs, "pairs"):
        pair = ranked.pair(i, j, level)
        estimates = pair.values[::3]  # each is followed by the ends of its interval
        ends = estimates if np.isinf(model.evidence.rows) else np.full(len(estimates), np.nan)
        found.append(Pair(np.column_stack([estimates, ends, ends]).ravel(), pair.verdict, pair.linked))
    return found
