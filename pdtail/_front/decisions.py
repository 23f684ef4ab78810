"""Allocation, choice of weights, reinsurance and bounds."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._decisions import allocation, bounds, layers, optimum, sharing
from pdtail._decisions.constraints import Admissible
from pdtail._errors import TailRiskError
from pdtail._front.core import Core
from pdtail._front.results import Optimum, Sharing
from pdtail._models.randomly_weighted import RandomlyWeighted


class VarBounds(NamedTuple):
    """The result of `TailModel.var_bounds`.

    Attributes
    ----------
    best, worst : float
        The least and the greatest VaR.
    """

    best: float
    worst: float


class Decisions(Core):
    """What causes the risk, and what to change."""

    def allocate(self, level: float = 0.995, measure: str = "es") -> pd.Series:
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
        """
        p, measure = 1 - arguments.level(level), arguments.choice(measure, "measure", ("es", "var"))
        return pd.Series(allocation.contributions(self._model, p, measure), self.columns, name=measure)

    def allocation_table(self, level: float = 0.995, measure: str = "es") -> pd.DataFrame:
        """The contributions beside each column's stand-alone figure.

        Parameters
        ----------
        level, measure
            As for `allocate`.

        Returns
        -------
        DataFrame
            A row per column and a last one for the total: `contribution`, its `share`, `stand_alone`, and the
            diversification `benefit`, which is their difference.
        """
        parts = self.allocate(level, measure).to_numpy()
        parts, alone = (np.append(v, v.sum()) for v in (parts, allocation.stand_alone(self._model, 1 - level, measure)))
        table = {
            "contribution": parts,
            "share": parts / (parts[-1] or np.nan),
            "stand_alone": alone,
            "benefit": alone - parts,
        }
        return pd.DataFrame(table, self._with_total())

    def optimize(
        self,
        measure: str | None = None,
        *,
        level: float | None = None,
        x: float | None = None,
        revenue: Any = None,
        floor: float | None = None,
        budget: float | None = None,
        bounds: Any = None,
        method: str = "auto",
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
            The sum of the weights. It is 1 if there is no revenue floor, and otherwise free.
        bounds : pair, list of pairs or mapping, default (0, None)
            The least and greatest weight of each column; neither may be negative.
        method : {"auto", "asymptotic", "extreme_risk_index"}
            The accurate optimum; Mitra and Resnick's rule; or the least extreme risk index.

        Returns
        -------
        Optimum
        """
        model = self._model
        measure = arguments.choice(
            ("var" if x is None else "prob") if measure is None else measure, "measure", ("var", "es", "prob")
        )
        method = arguments.choice(method, "method", ("auto", "asymptotic", "extreme_risk_index"))
        if (measure == "prob") != (x is not None) or x is not None and level is not None:
            raise TailRiskError("Give x= with measure='prob', and level= with 'var' or 'es'.")
        goal = optimum.Goal(
            measure,
            arguments.number(x, "x") if measure == "prob" else 1 - arguments.level(0.995 if level is None else level),
        )
        chosen, rule, cost = optimum.choose(
            model, goal, Admissible.of(model.labels, revenue, floor, budget, bounds), method
        )
        weights = (pd.Series(a, self.columns, name="weight") for a in (chosen[0], rule[0]))
        return Optimum(next(weights), chosen[1], next(weights), rule[1], cost, measure, method)

    def reinsurance(
        self, first: Any, second: Any, *, level: float = 0.995, x: Any = None, deflators: Any = None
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
        """
        model = (
            self._model if deflators is None else RandomlyWeighted.of(self._model, deflators, "deflators", bounded=True)
        )
        shares = np.column_stack(
            [arguments.by_column(v, model.labels, name) for name, v in (("first", first), ("second", second))]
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

    def randomly_weighted(self, factors: Any) -> Self:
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
            Its method "auto" simulates, and "first_order" is Pyrylä's sum of the products' tails.
        """
        return self._of(RandomlyWeighted.of(self._model, factors, "factors"), self._notes)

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
        """
        return VarBounds(*bounds.var_bounds(self._model, 1 - arguments.level(level)))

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
        """
        attachment, limit = arguments.number(attachment, "attachment"), arguments.number(limit, "limit", infinite=True)
        if attachment < 0 or limit <= 0:
            raise TailRiskError(
                f"attachment must not be negative and limit must be positive; got {attachment:g} and {limit:g}."
            )
        return pd.Series(layers.layer_losses(self._model, attachment, limit), self._with_total(), name="layer_loss")
