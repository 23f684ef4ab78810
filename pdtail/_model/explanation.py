"""A model in plain words."""

import numpy as np

from pdtail._aggregation import assumptions
from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._aggregation.regime import regime_of
from pdtail._aggregation.weighted import RandomlyWeighted
from pdtail._inference.serial import serial_dependence
from pdtail._ruin.compound import Compounded
from pdtail._words import listed, number
from pdtail.theory._classes import BOUNDED, PARETO

_FAMILY_WORDS = {"gpd": "Pareto", "lognormal": "lognormal", "weibull": "Weibull", "gaussian": "Gaussian"}


def headline(basis: Basis) -> str:
    """What the model is of, in a line."""
    if isinstance(basis, Compounded):
        return (
            f"total per period of {number(basis.frequency.mean)} claims ({basis.frequency.family}), each the "
            f"{headline(basis.parent)}"
        )
    if isinstance(basis, RandomlyWeighted):
        return f"randomly weighted {headline(basis.parent)}"
    source = (
        f"fitted to {basis.rows:,} rows of {basis.data.layout.kind}"
        if isinstance(basis, Fitted)
        else f"stated with {basis.joint.copula!r}"
    )
    return f"{'sum' if len(basis.labels) > 1 else 'loss'} of {listed(basis.labels, 6)}, {source}"


def regime_words(basis: Basis) -> str:
    """How a large total comes about, and which theorem says so."""
    regime = regime_of(basis)
    if not len(basis.varying):
        return "Every column is constant, so the total is certain."
    names = listed((basis.labels[i] for i in regime.leading), 6)
    if regime.heavy is False:
        kind = "bounded" if regime.kind == BOUNDED else "light"
        return (
            f"The tails are {kind}: a large total needs many columns to be large at once, not one big loss. For "
            "independent Gaussian-like columns, Farkas and Hashorva's theorem describes it."
        )
    if regime.kind == PARETO:
        tails = (
            f"The heaviest tails ({names}) are Pareto-type, with tail index alpha of about {1 / regime.xi:.2g}: "
            f"doubling a large loss divides its probability by only {2 ** (1 / regime.xi):.2g}."
        )
    elif regime.heavy:
        tails = f"The heaviest tails ({names}) are heavy (subexponential), " + (
            "like a lognormal's, and lighter than Pareto."
            if regime.kind != "undecided"
            else "and the data cannot tell Pareto-type from lognormal-type."
        )
    else:
        tails = f"The data cannot tell whether the heaviest tails ({names}) are heavy or light."
    if len(basis.varying) < 2:
        return tails
    alone = "Pyrylä" if regime.kind == PARETO else "Mitra and Resnick, with Kortschak and Hashorva's second order"
    joint = {
        True: (
            "Their extremes can occur together (asymptotic dependence), so far out the total's tail is Q times the sum "
            "of the columns' tails (Fougères and Mercadier)."
        ),
        False: (
            "Their extremes occur separately (asymptotic independence), so far out one big loss explains a big "
            f"total, and its tail is the sum of the columns' tails ({alone})."
        ),
        None: (
            "It is undecided whether their extremes occur together (Fougères and Mercadier's regime) or separately, "
            "so no limit theorem can be relied on alone."
        ),
    }
    return f"{tails} {joint[regime.dependent]}"


def _own_tail(basis: Fitted) -> str:
    total = basis.total
    if total.family != "auto":
        return (
            f"a {_FAMILY_WORDS[total.family]} tail on the {total.tail.exceedances:,} totals above "
            f"{number(total.tail.threshold)}"
        )
    families = ", ".join(
        f"{_FAMILY_WORDS[name]} {w:.0%}" for name, w in total.averaged.family_weights.items() if w >= 0.005
    )
    low, high = total.ensemble.thresholds[[0, -1]]
    return f"an average of tail families ({families}) above " + (
        f"{number(low)}" if low == high else f"thresholds from {number(low)} to {number(high)}"
    )


def method_words(basis: Basis, level: float) -> str:
    """How the default estimate is made."""
    if isinstance(basis, Compounded):
        count = basis.frequency
        source = "stated" if np.isinf(count.periods) else f"estimated from {count.periods:.3g} periods"
        return (
            f"The number of claims is {count.family} with mean {number(count.mean)} and variance "
            f"{number(count.variance)}, {source}; claims are taken to be independent, and are added up by Fourier "
            f"transform. For one claim: {method_words(basis.parent, max(1 - (1 - level) / count.mean, 0.5))}"
        )
    if not isinstance(basis, Fitted):
        way = "rare-event simulation" if basis.extra or len(basis.labels) > 2 else "quadrature"
        return f"Method 'auto' is 'exact': the model's own value, by {way}. It needs no limit theorem."
    if not basis.total.has_tail:
        return "The total has no tail to fit, so method 'auto' is its empirical distribution."
    if basis.blend is None:
        return f"Method 'auto' is {_own_tail(basis)}."
    weight = float(basis.blend.weight(-np.log1p(-level)))
    return (
        f"At level {level:.10g}, method 'auto' gives weight {1 - weight:.0%} to the total's own tail and weight "
        f"{weight:.0%} to the joint model. "
        f"The total's own tail is {_own_tail(basis)}. The joint model is the columns' tails joined by "
        f"{basis.copula!r}; the observed totals earn it "
        f"a weight of up to {basis.blend.trust:.0%}. Beyond the data its rate of growth, which tends to the "
        "theorem's, gradually takes over."
    )


def _serial_words(basis: Fitted) -> str:
    serial = serial_dependence(basis)
    if np.isnan(serial.ljung_box_p):
        return (
            "Serial dependence is not tested: the rows are too few, or sorted by size. They are taken as independent."
        )
    figures = f"Ljung-Box p-value {serial.ljung_box_p:.2g}, extremal index {serial.extremal_index:.2f}"
    if not serial.detected:
        return f"The rows show no dependence over time ({figures})."
    return (
        f"The rows show serial dependence ({figures}), so intervals resample blocks of {serial.block_length} rows. "
        "The figures are long-run averages: in a turbulent spell the risk is higher."
    )


def explanation(basis: Basis, level: float) -> list[str]:
    """The paragraphs of `explain`."""
    paragraphs = [f"This is the {headline(basis)}.", regime_words(basis), method_words(basis, level)]
    if isinstance(basis, Fitted):
        if left_out := basis.data.layout.left_out:
            paragraphs[0] += " Left out: " + "; ".join(f"{label!r} ({why})" for label, why in left_out.items()) + "."
        if len(basis.varying) > 1 and regime_of(basis).heavy is not False:
            paragraphs[1] += f" As a check, {assumptions.gumbel_conditions(basis).why}."
        paragraphs.append(_serial_words(basis))
    return paragraphs
