"""The textbook shapes of the log scale, and the prior over them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp

from pdtail._core.numerics import Array
from pdtail._margins.hazard.constants import (
    GAUSSIAN_DEVIATION,
    HEAVY_PARETO,
    LIGHT_PARETO,
    TAPER_FALL,
    TAPERED,
    TAPERED_ROWS,
    WIDE_PARETO,
    Constants,
)

_PARETO_REGIMES = 4
# A tapered regime is a Pareto tail up to its taper, and is reported as one.
FAMILY_OF = np.array(["gpd"] * _PARETO_REGIMES + ["lognormal", "weibull", "gaussian"] + ["gpd"] * len(TAPERED_ROWS))
IS_PARETO = np.arange(len(FAMILY_OF)) < _PARETO_REGIMES
IS_TAPERED = ~IS_PARETO & (FAMILY_OF == "gpd")


def shapes(depth: Array, end: Array) -> tuple[Array, Array]:
    """Each regime's log scale is the first of these plus its parameter times the second.

    `end` is the depth of the largest loss. Axes of `depth`: series, depth; of the results: series, regime, depth.
    """
    z, log, zero = -ndtri_exp(-depth), np.log(depth), np.zeros_like(depth)
    mills = z * z / 2 - depth
    # A tail that is cut off at some depth never gets further than that in the law that it would have followed.
    reached = [-np.logaddexp(-depth, np.log(rows) - end) for rows in TAPERED_ROWS]
    falls = [TAPER_FALL * np.expm1((each - depth) / TAPER_FALL) for each in reached]
    return (
        np.stack([*[zero] * _PARETO_REGIMES, mills, -log, mills, *falls], axis=-2),
        np.stack([*[depth] * _PARETO_REGIMES, z, log, z, *reached], axis=-2),
    )


@dataclass(frozen=True, eq=False)
class Prior:
    """Normal priors of the regimes' parameters, and their weights. Axes: series, source, regime.

    A series that stands alone has one source; what other columns show is a second.
    """

    weight: Array
    mean: Array
    variance: Array

    @classmethod
    def of(cls, c: Constants) -> "Prior":
        """What is assumed of any series."""
        weight, mean, deviation = np.transpose(
            [
                (1, c.pareto_mean, c.pareto_deviation),
                (c.light_weight, *LIGHT_PARETO),
                (c.heavy_weight, *HEAVY_PARETO),
                WIDE_PARETO,
                (c.lognormal_weight, c.lognormal_mean, c.lognormal_deviation),
                (c.weibull_weight, c.weibull_mean, c.weibull_deviation),
                (c.gaussian_weight, 0, GAUSSIAN_DEVIATION),
                *[TAPERED] * len(TAPERED_ROWS),
            ]
        )[:, None, None]
        return cls(weight / weight.sum(), mean, deviation**2)
