"""The plots that a model and the accessor offer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pdtail._errors import require
from pdtail._front.analysis import Analysis
from pdtail._plotting import answers, dependence, margins
from pdtail._plotting.style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plots:
    """``model.plot`` and ``frame.tail_risk.plot``.

    Every method draws on the matplotlib Axes `ax`, or on new ones, and returns them. On a frame, each also takes the
    `options` of `pdtail.fit`.
    """

    def __init__(self, source: Callable[[Mapping[str, Any]], Analysis], *, takes_options: bool) -> None:
        self._source, self._takes_options = source, takes_options

    def _front(self, options: Mapping[str, Any]) -> Analysis:
        require("matplotlib", "plot")
        if options and not self._takes_options:
            raise TypeError(f"Unknown option {next(iter(options))!r}: the model is fitted already.")
        return self._source(options)

    def tail(self, *, confidence: float | None = 0.95, ax: Axes | None = None, **options: Any) -> Axes:
        """The total's tail, with its band and the data.

        Parameters
        ----------
        confidence : float or None, default 0.95
            Of the band; None leaves it out.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return answers.tail(axes(ax), model, confidence)

    def hill(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Hill's estimate by the number of values used; a plateau suggests a Pareto tail.

        Parameters
        ----------
        column : label, optional
            The column; by default the total.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return margins.hill(axes(ax), model, column)

    def mean_excess(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The mean excess by threshold; a rising line suggests a Pareto tail.

        Parameters
        ----------
        column : label, optional
            The column; by default the total.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return margins.mean_excess(axes(ax), model, column)

    def threshold_stability(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The Pareto shape by threshold; it should be level above the chosen one.

        Parameters
        ----------
        column : label, optional
            The column; by default the total.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return margins.threshold_stability(axes(ax), model, column)

    def qq(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The largest values against the model's quantiles.

        Parameters
        ----------
        column : label, optional
            The column; by default the total.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return margins.qq(axes(ax), model, column)

    def chi(self, pair: Sequence[Hashable] | None = None, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The coefficients chi and chibar of two columns, by level.

        Parameters
        ----------
        pair : two labels, optional
            The columns; by default the two with the largest VaR.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return dependence.chi(axes(ax), model, pair)

    def spectral_measure(
        self, pair: Sequence[Hashable] | None = None, *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """How two columns' largest rows are split between them; mass at the ends means separate extremes.

        Parameters
        ----------
        pair : two labels, optional
            The columns; by default the two with the largest VaR.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return dependence.spectral_measure(axes(ax), model, pair)

    def q(self, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Q by level, against its limit.

        Parameters
        ----------
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return dependence.q(axes(ax), model)

    def compare(self, level: float = 0.995, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Every method's VaR, coloured by whether its assumptions hold.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        ax, **options
            See `Plots`.
        """
        table = self._front(options).compare(level)
        return answers.compare(axes(ax), table, level)

    def ruin(
        self,
        capital: Any = None,
        horizon: int | Sequence[int] = 1,
        *,
        premium: Any = 0,
        rates: Any = 0,
        periods: str = "rows",
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """The probability of ruin by initial capital, a line per horizon.

        Parameters
        ----------
        capital : list of float, optional
            By default, from zero to where ruin has probability 0.1%.
        horizon, premium, rates, periods
            As for `TailModel.ruin`.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return answers.ruin(axes(ax), model, capital, horizon, {"premium": premium, "rates": rates, "periods": periods})

    def allocation(self, level: float = 0.995, measure: str = "es", *, ax: Axes | None = None, **options: Any) -> Axes:
        """Each column's contribution beside its stand-alone figure.

        Parameters
        ----------
        level, measure
            As for `TailModel.allocate`.
        ax, **options
            See `Plots`.
        """
        table = self._front(options).allocation_table(level, measure)
        return answers.allocation(axes(ax), table, level, measure)
