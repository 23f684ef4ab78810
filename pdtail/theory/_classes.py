"""The classes of heavy-tailed distributions, as in section 2 of Pyrylä's thesis on randomly weighted sums."""

from dataclasses import dataclass

import numpy as np

from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.distributions.law import Law

PARETO, SUBEXPONENTIAL, LIGHT, BOUNDED, UNDECIDED = "Pareto-type", "subexponential", "light", "bounded", "undecided"


@dataclass(frozen=True)
class TailProperties:
    """What kind of upper tail a distribution has.

    Attributes
    ----------
    tail_class : str
        "Pareto-type", "subexponential" (in the Gumbel domain), "light" or "bounded".
    classes : frozenset of str
        Those of "R" (regularly varying), "L" (long-tailed), "D" (dominatedly varying), "S" (subexponential) and "A"
        (subexponential, and not slowly varying) to which it belongs.
    lower_index, upper_index : float
        The Matuszewska indices: both alpha for a Pareto-type tail, and infinite for a lighter one.
    gaussian_like : bool
        Whether the tail falls like ``exp(-c * x**2)``.
    """

    tail_class: str
    classes: frozenset[str]
    lower_index: float
    upper_index: float
    gaussian_like: bool = False


def _local_shape(margin: Law, depth: float) -> float:
    """The generalised Pareto shape that matches the quantiles about `depth`."""
    step = depth / 8
    with np.errstate(all="ignore"):
        x = margin.isf(np.exp(-depth + step * np.array([1, 0, -1])))
        return float(np.log((x[2] - x[1]) / (x[1] - x[0])) / step) if x[2] < 1e250 else np.nan


def properties_of(margin: Law) -> TailProperties:
    """Classify by how the local shape changes far out: it settles for a Pareto tail, and otherwise dies away."""
    if np.isfinite(margin.support[1]):
        return TailProperties(BOUNDED, frozenset(), np.inf, np.inf)
    for depth in (512, 128, 24, 8, 2) if margin.is_precise(1) else (20, 8, 2):
        far, half, near = (_local_shape(margin, depth * share) for share in (1, 0.5, 0.25))
        if np.isfinite([far, half, near]).all():
            break
    if not far <= 3 * max(near, 1):
        return TailProperties(PARETO, frozenset("RLDS"), 0.0, 0.0)
    if far > 0.003 and far > 0.8 * half and far > 0.62 * near:
        alpha = float(f"{1 / (2 * far - half if depth > 100 else far):.{6 if depth > 100 else 3}g}")
        return TailProperties(PARETO, frozenset("RLDSA"), alpha, alpha)
    power = (2 * far - half / 2) * depth  # quantiles grow like depth ** (1 + power)
    if power > (0.005 if depth > 100 else 0.1):
        return TailProperties(SUBEXPONENTIAL, frozenset("LSA"), np.inf, np.inf)
    return TailProperties(LIGHT, frozenset(), np.inf, np.inf, gaussian_like=abs(power + 0.5) < 0.02)


@spelt
def tail_properties(risk: SciPyDistribution) -> TailProperties:
    """The classes and Matuszewska indices of a distribution.

    They are read from its quantiles at probabilities down to 1e-250, so any family with a smooth tail will do.

    Parameters
    ----------
    risk : scipy.stats distribution
        Continuous, frozen or new-style.

    Returns
    -------
    TailProperties
    """
    return properties_of(Law.of(risk, "risk"))
