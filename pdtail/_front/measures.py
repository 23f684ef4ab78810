"""VaR, expected shortfall, probabilities, Q and diversification."""

from typing import Any, overload

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._front.core import Core, Several, Statistic, labelled
from pdtail._measures.catalogue import MEASURES
from pdtail._measures.measure import Measure
from pdtail._numerics import Array


def values_of(measure: Measure, given: Any) -> Array:
    """The user's levels as tail probabilities, or the amounts as they are."""
    return arguments.numbers(given, "x", infinite=True) if measure.argument == "x" else 1 - arguments.levels(given)


def statistic(name: str, given: Any, method: str) -> Statistic:
    """A measure of the catalogue at the `given` levels or amounts; None asks for its limit, if it has one."""
    measure = MEASURES[name]
    if given is None and (limit := measure.limit) is not None:
        return Statistic(lambda model: np.array([limit(model)]), lambda v: float(v[0]), False)
    values = values_of(measure, given)
    return Statistic(
        lambda model: measure.at(model, values, method),
        lambda v: labelled(given, v, measure.argument, name),
        method == "auto",
    )


class Measures(Core):
    """The risk measures of the total."""

    @overload
    def var(self, level: float = ..., *, method: str = ...) -> float: ...
    @overload
    def var(self, level: Several, *, method: str = ...) -> pd.Series: ...
    def var(self, level: float | Several = 0.995, *, method: str = "auto") -> float | pd.Series:
        """Value at risk: the least amount that the total stays at or below with probability `level`.

        Parameters
        ----------
        level : float or list of float, default 0.995
            The confidence level, in [0.5, 1).
        method : str, default "auto"
            "auto", "empirical", "pot", "exact", "first_order", "second_order", "regular_variation" or
            "gaussian_like". A theorem warns where its assumptions fail.

        Returns
        -------
        float or Series
            A positive loss; a Series indexed by level if several were given.
        """
        return statistic("var", level, method).of(self._model)

    @overload
    def es(self, level: float = ..., *, method: str = ...) -> float: ...
    @overload
    def es(self, level: Several, *, method: str = ...) -> pd.Series: ...
    def es(self, level: float | Several = 0.995, *, method: str = "auto") -> float | pd.Series:
        """Expected shortfall: the mean of VaR over the levels above `level`.

        Parameters
        ----------
        level, method
            As for `var`.

        Returns
        -------
        float or Series
            Infinite, with a warning, if the tail has no mean.
        """
        return statistic("es", level, method).of(self._model)

    @overload
    def prob(self, x: float, *, method: str = ...) -> float: ...
    @overload
    def prob(self, x: Several, *, method: str = ...) -> pd.Series: ...
    def prob(self, x: float | Several, *, method: str = "auto") -> float | pd.Series:
        """The probability that the total loss exceeds `x`.

        Parameters
        ----------
        x : float or list of float
            The amount.
        method : str, default "auto"
            As for `var`.

        Returns
        -------
        float or Series
        """
        return statistic("prob", x, method).of(self._model)

    @overload
    def q(self, level: float | None = ..., *, method: str = ...) -> float: ...
    @overload
    def q(self, level: Several, *, method: str = ...) -> pd.Series: ...
    def q(self, level: float | Several | None = None, *, method: str = "auto") -> float | pd.Series:
        """Q: the tail of the total over the sum of the columns' tails, ``P(S > x) / sum P(X_i > x)``.

        Parameters
        ----------
        level : float or list of float, optional
            Take x as VaR at this level. By default, the limit as x grows.
        method : str, default "auto"
            The method for the total at a level.

        Returns
        -------
        float or Series
            The limit is 1 if large losses come singly, and infinite, with a warning, for light tails.
        """
        return statistic("q", level, method).of(self._model)

    @overload
    def diversification(self, level: float | None = ..., *, method: str = ...) -> float: ...
    @overload
    def diversification(self, level: Several, *, method: str = ...) -> pd.Series: ...
    def diversification(self, level: float | Several | None = None, *, method: str = "auto") -> float | pd.Series:
        """VaR of the total over the sum of the columns' VaRs. Below 1, pooling helps.

        Parameters
        ----------
        level, method
            As for `q`.

        Returns
        -------
        float or Series
        """
        return statistic("diversification", level, method).of(self._model)

    def sample(self, n: int, *, method: str = "auto", rng: Any = None) -> pd.DataFrame:
        """Simulate rows, in the units and with the signs of the original columns.

        Parameters
        ----------
        n : int
            The number of rows.
        method : {"auto", "exact"}
            "exact" draws from the margins and the copula. "auto" then stretches each row of a fitted model, so
            that the totals agree with `var`.
        rng : int or numpy.random.Generator, optional
            By default, the model's own seed.

        Returns
        -------
        DataFrame
        """
        model = self._model
        n = arguments.count(n, "n", 1, arguments.MOST_SIMULATED_VALUES // len(model.labels))
        adjusted = arguments.choice(method, "method", ("auto", "exact")) == "auto"
        return pd.DataFrame(
            model.sample(n, model.seed if rng is None else arguments.seed(rng), adjusted), columns=self.columns
        )
