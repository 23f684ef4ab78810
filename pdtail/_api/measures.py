"""VaR, expected shortfall, probabilities, Q and diversification."""

from collections.abc import Mapping
from typing import Any, get_args, overload

import numpy as np
import pandas as pd

from pdtail._aggregation.methods import METHODS
from pdtail._aggregation.model import Model
from pdtail._aggregation.sampling import default_seed, draw, draw_beyond
from pdtail._api.calls import checked
from pdtail._api.core import Core, Statistic, labelled
from pdtail._core import arguments
from pdtail._core.arguments.spelling import suggestion
from pdtail._core.arguments.types import MethodName, Numbers, SampleMethod, Seed, Several
from pdtail._core.errors import TailRiskError, TailRiskWarning, warn
from pdtail._core.numerics import Array
from pdtail._reporting.model_words import headline
from pdtail._risk.joint_probability import columns_exceed
from pdtail._risk.measures.catalogue import MEASURES, MOMENTS
from pdtail._risk.measures.measure import Measure
from pdtail._risk.measures.q import warn_of_infinite_q
from pdtail._risk.measures.reach import check_reach


def values_of(measure: Measure, given: Numbers) -> Array:
    """The user's levels as tail probabilities, or the amounts as they are."""
    if measure.argument == "x":
        return arguments.numbers(given, "x", infinite=True)
    return 1 - (arguments.levels(given) if measure.argument == "level" else arguments.proportions(given, "q"))


def statistic(name: str, given: Numbers | None, method: MethodName) -> Statistic:
    """A measure of the catalogue at the `given` levels or amounts; None asks for its limit, if it has one."""
    measure = MEASURES[name]
    if given is None and (limit := measure.limit) is not None:
        if method not in list(METHODS):
            warn(
                TailRiskWarning(
                    f"method={method!r} is unknown, and the limit needs none.{suggestion(method, METHODS)}",
                    code="unknown-method",
                )
            )
        return Statistic(lambda model: np.array([limit(model)]), lambda v: float(v[0]), refit=True)
    values = values_of(measure, given)
    return Statistic(
        lambda model: measure.at(model, values, method),
        lambda v: labelled(given, v, measure.argument, name),
        refit=method != "auto",
    )


def moment_statistic(name: str, method: MethodName) -> Statistic:
    """The mean or the standard deviation."""
    return Statistic(lambda model: np.array([MOMENTS[name](model, method)]), lambda v: float(v[0]), method != "auto")


def joint_statistic(model: Model, given: Mapping[Any, float], method: MethodName) -> Statistic:
    """The probability that each named column exceeds its amount."""
    labels = list(given.keys())
    if not labels:
        raise TailRiskError("x is an empty mapping. Name at least one column, as in prob({'fire': 10, 'flood': 5}).")
    arguments.known(labels, model.labels, "x")
    amounts, places = arguments.by_column(given, labels, "x"), np.array([model.labels.index(each) for each in labels])
    return Statistic(
        lambda each: np.array([columns_exceed(each, places, amounts, method)]), lambda v: float(v[0]), method != "auto"
    )


