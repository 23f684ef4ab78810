"""A model's source and its steps, in words."""

import numpy as np

from pdtail._aggregation.conditioning import Condition
from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.derived import TOTAL
from pdtail._aggregation.model import PREDICTIVE, Model
from pdtail._aggregation.predictive import DRAWS
from pdtail._aggregation.random_factors import RandomFactors, Scale
from pdtail._aggregation.stated import Statement
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import FIXED
from pdtail._core.words import number, plural, summed_words
from pdtail._data.frames.schedules import year_words
from pdtail._insurance.event_tables import EventTable
from pdtail._insurance.line_counts import SEPARATED
from pdtail._insurance.treaty import Treaty
from pdtail._insurance.year_tables import YearTable
from pdtail._market.forward import Horizon, path_count
from pdtail.copulas import Copula

_KIND_WORDS = {"prices": "price changes", "log_returns": "log returns"}


def headline(model: Model) -> str:
    """What the model is of, in a line."""
    return _headline(model.before_summing, has_lines=len(model.labels) > 1)


def _headline(model: Model, has_lines: bool) -> str:
    terms, parent = model.step.terms, model.parent
    if parent is None:
        return f"{summed_words(model.labels, model.columns.given_weights)}{_source_words(terms)}"
    before = _headline(parent.before_summing, has_lines)
    change = change_words(model)
    if change is not None:
        return f"{before}, {change}"
    if isinstance(terms, Horizon):
        return f"loss over the next {terms.steps:,} rows of the {before}"
    if isinstance(terms, Counting):
        count, what = terms.frequency, "total by column" if has_lines else "total"
        items = f"{number(count.mean)} {_item_name(parent, terms)}s ({count.family}{stress_words(terms)})"
        return f"{what} per {terms.unit} of {items}, each the {before}"
    return f"{model.adjective} {before}"


def change_words(model: Model) -> str | None:
    """What the last step does to the losses, if it is a treaty, a stress or a condition."""
    terms = model.step.terms
    if isinstance(terms, Treaty):
        return terms.words()
    if isinstance(terms, Scale):
        return terms.words(model.labels)
    if isinstance(terms, Copula):
        return f"stressed with the copula {terms!r}"
    return terms.words(model) if isinstance(terms, Condition) else None


def stress_words(counting: Counting) -> str:
    """To follow the count's family."""
    return "" if counting.stress == 1 else f", stressed to {counting.stress:.4g} times as many"


def _item_name(parent: Model, counting: Counting) -> str:
    """What a period is made of."""
    if parent.period is not None:
        return parent.unit
    return "row" if counting.frequency.family == FIXED else "claim"


def _source_words(terms: object) -> str:
    if isinstance(terms, Statement):
        return f", stated with {terms.joint.copula!r}"
    if isinstance(terms, EventTable):
        uncertainty = "" if terms.sd is None else " with secondary uncertainty"
        return f"{uncertainty}, from {terms.words}"
    if isinstance(terms, YearTable):
        return f" per year, from {terms.words}"
    assert isinstance(terms, Default)
    observations = terms.fits.observations
    layout = observations.layout
    rows = "rows" if layout.sample_weight is None else "weighted rows"
    values = f"{'truncated ' if layout.is_truncated else ''}{_KIND_WORDS.get(layout.kind, layout.kind)}"
    return f", fitted to {observations.rows.count:,} {rows} of {values}{observations.scale_words}"


def method_words(model: Model, level: float) -> str:
    """How the default estimate at `level` is made."""
    model = model.before_summing
    terms, parent = model.step.terms, model.parent
    if isinstance(terms, Default):
        return terms.words(level)
    if isinstance(terms, EventTable):
        return "The table's own losses are used, each in proportion to its rate."
    if isinstance(terms, YearTable):
        return "The figures are those of the table's own years. Intervals show the error of having only so many."
    if parent is None or type(terms) is RandomFactors and model.engine is not None:
        way = "quadrature" if not model.factors and len(model.labels) <= 2 else "rare-event simulation"
        return f"Method 'auto' is 'exact': the model's own value, by {way}. It needs no limit theorem."
    if isinstance(terms, Counting):
        item_level = max(1 - (1 - level) / terms.frequency.mean, 0.5)
        return (
            f"{_counting_words(parent, terms)} For one {_item_name(parent, terms)}: {method_words(parent, item_level)}"
        )
    return f"{_step_words(model, parent)} {method_words(parent, level)}"


