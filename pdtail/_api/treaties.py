"""Exceedance curves, and reinsurance."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from pdtail._api.calls import checked
from pdtail._api.core import Core
from pdtail._core import arguments
from pdtail._core.arguments.types import MethodName, Several
from pdtail._core.errors import TailRiskError
from pdtail._insurance.layer import Layer
from pdtail._insurance.reinsurance import apply_layers
from pdtail._insurance.treaty import Treaty, checked_layers
from pdtail._risk import intervals, pricing
from pdtail._risk.measures.exceedance import CURVES, exceedance_curves

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 200)


class Treaties(Core):
    """The questions of catastrophe modelling and reinsurance."""

    def _treaty(self, layers: Sequence[object], is_net: bool) -> Treaty:
        return Treaty.of(checked_layers(layers), self._model.before_summing.labels, is_net)

    @checked
    def exceedance(
        self,
        return_periods: float | Several = RETURN_PERIODS,
        method: MethodName = "auto",
        *,
        confidence: float | None = 0.95,
    ) -> pd.DataFrame:
        """The losses that a period's total, and its largest event, exceed once in so many periods.

        Parameters
        ----------
        return_periods : float or list of float, default (2, 5, 10, 25, 50, 100, 200)
            Each above 1. A return period of 200 is the level 0.995.
        method : str, default "auto"
            As for `var`. A theorem applies to the total only.
        confidence : float or None, default 0.95
            Of the intervals, which are given where there is a fit. None leaves them out, which is faster.

        Returns
        -------
        DataFrame
            A row per return period: `aep` and `aep_tvar` for the total, and `oep` and `oep_tvar` for the largest
            event; then their intervals, as `aep_lower` and `aep_upper`.

        Notes
        -----
        At return period T, `aep` is the total's VaR at level ``1 - 1 / T``, and `aep_tvar` its expected shortfall.
        The largest event M has ``P(M <= x) = E[F(x) ** N]``, for N events of distribution F. Net or ceded, it is
        taken after the per-event layers with their aggregate terms. A stop loss pays for no one event, and is left out.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"storm": stats.pareto(2)}).compound(0.5)
        >>> round(float(year.exceedance(200).loc[200, "oep"]), 1)  # about the square root of 0.5 * 200
        10.0
        """
        model, periods = self._model, arguments.numbers(return_periods, "return_periods")
        least = float(periods.min())
        if least <= 1:
            hint = f" For the level {least:g}, it is {1 / (1 - least):.6g}." if 0.5 <= least < 1 else ""
            raise TailRiskError(f"A return period must be above 1, not {least:g}.{hint}")
        index = pd.Index(periods if (periods % 1).any() else periods.astype(np.int64), name="return_period")
        estimate = exceedance_curves(model, 1 / periods, method)
        table = pd.DataFrame(estimate.T, index, CURVES)
        if confidence is not None and model.evidence.has_fit:
            confidence = arguments.level(confidence, "confidence")
            count = intervals.resample_count(None, confidence)
            curves = partial(exceedance_curves, p=1 / periods, method=method)
            ends = intervals.resampled(model, curves, estimate, confidence, count, refit=method != "auto")
            ends[:, :2] = np.minimum(ends[:, :2], model.ceiling)
            ends[:, 1::2] = np.maximum(ends[:, 1::2], ends[:, ::2])  # no tail mean is below its quantile
            for name, (low, high) in zip(CURVES, ends.swapaxes(0, 1), strict=True):
                table[f"{name}_lower"], table[f"{name}_upper"] = low, high
        return table

    @checked
    def net(self, *layers: Layer | Sequence[Layer]) -> Self:
        """The model of what is left after reinsurance. Nothing is refitted.

        Parameters
        ----------
        *layers : Layer
            Those on single columns apply first, then those on several and on the total, and last the stop losses; for
            another order, call `net` again. Aggregate terms and stop losses need a model of a period, such as
            `compound` gives.

        Returns
        -------
        TailModel
            With the same columns. A layer on the total is shared among them in proportion to their losses.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> claim = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # VaR at 0.99 is 10
        >>> round(claim.net(pdtail.Layer(5, 3)).var(0.99), 3)
        7.0
        """
        return self._derived(apply_layers(self._model, self._treaty(layers, is_net=True)))

    @checked
    def ceded(self, *layers: Layer | Sequence[Layer]) -> Self:
        """The model of what reinsurance pays. With the same `rng`, its samples and those of `net` add up to the gross.

        Parameters
        ----------
        *layers : Layer
            As for `net`. ``Layer(deductible, limit)`` also gives what a policy with those terms pays.

        Returns
        -------
        TailModel
        """
        return self._derived(apply_layers(self._model, self._treaty(layers, is_net=False)))

    @checked
    def layer_table(
        self,
        *layers: Layer | Sequence[Layer],
        level: float = 0.995,
        confidence: float | None = 0.95,
        reinstatement_rate: float | Several = 1.0,
    ) -> pd.DataFrame:
        """What each layer of a programme costs and saves, per period; or per row, on a model of one row.

        Parameters
        ----------
        *layers : Layer
            As for `net`.
        level : float, default 0.995
            Of the VaR in `capital_saved`.
        confidence : float or None, default 0.95
            Of the interval of the expected loss. None leaves it out, which is faster.
        reinstatement_rate : float or list of float, default 1
            The price of reinstating the whole limit, as a multiple of the premium; or the price of the first
            reinstatement, of the second, and so on. Unlimited reinstatements are free.

        Returns
        -------
        DataFrame
            A row per layer: its `expected_loss`, with `expected_loss_lower` and `expected_loss_upper`; its `std`;
            `prob_attach`, that it pays anything, and `prob_exhaust`, that it pays all it can; the pure `premium`;
            the `burning_cost`, which is its mean payment for the observed rows; and `capital_saved`, the fall in VaR
            from adding it to the other layers.

        Notes
        -----
        With payments R, k reinstatements and a placed limit L, the premium is
        ``E[R] / (1 + reinstatement_rate * E[min(R, k L)] / L)`` [1]_.

        References
        ----------
        .. [1] Sundt, B. (1991). "On excess of loss reinsurance with reinstatements". Bulletin of the Swiss
               Association of Actuaries.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> year = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)}).compound(10)
        >>> round(float(year.layer_table(pdtail.Layer(5, 5))["expected_loss"].iloc[0]), 3)  # 10 * (1 / 5 - 1 / 10)
        1.0
        """
        model, treaty = self._model, self._treaty(layers, is_net=True)
        rates = arguments.numbers(reinstatement_rate, "reinstatement_rate")
        if rates.min() < 0:
            raise TailRiskError(f"reinstatement_rate must not be negative; got {rates.min():g}.")
        rate = rates if np.ndim(reinstatement_rate) else float(rates[0])
        figures = pricing.layer_figures(model, treaty, 1 - arguments.level(level), rate)
        table = pd.DataFrame(figures, pd.Index(map(str, treaty.layers), name="layer"), pricing.FIELDS)
        if confidence is not None:
            confidence = arguments.level(confidence, "confidence")
            count = intervals.resample_count(None, confidence)
            ends = intervals.resampled(
                model, lambda each: pricing.expected_losses(each, treaty), figures[:, 0], confidence, count, refit=False
            )
            for place, (name, values) in enumerate(zip(("lower", "upper"), np.maximum(ends, 0), strict=True), start=1):
                table.insert(place, f"expected_loss_{name}", values)
        return table
