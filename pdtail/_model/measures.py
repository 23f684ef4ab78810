"""VaR, expected shortfall, probabilities, Q and diversification."""

from collections.abc import Callable
from typing import Any, overload

import numpy as np
import pandas as pd

from pdtail._aggregation import limits, measures
from pdtail._aggregation.basis import Basis
from pdtail._aggregation.methods import distribution
from pdtail._input import arguments
from pdtail._model.core import Core, Question, Several, labelled
from pdtail._numerics import Array


def _at_levels(name: str, measure: Callable[[Basis, Array, str], Array]) -> Callable[..., Question]:
    def question(level: Any = 0.995, *, method: str = "auto") -> Question:
        p = 1 - arguments.levels(level)
        return Question(
            lambda basis: measure(basis, p, method), lambda v: labelled(level, v, "level", name), method == "auto"
        )

    return question


def _prob(x: Any, *, method: str = "auto") -> Question:
    amounts = arguments.numbers(x, "x", infinite=True)
    return Question(
        lambda basis: measures.prob(basis, amounts, method), lambda v: labelled(x, v, "x", "prob"), method == "auto"
    )


def _ratio(name: str, limit: Callable[[Basis], float], at: Callable[..., Array]) -> Callable[..., Question]:
    def finite(basis: Basis, p: Array, method: str) -> Array:
        measures.check_reach(basis, p, method)
        return at(basis, distribution(basis, method), p)

    def question(level: Any = None, *, method: str = "auto") -> Question:
        if level is None:
            return Question(lambda basis: np.array([limit(basis)]), lambda v: float(v[0]), False)
        return _at_levels(name, finite)(level, method=method)

    return question


QUESTIONS: dict[str, Callable[..., Question]] = {
    "var": _at_levels("var", measures.var),
    "es": _at_levels("es", measures.es),
    "prob": _prob,
    "q": _ratio("q", limits.limit_q, limits.q_at),
    "diversification": _ratio("diversification", limits.limit_diversification, limits.diversification_at),
}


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
        return QUESTIONS["var"](level, method=method).of(self._basis)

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
        return QUESTIONS["es"](level, method=method).of(self._basis)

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
        return QUESTIONS["prob"](x, method=method).of(self._basis)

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
        return QUESTIONS["q"](level, method=method).of(self._basis)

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
        return QUESTIONS["diversification"](level, method=method).of(self._basis)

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
        basis = self._basis
        n = arguments.count(n, "n", 1, arguments.MOST_SIMULATED_VALUES // len(basis.labels))
        adjusted = arguments.choice(method, "method", ("auto", "exact")) == "auto"
        return pd.DataFrame(
            basis.sample(n, basis.seed if rng is None else arguments.seed(rng), adjusted), columns=self.columns
        )
