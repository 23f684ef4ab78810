"""The mean and the standard deviation of the total."""

from functools import partial

import numpy as np

from pdtail._aggregation.methods import is_theorem
from pdtail._aggregation.model import Model
from pdtail._aggregation.stated import Statement
from pdtail._core.distributions.curve import Curve
from pdtail._core.distributions.law import Law
from pdtail._core.distributions.products import as_curve
from pdtail._core.errors import ExtrapolationWarning, InfiniteMeanWarning, TailRiskError, warn
from pdtail._core.numerics import Array
from pdtail._core.numerics.ratios import ratio
from pdtail._core.words import listed
from pdtail._risk.measures.reach import warn_of_doubtful_mean, warn_of_infinite_mean
from pdtail.copulas import Independent
from pdtail.theory._classes import properties_of

_LEAST_SEEN_VARIANCE = 0.5  # the share of a fit's variance that must lie within its rows, for there to be no warning


def curve_mean(curve: Curve) -> float:
    """The mean of a tabulated distribution."""
    return float(curve.tail_mean(np.ones(1))[0])


def curve_variance(curve: Curve) -> float:
    """The variance of a tabulated distribution; infinite if its tail goes on with a shape of 1/2 or more."""
    if curve.xi >= 0.5 and curve.x[-1] > curve.x[-2]:
        return np.inf
    mean = curve_mean(curve)
    # Between knots the quantile is linear in depth, which Gauss and Legendre's rule integrates all but exactly.
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(curve.depth)[:, None] / 2
    depth, x = (
        curve.depth[:-1, None] + half * (1 + nodes),
        curve.x[:-1, None] + np.diff(curve.x)[:, None] * (1 + nodes) / 2,
    )
    probability = np.exp(-depth) * weights
    probability *= ratio(-np.diff(np.exp(-curve.depth)), probability.sum(axis=1))[:, None]
    within = np.sum(probability * (x - mean) ** 2)

    # Beyond the last knot the excess is generalised Pareto.
    beyond = np.exp(-curve.depth[-1])
    scale = (curve.x[-1] - curve.x[-2]) / (curve.depth[-1] - curve.depth[-2])
    excess = scale / (1 - curve.xi) if scale else 0.0
    excess_variance = excess**2 / (1 - 2 * curve.xi) if scale else 0.0
    return float(within + beyond * ((curve.x[-1] + excess - mean) ** 2 + excess_variance))


def mean(model: Model, method: str) -> float:
    """The expected total."""
    estimate = _whole(model, method)
    if method != "empirical" and model.infinite_mean:
        result = np.inf
    elif _has_wild_gains(estimate, 0):
        result = -np.inf
    elif isinstance(estimate.step.terms, Statement):
        result = float(_column_moments(estimate.step.terms)[0].sum())
    else:
        result = curve_mean(estimate.total().curve)

    if result == -np.inf:
        _warn_of_wild_gains(model, "mean")
    else:
        warn_of_infinite_mean(model, np.array([result]), "the total's mean is infinite")
    if np.isfinite(result):
        warn_of_doubtful_mean(model, method, "the total's mean")
    return result


def std(model: Model, method: str) -> float:
    """The standard deviation of the total."""
    estimate = _whole(model, method)
    if _has_wild_gains(estimate, 1):
        _warn_of_wild_gains(model, "standard deviation")
        return np.inf
    is_stated = isinstance(estimate.step.terms, Statement)
    variance = _stated_variance(estimate) if is_stated else curve_variance(estimate.total().curve)
    if np.isinf(variance) and not model.evidence.is_resample:
        rows = ", or method='empirical' for that of the rows" if model.source.fits else ""
        warn(
            InfiniteMeanWarning(
                f"The tail of the total of {listed(model.before_summing.labels, 4)} has a shape xi of 1/2 or more, "
                f"so its standard deviation is infinite. Use VaR or a cap on the losses{rows}.",
                code="infinite-variance",
                columns=model.before_summing.labels,
            )
        )
    elif np.isfinite(variance) and estimate.total().curve.xi > 0 and method != "empirical":
        _warn_if_variance_is_extrapolated(estimate.source)
    return float(np.sqrt(variance))


def _warn_if_variance_is_extrapolated(source: Model) -> None:
    """Warn if the rows of a fit show too little of its variance for that to be trusted."""
    if source.fits is None or source.evidence.is_resample:
        return
    total = source.total().curve
    largest = total.isf(np.array([1 / source.evidence.reach]))
    within_data = total.mapped(partial(np.minimum, largest[0]), largest, 0.0)
    if curve_variance(within_data) < _LEAST_SEEN_VARIANCE * curve_variance(total):
        warn(
            ExtrapolationWarning(
                f"Most of the variance of {listed(source.labels, 4)} comes from the fitted tail beyond the largest "
                "rows, so the standard deviation is very uncertain, and may be infinite. See interval('std'), or use "
                "method='empirical' for that of the rows.",
                code="variance-extrapolated",
                columns=source.labels,
            )
        )


def _whole(model: Model, method: str) -> Model:
    if is_theorem(method):
        raise TailRiskError(f"method={method!r} gives the far tail only, and so no moments. Use method='auto'.")
    return model.under(method)


def _curve_moments(curve: Curve) -> tuple[float, float]:
    return curve_mean(curve), curve_variance(curve)


def _column_moments(statement: Statement) -> Array:
    """The mean and the variance of each weighted column, from SciPy's formulas where there are any."""
    joint, moments = statement.joint, {}
    for margin in set(joint.margins):
        moments[margin] = margin.moments if isinstance(margin, Law) else _curve_moments(as_curve(margin, 0.0))
    return np.transpose([moments[margin] for margin in joint.margins]) * [joint.weights, joint.weights**2]


def _stated_variance(model: Model) -> float:
    """From the columns' own deviations, and their correlation in the scenarios."""
    statement = model.step.terms
    variances = _column_moments(statement)[1]
    if not np.isfinite(variances).all():
        return np.inf
    if len(variances) == 1 or isinstance(statement.joint.copula, Independent):
        return float(variances.sum())
    table = model.scenarios()
    deviations = table.losses - table.weight @ table.losses
    rescaled = deviations @ np.sqrt(ratio(variances, table.weight @ deviations**2))
    return float(table.weight @ rescaled**2)


def _has_wild_gains(model: Model, moment: int) -> bool:
    """Whether gains in a stated column leave the total with no mean (moment 0) or no variance (moment 1).

    A tabulated total ends below, and so would not show it.
    """
    statement = model.source.step.terms
    if not isinstance(statement, Statement):
        return False
    laws = [margin for margin in statement.joint.margins if isinstance(margin, Law) and np.isinf(margin.support[0])]
    is_wild = any(properties_of(law.flipped()).upper_index <= moment + 1 for law in set(laws))
    return is_wild and (model is model.source or model.total().curve.x[0] < 0)


def _warn_of_wild_gains(model: Model, what: str) -> None:
    warn(
        InfiniteMeanWarning(
            f"The gains of {listed(model.before_summing.labels, 4)} have so heavy a tail that the total has no "
            f"finite {what}. Use quantile().",
            code="wild-gains",
            columns=model.before_summing.labels,
        )
    )
