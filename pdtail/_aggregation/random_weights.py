"""A model whose columns are multiplied by random factors that are independent of them (Pyrylä).

A factor is drawn once for each draw from the model: for each claim of a model of claims, and for each period of a
model of periods, whose events then all have the same factor.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from pdtail._aggregation.derived import (
    TOTAL,
    Total,
    heaviest_margin,
    made_by,
    summed,
    total_following,
    total_of_scenarios,
    with_largest_event,
)
from pdtail._aggregation.engine.discrete import is_discrete
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.model import Model, Step
from pdtail._aggregation.predictive import beneath_averaging
from pdtail._aggregation.random_factors import RandomFactors, Scale, paired_with_scores
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.multiplied import Multiplied, multiplied_tails
from pdtail._core.arguments.types import Factors
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.factor import Factor
from pdtail._core.distributions.products import Product, Scaled
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail.theory._weighted import moment_bound

_LISTED_EVENTS = 2**21  # in all the scenarios of the result, unless that leaves too few of them
_LEAST_SCENARIOS = 2**16


def factors_for(model: Model, given: Factors, name: str, *, bounded: bool = False) -> RandomFactors:
    """The user's factors, by line. For a summed period they may name its lines, or be one draw for its total."""
    lines = model.before_summing.labels
    names_lines = isinstance(given, Mapping | pd.Series | pd.DataFrame) and TOTAL not in given
    if model.before_summing is model or names_lines:
        return RandomFactors.of(given, lines, name, bounded=bounded)
    return RandomFactors.of(given, model.labels, name, bounded=bounded).over_lines(len(lines))


def apply_factors(parent: Model, terms: RandomFactors) -> Model:
    """The model in which each column is multiplied by its factor. A summed period's are those of its lines."""
    constants = terms.constants
    if constants is not None and (constants == 1).all():
        return parent
    if parent.is_predictive:
        return beneath_averaging(parent, lambda plain: apply_factors(plain, terms))
    if parent.before_summing is not parent:
        return summed(apply_factors(parent.before_summing, terms))

    stream = (RandomStream.FACTORS, parent.earlier_steps_like(RandomFactors))
    step = Step(apply_factors, parent, terms, terms.adjective, partial(_with_fresh_factors, terms, stream))
    if constants is not None and parent.period is not None and parent.period.with_items_changed is not None:
        # A fixed factor may as well go on each claim, and then the total stays exact.
        return made_by(step, parent.period.with_items_changed(lambda claim: apply_factors(claim, terms)))

    return _weighted(step, parent, terms, stream)


def without_trades(model: Model) -> Model:
    """A book before any stress changed the size of its holdings; any other model itself."""
    if model.parent is None or not model.is_book:
        return model
    before = without_trades(model.parent)
    return before if isinstance(model.step.terms, Scale) else model.rebuilt_on(before)


def _weighted(step: Step, parent: Model, terms: RandomFactors, stream: tuple[int, int]) -> Model:
    """The total comes from the exact engine, or from a common factor times the parent's, or else from the scenarios."""
    product, common = partial(_product, parent.evidence.is_resample), terms.common
    multiplied = cache(partial(_scenarios, parent, terms, stream))
    tails = cache(lambda: multiplied_tails(parent.tails(), terms.factors))
    margins = cache(lambda: list(map(product, parent.margins(), terms.factors)))
    varying = np.union1d(parent.varying, np.flatnonzero([not factor.is_constant for factor in terms.factors]))
    varying = varying[[terms.factors[i].support[1] > 0 for i in varying]].astype(int)

    def matched() -> ScenarioTable:
        return multiplied().matched_to(multiplied().total, total.distribution().curve)

    engine, problem = None, _exact_problem(parent, terms)
    if problem is not None and parent.engine is not None:
        engine = replace(parent.engine, problem=problem, margins=margins, tails=tails, varying=varying)
        total = Total(engine.total, engine.standard_error, parent.simulated_reach)
        # The engine's own scenarios would not be the parent's rows, nor know the line that each claim is counted in.
        scenarios = cache(matched if parent.source.fits or terms.constants is not None else engine.scenarios)
    elif common is not None:
        total, scenarios = total_following(parent, lambda: product(parent.total().curve, common)), cache(matched)
    else:
        total, scenarios = total_of_scenarios(multiplied, lambda: heaviest_margin(margins()), parent), multiplied

    is_trade = isinstance(terms, Scale) and parent.is_book  # which changes a holding, where inflation changes a claim
    return Model(
        step=step,
        columns=parent.columns.traded(terms.constants) if is_trade and terms.constants is not None else parent.columns,
        evidence=parent.evidence,
        seed=parent.seed,
        total=total.distribution,
        scenarios=scenarios,
        margins=margins,
        tails=tails,
        known_asymptotics=cache(partial(_asymptotics, parent, terms)),
        varying=varying,
        period=with_largest_event(parent.period, partial(_largest_event, parent, terms, multiplied)),
        ceiling=parent.ceiling * max(factor.support[1] for factor in terms.factors),
        engine=engine,
        factors=terms.factors if terms.constants is None else (),
        numerical_error=total.numerical_error,
        simulated_reach=total.simulated_reach,
    )


