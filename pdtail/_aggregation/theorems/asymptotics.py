"""What the limit theorems ask of a model: its heaviest tails, and how their extremes combine."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.distributions.curve import Curve
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._dependence.spectral import Limit
from pdtail._margins.column_tail import BOUNDED_TAIL, ColumnTail
from pdtail.copulas._elliptical import Elliptical
from pdtail.theory._classes import BOUNDED, PARETO

SURE = 0.9
LEAST_SHAPE = 0.05
_NEGLIGIBLE = 1e-3  # the size of a column's gains, beside the leading losses
NORMAL = (-1.0, (2 * np.pi) ** -0.5)  # the power and the constant of a normal tail


@dataclass(frozen=True, eq=False)
class Risks:
    """The columns as they are far out. The fields are as in `Model`, and `rows` as in its `Evidence`."""

    labels: tuple[Hashable, ...]
    joint: Joint
    tails: tuple[ColumnTail, ...]
    varying: Array
    rows: float

    @property
    def weights(self) -> Array:
        """The multiple of each margin in the total."""
        return self.joint.weights

    def scaled(self, slopes: Array) -> "Risks":
        """With each column in that multiple. One of slope zero is bounded, and far out as good as constant."""
        is_kept, zero = slopes > 0, Curve.constant(0.0)
        margins = tuple(margin if kept else zero for margin, kept in zip(self.joint.margins, is_kept, strict=True))
        tails = tuple(tail if kept else BOUNDED_TAIL for tail, kept in zip(self.tails, is_kept, strict=True))
        joint = replace(self.joint, margins=margins, weights=self.weights * np.where(is_kept, slopes, 1))
        return replace(self, joint=joint, tails=tails, varying=self.varying[is_kept[self.varying]])


@dataclass(frozen=True, eq=False)
class Regime:
    """The `leading` columns share the heaviest tail, of class `kind` and Pareto shape `xi`.

    `heavy` says whether that tail is subexponential, and `dependent` whether the extremes of the leading columns
    coincide; None means that the data cannot tell. Columns of one `group` are taken to be extreme together.
    """

    leading: Array
    kind: str
    xi: float
    heavy: bool | None
    dependent: bool | None
    groups: Array


class PairConditions(NamedTuple):
    """Mitra and Resnick's Assumptions 3 and 4, and their Assumption 5."""

    others_stay_small: Verdict
    pairs_are_rare: Verdict


