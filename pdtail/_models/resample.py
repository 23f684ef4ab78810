"""A resample that is known by its tabulated quantiles."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pdtail._distributions.curve import DEPTHS, Curve, WholeDistribution
from pdtail._engine.joint import Joint
from pdtail._methods.replicates import Replicate
from pdtail._models.derived import Derived
from pdtail._models.model import Model
from pdtail._numerics import Array


def _curve(x: Array) -> Curve:
    near, far = np.diff(x[[-9, -5, -1]])
    return Curve.through(DEPTHS, x, float(np.log(far / near) / (DEPTHS[-1] - DEPTHS[-5])) if far > near > 0 else 0.0)


class Resample(Derived):
    """The `parent` with the total and the margins of one replicate."""

    adjective = "resampled"

    def __init__(self, parent: Model, replicate: Replicate) -> None:
        super().__init__(parent)
        self.replicate, self.varying, self.is_resample = replicate, parent.varying, True

    @cached_property
    def auto(self) -> WholeDistribution:
        """The replicate's total."""
        return _curve(self.replicate.total)

    @cached_property
    def joint(self) -> Joint:
        """The replicate's margins, under the original copula."""
        joint, own = self.parent.joint, self.replicate.margins
        return replace(joint, margins=tuple(_curve(own[i]) if i in own else m for i, m in enumerate(joint.margins)))

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The parent's."""
        return self.parent.resamples(count, total_only)
