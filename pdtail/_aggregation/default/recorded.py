"""What the default has estimated, as plain arrays, so that a saved fit keeps its figures when the default changes.

The total, the margins and the copulas are small, and are kept to the last digit. The scenario table and the resamples
are large, and are kept to six digits. While the installed default still reproduces those, its own are used, so that
answers repeat exactly; once it does not, the recorded ones are.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import log_ndtr

from pdtail._aggregation.default.composition import Composition
from pdtail._aggregation.default.estimate import Default
from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.default.replicates import Replicate, default_replicates
from pdtail._aggregation.matching import Support, match_to_total
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TailRiskError, collect
from pdtail._core.numerics import Array

RECORDED_DRAWS = 200  # which a 95% interval and a predictive model take
_SCORES = np.arange(-32, 75) / 8  # the normal scores at which a resample is recorded: to a tail probability of 1e-20
_FINE_SCORES = np.arange(-32 * 8, 74 * 8 + 1) / 64  # and at which it is read
_DROPPED_BITS = np.uint64(32)  # of the 52 of a number's fraction
_SAME = 2e-6  # the relative error that dropping them can make, twice over
_HUGE = 1e300

# The cached properties that hold estimates, by the object that has them. These names are part of the file format.
_OF_DEFAULT = ("distribution", "fingerprint", "is_anchored")
_OF_FITS = ("copulas", "joint", "indices", "tails")
_OF_SERIES = ("distribution", "pareto", "tail")
_OF_SMOOTH_TAIL = ("family_weights", "taper_probability", "breaks", "index", "infinite_mean_probability")


class CurveDraws(NamedTuple):
    """One distribution in every resample: its `quantiles` at `_SCORES` (axes: resample, score), and its shapes."""

    quantiles: Array
    xi: Array

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> "CurveDraws":
        """From the resamples' distributions."""
        return cls(_shortened(_quantiles(curves)), np.array([curve.xi for curve in curves]))

    def curve(self, draw: int) -> Curve:
        """One of them. It is smooth between the scores on a scale that is logarithmic far out."""
        known = np.maximum.accumulate(self.quantiles[draw])
        median, high = np.interp([0, 3], _SCORES, known)
        unit = (high - median) or np.ptp(known) or 1.0
        x = median + unit * np.sinh(PchipInterpolator(_SCORES, np.arcsinh((known - median) / unit))(_FINE_SCORES))
        after = np.searchsorted(_SCORES, _FINE_SCORES).clip(1)
        x = np.clip(x, known[after - 1], known[after])  # so that an atom keeps its last digit
        return Curve.through(-log_ndtr(-_FINE_SCORES), x, float(self.xi[draw]))

    def are_those_of(self, curves: Sequence[Curve]) -> bool:
        """Whether these are the same `curves`, to the digits that are kept."""
        return _is_same(_quantiles(curves), self.quantiles)


