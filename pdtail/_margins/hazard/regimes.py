"""The textbook shapes of the log scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp

from pdtail._core.numerics import Array
from pdtail._margins.hazard.constants import GAUSSIAN_DEVIATION, HEAVY_PARETO, LIGHT_PARETO, WIDE_PARETO, Constants

FAMILY_OF = np.array(["gpd"] * 4 + ["lognormal", "weibull", "gaussian"])


def shapes(depth: Array) -> tuple[Array, Array]:
    """Each regime's log scale is the first of these plus its parameter times the second. Regimes are axis -2."""
    z, log, zero = -ndtri_exp(-depth), np.log(depth), np.zeros_like(depth)
    mills = z * z / 2 - depth
    return np.stack([*[zero] * 4, mills, -log, mills], axis=-2), np.stack([*[depth] * 4, z, log, z], axis=-2)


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
            ]
        )[:, None, None]
        return cls(weight / weight.sum(), mean, deviation**2)
