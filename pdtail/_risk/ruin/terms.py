"""The premiums and rates of a ruin problem, checked."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdtail._aggregation.model import Model
from pdtail._core import arguments
from pdtail._core.arguments.types import Numbers, Periods, Rates, SciPyDistribution
from pdtail._core.distributions.factor import Factor, is_distribution
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._core.numerics.points import Points

MOST_SIMULATED_PERIODS = 250
_NEGLIGIBLE = 1e-6  # the probability of a rate at or below -1 that is cut off, not refused
_LOWEST_RATE = -0.999


@dataclass(frozen=True, eq=False)
class Terms:
    """A premium per period, and rates as equally likely `paths` (one if they are fixed) or drawn afresh from `law`.

    With `paired`, `paths` has a row for each row of the losses' frame. With `by_column`, each column is a period.
    """

    premium: Array
    paths: Array | None
    law: Factor | None
    paired: bool
    by_column: bool

    @property
    def horizon(self) -> int:
        """The number of periods."""
        return len(self.premium)

    def until(self, horizon: int) -> "Terms":
        """The first periods only."""
        return replace(
            self, premium=self.premium[:horizon], paths=None if self.paths is None else self.paths[:, :horizon]
        )

    @cached_property
    def discounts(self) -> Array:
        """Scenarios of the discount factors from each period back to the start; quasi-random ones for a law."""
        if self.law is None:
            assert self.paths is not None
            return np.cumprod(1 / (1 + self.paths), axis=1)
        return self.discounts_at(ndtri(Points(self.horizon, 0).take(2**13)))

    def discounts_at(self, scores: Array) -> Array:
        """The discount factors under `law`; a high score is a low rate."""
        assert self.law is not None
        return np.cumprod(1 / (1 + self.law.at_score(-scores)), axis=1)


def _by_period(value: Numbers, name: str, horizon: int, also: int | None) -> Array:
    array = arguments.numbers(value, name)
    if np.ndim(value) and len(array) not in (horizon, also):
        raise TailRiskError(
            f"{name} has {len(array)} values for a horizon of {horizon}. Give one number, or one per period."
        )
    return array[:horizon] if np.ndim(value) else np.repeat(array, horizon)


def _check_rates(rates: Array, typical: float) -> None:
    if rates.min() <= -1:
        raise TailRiskError(
            f"rates reaches {rates.min():g}, and a rate at or below -1 wipes out the capital. Write 3% as 0.03."
        )
    if typical >= 0.5:
        warn(
            DataWarning(
                f"rates are typically {typical:.3g}, which is {typical:.0%} a period. If they are percentages, divide "
                "by 100.",
                code="rates-in-per-cent",
            )
        )


def _law(rates: SciPyDistribution | pd.Series) -> Factor:
    factor = Factor.of(rates, "rates")
    if factor.law is not None and factor.support[0] <= -1:
        chance = 1 - float(factor.law.sf(-1.0))
        if chance > _NEGLIGIBLE:
            raise TailRiskError(
                f"rates is at or below -1 with probability {chance:.2g}. Use a distribution above -1, such as "
                "lognorm(s, loc=-1)."
            )
        factor = replace(factor, values=np.maximum(factor.values, _LOWEST_RATE))
    _check_rates(factor.values, float(np.median(np.abs(factor.at_score(np.linspace(-1, 1, 9))))))
    return factor


def _paths(rates: pd.DataFrame | Array, model: Model, horizon: int, by_column: bool) -> tuple[Array, bool]:
    """Scenario paths, and whether they lie on the losses' own index."""
    table, paired = pd.DataFrame(rates), False
    if by_column and set(model.labels) <= set(table.columns):
        table = table[list(model.labels)]
    if table.shape[1] < horizon:
        raise TailRiskError(
            f"rates has {table.shape[1]} columns for a horizon of {horizon}. Give a row per path and a column per "
            "period."
        )
    fits = model.source.fits if by_column and model.period is None else None
    index = fits.observations.index if fits and isinstance(rates, pd.DataFrame) else None
    if index is not None and len(index) == len(table):
        if not index.equals(table.index) and index.is_unique and index.isin(table.index).all():
            table = table.loc[index]
        paired = index.equals(table.index)
    try:
        paths = table.iloc[:, :horizon].to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError):
        paths = np.full((1, 1), np.nan)
    if not paths.size or not np.isfinite(paths).all():
        raise TailRiskError(
            "rates must hold a finite number in every cell, with a row per path and a column per period."
        )
    return paths, paired


def checked_terms(model: Model, horizon: int, premium: Numbers, rates: Rates, periods: Periods) -> Terms:
    """The terms up to the longest horizon."""
    by_column = arguments.choice(periods, "periods", get_args(Periods)) == "columns"
    columns = len(model.labels) if by_column else None
    if columns is not None and horizon > columns:
        raise TailRiskError(
            f"horizon is {horizon}, but with periods='columns' there are only {columns} periods. Shorten it."
        )
    premiums = _by_period(premium, "premium", horizon, columns)
    if premiums.min() < 0:
        raise TailRiskError(
            f"premium must not be negative, but reaches {premiums.min():g}. Add fixed costs to the losses instead."
        )
    if is_distribution(rates) or isinstance(rates, pd.Series):
        terms = Terms(premiums, None, _law(rates), False, by_column)
    else:
        table = isinstance(rates, pd.DataFrame) or isinstance(rates, np.ndarray) and rates.ndim == 2
        paths, paired = (
            _paths(rates, model, horizon, by_column)
            if table
            else (_by_period(rates, "rates", horizon, columns)[None], False)
        )
        _check_rates(paths, float(np.median(np.abs(paths))))
        terms = Terms(premiums, paths, None, paired, by_column)
    if by_column or terms.paths is not None and len(terms.paths) > 1:
        arguments.count(horizon, "With scenario paths or periods='columns', horizon", 1, MOST_SIMULATED_PERIODS)
    return terms