class Asymptotics(ABC):
    """The far tail of `risks`. Wherever the copula is given, the dependence is read from it."""

    density_step = 1e-5  # the relative step over which a margin is smooth
    knows_dependence = True  # whether anything is known of how the columns combine in the limit

    def __init__(self, risks: Risks) -> None:
        self.risks = risks

    @abstractmethod
    def scaled(self, slopes: Array) -> "Asymptotics":
        """The far tail of other non-negative multiples of the columns, such as layers without a limit leave."""

    def tail_coefficients(self) -> tuple[Array, Array] | None:
        """The limits of chi and of eta for each pair of columns; None if no formula gives them."""
        return None

    @cached_property
    def regime(self) -> Regime:
        """Which columns lead, and whether they do so together."""
        risks = self.risks
        if not len(risks.varying):
            return Regime(risks.varying, BOUNDED, np.nan, False, False, risks.varying)
        leading, first = self._leading()
        tails = [risks.tails[i] for i in leading]
        xi = float(np.average([t.xi for t in tails], weights=[1 / (np.nan_to_num(t.error) ** 2 + 1e-4) for t in tails]))
        heavy = True if max(t.heavy for t in tails) >= SURE else False if min(t.thin for t in tails) >= SURE else None
        dependence = self._dependence(leading) if len(leading) > 1 else (False, np.zeros(len(leading), dtype=int))
        return Regime(leading, risks.tails[first].kind, xi, heavy, *dependence)

    @abstractmethod
    def _leading(self) -> tuple[Array, int]:
        """The columns whose tails cannot be told from the heaviest, and the heaviest."""

    def _dependence(self, columns: Array) -> tuple[bool | None, Array]:
        """Whether any of `columns` are extreme together, and which."""
        joint = self.risks.joint
        chi = joint.copula._tail_coefficients(joint.size, joint.signs)[0]
        links = np.triu(chi[np.ix_(columns, columns)] > 1e-12, 1)
        return bool(links.any()), connected_components(links, directed=False)[1]

    @cached_property
    def offsets(self) -> dict[int, int]:
        """Each column whose gains come with a leading column's losses and are as heavy, and that column."""
        if not len(self.regime.leading) or not self.is_regularly_varying():
            return {}
        pairs = ((int(j), self._offset_by(j)) for j in self.risks.varying)
        return {j: leader for j, leader in pairs if leader is not None}

    def _offset_by(self, column: int) -> int | None:
        """The leading column whose losses the gains of `column` offset, if there is one."""
        joint, leading, (upper, lower) = self.risks.joint, self.regime.leading, self.far_scales(self.alpha)
        if lower[column] < _NEGLIGIBLE * upper[leading].max():
            return None
        signs = joint.signs * np.where(np.arange(joint.size) == column, -1, 1)
        chi = joint.copula._tail_coefficients(joint.size, signs)[0][column, leading] * (leading != column)
        return int(leading[chi.argmax()]) if chi.max() > 1e-12 else None

    def _extremes(self) -> list[tuple[Array, Array, Array]]:
        """For each set of columns that count: those columns, their points on unit Pareto margins, and their mass."""
        joint, columns = self.risks.joint, np.union1d(self.regime.leading, list(self.offsets)).astype(int)
        points, mass = joint.copula._subset(columns)._extremes(len(columns))
        return [(columns, points * joint.signs[columns], mass)]

    @property
    def alpha(self) -> float:
        """The leading tails' index, capped where they are not Pareto-type."""
        return 1 / max(np.nan_to_num(self.regime.xi), LEAST_SHAPE)

    def limit_measure(self) -> Limit:
        """The limit measure of the weighted columns; only the leading ones and their offsets count in it."""
        size, parts = len(self.risks.labels), self._extremes()
        points = np.concatenate([points @ np.eye(size)[columns] for columns, points, _ in parts])
        counted = list(self.regime.leading), [*self.regime.leading, *self.offsets]
        upper, lower = (
            np.isin(np.arange(size), c) * s for c, s in zip(counted, self.far_scales(self.alpha), strict=True)
        )
        mass = np.concatenate([mass for *_, mass in parts])
        return Limit.of((points, mass), self.alpha, np.maximum(upper, 1e-300), lower)

    def is_regularly_varying(self) -> bool:
        """Whether the limits are those of Pareto-type tails."""
        return self.regime.kind == PARETO

    def is_like_pareto(self) -> bool:
        """Whether the limit of diversification is that of Pareto-type tails."""
        return self.is_regularly_varying()

    def extremes_are_apart(self) -> bool:
        """Whether Q is one without a look at the limit measure."""
        return len(self.regime.leading) < 2 and not self.offsets

    def follows_the_leader(self) -> bool | None:
        """With one leading column: whether a lighter one is extreme together with it."""
        (leader,), varying = self.regime.leading, self.risks.varying
        verdicts = {self._dependence(np.array([leader, i]))[0] for i in varying[varying != leader]}
        return True if True in verdicts else None if None in verdicts else False

    def outgrown_leaders(self) -> list[bool | None]:
        """For each leading Pareto-type column: whether gains come with its losses, at a chi of 0, and outgrow them."""
        return [False] * len(self.regime.leading)

    def knows_relative_sizes(self) -> bool:
        """Whether the leading Pareto-type tails are known to be in finite ratios."""
        return True

    def exceeds_every_column(self) -> bool:
        """Whether the far quantiles of the total are known to be a multiple of the largest column's."""
        return False

    def criterion(self) -> Verdict:
        """That two independent copies of a subexponential leading tail meet Assumption 5."""
        return Verdict(None, "it holds for lognormal tails and not for Weibull ones, which rows cannot tell apart")

    def weights_are_light(self) -> bool:
        """Whether no random weight has a heavier tail than its column."""
        return True

    def weights_are_independent(self) -> bool:
        """Whether random weights, if there are any, are drawn separately."""
        return True

    def rivals(self) -> list["Asymptotics"]:
        """The same columns in other regimes that the data leave open."""
        return []

    def has_density(self, i: int) -> bool:
        """Whether column `i` has one, far out."""
        return True

    def score_correlation(self) -> Array:
        """The correlation of the losses' normal scores."""
        joint = self.risks.joint
        if isinstance(joint.copula, Elliptical):
            return joint.copula._matrix(joint.size) * np.outer(joint.signs, joint.signs)
        scores = joint.copula._scores(2**15, joint.size, np.random.default_rng(joint.seed))
        return np.atleast_2d(np.corrcoef(scores * joint.signs, rowvar=False))

    def scores_given(self, correlation: Array, given: Array, nodes: Array) -> Array:
        """The columns' normal scores, when one that has this `correlation` with each is at a `given` score.

        Each is taken at the normal scores `nodes` of its conditional law. Axes: given, node, column.
        """
        return given[:, None, None] * correlation + nodes[:, None] * np.sqrt(np.maximum(1 - correlation**2, 0))

    def gaussian_parameters(self, i: int) -> tuple[float, float, float, float]:
        """Column i's location, scale, power and constant as a Gaussian-like risk, the last two once standardised."""
        middle, high = self.risks.joint.margins[i].at_score(np.array([0.0, 3.0]))
        return middle, max((high - middle) / 3, 1e-100), *NORMAL

    @abstractmethod
    def far_scales(self, alpha: float) -> tuple[Array, Array]:
        """The size of each weighted column's upper tail, and of its lower, far out."""

    @abstractmethod
    def light_q(self) -> float:
        """The limit of Q, for tails lighter than Pareto; NaN if it is undecided."""

    @abstractmethod
    def light_diversification(self) -> float:
        """The limit of the diversification ratio, for tails lighter than Pareto; NaN if it is undecided."""

    @abstractmethod
    def pair_conditions(self, power: float = 1.0) -> PairConditions:
        """Mitra and Resnick's assumptions on pairs, for the columns raised to a `power`."""

    @abstractmethod
    def of_one_order(self) -> Verdict:
        """That before the weights, no column's tail is negligible beside another's."""

    @abstractmethod
    def log_elliptical(self) -> Verdict:
        """That the columns are log-elliptical, with the conditions on the radius and the correlations."""

    @abstractmethod
    def negative_columns(self) -> list[Hashable]:
        """The columns that can be negative."""

    @abstractmethod
    def is_independent(self) -> bool:
        """Whether the columns are independent; on data, whether they show no dependence."""
