"""A stress: the same model with other sizes of claims, other counts, or another copula.

The change is made at the claim. The model's own steps, such as its periods and layers, are then taken again::

    source -> trades -> copula -> scale -> the model's steps, of which the first count is multiplied

The seeds stay, so the stressed model is simulated on the same random numbers wherever it can be.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.model import Model
from pdtail._aggregation.other_copula import join_by_copula
from pdtail._aggregation.random_factors import RandomFactors, Scale
from pdtail._aggregation.random_weights import apply_factors
from pdtail._aggregation.stated import Statement, stated_model
from pdtail._aggregation.trades import after_trades
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import FIXED
from pdtail._core.errors import AssumptionWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.words import listed
from pdtail._insurance.catastrophe import year_table_model
from pdtail._insurance.count_stress import for_other_claims, multiplied_counting
from pdtail._insurance.line_counts import SEPARATED
from pdtail._insurance.stressed_years import with_counts_multiplied, with_events_joined
from pdtail._insurance.year_tables import YearTable
from pdtail.copulas import Copula


class Stress(NamedTuple):
    """The factors of each line's sizes and of its counts, and another copula.

    `added` gives a weight to columns that had none. For a fit, `wider` is then the fit that has them too.
    """

    scale: Array
    frequency: Array
    copula: Copula | None = None
    added: Mapping[Hashable, float] = {}
    wider: Fits | None = None

    @property
    def has_trades(self) -> bool:
        """Whether it adds a column or reverses one."""
        return bool(self.added) or self.scale.min() < 0


def unheld_columns(source: Model) -> list[Hashable]:
    """The columns that were given a weight of zero."""
    if source.fits is not None:
        return source.fits.observations.layout.unheld
    whole = source.step.terms.whole if isinstance(source.step.terms, Statement) else None
    return [] if whole is None else [label for label in whole.labels if label not in source.labels]


def stressed(model: Model, stress: Stress) -> Model:
    """The `model` under the `stress`."""
    source, *steps = model.lineage
    copula = stress.copula if len(source.labels) + len(stress.added) > 1 else None
    if copula is not None:
        _check_columns_go_together(model)
        _warn_of_counts_by_line(model, stress.frequency)
    if stress.added:
        _check_no_counts_by_line(model, list(stress.added))
    claim = _after_trades(source, stress) if stress.has_trades else source

    # The copula comes before the scale, and takes the place of an earlier stress's.
    if steps and isinstance(steps[0].step.terms, Copula):
        earlier = steps.pop(0)
        claim = earlier.rebuilt_on(claim) if copula is None else claim
    if copula is not None:
        claim = _under_copula(claim, copula)
    if steps and steps[0].adjective == SEPARATED:
        claim = steps.pop(0).rebuilt_on(claim)

    ones = np.ones(len(stress.added))
    scale = np.append(np.where(stress.scale < 0, 1.0, stress.scale), ones)
    frequency = np.append(stress.frequency, ones * (stress.frequency[0] if np.ptp(stress.frequency) == 0 else 1))
    claim, scale, frequency = _within_periods(claim, scale, frequency)
    result = apply_factors(claim, Scale.by(scale))

    counted = None if claim.period or (frequency == 1).all() else _count_of_claims(steps)
    if counted is None and (frequency != 1).any():
        raise _no_count_error(model, [label for label, each in zip(claim.labels, frequency, strict=True) if each != 1])
    for each in steps:
        terms = _for_columns(each.step.terms, len(result.labels))
        if copula is not None and isinstance(terms, Counting) and result.period is None:
            assert each.parent is not None
            terms = for_other_claims(terms, each.parent, result)
        if each is counted:
            terms = multiplied_counting(terms, result, frequency)
        result = each.rebuilt_on(result) if terms is each.step.terms else each.step.operation(result, terms)
    return result


def _count_of_claims(steps: list[Model]) -> Model | None:
    """The step whose count a stress multiplies: the first that is random, or else the first."""
    counted = [each for each in steps if isinstance(each.step.terms, Counting)]
    return min(counted, key=lambda each: each.step.terms.frequency.family == FIXED, default=None)


def _warn_of_counts_by_line(model: Model, frequency: Array) -> None:
    """Warn if lines have factors of their own, now or from an earlier stress, when the copula changes."""
    countings = [each.step.terms for each in model.lineage if isinstance(each.step.terms, Counting)]
    if np.ptp(frequency) or any(each.line_streams and each.stress != 1 for each in countings):
        warn(
            AssumptionWarning(
                f"The counts of {listed(model.source.labels, 4)} are stressed by line, and a claim counts for the line "
                "of its largest loss under the new copula. A small line may then lead hardly any claims, and its "
                "factor do little. Compare the mean with that of each stress alone.",
                code="lines-reassigned",
            )
        )


def _no_count_error(model: Model, lines: list[Hashable]) -> TailRiskError:
    remedy = "Call compound() first"
    if model.period is not None:
        remedy = "Name only the lines that have one; for another number of rows, call compound(count=)"
    return TailRiskError(
        f"frequency multiplies the number of claims in a period, and {listed(lines, 4)} have no "
        f"such count in this model. {remedy}."
    )


def _check_columns_go_together(model: Model) -> None:
    """Raise if each claim is a loss of one line, since a copula would make claims that hit several."""
    source = model.source
    rows = getattr(source.step.terms, "losses", None) if source.fits is None else source.fits.observations.rows.values
    is_exclusive = rows is not None and rows.shape[1] > 1 and np.count_nonzero(rows, axis=1).max() == 1
    if is_exclusive or any(each.adjective == SEPARATED for each in model.lineage):
        raise TailRiskError(
            f"copula joins the columns of one claim, but each claim is a loss of only one of {listed(source.labels, 4)}"
            ". To join the lines' totals, make a model of each, and pass those to TailModel.from_distributions."
        )


def _check_no_counts_by_line(model: Model, added: list[Hashable]) -> None:
    if any(isinstance(each.step.terms, Counting) and each.step.terms.line_streams for each in model.lineage):
        raise TailRiskError(
            f"The model counts its claims line by line, and has no count for {listed(added)}, of weight zero. Stress "
            "the model of one claim, and then call compound()."
        )


def _after_trades(source: Model, stress: Stress) -> Model:
    if source.fits is not None:
        return after_trades(source, stress.wider, stress.scale)
    reversals = {label: share for label, share in zip(source.labels, stress.scale, strict=True) if share < 0}
    if isinstance(source.step.terms, Statement):
        return stated_model(source.step.terms.trading({**reversals, **stress.added}))
    raise TailRiskError(
        f"scale is negative for {listed(reversals)}, and a catastrophe table has no gains. Use 0 or more."
    )


def _under_copula(source: Model, copula: Copula) -> Model:
    terms = source.step.terms
    if isinstance(terms, Statement):
        return stated_model(terms.joined_by(copula))
    if isinstance(terms, YearTable):
        return year_table_model(with_events_joined(terms, copula, source.seed), source.seed)
    return join_by_copula(source, copula._for(source.labels))


def _within_periods(source: Model, scale: Array, frequency: Array) -> tuple[Model, Array, Array]:
    """The source stressed at the claims that it has within it, and the factors that are then left to apply.

    A year loss table has its events. A stated column that is a model has that model's own periods and layers.
    """
    terms = source.step.terms
    if isinstance(terms, YearTable) and (frequency != 1).any():
        table = with_counts_multiplied(terms, frequency, source.seed)
        return year_table_model(table, source.seed), scale, np.ones(len(frequency))
    if not isinstance(terms, Statement) or not terms.parts:
        return source, scale, frequency

    parts, scale, frequency = dict(terms.parts), scale.copy(), frequency.copy()
    done: dict[tuple[Model, float, float], Model] = {}  # a part that is used twice stays one, and so errs alike
    for label, part in terms.parts.items():
        i, ones = source.labels.index(label), np.ones(len(part.source.labels))
        of_size, of_count = scale[i] or 1.0, frequency[i] if part.period else 1.0
        if not of_count:
            scale[i], frequency[i] = 0.0, 1.0
            continue
        if (part, of_size, of_count) not in done:
            done[part, of_size, of_count] = stressed(part, Stress(ones * of_size, ones * of_count))
        parts[label] = done[part, of_size, of_count]
        scale[i], frequency[i] = scale[i] / of_size, frequency[i] / of_count
    return source if parts == terms.parts else stated_model(terms.with_parts(parts)), scale, frequency


def _for_columns(terms: Any, count: int) -> Any:
    """A step's terms for a model that has gained columns at its end. A layer on the total covers them too."""
    if isinstance(terms, RandomFactors) and len(terms.factors) < count:
        return terms.extended(count)
    if isinstance(terms, Counting) and terms.history is not None and terms.history.line_exposure.shape[1] <= count:
        return terms._replace(history=None)
    return terms
