"""Stresses, and the model given a column's tail."""

from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np

from pdtail._aggregation.conditioning import Condition, conditioned
from pdtail._aggregation.derived import TOTAL
from pdtail._api.calls import checked
from pdtail._api.core import Core
from pdtail._api.fitting import fitted_with_columns
from pdtail._core import arguments
from pdtail._core.arguments.types import PerColumn, StatsmodelsCopula
from pdtail._core.errors import TailRiskError, collect, noting, warn
from pdtail._core.numerics import Array
from pdtail._risk.measures.reach import check_reach
from pdtail._risk.stress import Stress, stressed, unheld_columns
from pdtail.copulas import Copula
from pdtail.copulas._table import as_copula


def _factors(
    given: PerColumn | None, lines: Sequence[Hashable], unheld: Sequence[Hashable], name: str
) -> tuple[Array, dict[Hashable, float]]:
    """Each line's factor, which is 1 unless it is named; and the weights that are given to `unheld` columns."""
    if not arguments.is_mapping(given):
        return arguments.by_column(1.0 if given is None else given, lines, name), {}
    if list(given.keys()) == [TOTAL] and TOTAL not in (*lines, *unheld):
        return arguments.by_column(given[TOTAL], lines, name), {}
    labels = list(given.keys())
    arguments.known(labels, [*lines, *unheld], name)
    named = dict(zip(labels, arguments.by_column(given, labels, name), strict=True))
    return np.array([named.get(line, 1.0) for line in lines]), {k: named[k] for k in unheld if named.get(k, 0) != 0}


class WhatIf(Core):
    """The same model in other circumstances."""

    @checked
    def stress(
        self,
        *,
        scale: PerColumn | None = None,
        frequency: PerColumn | None = None,
        copula: Copula | StatsmodelsCopula | None = None,
    ) -> Self:
        """The same model with larger claims, more of them, or another dependence. Nothing is refitted.

        The change is made at the claim, beneath the model's periods and layers. So a retention stays where it is
        while the claims grow.

        Parameters
        ----------
        scale : float or mapping, optional
            Multiplies the gross losses: of all the columns, or of those named. 0 takes a column out, and a negative
            number reverses a holding. For a column of weight zero, it is the weight that the column gets. That column,
            and a reversed one, had no tail in the model, so theirs are fitted now.
        frequency : float or mapping, optional
            Multiplies the mean number of claims in a period: of all the lines, or of those named. A claim counts for
            the line of its largest loss.
        copula : pdtail.copulas.Copula, optional
            Joins the columns of a claim, each of which keeps its distribution.

        Returns
        -------
        TailModel
            Columns that had a weight of zero come last.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> claim = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})
        >>> ceded = claim.compound(10).ceded(pdtail.Layer(5, 5))
        >>> round(ceded.stress(scale=1.1).mean() / ceded.mean(), 2)  # 10% inflation costs this layer 21%
        1.21
        """
        source = self._model.source
        sizes, added = _factors(scale, source.labels, unheld_columns(source), "scale")
        counts, _ = _factors(frequency, source.labels, [], "frequency")
        if counts.min() < 0:
            raise TailRiskError(f"frequency must not be negative, and is for {source.labels[counts.argmin()]!r}.")
        for name, is_left in (("scale", sizes.any() or added), ("frequency", counts.any())):
            if not is_left:
                raise TailRiskError(f"{name} is 0 for every column, which leaves no loss. For no change, give 1.")

        joined_by = None if copula is None else as_copula(copula)
        with collect() as notes:
            wider = fitted_with_columns(source.fits, added) if added and source.fits else None
            model = stressed(self._model, Stress(sizes, counts, joined_by, added, wider))
        known = {(note.code, note.column) for note in self._notes}
        notes = [note for note in notes if (note.code, note.column) not in known]
        for note in notes:
            warn(note)
        return self._derived(model, notes)

    @checked
    def given(self, column: Hashable, level: float) -> Self:
        """The model given that one column is beyond its own VaR.

        Its `var` is the CoVaR of the total, and its `mean` the total's expected loss when that column is in trouble.
        `allocate`, `sample` and `layer_loss` show what the other columns then do.

        Parameters
        ----------
        column : label
            A loss column, a line of a period, or "total". Its loss is that in this model: after weights and layers.
        level : float
            The confidence level of that column's VaR.

        Returns
        -------
        TailModel

        Notes
        -----
        It is the distribution of the columns given ``X_i > VaR_i(level)`` [1]_. Where that VaR is an atom, the outcomes
        at it count in part, so that the condition has probability ``1 - level``.

        References
        ----------
        .. [1] Girardi, G. and Ergün, A. T. (2013). "Systemic risk measurement: Multivariate GARCH estimation of CoVaR".
               Journal of Banking and Finance 37.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> lines = {"a": stats.norm(), "b": stats.norm()}
        >>> model = pdtail.TailModel.from_distributions(lines, pdtail.copulas.Gaussian(0.5))
        >>> round(model.given("a", 0.99).mean(), 2)  # 1.5 times the expected shortfall of "a"
        4.0
        """
        condition = Condition.of(self._model, column, 1 - arguments.level(level))
        with noting() as notes:
            check_reach(self._model, np.array([condition.p]))
        return self._derived(conditioned(self._model, condition), notes)
