"""Allocation, choice of weights, reinsurance and bounds."""

from collections.abc import Hashable
from typing import NamedTuple, Self, get_args

import numpy as np
import pandas as pd

from pdtail._aggregation.random_weights import apply_factors, factors_for
from pdtail._api.calls import checked
from pdtail._api.core import Core, Statistic
from pdtail._api.results import Optimum, Sharing
from pdtail._core import arguments
from pdtail._core.arguments.types import (
    AmountMeasure,
    Bounds,
    Factors,
    Groups,
    OptimumMethod,
    PerColumn,
    Revenue,
    TailMeasure,
)
from pdtail._core.errors import DataWarning, TailRiskError, warn
from pdtail._core.words import listed, number
from pdtail._risk import allocation, bounds, optimum, sharing
from pdtail._risk.constraints import Admissible
from pdtail._risk.layer_loss import layer_losses


class VarBounds(NamedTuple):
    """The result of `TailModel.var_bounds`.

    Attributes
    ----------
    best, worst : float
        The least and the greatest VaR.
    """

    best: float
    worst: float


def allocation_statistic(columns: pd.Index, level: float, measure: AmountMeasure) -> Statistic:
    """The contributions, with the arguments of `allocate`."""
    p, measure = 1 - arguments.level(level), arguments.choice(measure, "measure", get_args(AmountMeasure))
    return Statistic(
        lambda model: allocation.contributions(model, p, measure),
        lambda parts: pd.Series(parts, columns, name=measure),
        refit=False,
    )


def _members(groups: Groups, labels: tuple[Hashable, ...]) -> dict[Hashable, list[int]]:
    """The places of each group's columns. The mapping may name other columns too, as a list of all assets would."""
    if not arguments.is_mapping(groups):
        raise TailRiskError(f"groups must be a mapping from each column to its group, not a {type(groups).__name__}.")
    given = dict(groups.items())
    absent = [label for label in labels if pd.isna(given.get(label)) is True]
    if absent:
        raise TailRiskError(
            f"groups has no group for {listed(absent)}. Give every loss column one, as {{column: group}}."
        )
    members: dict[Hashable, list[int]] = {}
    for i, label in enumerate(labels):
        members.setdefault(arguments.label(given[label], f"The group of {label!r}"), []).append(i)
    return members


def _with_subtotals(rows: pd.DataFrame, members: dict[Hashable, list[int]], alone: list[float]) -> pd.DataFrame:
    """The columns' rows by group, with each group's own after them, and last the total's."""
    labels, values = [], []
    for (group, places), figure in zip(members.items(), alone, strict=True):
        part = rows.iloc[places]
        labels += list(part.index)
        values += part.to_numpy().tolist()
        if list(part.index) == [group]:  # the column is its own group
            continue
        if group in rows.index:
            raise TailRiskError(f"The group {group!r} has the name of another row of the table. Rename it.")
        labels.append(group)
        values.append([part["contribution"].sum(), figure])
    index = pd.Index([*labels, rows.index[-1]], tupleize_cols=False)
    return pd.DataFrame([*values, rows.iloc[-1].tolist()], index, rows.columns)


