"""A model whose columns are multiplied by random factors that are independent of them (Pyrylä).

A factor is drawn once for each draw from the model: for each claim of a model of claims, and for each period of a
model of periods, whose events then all have the same factor.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pdtail._aggregation.derived import (
    heaviest_margin,
    inherited_error,
    made_by,
    own_asymptotics,
    summed,
    with_largest_event,
)
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.model import Model, Step
from pdtail._aggregation.random_factors import RandomFactors, paired_with_scores
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.multiplied import Multiplied, multiplied_tails
from pdtail._core.distributions.curve import Curve, WholeDistribution
from pdtail._core.distributions.factor import Factor
from pdtail._core.distributions.products import Product, Scaled
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail.theory._weighted import moment_bound


def apply_factors(parent: Model, terms: RandomFactors) -> Model:
    """The model in which each column is multiplied by its factor."""
    constants, is_resample = terms.constants, parent.evidence.is_resample
    if constants is not None and (constants == 1).all():
        return parent
    if parent.by_line is not parent:
        return summed(apply_factors(parent.by_line, terms.over_lines(len(parent.by_line.labels))))

    stream = (RandomStream.FACTORS, parent.earlier_steps_like(RandomFactors))
    step = Step(apply_factors, parent, terms, "randomly weighted", partial(_with_fresh_factors, terms, stream))
    if constants is not None and parent.period is not None and parent.period.compounds is not None:
        # A fixed factor may as well go on each claim, and then the total stays exact.
        return made_by(step, parent.period.compounds(lambda claim: apply_factors(claim, terms)))

    scenarios = cache(partial(_scenarios, parent, terms, stream))
    tails = cache(lambda: multiplied_tails(parent.tails(), terms.factors))
    margins = cache(lambda: list(map(partial(_product, is_resample), parent.margins(), terms.factors)))
    is_random = np.array([not factor.is_constant for factor in terms.factors])
    model: Model = Model(
        step=step,
        columns=parent.columns,
        evidence=parent.evidence,
        seed=parent.seed,
        total=cache(lambda: scenarios().distribution(scenarios().total, heaviest_margin(margins()))),
        scenarios=scenarios,
        margins=margins,
        tails=tails,
        asymptotics=cache(lambda: _asymptotics(model, parent, terms)),
        varying=np.union1d(parent.varying, np.flatnonzero(is_random)),
        period=with_largest_event(parent.period, partial(_largest_event, parent, terms, scenarios)),
        ceiling=parent.ceiling * max(factor.support[1] for factor in terms.factors),
        factors=terms.factors if constants is None else (),
        numerical_error=lambda operation, at: scenarios().standard_error(operation, at),
        simulated_reach=lambda: scenarios().reach(),
    )
    if parent.engine is not None and parent.engine.problem.is_plain_sum and (len(is_random) > 1 or not is_random[0]):
        return _solved_exactly(model, parent.engine, terms)
    return model if terms.common is None else _with_common_factor(model, parent, terms.common)


def _product(is_resample: bool, base: WholeDistribution, factor: Factor) -> WholeDistribution:
    if factor.is_constant:
        return Scaled(base, float(factor.values[0]))
    return Product(base, factor, 1 / max(moment_bound(factor), 1e-3), is_resample)


def _multiplied(table: ScenarioTable, factors: Array) -> ScenarioTable:
    """Each scenario, and each of its events, times its row of factors; one row serves all."""
    events = table.events
    return table.with_losses(table.losses * factors, events and (lambda: events().times(factors)))


def _scenarios(parent: Model, terms: RandomFactors, stream: tuple[int, int]) -> ScenarioTable:
    if terms.constants is not None:
        return _multiplied(parent.scenarios(), terms.constants[None])
    seed, is_resample = [parent.seed, *stream], parent.evidence.is_resample
    table, scores = paired_with_scores(parent.scenarios(), terms.scores, seed, is_resample)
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


def _solved_exactly(model: Model, before: Engine, terms: RandomFactors) -> Model:
    """Margins under a copula stay with the exact engine, which draws the factors along with them."""
    joint = before.joint
    if terms.constants is None:
        problem = Problem(joint, extra=terms.scores, transform=terms.multiply)
    else:
        problem = Problem(replace(joint, weights=joint.weights * terms.constants))
    engine = replace(before, problem=problem, margins=model.margins, tails=model.tails, varying=model.varying)
    return replace(
        model,
        total=engine.total,
        scenarios=cache(engine.scenarios),
        engine=engine,
        numerical_error=engine.standard_error,
        simulated_reach=lambda: 0.0,
    )


def _with_common_factor(model: Model, parent: Model, factor: Factor) -> Model:
    """One factor for the whole row multiplies the total, which then needs no scenarios."""
    total = cache(lambda: _product(parent.evidence.is_resample, parent.total().curve, factor))
    return replace(
        model,
        total=total,
        scenarios=cache(lambda: model.scenarios().matched_to(model.scenarios().total, total().curve)),
        numerical_error=lambda operation, at: inherited_error(total(), parent, operation, at),
        simulated_reach=parent.simulated_reach,
    )


def _largest_event(parent: Model, terms: RandomFactors, scenarios: Callable[[], ScenarioTable]) -> Curve:
    assert parent.period is not None and parent.period.largest_event is not None
    before, is_resample = parent.period.largest_event(), parent.evidence.is_resample
    if terms.common is not None:
        return _product(is_resample, before, terms.common).curve
    table = scenarios()
    assert table.events is not None
    beyond = heaviest_margin([_product(is_resample, before, factor) for factor in terms.factors])
    return table.distribution(table.events().largest(), beyond)


def _asymptotics(model: Model, parent: Model, terms: RandomFactors) -> Asymptotics:
    before = parent.asymptotics()
    if not before.knows_dependence:
        return own_asymptotics(model)
    return Multiplied(before, terms) if terms.constants is None else before.scaled(terms.constants)
