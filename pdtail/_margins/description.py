"""One series' lines in the tables of margins and of thresholds."""

from typing import Any

import numpy as np

from pdtail._margins.goodness import anderson_darling
from pdtail._margins.hazard.smooth import SmoothTail
from pdtail._margins.series import SeriesFit
from pdtail._margins.tail import Tail
from pdtail._margins.threshold import above_break, can_fit

MARGIN_FIELDS = [
    *("family", "threshold", "exceedances", "xi", "xi_se", "scale", "scale_se", "tail_class"),
    *("family_weight", "family_shape", "family_scale", "ad_statistic", "p_value"),
]
THRESHOLD_FIELDS = ["threshold", "exceedances", "xi", "xi_se", "scale", "p_value", "chosen", "weight", "local_shape"]


def summary_fit(fit: SeriesFit, smooth: SmoothTail) -> Tail:
    """The one Pareto fit that describes a series' tail."""
    if fit.family != "auto" or fit.threshold is not None:
        return fit.pareto
    return above_break(fit.sample, smooth.breaks[0], smooth.break_at(0.5))


def describe(fit: SeriesFit, smooth: SmoothTail | None) -> dict[str, Any]:
    """The Pareto fit, and the leading family's fit at the same threshold."""
    if smooth is None:
        return {"family": "constant" if fit.sample.is_constant else "empirical", "exceedances": 0}
    weights = smooth.family_weights if fit.family == "auto" else {fit.family: 1.0}
    family, pareto = max(weights, key=weights.__getitem__), summary_fit(fit, smooth)
    own = pareto if family == "gpd" else Tail.fit(fit.sample, pareto.threshold, family)
    return {
        "family": family,
        "threshold": pareto.threshold,
        "exceedances": pareto.exceedances,
        "xi": pareto.xi,
        "scale": pareto.scale,
        "family_weight": weights[family],
        "family_shape": own.xi,
        "family_scale": own.scale,
        **dict(
            zip(
                ("xi_se", "scale_se", "ad_statistic", "p_value"),
                (*pareto.standard_errors, *anderson_darling(own)),
                strict=True,
            )
        ),
    }


def _fitted(tail: Tail) -> tuple[float, ...]:
    return tail.threshold, tail.exceedances, tail.xi, tail.standard_errors[0], tail.scale, anderson_darling(tail)[1]


def candidates(fit: SeriesFit) -> list[tuple[Any, ...]]:
    """The thresholds among which a single family's is chosen."""
    chosen = [fit.threshold is None and tail is fit.choice.tail for tail in fit.choice.candidates]
    return [(*_fitted(t), yes, float(yes), np.nan) for t, yes in zip(fit.choice.candidates, chosen, strict=True)]


def breaks(fit: SeriesFit, smooth: SmoothTail) -> list[tuple[Any, ...]]:
    """The thresholds over which the default averages."""
    sample, (thresholds, weights), rows = fit.sample, smooth.breaks, []
    chosen = summary_fit(fit, smooth).threshold if fit.threshold is None else np.nan
    weight = dict(zip(thresholds, weights, strict=True))
    for u in np.union1d(thresholds, [] if np.isnan(chosen) else [chosen]):
        too_few = (u, round(sample.exceedances(u, as_recorded=True)[1].sum()), *[np.nan] * 4)
        shape = smooth.local_shape(-np.log(sample.sf(np.array([u]))))[0, 0]
        pareto = _fitted(Tail.fit(sample, u)) if u == chosen or can_fit(sample, u) else too_few
        rows.append((*pareto, bool(u == chosen), weight.get(u, 0.0), shape))
    return rows