class Recorded(NamedTuple):
    """The estimates of a fit.

    Attributes
    ----------
    default, fits, series, smooth_tails
        Estimates by name: of the `Default`, of its `Fits`, of each column and then the total, and of smooth tails.
    losses, weight
        The scenario table; None if at most one column varies.
    totals, joined, margins
        The resamples, as in `Replicate`. None, and no margins, if none could be drawn.
    """

    default: dict[str, Any]
    fits: dict[str, Any]
    series: list[dict[str, Any]]
    smooth_tails: dict[int, dict[str, Any]]
    losses: Array | None
    weight: Array | None
    totals: CurveDraws | None
    joined: CurveDraws | None
    margins: dict[int, CurveDraws]

    @classmethod
    def of(cls, default: Default, scenarios: Callable[[], ScenarioTable]) -> "Recorded":
        """Work out every estimate that has not been yet."""
        if default.recorded is not None:
            return default.recorded
        fits, replicates = default.fits, []
        with collect(), suppress(TailRiskError):
            replicates = default_replicates(default, RECORDED_DRAWS) if len(fits.varying) else []
        table = scenarios() if len(fits.varying) > 1 else None
        varied = replicates[0].margins if replicates else ()
        return cls(
            _estimates(default, _OF_DEFAULT),
            _estimates(fits, _OF_FITS),
            [_estimates(fit, _OF_SERIES) if fit.has_tail else {} for fit in (*fits.columns, fits.total)],
            {i: _estimates(tail, _OF_SMOOTH_TAIL) for i, tail in _smooth_tails(fits).items()},
            None if table is None else _shortened(np.asfortranarray(table.losses)),
            None if table is None else _shortened(table.weight),
            CurveDraws.of([each.total() for each in replicates]) if replicates else None,
            CurveDraws.of([each.joined() for each in replicates]) if replicates else None,
            {int(i): CurveDraws.of([each.margins[i]() for each in replicates]) for i in varied},
        )

    def restored(self, fits: Fits) -> Default:
        """The default estimate of the same rows, with these estimates in place of its own."""
        default = Default(fits)
        default.recorded = self
        _restore(default, self.default, _OF_DEFAULT)
        _restore(fits, self.fits, _OF_FITS)
        for fit, estimates in zip((*fits.columns, fits.total), self.series, strict=True):
            _restore(fit, estimates, _OF_SERIES)
        for i, tail in _smooth_tails(fits).items():
            _restore(tail, self.smooth_tails.get(i, {}), _OF_SMOOTH_TAIL)
        return default

    def scenarios(self, default: Default) -> ScenarioTable:
        """The scenario table of a fit in which several columns vary."""
        assert self.losses is not None and self.weight is not None
        fresh = Composition(default).scenarios()
        if _is_same(fresh.losses, self.losses) and _is_same(fresh.weight, self.weight):
            return fresh
        return match_to_total(self.losses, self.weight, default.distribution, Support.of(default.fits.weighted_curves))

    def replicates(self, default: Default, count: int) -> list[Replicate]:
        """The resamples. Any other number than was recorded is drawn by the installed default."""
        fresh, totals, joined = default_replicates(default, count), self.totals, self.joined
        if count != RECORDED_DRAWS or totals is None or joined is None:
            return fresh
        if totals.are_those_of([each.total() for each in fresh]):
            return fresh
        return [
            Replicate(
                partial(totals.curve, draw),
                partial(joined.curve, draw),
                {i: partial(draws.curve, draw) for i, draws in self.margins.items()},
            )
            for draw in range(len(totals.xi))
        ]


def _smooth_tails(fits: Fits) -> dict[int, Any]:
    """By the column's place; the total's comes after the last."""
    return fits.smooth | ({len(fits.columns): fits.total.smooth} if fits.total.has_tail else {})


def _estimates(holder: object, names: Sequence[str]) -> dict[str, Any]:
    """Those that can be had: a series may have a smooth tail, and too few values for a Pareto one."""
    found = {}
    for name in names:
        with suppress(TailRiskError):
            found[name] = getattr(holder, name)
    return found


def _restore(holder: object, estimates: dict[str, Any], names: Sequence[str]) -> None:
    """Fill the cached properties, as if they had been worked out."""
    vars(holder).update({name: estimates[name] for name in names if name in estimates})


def _quantiles(curves: Sequence[Curve]) -> Array:
    return np.clip([curve.at_score(_SCORES) for curve in curves], -_HUGE, _HUGE).reshape(-1, len(_SCORES))


def _shortened(values: Array) -> Array:
    """Rounded to 21 binary digits, which compress to less than half. A value that recurs is an atom, and stays."""
    half = np.uint64(1) << (_DROPPED_BITS - np.uint64(1))
    rounded = ((values.view(np.uint64) + half) >> _DROPPED_BITS << _DROPPED_BITS).view(float)
    distinct, counts = np.unique(values, return_counts=True)
    return np.where(np.isin(values, distinct[counts > 2]), values, rounded)


def _is_same(fresh: Array, recorded: Array) -> bool:
    return fresh.shape == recorded.shape and np.allclose(fresh, recorded, rtol=_SAME, atol=0)
