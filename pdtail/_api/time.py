"""Ruin, required capital and totals per period."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pdtail._aggregation.derived import summed
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import predictive, without_averaging
from pdtail._api.calls import checked
from pdtail._api.core import Core, Statistic, labelled
from pdtail._core import arguments
from pdtail._core.arguments.types import Date, Horizons, Numbers, Periods, Rates, RuinMethod, SciPyDistribution, Several
from pdtail._core.distributions.counting import Counting
from pdtail._core.distributions.counts import FIXED, MOST_CLAIMS, Frequency, fixed_count, stated_frequency
from pdtail._core.errors import TailRiskError, collect, warn
from pdtail._core.numerics import Array
from pdtail._insurance.compounding import compound
from pdtail._insurance.count_checks import check_stated
from pdtail._insurance.count_estimation import estimated_counting
from pdtail._insurance.count_stress import for_other_claims
from pdtail._insurance.line_counts import counting_by_line
from pdtail._market.forward import (
    MOST_STEPS,
    Horizon,
    goes_forward,
    longer_horizon,
    simulate_forward,
    warn_of_resets,
    warn_of_steady_volatility,
    warn_of_sums,
)
from pdtail._risk.ruin import questions
from pdtail._risk.ruin.terms import Terms


class _RuinMeasure(NamedTuple):
    argument: str
    check: Callable[[Any], Array]
    solve: Callable[[Model, Array, list[int], Terms, str], Array]
    bounds: tuple[float, float]


RUIN_MEASURES = {
    "ruin": _RuinMeasure("capital", questions.capitals, questions.ruin, (0.0, 1.0)),
    "capital": _RuinMeasure("probability", questions.probabilities, questions.capital, (-np.inf, np.inf)),
}


def ruin_statistic(
    model: Model,
    name: str,
    given: Numbers,
    horizon: Horizons,
    premium: Numbers,
    rates: Rates,
    periods: Periods,
    method: RuinMethod,
) -> Statistic:
    """One of `RUIN_MEASURES`, with the arguments of the method of that name."""
    index, check, solve, _ = RUIN_MEASURES[name]
    values, ends = check(given), questions.horizons(horizon)
    terms = questions.terms_for(model, max(ends), premium, rates, periods)
    if max(ends) > 1 and periods == "rows":
        warn_of_steady_volatility(model)

    def label(table: Array) -> Any:
        if np.ndim(horizon) == 0:
            return labelled(given, table[:, 0], index, name)
        result = pd.DataFrame(table, pd.Index(values, name=index), pd.Index(ends, name="horizon"))
        return result if np.ndim(given) else result.iloc[0].rename(name)

    return Statistic(
        lambda resample: solve(resample, values, ends, terms, method),
        label,
        refit=method not in ("auto", "exact"),
    )


def _period_model(model: Model, counting: Counting) -> Model:
    """The sum of independent rows; or, for a filter or a known holding, their simulation forward."""
    count = counting.frequency
    longer = longer_horizon(model, count)
    if longer is not None:
        return longer
    if count.family == FIXED and count.mean < 1.5 or not goes_forward(model):
        if count.family != FIXED or count.mean > 1:
            warn_of_steady_volatility(model)
            warn_of_resets(model)
        return compound(model, counting)
    if count.family != FIXED:
        raise TailRiskError("These rows are steps in time and not claims, so their number is not random. Give count=.")
    steps = arguments.count(round(count.mean), "count", 1, MOST_STEPS)
    warn_of_sums(model.source.fits_for("compound").observations, steps)
    return simulate_forward(model, Horizon(steps))


class Time(Core):
    """Questions that span several periods."""

    @checked
    def ruin(
        self,
        capital: float | Several,
        horizon: Horizons,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        method: RuinMethod = "auto",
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

        Notes
        -----
        With the discount factors ``Y_i = 1 / ((1 + rate_1) ... (1 + rate_i))``, the probability is
        ``P(max over k <= horizon of sum over i <= k of Y_i (loss_i - premium_i) > capital)``. The theorem
        "first_order" is from [2]_, and the others are from [1]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.
        .. [2] Pyrylä, A. (2020). "Asymptotics of Randomly Weighted Sums of Heavy-Tailed Random Variables". Master's
               thesis, University of Helsinki.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.ruin(7, 1, premium=3), 4)  # a loss above 7 + 3
        0.01
        """
        return ruin_statistic(self._model, "ruin", capital, horizon, premium, rates, periods, method).of(self._model)

    @checked
    def capital(
        self,
        probability: float | Several,
        horizon: Horizons,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        method: RuinMethod = "auto",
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

        Notes
        -----
        It is ``inf {u >= 0 : ruin(u, horizon) <= probability}``: a quantile of the worst discounted deficit [1]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.capital(0.01, 1, premium=3), 1)  # VaR at 0.99, less the premium
        7.0
        """
        return ruin_statistic(self._model, "capital", probability, horizon, premium, rates, periods, method).of(
            self._model
        )

    @checked
    def compare_ruin(
        self, capital: float, horizon: int, *, premium: Numbers = 0, rates: Rates = 0, periods: Periods = "rows"
    ) -> pd.DataFrame:
        """Every theorem's ruin probability beside the accurate one.

        Parameters
        ----------
        capital, horizon, premium, rates, periods
            As for `ruin`, with one capital and one horizon.

        Returns
        -------
        DataFrame
            A row per method: `ruin`, its `ratio` to "auto", whether the `assumptions` hold, and `why`. A theorem that
            is over 25% off at this capital fails, and `why` says whether it holds in the limit.
        """
        amount = float(questions.capitals(arguments.number(capital, "capital"))[0])
        terms = questions.terms_for(self._model, questions.horizons([horizon])[0], premium, rates, periods)
        return compared(questions.comparison(self._model, amount, terms), "ruin")

    @checked
    def compound(
        self,
        frequency: float | SciPyDistribution | Mapping[Any, float | SciPyDistribution] | pd.Series | None = None,
        *,
        count: int | None = None,
        period: str | None = None,
        on: Hashable | None = None,
        start: Date | None = None,
        end: Date | None = None,
        exposure: pd.Series | pd.DataFrame | Mapping[Any, Any] | None = None,
        keep_columns: bool = False,
    ) -> Self:
        """The model of the total per period, when each row is one claim, or the total of a shorter time.

        Parameters
        ----------
        frequency : float, scipy.stats distribution or mapping, optional
            The mean of a Poisson number of claims a period, or any discrete distribution of that number; or a mapping
            from every line to either, for independent counts. A claim counts for the line of its largest loss.
        count : int, optional
            Instead, a fixed number of rows, such as 12 for a year of monthly totals or of modelled months. With
            `volatility`, prices or log returns, the rows are simulated forward, and returns compound.
        period : str, optional
            Instead, estimate the count over calendar periods such as "YE", "QE" or "ME". Periods without claims
            count, and a partly observed first or last one counts in part. Rows at regular steps give a fixed count.
        on : label, optional
            The column of dates, or of calendar or simulated years. By default, the index or the only column of dates.
        start, end : date or year, optional
            The first and the last day, month or year in which rows are counted. By default they are inferred from the
            first and last claims. The sizes come from all rows.
        exposure : Series or DataFrame, optional
            With `period`: the size of the business by year, period or date. Counts are in proportion to it, and the
            model is for its last value. A DataFrame, or a mapping of Series, has a column for each line.
        keep_columns : bool, default False
            Keep a column for each line, so that `allocate`, `q` and `margins` work on the period. With `period`, each
            line has its own count.

        Returns
        -------
        TailModel
            Of one column, "total", unless they are kept; its `frequency` describes the count.

        Notes
        -----
        A period's total is ``T = S_1 + ... + S_N``, where the row totals ``S_j`` are independent of each other and
        of the count N. So ``P(T > x) = sum over n of P(N = n) P(S_1 + ... + S_n > x)``, which for subexponential
        claims approaches ``E[N] P(S > x)`` as x grows [1]_.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"claim": stats.expon()}).compound(10)
        >>> round(year.prob(20), 3)  # a Poisson mixture of gamma tails
        0.026
        """
        given = sum(each is not None for each in (frequency, count, period))
        if given != 1 or period is None and any(each is not None for each in (on, start, end, exposure)):
            raise TailRiskError(
                "Give either frequency=, the mean number of claims a period; count=, a fixed number of rows; or "
                "period= to estimate it from dates, which on=, start=, end= and exposure= go with."
            )
        if period is not None and self._model.period is not None:
            raise TailRiskError(f"The model is of a {self._model.unit} already. To add several up, give count=.")
        plain = without_averaging(self._model)
        item = plain.before_summing
        with collect() as notes:
            if count is not None:
                counting = Counting(fixed_count(arguments.count(count, "count", 1, MOST_CLAIMS)))
            elif arguments.is_mapping(frequency):
                item, counting = counting_by_line(item, dict(frequency))
            elif period is None:
                counting = Counting(stated_frequency(frequency))
                fits = None if plain.period else plain.source.fits
                if fits is not None and not hasattr(frequency, "cdf"):
                    check_stated(fits.observations.timeline, counting.frequency.mean)
            else:
                found = plain.source.fits_for("compound(period=...)").observations
                by_line = keep_columns or np.count_nonzero(found.rows.values, axis=1).max() == 1
                counting = estimated_counting(found, period, on, start, end, exposure, by_line)
                if any(each.step.makes_new_rows for each in item.lineage):
                    counting = for_other_claims(counting, item.source, item)
            model = _period_model(item, counting)
        if not keep_columns or plain.before_summing is not plain:
            model = summed(model)
        if self._model.is_predictive:
            model = predictive(model)
        for note in notes:
            warn(note)
        return self._derived(model, notes)

    @property
    def frequency(self) -> Frequency | None:
        """The number of claims a period, if this model came from `compound`."""
        return self._model.period.frequency if self._model.period else None


def compared(rows: dict[str, tuple[float, str, str]], name: str) -> pd.DataFrame:
    """Each method's value, verdict and reason, with its ratio to the first."""
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), [name, "assumptions", "why"])
    table.insert(1, "ratio", table[name] / table[name].iloc[0])
    return table
