"""Which steps leave a condensed year loss table exact.

Such a table knows its small events by their number and their sums in each year. That is enough as long as they all
change in one proportion. Any other change has to be estimated from a sample of them.
"""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.random_factors import RandomFactors
from pdtail._core.errors import PrecisionWarning, warn
from pdtail._core.numerics import Array
from pdtail._insurance.treaty import Treaty, as_split
from pdtail._insurance.year_tables import YearTable


def check_small_events(model: Model) -> None:
    """Warn if the model rests on how a condensed table's unlisted events are spread over its years."""
    source, *later = model.before_summing.lineage
    table = source.step.terms
    if not isinstance(table, YearTable) or table.small is None:
        return
    sampled = table.small.members
    for each in later:
        changed = _changed(sampled, each.step.terms)
        if not _are_in_proportion(changed, sampled):
            warn(
                PrecisionWarning(
                    "This year loss table was condensed on Dask. Its small events are known only from a sample, and "
                    "a layer or a factor changes them unevenly. So the figures are estimates, and standard_error() "
                    "does not show by how much; the OEP and a layer's tail can be far off. For exact ones, call "
                    ".compute() on the rows or the years that matter.",
                    code="small-events-estimated",
                )
            )
            return
        sampled = changed


def _changed(events: Array, terms: object) -> Array:
    """The events after a step, leaving aside what depends on the rest of their year. Axes: event, column."""
    if isinstance(terms, Treaty) and terms.per_event.covers:
        return terms.side(terms.per_event.cede(as_split(events)))
    if not isinstance(terms, RandomFactors):
        return events
    if terms.constants is not None:
        return np.asarray(events * terms.constants)
    uneven = np.arange(1, events.shape[1] + 1)  # which stand for any draw of factors that differ by column
    return events if terms.common is not None else events * uneven


def _are_in_proportion(changed: Array, events: Array) -> bool:
    factor = np.abs(changed).sum() / np.abs(events).sum() if events.any() else 0.0
    return bool(np.allclose(changed, factor * events, rtol=1e-9, atol=0))