class Decisions(Core):
    """What causes the risk, and what to change."""

    @checked
    def allocate(self, level: float = 0.995, measure: AmountMeasure = "es") -> pd.Series:
        """Euler contributions: each column's mean loss when the total is beyond (or at) its VaR.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        measure : {"es", "var"}
            What to share out.

        Returns
        -------
        Series
            By column; it adds up to the model's own ES or VaR.

        Notes
        -----
        Column i's contribution is ``w_i`` times the derivative of the measure by ``w_i`` [1]_. For ES that is
        ``E[w_i X_i | S >= VaR(level)]``, and for VaR ``E[w_i X_i | S = VaR(level)]``.

        References
        ----------
        .. [1] Tasche, D. (2008). "Capital allocation to business units and sub-portfolios: the Euler principle". In
               Pillar II in the New Basel Accord. Risk Books.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> parts = model.allocate(0.99)
        >>> (parts / model.es(0.99)).round(2).to_dict()  # as the variances, 9 to 16
        {'a': 0.36, 'b': 0.64}
        """
        return allocation_statistic(self.columns, level, measure).of(self._model)

    @checked
    def allocation_table(
        self, level: float = 0.995, measure: AmountMeasure = "es", *, groups: Groups | None = None
    ) -> pd.DataFrame:
        """The contributions beside each column's stand-alone figure.

        Parameters
        ----------
        level, measure
            As for `allocate`.
        groups : mapping, optional
            Each column's desk or segment. The columns are then listed by group, each group followed by a subtotal under
            its own name. Its `stand_alone` figure is that of the group's sum, and so has its own diversification.

        Returns
        -------
        DataFrame
            A row per column and a last one for the total: `contribution`, its `share`, `stand_alone`, and the
            diversification `benefit`, which is their difference. For ES the benefit is never negative.

        Warns
        -----
        AssumptionWarning
            If a stand-alone figure differs by a factor of 1.5 from that of the column fitted alone.
        """
        model = self._model
        members = None if groups is None else _members(groups, model.labels)
        parts, p = self.allocate(level, measure).to_numpy(), 1 - level
        alone = allocation.stand_alone(model, p, measure)
        if measure == "es":  # no column adds more than its own ES, so any excess is numerical error
            alone = np.maximum(alone, parts)
        columns = {"contribution": np.append(parts, parts.sum()), "stand_alone": np.append(alone, alone.sum())}
        table = pd.DataFrame(columns, self._with_total())
        if members is not None:
            figures = [allocation.group_alone(model, places, p, measure, parts, alone) for places in members.values()]
            table = _with_subtotals(table, members, figures)
        table.insert(1, "share", table["contribution"] / (parts.sum() or np.nan))
        return table.assign(benefit=table["stand_alone"] - table["contribution"])

    @checked
    def optimize(
        self,
        measure: TailMeasure | None = None,
        *,
        level: float | None = None,
        x: float | None = None,
        revenue: Revenue | None = None,
        floor: float | None = None,
        budget: float | None = None,
        bounds: Bounds | None = None,
        method: OptimumMethod = "auto",
    ) -> Optimum:
        """The weights, in place of the model's own, that minimise a tail measure.

        Parameters
        ----------
        measure : {"var", "es", "prob"}, optional
            What to minimise. The default is "prob" if `x` is given, and otherwise "var".
        level : float, default 0.995
            The confidence level of "var" or "es".
        x : float, optional
            The amount whose probability of being exceeded is "prob".
        revenue : mapping, list or callable, optional
            What a unit of each column earns, or a function of the array of weights in column order.
        floor : float, optional
            The least revenue.
        budget : float, optional
            The sum of the weights, net of negative ones. It is 1 if there is no revenue floor, and otherwise free.
        bounds : pair, list of pairs or mapping, default (0, None)
            The least and greatest weight of each column. A negative bound allows a short position.
        method : {"auto", "asymptotic", "extreme_risk_index"}
            The accurate optimum; Mitra and Resnick's rule; or the least extreme risk index.

        Returns
        -------
        Optimum

        Notes
        -----
        The weights a minimise the measure of ``sum a_i X_i``, subject to ``revenue(a) >= floor``,
        ``sum a_i = budget`` and the bounds. The asymptotic rule first makes the largest weight least, and then the
        tails of the columns that have it [1]_.

        References
        ----------
        .. [1] Mitra, A. and Resnick, S. I. (2009). "Aggregation of rapidly varying risks and asymptotic
               independence". Advances in Applied Probability 41.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"a": stats.norm(0, 3), "b": stats.norm(0, 4)})
        >>> model.optimize("var", level=0.99).weights.round(2).to_dict()  # inversely as the variances
        {'a': 0.64, 'b': 0.36}
        """
        model = self._model
        measure = arguments.choice(
            ("var" if x is None else "prob") if measure is None else measure, "measure", get_args(TailMeasure)
        )
        method = arguments.choice(method, "method", get_args(OptimumMethod))
        if (measure == "prob") != (x is not None) or x is not None and level is not None:
            raise TailRiskError("Give x= with measure='prob', and level= with 'var' or 'es'.")
        goal = optimum.Goal(
            measure,
            arguments.number(x, "x") if measure == "prob" else 1 - arguments.level(0.995 if level is None else level),
        )
        chosen, rule, cost = optimum.choose(
            model, goal, Admissible.of(model.labels, revenue, floor, budget, bounds), method
        )
        weights, rule_weights = (pd.Series(each.weights, self.columns, name="weight") for each in (chosen, rule))
        return Optimum(weights, chosen.value, rule_weights, rule.value, cost, measure, method)

    @checked
    def reinsurance(
        self,
        first: PerColumn,
        second: PerColumn,
        *,
        level: float = 0.995,
        x: PerColumn | None = None,
        deflators: Factors | None = None,
    ) -> Sharing:
        """Two proportional portfolios of these columns: each one's tail, and how they fail together.

        Parameters
        ----------
        first, second : mapping or list
            The non-negative share that each portfolio takes of each weighted column.
        level : float, default 0.995
            The confidence level of VaR and ES.
        x : float or pair of float, optional
            The thresholds of the joint exceedance. By default, each portfolio's VaR.
        deflators : distribution, mapping or DataFrame, optional
            Bounded random factors that multiply the columns, as for `randomly_weighted`.

        Returns
        -------
        Sharing

        Notes
        -----
        The portfolios are ``sum a_i w_i X_i`` and ``sum b_i w_i X_i``. For independent Gaussian-like columns of one
        scale and weight, ``chi = 0`` and ``chibar = a . b / (|a| |b|)`` [1]_.

        References
        ----------
        .. [1] Farkas, J. and Hashorva, E. (2013). "Tail approximation for reinsurance portfolios of Gaussian-like
               risks". Preprint, University of Lausanne.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.norm()] * 2)
        >>> sharing = model.reinsurance([0.6, 0.8], [0.4, 0.3], level=0.99)
        >>> sharing.dependence["theorem"].round(2).to_dict()
        {'chi': 0.0, 'chibar': 0.96}
        """
        model = self._model
        if deflators is not None:
            model = apply_factors(model, factors_for(model, deflators, "deflators", bounded=True))
        shares = np.column_stack(
            [arguments.by_column(v, model.labels, name) for name, v in (("first", first), ("second", second))]
        )
        if shares.max() > (1 if np.isscalar(first) and np.isscalar(second) else 10):
            warn(
                DataWarning(
                    "first and second are the shares of two proportional portfolios, but one is "
                    f"{number(shares.max())}. For an excess-of-loss cover, use net(), ceded() or layer_table() with "
                    "pdtail.Layer(attachment, limit).",
                    code="shares-too-large",
                )
            )
        thresholds = None if x is None else arguments.by_column(x, ("first", "second"), "x")
        figures, joint = sharing.portfolios(model, shares, 1 - arguments.level(level), thresholds)
        chi, chibar, verdict = sharing.by_theorem(model, shares)
        dependence = np.column_stack([[chi, chibar], sharing.from_data(model, shares)[:6].reshape(2, 3)])
        return Sharing(
            pd.DataFrame(figures, ["first", "second"], ["var", "es", "threshold", "prob"]),
            joint,
            pd.DataFrame(dependence, ["chi", "chibar"], ["theorem", "estimate", "lower", "upper"]),
            verdict.word,
            verdict.why,
        )

    @checked
    def randomly_weighted(self, factors: Factors) -> Self:
        """The model in which each column is multiplied by a random factor that is independent of the losses.

        Parameters
        ----------
        factors : distribution, mapping or DataFrame
            One non-negative scipy.stats distribution, drawn separately for each column; a mapping from column to
            a number, a distribution or a list of scenarios; or a DataFrame whose rows are equally likely scenarios
            of all factors together. A column that is not named keeps the factor 1.

        Returns
        -------
        TailModel
            Its method "first_order" is Pyrylä's sum of the products' tails.

        Notes
        -----
        A factor is drawn once for each draw from this model: for each claim before `compound`, and for each period
        after it. Inflation moves all of a year's claims together, so it belongs on the model of the year.

        The total becomes ``S = sum T_i w_i X_i``, with factors ``T_i``. For independent subexponential columns and
        light enough factors, ``P(S > x) ~ sum P(T_i w_i X_i > x)``, however the factors depend on each other [1]_.

        References
        ----------
        .. [1] Pyrylä, A. (2020). "Asymptotics of Randomly Weighted Sums of Heavy-Tailed Random Variables". Master's
               thesis, University of Helsinki.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> round(model.randomly_weighted(stats.uniform()).prob(10, method="first_order"), 4)  # E[T**2] / 10**2
        0.0033
        """
        return self._derived(apply_factors(self._model, factors_for(self._model, factors, "factors")))

    @checked
    def var_bounds(self, level: float = 0.995) -> VarBounds:
        """The best and worst VaR that any dependence between these margins could give.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.

        Returns
        -------
        VarBounds
            The pair ``(best, worst)``.

        Notes
        -----
        These are the infimum and the supremum of ``VaR(sum w_i X_i)`` over all copulas, found by the rearrangement
        algorithm [1]_. The worst is at least ``sum VaR(w_i X_i)``, the value when the columns move together.

        References
        ----------
        .. [1] Embrechts, P., Puccetti, G. and Rüschendorf, L. (2013). "Model uncertainty and VaR aggregation".
               Journal of Banking and Finance 37.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2)
        >>> round(model.var_bounds(0.99).worst, 1)  # twice a column's VaR at 0.995
        28.3
        """
        return VarBounds(*bounds.var_bounds(self._model, 1 - arguments.level(level)))

    @checked
    def layer_loss(self, attachment: float, limit: float = np.inf) -> pd.Series:
        """The expected loss of the excess-of-loss layer "`limit` in excess of `attachment`".

        Parameters
        ----------
        attachment : float
            The loss at which the layer starts to pay.
        limit : float, default infinity
            The most that it pays.

        Returns
        -------
        Series
            For a layer on each weighted column and, under "total", on the total.

        Notes
        -----
        ``E[min(max(X - attachment, 0), limit)]`` is the integral of ``P(X > x)`` from ``attachment`` to
        ``attachment + limit`` [1]_.

        References
        ----------
        .. [1] Embrechts, P., Klüppelberg, C. and Mikosch, T. (1997). "Modelling Extremal Events for Insurance and
               Finance". Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # P(S > x) = 1 / x**2
        >>> model.layer_loss(10, 10).round(3).to_dict()  # 1/10 - 1/20
        {'fire': 0.05, 'total': 0.05}
        """
        attachment, limit = arguments.number(attachment, "attachment"), arguments.number(limit, "limit", infinite=True)
        if attachment < 0 or limit <= 0:
            raise TailRiskError(
                f"attachment must not be negative and limit must be positive; got {attachment:g} and {limit:g}."
            )
        return pd.Series(layer_losses(self._model, attachment, limit), self._with_total(), name="layer_loss")
