"""Ruin, required capital and totals per period."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.methods import fitted
from pdtail._errors import TailRiskError
from pdtail._input import arguments
from pdtail._model.core import Core, Question, Several, labelled
from pdtail._numerics import Array
from pdtail._ruin import questions
from pdtail._ruin.compound import Compounded
from pdtail._ruin.frequency import Frequency, estimated_frequency, stated_frequency


def _question(
    basis: Basis, name: str, given: Any, horizon: Any, premium: Any, rates: Any, periods: str, method: str
) -> Question:
    index, check, solve = {
        "ruin": ("capital", questions.capitals, questions.ruin),
        "capital": ("probability", questions.probabilities, questions.capital),
    }[name]
    values, ends = check(given), questions.horizons(horizon)
    terms = questions.terms_for(basis, max(ends), premium, rates, periods)

    def label(table: Array) -> Any:
        if np.ndim(horizon) == 0:
            return labelled(given, table[:, 0], index, name)
        result = pd.DataFrame(table, pd.Index(values, name=index), pd.Index(ends, name="horizon"))
        return result if np.ndim(given) else result.iloc[0].rename(name)

    return Question(
        lambda model: solve(model, values, ends, terms, method),
        label,
        periods == "rows" and method in ("auto", "exact"),
    )


def ruin_questions(basis: Basis) -> dict[str, Callable[..., Question]]:
    """The questions of ruin, with the arguments of the methods that ask them."""

    def ruin(
        capital: Any, horizon: Any, *, premium: Any = 0, rates: Any = 0, periods: str = "rows", method: str = "auto"
    ) -> Question:
        return _question(basis, "ruin", capital, horizon, premium, rates, periods, method)

    def capital(
        probability: Any, horizon: Any, *, premium: Any = 0, rates: Any = 0, periods: str = "rows", method: str = "auto"
    ) -> Question:
        return _question(basis, "capital", probability, horizon, premium, rates, periods, method)

    return {"ruin": ruin, "capital": capital}


class Time(Core):
    """Questions that span several periods."""

    def ruin(
        self,
        capital: float | Several,
        horizon: int | Sequence[int],
        *,
        premium: Any = 0,
        rates: Any = 0,
        periods: str = "rows",
        method: str = "auto",
    ) -> Any:
        """The probability that a period ends with negative capital, by the horizon.

        Capital follows ``R_i = R_(i-1) * (1 + rate_i) + premium_i - loss_i``.

        Parameters
        ----------
        capital : float or list of float
            The initial capital.
        horizon : int or list of int
            The number of periods, at most 1,000; or 250 with scenario paths or ``periods="columns"``.
        premium : float or list of float, default 0
            The income of each period. A positive premium below the expected loss warns.
        rates : float, list, scipy.stats distribution, Series or DataFrame, default 0
            The return on capital, with 3% as 0.03: one number; a list by period; a distribution or a Series of
            history, drawn afresh each period; or a DataFrame with a row per scenario path. With
            ``periods="columns"``, paths on the losses' own index are paired with their rows.
        periods : {"rows", "columns"}
            Whether each period draws a row total, or each column is a period.
        method : str, default "auto"
            "auto" (or "exact"), or a theorem: "first_order", "regular_variation", "asymptotic_independence",
            "predictable" or "joint_variation".

        Returns
        -------
        float, Series or DataFrame
            With two lists, a row per capital and a column per horizon.
        """
        return _question(self._basis, "ruin", capital, horizon, premium, rates, periods, method).of(self._basis)

    def capital(
        self,
        probability: float | Several,
        horizon: int | Sequence[int],
        *,
        premium: Any = 0,
        rates: Any = 0,
        periods: str = "rows",
        method: str = "auto",
    ) -> Any:
        """The least initial capital at which ruin has at most the given probability.

        Parameters
        ----------
        probability : float or list of float
            The ruin probability, such as 0.005.
        horizon, premium, rates, periods, method
            As for `ruin`.

        Returns
        -------
        float, Series or DataFrame
            Zero where the premium alone is enough.
        """
        return _question(self._basis, "capital", probability, horizon, premium, rates, periods, method).of(self._basis)

    def compare_ruin(
        self, capital: float, horizon: int, *, premium: Any = 0, rates: Any = 0, periods: str = "rows"
    ) -> pd.DataFrame:
        """Every theorem's ruin probability beside the accurate one.

        Parameters
        ----------
        capital, horizon, premium, rates, periods
            As for `ruin`, with one capital and one horizon.

        Returns
        -------
        DataFrame
            A row per method: `ruin`, its `ratio` to "auto", whether the `assumptions` hold, and `why`.
        """
        amount = float(questions.capitals(arguments.number(capital, "capital"))[0])
        terms = questions.terms_for(self._basis, questions.horizons([horizon])[0], premium, rates, periods)
        return compared(questions.comparison(self._basis, amount, terms), "ruin")

    def compound(
        self,
        frequency: Any = None,
        *,
        period: str | None = None,
        on: Hashable | None = None,
        start: Any = None,
        end: Any = None,
    ) -> Self:
        """The model of the total per period, when each row is one claim.

        Parameters
        ----------
        frequency : float or scipy.stats distribution, optional
            The mean of a Poisson number of claims a period, or a frozen ``poisson`` or ``nbinom``.
        period : str, optional
            Instead, estimate the count over calendar periods such as "YE", "QE" or "ME". Periods without claims
            count, and a partly observed first or last one counts in part.
        on : label, optional
            The column of dates or years. By default, the index or the only column of dates.
        start, end : date, optional
            When observation began and ended. By default they are inferred from the first and last claims.

        Returns
        -------
        TailModel
            Of one column, "total"; its `frequency` describes the count.
        """
        if (frequency is None) == (period is None) or period is None and (on, start, end) != (None, None, None):
            raise TailRiskError(
                "Give either frequency=, the mean number of claims a period, or period= with on= to estimate it from "
                "dates."
            )
        if period is None:
            counts = stated_frequency(frequency)
        else:
            counts = estimated_frequency(
                fitted(self._basis, "compound(period=...)").data.calendars, period, on, start, end
            )
        return self._of(Compounded(self._basis, counts), self._notes)

    @property
    def frequency(self) -> Frequency | None:
        """The number of claims a period, if this model came from `compound`."""
        return self._basis.frequency if isinstance(self._basis, Compounded) else None


def compared(rows: dict[str, tuple[float, str, str]], name: str) -> pd.DataFrame:
    """Each method's value, verdict and reason, with its ratio to the first."""
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), [name, "assumptions", "why"])
    table.insert(1, "ratio", table[name] / table[name].iloc[0])
    return table
