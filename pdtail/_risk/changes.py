"""Several models side by side, each against the first."""

from collections.abc import Hashable, Mapping

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._core.errors import AssumptionWarning, collect, naming_model, warn
from pdtail._core.numerics import Array
from pdtail._risk import intervals
from pdtail._risk.allocation import contributions
from pdtail._risk.measures.moments import mean, std
from pdtail._risk.measures.shortfall import es
from pdtail._risk.measures.value_at_risk import var
from pdtail._risk.provenance import fingerprint

Models = Mapping[Hashable, Model]


def warn_of_other_units(models: Models) -> None:
    """Warn if one model is of a claim and another of a year, say. A "period" may be any."""
    first, *others = models
    for name in others:
        units = {models[first].unit, models[name].unit}
        if len(units) > 1 and ("period" not in units or "row" in units):
            warn(
                AssumptionWarning(
                    f"Model {name!r} is of a {models[name].unit}, and {first!r} of a {models[first].unit}, so their "
                    "figures are not alike. Compound both to the same period.",
                    code="other-units",
                )
            )


def _var_and_es(model: Model, p: float) -> Array:
    return np.array([measure(model, np.array([p]), "auto")[0] for measure in (var, es)])


def headline_figures(models: Models, p: float) -> Array:
    """The mean, standard deviation, VaR and ES of each model. Axes: model, figure."""
    rows = []
    for name, model in models.items():
        with naming_model(name):
            with collect():  # most heavy tails would warn of their variance, and ES warns of the mean
                moments = mean(model, "auto"), std(model, "auto")
            rows.append([*moments, *_var_and_es(model, p)])
    return np.array(rows)


def change_intervals(models: Models, figures: Array, p: float, confidence: float) -> Array | None:
    """The intervals of the changes in VaR and ES, given those `figures`. Axes: model, measure, end.

    They are NaN but for fits to other data than the first model's, and the result is None if there is no such fit.
    The two fits are taken to be independent, and their own intervals are combined by Donner and Zou's method of
    variance estimates recovery, which keeps the skewness of each::

        low  = change - hypot(new - new low,  old high - old)
        high = change + hypot(new high - new, old - old low)
    """
    names, first = list(models), next(iter(models.values()))
    refits = [
        i
        for i, model in enumerate(models.values())
        if model.evidence.has_fit and fingerprint(model) != fingerprint(first)
    ]
    if not first.evidence.has_fit or not refits:
        return None

    def margins_of_error(i: int) -> Array:
        """How far the interval of each measure reaches below and above it."""
        count = intervals.resample_count(None, confidence)
        with naming_model(names[i]):
            ends = intervals.resampled(
                models[names[i]], lambda each: _var_and_es(each, p), figures[i], confidence, count, refit=False
            )
        return np.abs(np.minimum(ends, models[names[i]].ceiling) - figures[i])

    found = np.full((len(names), 2, 2), np.nan)
    with np.errstate(invalid="ignore"):  # an infinite figure has no change
        old_below, old_above = margins_of_error(0)
        for i in refits:
            (below, above), change = margins_of_error(i), figures[i] - figures[0]
            found[i] = np.column_stack([change - np.hypot(below, old_above), change + np.hypot(above, old_below)])
    return found


def column_contributions(models: Models, p: float) -> tuple[list[Hashable], Array]:
    """All the models' lines, and their contributions to ES; zero in a model without that line. Axes: model, line."""
    by_line = {name: model.before_summing for name, model in models.items()}
    labels = list(dict.fromkeys(label for model in by_line.values() for label in model.labels))
    parts = np.zeros((len(models), len(labels)))
    for row, (name, model) in zip(parts, by_line.items(), strict=True):
        with naming_model(name):
            row[[labels.index(label) for label in model.labels]] = contributions(model, p, "es")
    return labels, parts