def _product(is_resample: bool, base: WholeDistribution, factor: Factor) -> WholeDistribution:
    if factor.is_constant:
        return Scaled(base, float(factor.values[0])) if factor.values[0] else Curve.constant(0.0)
    return Product(base, factor, 1 / max(moment_bound(factor), 1e-3), is_resample)


def _multiplied(table: ScenarioTable, factors: Array) -> ScenarioTable:
    """Each scenario, and each of its events, times its row of factors; one row serves all."""
    events = table.events
    return table.with_losses(table.losses * factors, events and (lambda: events().times(factors)))


def _scenarios(parent: Model, terms: RandomFactors, stream: tuple[int, int]) -> ScenarioTable:
    if terms.constants is not None:
        return _multiplied(parent.scenarios(), terms.constants[None])
    seed, is_resample = [parent.seed, *stream], parent.evidence.is_resample
    table = parent.scenarios()
    # Under a factor of its own, each period needs its own copy of its events.
    events = 1 if parent.period is None else parent.period.listed_events
    most = max(int(_LISTED_EVENTS / events), _LEAST_SCENARIOS)
    table, scores = paired_with_scores(
        table if table.is_exact else table.thinned(most), terms.scores, seed, is_resample, most
    )
    # The parent's total is known, and so the copies are first made to follow it again.
    table = replace(table, controls=()).matched_to(table.total, parent.total().curve)
    return _multiplied(table, terms.at_scores(scores))


def _with_fresh_factors(
    terms: RandomFactors, stream: tuple[int, int], table: ScenarioTable, seed: int
) -> ScenarioTable:
    """Each scenario times one plain draw. Draws go by the rank of the total, so the rows' order is immaterial."""
    scores = np.empty((len(table.total), terms.scores))
    scores[np.argsort(table.total)] = np.random.default_rng([seed, *stream]).normal(size=scores.shape)
    return _multiplied(table, terms.at_scores(scores))


def _exact_problem(parent: Model, terms: RandomFactors) -> Problem | None:
    """Margins under a copula stay with the exact engine, which draws the factors along with them.

    None for other models; for a single column, whose product with a random factor is a plain integral; and for
    discrete columns, whose atoms the scenario table keeps.
    """
    if parent.engine is None or not parent.engine.problem.is_plain_sum:
        return None
    joint = parent.engine.joint
    if terms.constants is not None:
        return Problem(replace(joint, weights=joint.weights * terms.constants))
    if len(parent.labels) == 1 or is_discrete(parent.engine.problem):
        return None
    return Problem(joint, extra=terms.scores, transform=terms.multiply)


def _largest_event(parent: Model, terms: RandomFactors, scenarios: Callable[[], ScenarioTable]) -> Curve:
    assert parent.period is not None and parent.period.largest_event is not None
    before, is_resample = parent.period.largest_event(), parent.evidence.is_resample
    if terms.common is not None:
        return _product(is_resample, before, terms.common).curve
    table = scenarios()
    assert table.events is not None
    beyond = heaviest_margin([_product(is_resample, before, factor) for factor in terms.factors])
    return table.distribution(table.events().largest(), beyond)


def _asymptotics(parent: Model, terms: RandomFactors) -> Asymptotics | None:
    before = parent.asymptotics()
    if not before.knows_dependence:
        return None
    return Multiplied(before, terms) if terms.constants is None else before.scaled(terms.constants)