def _counting_words(parent: Model, counting: Counting) -> str:
    count, item = counting.frequency, _item_name(parent, counting)
    is_stated = np.isinf(count.periods)
    if count.family == FIXED:
        law = f"fixed at {number(count.mean)}{'' if is_stated else ', as they come at regular steps'}"
    else:
        source = "stated" if is_stated else f"estimated from {plural(count.periods, counting.unit)}"
        law = f"{count.family} with mean {number(count.mean)} and variance {number(count.variance)}, {source}"
        law += stress_words(counting)
    words = (
        f"The number of {item}s is {law}; {item}s are taken to be independent, and are added up by Fourier transform."
    )
    if len(counting.line_streams) > 1:
        together = "" if is_stated else ", and one factor moves those that vary together"
        words += f" Each line has its own count{together}."
    return words


def _step_words(model: Model, parent: Model) -> str:
    terms = model.step.terms
    if model.is_predictive:
        return (
            f"Every probability is its mean over {DRAWS} draws of the estimated parameters, each of which holds for a "
            f"whole {model.unit}. Without that averaging:"
        )
    if model.adjective == SEPARATED:
        return "Each claim is a loss of one line."
    if isinstance(terms, Treaty):
        words = "The layers transform the gross model, and nothing is refitted."
        if terms.has_aggregate_terms and model.source.period is None:
            words += f" Their aggregate terms may need simulated {model.unit}s; see standard_error()."
        return words
    if isinstance(terms, Scale):
        return "The stress multiplies the model's own losses, and nothing is refitted."
    if isinstance(terms, Copula):
        return "Each column keeps its distribution, and the exact engine gives the total. Before:"
    if isinstance(terms, Condition):
        return f"Only the {model.unit}s that meet the condition count. Without it:"
    if isinstance(terms, Horizon):
        observations = model.source.fits_for("compound").observations
        filtered = "" if observations.filtering is None else ", each of which moves the volatility of the next"
        how = "Returns compound, with no rebalancing" if observations.layout.is_priced else "The rows are added up"
        paths = path_count(parent, terms)
        return f"The period is simulated on {paths:,} paths of {terms.steps:,} rows{filtered}. {how}. For one row:"
    assert isinstance(terms, RandomFactors), "a new kind of step needs its words here"
    return f"Method 'auto' draws the weights once for each {model.unit} of the model without them."


def column_family(model: Model, i: int) -> str:
    """A name for the distribution of a column that was not fitted."""
    terms = model.step.terms
    return terms.family(i) if isinstance(terms, Statement) else model.adjective


def recipe(model: Model) -> dict[str, object]:
    """The options and the steps that make the same model again."""
    source = model.source
    settings: dict[str, object] = {
        "columns": list(source.labels),
        "weights": source.columns.given_weights.tolist(),
        "rng": source.seed,
    }
    if source.default is not None:
        settings |= _fit_options(source.default)
    for each in model.lineage[1:]:
        terms, name = each.step.terms, each.adjective
        if isinstance(terms, Treaty):
            value: object = terms.layers
        elif isinstance(terms, Counting):
            name, value = f"claims per {terms.unit}", terms.frequency
        elif isinstance(terms, Horizon):
            name, value = "count", terms.steps
        elif isinstance(terms, Scale):
            name, value = "scale", [float(factor.values[0]) for factor in terms.factors]
        elif isinstance(terms, Copula):
            name, value = "copula", terms
        elif isinstance(terms, Condition):
            name, value = "given", (TOTAL if terms.place is None else each.labels[terms.place], 1 - terms.p)
        elif isinstance(terms, RandomFactors):
            name, value = "mean factors", [round(factor.moment(1), 4) for factor in terms.factors]
        elif each.step.adjective == PREDICTIVE:
            value = True
        else:
            continue
        while name in settings:
            name = f"then {name}"
        settings[name] = value
    return settings


def _fit_options(default: Default) -> dict[str, object]:
    chosen, observations = default.fits.settings, default.fits.observations
    layout, restatement = observations.layout, observations.restatement
    is_given = isinstance(chosen.copula, Copula)
    options: dict[str, object] = {
        "kind": layout.kind,
        "missing": layout.missing,
        "threshold": chosen.thresholds or chosen.total_threshold,
        "family": chosen.family,
        "copula": default.fits.given_copula if is_given else getattr(chosen.copula, "__name__", "auto"),
        "limits": layout.given(layout.limits) or None,
        "truncation": layout.given(layout.truncation) or None,
        "total_truncation": layout.given_total_truncation,
        "sample_weight": layout.sample_weight,
    }
    if restatement is not None:
        options |= {"trend": restatement.given, "as_of": year_words(restatement.as_of)}
    if observations.filtering is not None:
        options["volatility"] = observations.filtering.name
    return options | {"complete rows": observations.rows.count}
