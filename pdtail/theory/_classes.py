"""The classes of heavy-tailed distributions, as in section 2 of Pyrylä's thesis on randomly weighted sums."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from pdtail._core.arguments.spelling import spelt
from pdtail._core.arguments.types import SciPyDistribution
from pdtail._core.distributions.law import Law
from pdtail.theory._family_forms import family_form
from pdtail.theory._read_forms import READING_ERROR, read_form
from pdtail.theory._tail_forms import Shape, TailForm, all_true

PARETO, SUBEXPONENTIAL, LIGHT, BOUNDED, UNDECIDED = "Pareto-type", "subexponential", "light", "bounded", "undecided"


@dataclass(frozen=True)
class TailProperties:
    """What kind of upper tail a distribution has.

    Attributes
    ----------
    tail_class : str
        "Pareto-type", "subexponential" (in the Gumbel domain), "light" or "bounded"; or "undecided".
    classes : frozenset of str
        Those of "R" (regularly varying), "L" (long-tailed), "D" (dominatedly varying), "S" (subexponential) and "A"
        (subexponential, and not slowly varying) to which it belongs.
    lower_index, upper_index : float
        The Matuszewska indices: both alpha for a Pareto-type tail, and infinite for a lighter one. If the class is
        undecided, they are the local index at the furthest quantile that is known.
    gaussian_like : bool
        Whether the tail falls like ``exp(-c * x**2)``.
    """

    tail_class: str
    classes: frozenset[str]
    lower_index: float
    upper_index: float
    gaussian_like: bool = False


def form_of(law: Law) -> TailForm:
    """The form of the upper tail: that of its family, or else as its quantiles show it."""
    if np.isfinite(law.support[1]):
        return TailForm(Shape.BOUNDED, unit=law.support[1])
    if isinstance(law.source, stats.Mixture):  # its heaviest component may take over beyond any quantile
        forms = (form_of(Law(component, law.sign)) for component in law.source.components)
        form = max(forms, key=lambda form: (form.heaviness, form.unit))
        is_hidden = form.shape == Shape.POWER and not read_form(law).is_as_heavy_as(form)
        return replace(form, error=READING_ERROR) if is_hidden else form
    own = getattr(law.source, "upper_tail_form", None) if law.sign > 0 else None
    return own or family_form(law.source, is_upper=law.sign > 0) or read_form(law)


def properties_of(law: Law) -> TailProperties:
    """The classes that follow from the form of the upper tail."""
    form = form_of(law)
    if form.shape == Shape.UNKNOWN:
        return TailProperties(UNDECIDED, frozenset(), form.exponent, form.exponent)
    if form.shape == Shape.POWER:
        return TailProperties(PARETO, frozenset("RLDSA" if form.exponent else "RLDS"), form.exponent, form.exponent)
    if form.shape == Shape.BOUNDED:
        return TailProperties(BOUNDED, frozenset(), np.inf, np.inf)
    if form.shape == Shape.LOG_WEIBULL or form.exponent < 1:
        return TailProperties(SUBEXPONENTIAL, frozenset("LSA"), np.inf, np.inf)
    return TailProperties(LIGHT, frozenset(), np.inf, np.inf, gaussian_like=form.exponent == 2)


def are_of_one_order(forms: Sequence[TailForm]) -> bool | None:
    """Whether the ratios of different laws' tails stay between positive bounds; None if their forms leave that open."""
    return all_true([forms[0].is_of_one_order_with(form) for form in forms[1:]])


def is_lighter_factor(moment_bound: float, alpha: float) -> bool:
    """Whether a factor, whose moments are finite below `moment_bound`, leaves a tail of index `alpha` in the lead.

    This is Breiman's condition; for lighter tails, whose index is infinite, it is Pyrylä's Lemma 4.2.
    """
    return bool(np.isinf(moment_bound) or moment_bound > alpha)


@spelt
def tail_properties(risk: SciPyDistribution) -> TailProperties:
    """The classes and Matuszewska indices of a distribution.

    For most of SciPy's families they follow from the formula. For any other distribution they are read from its
    quantiles, at probabilities down to 1e-222, and are undecided unless those clearly settle on one form.

    Parameters
    ----------
    risk : scipy.stats distribution
        Continuous, frozen or new-style.

    Returns
    -------
    TailProperties
    """
    return properties_of(Law.of(risk, "risk"))
