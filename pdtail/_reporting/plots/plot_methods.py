"""The plots that a model and the accessor offer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, Unpack

from pdtail._api.analysis import Analysis
from pdtail._api.calls import with_fit_options
from pdtail._api.options import FitOptions
from pdtail._core.arguments.types import AmountMeasure, Horizons, Numbers, Periods, Rates
from pdtail._core.errors import collect, require
from pdtail._reporting.plots import answers, dependence, margins
from pdtail._reporting.plots.style import axes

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
            raise TypeError(
                f"Unknown option {next(iter(options))!r}: the model is fitted already. Give it to pdtail.fit."
            )
        return self._source(options)

    @with_fit_options
    def tail(self, *, confidence: float | None = 0.95, ax: Axes | None = None, **options: Unpack[FitOptions]) -> Axes:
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

    @with_fit_options
    def exceedance(
        self,
        return_periods: Numbers | None = None,
        *,
        confidence: float | None = 0.95,
        ax: Axes | None = None,
        **options: Unpack[FitOptions],
    ) -> Axes:
        """A period's total and its largest event by return period, with bands where there is a fit.

        Parameters
        ----------
        return_periods : list of float, optional
            By default from 2 to as far as the model reaches.
        confidence : float or None, default 0.95
            Of the bands; None leaves them out.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        with collect() if return_periods is None else nullcontext():
            periods = answers.return_periods(model) if return_periods is None else return_periods
            table = model.exceedance(periods, confidence=confidence).sort_index()
        return answers.exceedance(axes(ax), table, model._model.unit)

    @with_fit_options
    def hill(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]) -> Axes:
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

    @with_fit_options
    def mean_excess(
        self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]
    ) -> Axes:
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

    @with_fit_options
    def threshold_stability(
        self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]
    ) -> Axes:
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

    @with_fit_options
    def local_shape(
        self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]
    ) -> Axes:
        """The default fit's shape by rarity, with its band: level for a Pareto tail, and falling for a lognormal one.

        Parameters
        ----------
        column : label, optional
            The column; by default the total.
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return margins.local_shape(axes(ax), model, column)

    @with_fit_options
    def qq(self, column: Hashable | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]) -> Axes:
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

    @with_fit_options
    def chi(
        self, pair: Sequence[Hashable] | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]
    ) -> Axes:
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

    @with_fit_options
    def spectral_measure(
        self, pair: Sequence[Hashable] | None = None, *, ax: Axes | None = None, **options: Unpack[FitOptions]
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

    @with_fit_options
    def q(self, *, ax: Axes | None = None, **options: Unpack[FitOptions]) -> Axes:
        """Q by level, against its limit.

        Parameters
        ----------
        ax, **options
            See `Plots`.
        """
        model = self._front(options)
        return dependence.q(axes(ax), model)

    @with_fit_options
    def compare(self, level: float = 0.995, *, ax: Axes | None = None, **options: Unpack[FitOptions]) -> Axes:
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

    @with_fit_options
    def ruin(
        self,
        capital: Numbers | None = None,
        horizon: Horizons = 1,
        *,
        premium: Numbers = 0,
        rates: Rates = 0,
        periods: Periods = "rows",
        ax: Axes | None = None,
        **options: Unpack[FitOptions],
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

    @with_fit_options
    def allocation(
        self,
        level: float = 0.995,
        measure: AmountMeasure = "es",
        *,
        ax: Axes | None = None,
        **options: Unpack[FitOptions],
    ) -> Axes:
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