class Measures(Core):
    """The risk measures of the total."""

    @overload
    def var(self, level: float = ..., *, method: MethodName = ...) -> float: ...
    @overload
    def var(self, level: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def var(self, level: float | Several = 0.995, *, method: MethodName = "auto") -> float | pd.Series:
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
            A loss, which is negative if even this outcome is a gain; a Series indexed by level if several were given.

        Notes
        -----
        ``VaR(level) = inf {x : P(S <= x) >= level}``, where S is the weighted total of a row [1]_.

        References
        ----------
        .. [1] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
               and Tools", revised edition. Princeton University Press.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.var(0.99), 2)
        10.0
        >>> model.var([0.99, 0.9999]).round(2).to_dict()
        {0.99: 10.0, 0.9999: 100.0}
        """
        return statistic("var", level, method).of(self._model)

    @overload
    def es(self, level: float = ..., *, method: MethodName = ...) -> float: ...
    @overload
    def es(self, level: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def es(self, level: float | Several = 0.995, *, method: MethodName = "auto") -> float | pd.Series:
        """Expected shortfall: the mean of VaR over the levels above `level`.

        Parameters
        ----------
        level, method
            As for `var`.

        Returns
        -------
        float or Series
            Infinite, with a warning, if the tail has no mean.

        Notes
        -----
        ``ES(level) = integral of VaR(u) du from level to 1, over (1 - level)`` [1]_. If the total S has no atom at
        its VaR, that is ``E[S | S > VaR(level)]``.

        References
        ----------
        .. [1] Acerbi, C. and Tasche, D. (2002). "On the coherence of expected shortfall". Journal of Banking and
               Finance 26.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.es(0.99), 2)
        20.0
        """
        return statistic("es", level, method).of(self._model)

    @overload
    def prob(self, x: float | Mapping[Any, float], *, method: MethodName = ...) -> float: ...
    @overload
    def prob(self, x: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def prob(self, x: float | Several | Mapping[Any, float], *, method: MethodName = "auto") -> float | pd.Series:
        """The probability that the total loss exceeds `x`, or that several columns all exceed their amounts.

        Parameters
        ----------
        x : float, list of float, or dict
            The amount. A dict by column, such as ``{"fire": 10, "flood": 5}``, asks for the joint probability that
            each of those weighted columns exceeds its amount.
        method : str, default "auto"
            As for `var`.

        Returns
        -------
        float or Series

        Notes
        -----
        ``P(S > x)`` is the inverse of `var`. For independent subexponential columns it approaches
        ``sum P(w_i X_i > x)`` as x grows [1]_, which is ``method="first_order"``.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.prob(10), 4)
        0.01
        >>> pair = pdtail.TailModel.from_distributions({"fire": stats.pareto(2), "flood": stats.pareto(1)})
        >>> round(pair.prob({"fire": 2, "flood": 5}), 3)  # 1 / 2**2 times 1 / 5
        0.05
        """
        if isinstance(x, Mapping):
            return joint_statistic(self._model, x, method).of(self._model)
        return statistic("prob", x, method).of(self._model)

    @overload
    def quantile(self, q: float, *, method: MethodName = ...) -> float: ...
    @overload
    def quantile(self, q: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def quantile(self, q: float | Several, *, method: MethodName = "auto") -> float | pd.Series:
        """The least amount that the total stays at or below with probability `q`. From 0.5 up, it is `var`.

        Parameters
        ----------
        q : float or list of float
            Anywhere between 0 and 1.
        method : str, default "auto"
            As for `var`. A theorem gives only the upper half.

        Returns
        -------
        float or Series

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.quantile([0.025, 0.975]).round(1).tolist()  # 1.96 times 5
        [-9.8, 9.8]
        """
        return statistic("quantile", q, method).of(self._model)

    @checked
    def mean(self, *, method: MethodName = "auto") -> float:
        """The expected total: for the model of a year, the mean annual loss.

        Parameters
        ----------
        method : {"auto", "empirical", "pot", "exact"}
            As for `var`.

        Returns
        -------
        float
            Infinite, with a warning, if the tail has no mean.

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> year = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]}).tail_risk.event_table()
        >>> round(year.mean(), 3)  # the sum of rate times loss
        1.3
        """
        return float(moment_statistic("mean", method).of(self._model))

    @checked
    def std(self, *, method: MethodName = "auto") -> float:
        """The standard deviation of the total.

        Parameters
        ----------
        method : {"auto", "empirical", "pot", "exact"}
            As for `var`. Rows and tabled years are taken as the whole distribution, so the divisor is their number.

        Returns
        -------
        float
            Infinite, with a warning, if the tail has a shape xi of 1/2 or more. There is a warning too if most of a
            fit's variance lies beyond its largest rows.

        Examples
        --------
        >>> import pandas as pd
        >>> import pdtail
        >>> year = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]}).tail_risk.event_table()
        >>> round(year.std(), 2)  # the root of the sum of rate times loss squared
        8.15
        """
        return float(moment_statistic("std", method).of(self._model))

    @overload
    def q(self, level: float | None = ..., *, method: MethodName = ...) -> float: ...
    @overload
    def q(self, level: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def q(self, level: float | Several | None = None, *, method: MethodName = "auto") -> float | pd.Series:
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
            The limit is 1 if large losses come singly. For light tails it is mostly infinite, and where it is
            undecided it is NaN. At a level, Q is infinite if no column alone can reach the total's VaR. Each of these
            comes with a warning.

        Notes
        -----
        For Pareto-type columns of index alpha, the limit is ``Q = E[(sum W_i)+ ** alpha] / sum E[W_i+ ** alpha]``,
        where the signed shares W follow the spectral measure of the L1 norm, and ``+`` takes the positive part [1]_.
        For asymptotically independent tails such as the lognormal, it is 1 [2]_.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.
        .. [2] Mitra, A. and Resnick, S. I. (2009). "Aggregation of rapidly varying risks and asymptotic
               independence". Advances in Applied Probability 41.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2, pdtail.copulas.Logistic(0.5))
        >>> round(model.q(), 2)  # 1 + gamma(3/4)**2 / gamma(1/2)
        1.85
        """
        result = statistic("q", level, method).of(self._model)
        if level is not None:
            warn_of_infinite_q(self._model, np.asarray(result))
        return result

    @overload
    def diversification(self, level: float | None = ..., *, method: MethodName = ...) -> float: ...
    @overload
    def diversification(self, level: Several, *, method: MethodName = ...) -> pd.Series: ...
    @checked
    def diversification(
        self, level: float | Several | None = None, *, method: MethodName = "auto"
    ) -> float | pd.Series:
        """VaR of the total over the sum of the columns' VaRs. Below 1, pooling helps.

        Parameters
        ----------
        level, method
            As for `q`.

        Returns
        -------
        float or Series

        Notes
        -----
        The ratio is ``VaR(S) / sum VaR(w_i X_i)``. For Pareto-type columns of index alpha and tail weights ``m_i``,
        its limit is ``(Q * sum m_i) ** (1 / alpha) / sum m_i ** (1 / alpha)`` [1]_, which can be above 1 only if
        alpha is below 1.

        References
        ----------
        .. [1] Fougères, A.-L. and Mercadier, C. (2012). "Risk measures and multivariate extensions of Breiman's
               theorem". Journal of Applied Probability 49.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> round(model.diversification(0.99), 3)  # 5 / (3 + 4)
        0.714
        """
        return statistic("diversification", level, method).of(self._model)

    @checked
    def sample(
        self, n: int, *, beyond: float | None = None, method: SampleMethod = "auto", rng: Seed = None
    ) -> pd.DataFrame:
        """Simulate rows, in the units and with the signs of the original columns.

        Parameters
        ----------
        n : int
            The number of rows.
        beyond : float, optional
            A confidence level. Then only rows whose total is beyond that VaR are drawn: what a bad year looks like.
            Their mean is `allocate` at that level.
        method : {"auto", "exact"}
            "exact" starts from the margins and the copula. For a fitted model, "auto" draws from the joint
            distribution of which `var`, `q` and `allocate` are views; its ordinary rows are close to observed ones.
        rng : int or numpy.random.Generator, optional
            The seed of the draws only. By default the model's; and if that is 0, one that differs from model to model,
            so that their samples are independent.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.sample(3, rng=1).shape
        (3, 2)
        """
        model = self._model
        n = arguments.count(n, "n", 1, arguments.MOST_SIMULATED_VALUES // len(model.labels))
        estimate = model.under(arguments.choice(method, "method", get_args(SampleMethod)))
        seed = default_seed(model, headline) if rng is None else arguments.seed(rng)
        if beyond is None:
            rows = draw(estimate, n, seed)
        else:
            p = 1 - arguments.level(beyond, "beyond")
            check_reach(model, np.array([p]), method)
            rows = draw_beyond(estimate, n, p, seed)
        return pd.DataFrame(rows.losses / (model.columns.weights * model.columns.orientation), columns=self.columns)
