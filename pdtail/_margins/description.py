"""One column's line in the table of margins."""

from typing import Any

from pdtail._margins.ensemble import Averaged
from pdtail._margins.goodness import anderson_darling
from pdtail._margins.series import SeriesFit
from pdtail._margins.tail import Tail

MARGIN_FIELDS = [
    *("family", "threshold", "exceedances", "xi", "xi_se", "scale", "scale_se", "tail_class"),
    *("family_weight", "family_shape", "family_scale", "ad_statistic", "p_value"),
]


def describe(fit: SeriesFit, averaged: Averaged | None) -> dict[str, Any]:
    """The Pareto fit, and the leading family's fit at the same threshold."""
    if averaged is None:
        return {"family": "constant" if fit.sample.is_constant else "empirical", "exceedances": 0}
    weights = averaged.family_weights if fit.family == "auto" else {fit.family: 1.0}
    family, pareto = max(weights, key=weights.__getitem__), fit.pareto
    own = fit.tail if family == fit.tail.family else Tail.fit(fit.sample, pareto.threshold, family)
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
