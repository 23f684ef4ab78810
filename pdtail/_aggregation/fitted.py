"""The model of a fit to data, with its variants under other methods and its resamples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pdtail._aggregation.default.composition import Composition
from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.default.replicates import Replicate, default_replicates, refits
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.matching import sliced_table
from pdtail._aggregation.model import Columns, Evidence, Model, Step
from pdtail._aggregation.scenarios import RESAMPLE_ROWS, ScenarioTable
from pdtail._aggregation.stated import weighted_margins
from pdtail._aggregation.theorems.asymptotics import Risks
from pdtail._aggregation.theorems.estimated import Estimated
from pdtail._core.distributions.curve import SCORE_DEPTHS, Curve, WholeDistribution
from pdtail._core.distributions.tabulation import matched_weights
from pdtail._core.errors import TooFewRowsError
from pdtail._core.threads import in_parallel
from pdtail._margins.hazard.constants import WIDENING

BESIDE_MARGINS = "beside margins"  # the variant of a resample whose total errs together with its margins, for Q
_TOLERANCE = 1e-5  # of quadrature on fitted margins, whose densities are ragged


def fitted_model(default: Default) -> Model:
    """The model whose total is the default estimate."""
    fits = default.fits
    layout, rows = fits.observations.layout, fits.observations.rows
    scenarios = cache(partial(_scenarios, default))
    few_scenarios = cache(lambda: scenarios().thinned(RESAMPLE_ROWS))
    replicates = cache(
        partial(default_replicates if default.recorded is None else default.recorded.replicates, default)
    )

    def resamples(count: int, refit: bool) -> Iterator[Model]:
        if refit:
            return map(fitted_model, refits(fits, count))
        return (_resample(model, replicate, few_scenarios) for replicate in replicates(count))

    model: Model = Model(
        step=Step(fitted_model, None, default, "fitted"),
        columns=Columns(layout.labels, layout.weights, layout.signs, layout.given_weights, layout.column_names),
        evidence=Evidence(rows.size, rows.reach, has_fit=True, is_resample=default.coarse),
        seed=fits.settings.seed,
        total=lambda: default.distribution,
        scenarios=scenarios,
        margins=cache(partial(_margins, default, scenarios)),
        tails=lambda: fits.tails,
        known_asymptotics=cache(
            lambda: Estimated(Risks(fits.labels, fits.joint, fits.tails, fits.varying, rows.size), fits)
        ),
        varying=fits.varying,
        ceiling=fits.total.ceiling,
        own_resamples=resamples,
        variant=lambda method: _VARIANTS[method](model, fits) if method in _VARIANTS else None,
    )
    return model


def _scenarios(default: Default) -> ScenarioTable:
    fits = default.fits
    if len(fits.varying) > 1:
        return Composition(default).scenarios() if default.recorded is None else default.recorded.scenarios(default)
    return sliced_table(default.distribution, fits.constants, fits.varying, default.coarse)


def _margins(default: Default, scenarios: Callable[[], ScenarioTable]) -> Sequence[WholeDistribution]:
    """The columns of the scenario table. Past its last rows, each goes on as its own fit does."""
    fits = default.fits
    if len(fits.labels) == 1:
        return [default.distribution]
    if len(fits.varying) < 2:
        return _beside_constants(default.distribution.curve, fits)
    table = scenarios()
    columns = zip(table.losses.T, fits.weighted_curves, strict=True)
    return in_parallel(lambda pair: table.distribution(*pair), columns, len(table.weight))


def _beside_constants(total: Curve, fits: Fits) -> list[Curve]:
    """The margins, if at most one column varies: that one is the total less the others."""
    rest = total.moved(1.0, -fits.constants.sum())
    return [rest if i in fits.varying else Curve.constant(value) for i, value in enumerate(fits.constants)]


def _with_total(model: Model, total: Callable[[], WholeDistribution], table: Callable[[], ScenarioTable]) -> Model:
    """The model with another estimate of its total, and with the scenarios of `table` reweighted to follow that."""
    fits = model.fits_for("Another total")

    def scenarios() -> ScenarioTable:
        if len(fits.varying) < 2:
            return sliced_table(total(), fits.constants, fits.varying, model.evidence.is_resample)
        return replace(table(), controls=()).matched_to(table().total, total().curve)

    margins = model.margins if len(fits.varying) > 1 else cache(lambda: _beside_constants(total().curve, fits))
    return replace(model, total=total, scenarios=cache(scenarios), margins=margins)


def _under_ceiling(total: WholeDistribution, ceiling: float) -> WholeDistribution:
    """The lesser of the total and the value of a holding."""
    if np.isinf(ceiling):
        return total
    return total.curve.mapped(partial(np.minimum, ceiling), np.array([ceiling]), 0.0)


def _exact_variant(model: Model, fits: Fits) -> Model:
    """The margins as they were fitted, joined by the copula."""
    margins = cache(partial(weighted_margins, fits.joint, fits.indices))
    engine = Engine(Problem(fits.joint), margins, model.tails, fits.varying, _TOLERANCE, model.evidence.is_resample)
    return replace(
        model,
        total=engine.total,
        scenarios=cache(engine.scenarios),
        margins=margins,
        engine=engine,
        numerical_error=engine.standard_error,
    )


def _empirical_variant(model: Model, fits: Fits) -> Model:
    """The observed rows, and nothing beyond them."""
    observations = fits.observations

    def scenarios() -> ScenarioTable:
        rows, weight = observations.rows, observations.rows.counts
        if rows.censored.any():  # the product-limit estimate hands a censored row's weight on to larger ones
            weight = matched_weights(rows.total, weight, observations.total.curve, is_blurred=False)
        return ScenarioTable.of(observations.losses, weight, is_exact=True)

    def margins() -> list[WholeDistribution]:
        return [sample.times(weight) for sample, weight in zip(observations.columns, fits.weights, strict=True)]

    return replace(model, total=lambda: observations.total, scenarios=cache(scenarios), margins=cache(margins))


def _pareto_variant(model: Model, fits: Fits) -> Model:
    """One generalised Pareto tail on the totals."""
    if not fits.total.has_tail and not fits.total.sample.is_constant:
        raise TooFewRowsError("The total has too few different large values for a Pareto fit. Use method='empirical'.")
    total = _under_ceiling(fits.total.pareto if fits.total.has_tail else fits.total.sample, model.ceiling)
    return _with_total(model, lambda: total, model.scenarios)


_VARIANTS = {"exact": _exact_variant, "empirical": _empirical_variant, "pot": _pareto_variant}


def _resample(model: Model, replicate: Replicate, few_scenarios: Callable[[], ScenarioTable]) -> Model:
    """The model with the total and the margins of one replicate."""
    fits = model.fits_for("Resampling")

    @cache
    def margins() -> list[Curve]:
        drawn = {i: margin().moved(fits.weights[i], 0.0) for i, margin in replicate.margins.items()}
        return [drawn.get(i, own) for i, own in enumerate(fits.weighted_curves)]

    @cache
    def stretched_scenarios() -> ScenarioTable:
        """Each column of the estimate's table, stretched as the upper half of its margin is."""
        table = few_scenarios()
        losses, depth = table.losses.copy(), SCORE_DEPTHS[np.log(2) <= SCORE_DEPTHS][::8]
        for i in replicate.margins:
            before, after = fits.weighted_curves[i].at_depth(depth), margins()[i].at_depth(depth)
            is_loss = before > 0
            if is_loss.any():
                losses[:, i] *= np.interp(losses[:, i], before[is_loss], after[is_loss] / before[is_loss])
        return table.with_losses(losses)

    def with_total(curve: Callable[[], Curve]) -> Model:
        return _with_total(resample, cache(lambda: _under_ceiling(curve(), model.ceiling)), stretched_scenarios)

    resample: Model = replace(
        model,
        evidence=model.evidence._replace(is_resample=True, widening=WIDENING),
        margins=margins,
        variant=lambda method: with_total(replicate.joined) if method == BESIDE_MARGINS else None,
    )
    return with_total(replicate.total)
