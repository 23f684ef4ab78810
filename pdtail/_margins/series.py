"""Everything that is fitted to one series, each part when it is first needed."""

from dataclasses import dataclass

import numpy as np

from pdtail._core.distributions.curve import Curve
from pdtail._core.errors import TooFewRowsError
from pdtail._core.lazy import cached_property
from pdtail._data.sample import Sample
from pdtail._margins.hazard.outline import Outline
from pdtail._margins.hazard.smooth import SmoothTail, smooth_tails
from pdtail._margins.tail import FEWEST_EXCEEDANCES, Tail, has_tail
from pdtail._margins.threshold import ThresholdChoice, choose_threshold

_HEAVIEST_WITH_VARIANCE = 0.5  # the shape xi


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """A sample with the user's threshold and family; `name` is for messages. No loss exceeds the `ceiling`.

    A series `has_variance` if it is made of a filter's residuals, which have one by their definition.
    """

    sample: Sample
    threshold: float | None
    family: str
    name: str
    ceiling: float = np.inf
    has_variance: bool = False

    def check(self) -> None:
        """Raise if the user's threshold leaves too little to fit."""
        if self.threshold is None or self.sample.is_constant:
            return
        values, counts, censored = self.sample.exceedances(self.threshold)
        if not len(values):
            raise TooFewRowsError(
                f"The threshold {self.threshold:g} is above the data: the largest value of {self.name} is "
                f"{self.sample.values[-1]:g}. Lower it, or pass threshold=None."
            )
        if (counts - censored).sum() < FEWEST_EXCEEDANCES or np.count_nonzero(counts > censored) < 3:
            raise TooFewRowsError(
                f"The threshold {self.threshold:g} leaves too few exceedances of {self.name}: {counts.sum():.0f}, of "
                f"{len(values)} different sizes, where a fit needs {FEWEST_EXCEEDANCES} uncensored. Lower it, or pass "
                "threshold=None."
            )

    @cached_property
    def has_tail(self) -> bool:
        """Whether there is enough to fit."""
        return not self.sample.is_constant and (self.threshold is not None or has_tail(self.sample))

    @cached_property
    def choice(self) -> ThresholdChoice:
        """The automatic threshold and its rivals."""
        return choose_threshold(self.sample)

    @cached_property
    def pareto(self) -> Tail:
        """The generalised Pareto fit at the user's threshold, or at the automatic one."""
        return self.choice.tail if self.threshold is None else Tail.fit(self.sample, self.threshold)

    @cached_property
    def tail(self) -> Tail:
        """The user's family at that threshold; the Pareto fit if none was named."""
        return (
            self.pareto if self.family in ("auto", "gpd") else Tail.fit(self.sample, self.pareto.threshold, self.family)
        )

    @cached_property
    def smooth(self) -> SmoothTail:
        """The default tail, from this series alone."""
        return smooth_tails([self.sample], [self.threshold])[0]

    @property
    def outline(self) -> Outline:
        """What the data fix of any fit."""
        return self.smooth.estimate.outline

    def bounded(self, curve: Curve) -> Curve:
        """A fit of this series, bent beyond the data to stay under the ceiling, and to have any variance it must."""
        if self.has_variance:
            curve = curve.no_heavier_than(_HEAVIEST_WITH_VARIANCE, np.log(self.sample.size))
        return curve.bent(self.sample.values[-1], self.ceiling)

    @cached_property
    def distribution(self) -> Curve | Tail:
        """The estimate that the settings ask for; the empirical distribution if there is no tail to fit."""
        if not self.has_tail:
            return self.sample.curve
        if self.family == "auto":
            return self.bounded(self.smooth.curve)
        return self.tail if np.isinf(self.ceiling) else self.bounded(self.tail.curve)
