"""The accurate distribution of the capital that just avoids ruin."""

from dataclasses import dataclass

import numpy as np

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.solver import solve
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import DRAWS, averaged_curve, parameter_draws, without_averaging
from pdtail._aggregation.random_factors import paired_with_scores
from pdtail._aggregation.sampling import observed_rows
from pdtail._core.distributions.curve import DEPTHS, Curve, Distribution, WholeDistribution
from pdtail._core.distributions.factor import scenario_at
from pdtail._core.errors import collect
from pdtail._core.numerics import Array
from pdtail._core.numerics.streams import RandomStream
from pdtail._margins.series import SeriesFit
from pdtail._risk.ruin.recursion import required_capital
from pdtail._risk.ruin.terms import Terms
from pdtail.copulas import Independent


def worst_deficit(losses: Array, terms: Terms, discounts: Array) -> Array:
    """The greatest discounted excess of losses over premiums, up to any period."""
    return np.cumsum((losses[:, : terms.horizon] - terms.premium) * discounts, axis=1).max(axis=1)


@dataclass(frozen=True, eq=False)
class _Deficit:
    """The outcome of a simulated row; its last extra scores pick the path, or the rate of each period."""

    terms: Terms
    ranked: Array

    def __call__(self, losses: Array, extra: Array) -> Array:
        if self.terms.law is not None:
            return worst_deficit(losses, self.terms, self.terms.discounts_at(extra[:, -self.terms.horizon :]))
        return worst_deficit(
            losses,
            self.terms,
            self.ranked[scenario_at(extra[:, -1], len(self.ranked))] if len(self.ranked) > 1 else self.ranked,
        )


def _simulated(model: Model, terms: Terms) -> Distribution:
    horizon, discounts = terms.horizon, terms.discounts
    outcome = _Deficit(terms, discounts[np.lexsort((*discounts.T, discounts.sum(axis=1)))])
    extra = horizon if terms.law is not None else int(len(discounts) > 1)
    size = len(model.labels) if terms.by_column else horizon
    # Light tails are ruined by a run of bad periods, which may end at any time.
    ends = np.unique(np.ceil(horizon * np.array([0.15, 0.3, 0.5, 0.75, 1])))
    slopes = np.pad(discounts.mean(axis=0), (0, size - horizon)) * (np.arange(size) < ends[:, None])
    if not terms.by_column:
        joint = Joint((model.total().curve,) * horizon, np.ones(horizon), np.ones(horizon), Independent(), model.seed)
        return solve(Problem(joint, outcome, extra, slopes), model.evidence.is_resample)
    if model.engine is not None:
        return model.engine.outcome(outcome, slopes, extra)
    table, scores = model.scenarios(), np.empty((0, 0))
    if extra:
        table, scores = paired_with_scores(table, extra, [model.seed, RandomStream.RATES], model.evidence.is_resample)
    return table.distribution(outcome(table.losses, scores))


def paired_rows(model: Model, terms: Terms) -> tuple[Fits, Array, Array]:
    """The source's fits, and its kept rows of losses after the model's steps, with their own discount factors."""
    fits, observed = model.source.fits_for("Pairing rates with rows"), observed_rows(model)
    assert observed is not None
    return fits, observed.losses, terms.discounts[fits.observations.rows.number]


def _paired(model: Model, terms: Terms) -> Distribution:
    """Each row has its own deficit, whose tail is fitted like any other: no model of the dependence is needed."""
    fits, losses, discounts = paired_rows(model, terms)
    rows = fits.observations.rows
    sample = rows.sample(
        worst_deficit(losses, terms, discounts), np.asarray(rows.censored[:, : terms.horizon].any(axis=1))
    )
    return SeriesFit(sample, None, fits.settings.family, "the deficit").distribution


def _averaged(plain: Model, terms: Terms, horizons: list[int]) -> list[Distribution]:
    """The mean over the resamples, so that each draw of the parameters holds for the whole horizon."""

    def curves(model: Model) -> list[Curve]:
        return [_tabulated(needed) for needed in accurate(model, terms, horizons)]

    with collect():
        draws = [curves(each) for each in parameter_draws(plain, DRAWS, refit=terms.paired)]
    return [averaged_curve((draw[i] for draw in draws), own, plain) for i, own in enumerate(curves(plain))]


def _tabulated(needed: Distribution) -> Curve:
    if isinstance(needed, WholeDistribution):
        return needed.curve
    return Curve.through(DEPTHS[1:], needed.isf(np.exp(-DEPTHS[1:])))


def accurate(model: Model, terms: Terms, horizons: list[int]) -> list[Distribution]:
    """One distribution per horizon."""
    if model.is_predictive:
        return _averaged(without_averaging(model), terms, horizons)
    if terms.paired:
        return [_paired(model, terms.until(h)) for h in horizons]
    if terms.by_column or terms.paths is not None and len(terms.paths) > 1:
        return [_simulated(model, terms.until(h)) for h in horizons]
    if np.ptp(terms.premium) == 0 and (terms.paths is None or np.ptp(terms.paths) == 0):
        steps = enumerate(required_capital(model.total().curve, terms, model.evidence.is_resample), start=1)
        found = {h: curve for h, curve in steps if h in horizons}
        return [found[h] for h in horizons]
    return [
        list(required_capital(model.total().curve, terms.until(h), model.evidence.is_resample))[-1] for h in horizons
    ]
