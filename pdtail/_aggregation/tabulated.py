"""A model's whole distribution of the total as one curve, for work that needs thousands of its values."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.blend import Blended
from pdtail._aggregation.engine.survey import Survey
from pdtail._aggregation.exact import Exact
from pdtail._input.sample import Sample
from pdtail._margins.tail import Tail
from pdtail._numerics import Array
from pdtail._numerics.curve import EVEN_SCORES, SCORE_DEPTHS, Curve
from pdtail._numerics.solve import centred_knots


def total_curve(basis: Basis) -> Curve:
    """`basis.auto`, tabulated once."""
    if "curve" not in basis.found:
        basis.found["curve"] = _tabulated(basis)
    return basis.found["curve"]


def _tabulated(basis: Basis) -> Curve:
    total = basis.auto
    if isinstance(total, Curve):
        return total
    if isinstance(total, Blended | Tail | Sample):
        return total.curve
    assert isinstance(total, Exact)
    joint, xi = total.joint, float(np.nanmax([0.0, *(tail.xi for tail in basis.tails)]))
    if basis.extra or joint.size > 2:
        curve = Survey.of(total.problem, 2 ** int(min(np.log2(6e6 / joint.size), 19))).curve
        return Curve(curve.depth, curve.x + total.offset, xi)
    if joint.size == 1:
        return Curve.through(
            SCORE_DEPTHS, joint.weights[0] * centred_knots(joint.margins[0].at_score(EVEN_SCORES)) + total.offset, xi
        )
    return Curve.through(SCORE_DEPTHS, _pair_quantiles(total), xi)


def _pair_quantiles(total: Exact) -> Array:
    """Interpolate the quadrature between thresholds that are added until their scores lie close together."""
    x = np.unique(
        total.joint.losses(np.repeat(np.arange(-6, 13.1, 0.5)[:, None], 2, axis=1)).sum(axis=1) + total.offset
    )
    for _ in range(8):
        z = np.clip(-ndtri(total.sf(x)), -5.5, 13)
        if not (wide := np.diff(z) > 0.3).any():
            break
        x = np.union1d(x, (x[:-1] + x[1:])[wide] / 2)
    z, first = np.unique(np.clip(-ndtri(total.sf(x)), -5.5, 13), return_index=True)
    x = x[np.append(first[1] - 1, first[1:])]
    centre, width = np.interp(0, z, x), np.ptp(np.interp([-1, 1], z, x))
    return centre + width * np.sinh(
        PchipInterpolator(z, np.arcsinh((x - centre) / width))(np.clip(EVEN_SCORES, z[0], z[-1]))
    )
