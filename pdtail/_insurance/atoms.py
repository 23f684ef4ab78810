"""Amounts with a probability of their own, such as a layer's limit, which a lattice would spread over its cells."""

from collections.abc import Sequence

import numpy as np

from pdtail._core.distributions.curve import Curve
from pdtail._core.numerics import Array

_FINEST = 2048  # units in the first window
_NOTABLE = 0.005  # of the claims that are not zero


def _divisor(a: float, b: float) -> float:
    """The greatest common one, up to rounding."""
    noise = 1e-9 * max(a, b)
    while b > noise:
        a, b = b, min(a % b, b - a % b)
    return a


def common_unit(claims: Sequence[Curve], span: float) -> float:
    """An amount of which the claims' cap and their likeliest atoms are multiples; zero if they have none."""
    found = [(2.0, claim.x[-1]) for claim in claims if claim.x[-1] == claim.x[-2] > 0]
    for claim in claims:
        atoms = claim.atoms[claim.atoms > 0]
        shares = (claim.sf(atoms * (1 - 1e-12)) - claim.sf(atoms)) / max(float(claim.sf(0.0)), 1e-300)
        found += zip(shares[shares > _NOTABLE], atoms[shares > _NOTABLE], strict=True)
    first, *others = [amount for _, amount in sorted(found, reverse=True)] or [0.0]
    unit = first
    for amount in others:
        finer = _divisor(unit, amount)
        if finer > span / _FINEST:
            unit = first / round(first / finer)
    return float(unit)


def gathered(edges: Array, survival: Array, claims: Sequence[Curve], unit: float) -> Array:
    """The cells' upper `edges`, closed up wherever the mass at a claim's atom or at a multiple of `unit` stands out.

    If claims can be gains, the periods without any are such a mass too, at zero.
    """
    step, mass, edges = (edges[-1] - edges[0]) / (len(edges) - 1), -np.diff(survival, prepend=survival[0]), edges.copy()
    origin = edges[0] - step / 2
    multiples = unit * np.arange(1, edges[-1] // unit + 1) if unit > 3.9 * step else np.empty(0)
    digits = 12 - int(np.log10(edges[-1]))  # so that three tenths are 0.3
    multiples = np.round(multiples, digits) if 0 < digits < 20 else multiples
    for amounts in (np.zeros(1), multiples, *(claim.atoms for claim in claims)):
        amounts = amounts[(amounts > origin + 2 * step) & (amounts < edges[-1] - 3 * step)]
        place = (amounts - origin) / step
        low, high = np.floor(place + 1e-6).astype(int), np.ceil(place - 1e-6).astype(int)
        stands_out = survival[low - 1] - survival[high] > 4 * (np.abs(mass[low - 1]) + np.abs(mass[high + 1])) + 1e-11
        for ends in (low - 1, low, high):
            edges[ends[stands_out]] = amounts[stands_out]
    return np.maximum.accumulate(edges)
