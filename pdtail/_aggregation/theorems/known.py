"""The far tail of margins whose formulas are known."""

from collections.abc import Hashable

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.verdict import Verdict
from pdtail._core.distributions.curve import Margin
from pdtail._core.numerics import Array
from pdtail.copulas import Gaussian
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL

_FAR = 30.0  # the normal score at which margins are compared
_CLASSES = [BOUNDED, LIGHT, SUBEXPONENTIAL, PARETO]


def _grows_like_lognormal(margin: Margin) -> bool:
    """Whether the logarithm of the quantile is about linear in the normal score, far out."""
    near, far = np.diff(np.log(np.abs(margin.at_score(_FAR * np.array([1, 2, 3]) / 3))))
    return bool(far > 0.9 * near)


class Known(Asymptotics):
    """Margins are compared by their quantiles, far beyond any sample."""

    def scaled(self, slopes: Array) -> Asymptotics:
        """The same copula joins the scaled margins."""
        return Known(self.risks.scaled(slopes))

    def tail_coefficients(self) -> tuple[Array, Array] | None:
        """The copula's, unless a layer has cut a column's tail off."""
        joint = self.risks.joint
        is_whole = len(self.risks.varying) == joint.size
        return joint.copula._tail_coefficients(joint.size, joint.signs) if is_whole else None

    def _leading(self) -> tuple[Array, int]:
        varying = self.risks.varying
        tails = [self.risks.tails[i] for i in varying]
        xi = np.nan_to_num([t.xi for t in tails], nan=-9)
        rank = np.array([_CLASSES.index(max(t.classes, key=t.classes.__getitem__, default=BOUNDED)) for t in tails])
        first = int(np.lexsort((xi, rank))[-1])
        return varying[(rank == rank[first]) & (xi >= xi[first] - 1e-4 * abs(xi[first]))], varying[first]

    def far_scales(self, alpha: float) -> tuple[Array, Array]:
        """From the median to the quantiles at a far score."""
        joint, z = self.risks.joint, min(_FAR, np.sqrt(500 * alpha))
        low, middle, high = np.array([m.at_score(np.array([-z, 0, z])) for m in joint.margins]).T * joint.weights
        return high - middle, middle - low

    def one_column_leads(self) -> bool:
        """By where the other columns are expected to be: at ``2 eta - 1`` times its normal score."""
        joint, upper = self.risks.joint, self.far_scales(np.inf)[0]
        first, (chi, eta) = int(np.argmax(upper)), joint.copula._tail_coefficients(joint.size, joint.signs)
        others = np.flatnonzero(np.arange(joint.size) != first)
        if np.any(
            ((chi > 1e-12) | np.eye(joint.size, dtype=bool))[np.ix_(others, others)] @ upper[others]
            > 1.001 * upper[first]
        ):
            return False  # other columns are large together, and outweigh it
        corr = 2 * eta[first] - 1
        z, lognormal = np.array([_FAR / 2, _FAR]), _grows_like_lognormal(joint.margins[first])
        own = joint.margins[first].at_score(z)
        ratios = (
            np.abs(joint.margins[i].at_score(corr[i] * z)) / own
            for i in range(joint.size)
            if i != first and corr[i] > 0
        )
        # The mean excess is the quantile over a power of z. Only a lognormal's growth outruns every such power.
        return all(far < near * (0.999 if lognormal else 0.25) for near, far in ratios)

    def light_q(self) -> float | None:
        """If one of independent columns has an exponential tail: the others' generating functions at its rate."""
        joint, varying = self.risks.joint, self.risks.varying
        if not self.independent_and_light()[0]:
            return None
        z = _FAR * np.array([0.5, 0.501, 1, 1.001])
        x = np.array([joint.weights[i] * joint.margins[i].at_score(z) for i in varying])
        near, far = (np.diff(x)[:, ::2] / np.diff(-log_ndtr(-z))[::2]).T
        first, scales = int(np.argmax(far)), (4 * far - near) / 3  # a gamma's scale tends to its limit as 1 / depth
        if abs(near[first] - far[first]) > 0.1 * far[first] or np.sum(scales > 0.98 * scales[first]) > 1:
            return None
        z = np.arange(-8, _FAR, 0.01)
        others = (joint.weights[i] * joint.margins[i].at_score(z) for i in np.delete(varying, first))
        return float(np.exp(sum(logsumexp(x / scales[first] - z * z / 2) - logsumexp(-z * z / 2) for x in others)))

    def light_diversification(self) -> float:
        """The leading column's share, or the greatest total over scores of a given length."""
        joint, upper = self.risks.joint, self.far_scales(np.inf)[0]
        if self.regime.heavy and self.one_column_leads():
            return float(upper.max() / upper.sum())
        if isinstance(joint.copula, Gaussian):
            return self._on_the_sphere(joint.copula._loadings(joint.size), upper)
        return 1.0 if self.regime.dependent else self._on_the_sphere(np.eye(joint.size), upper)

    def _on_the_sphere(self, loadings: Array, upper: Array) -> float:
        """Under a Gaussian copula, a far quantile of the sum is its greatest value over scores of a given length."""
        joint = self.risks.joint
        loadings, grid = loadings * joint.signs[:, None], np.linspace(-_FAR, _FAR, 601)
        table = [
            w * (m.at_score(grid) - m.at_score(np.zeros(1))) / upper.sum()
            for w, m in zip(joint.weights, joint.margins, strict=True)
        ]

        def negative(v: Array) -> float:
            return -sum(
                np.interp(z, grid, row) for z, row in zip(_FAR * loadings @ v / np.linalg.norm(v), table, strict=True)
            )

        starts = [loadings.T @ upper / upper.sum() + 1e-9, loadings[np.argmax(upper)]]
        return -min(float(minimize(negative, start, method="L-BFGS-B", options={"eps": 1e-5}).fun) for start in starts)

    def gumbel_conditions(self) -> Verdict:
        """Pareto-type tails need no such conditions."""
        if self.regime.kind == PARETO:
            return Verdict(True, "")
        holds = self.one_column_leads()
        return Verdict(
            holds, f"when one column is far out, the others are {'' if holds else 'not '}small beside its mean excess"
        )

    def of_one_order(self) -> Verdict:
        """By whether the ratios of the tails settle, between probabilities of 1e-12 and 1e-24."""
        margins = [self.risks.joint.margins[i] for i in self.risks.varying]
        tails = np.array([margin.sf(margins[0].isf(np.array([1e-12, 1e-24]))) for margin in margins])
        holds = bool(tails.all()) and np.ptp(np.diff(np.log(tails))) < 0.05
        return Verdict(holds, f"the tails are {'' if holds else 'not '}of one order")

    def lognormal_shape(self) -> Verdict:
        """By the growth of the quantiles."""
        joint = self.risks.joint
        holds = isinstance(joint.copula, Gaussian) and all(
            _grows_like_lognormal(joint.margins[i]) for i in self.regime.leading
        )
        return Verdict(holds, f"the margins are {'' if holds else 'not '}lognormal with a Gaussian copula")

    def negative_columns(self) -> list[Hashable]:
        """Those that are negative at a normal score of -5."""
        margins = zip(self.risks.labels, self.risks.joint.margins, strict=True)
        return [label for label, margin in margins if margin.at_score(np.array([-5.0]))[0] < 0]

    def independent_and_light(self) -> tuple[bool, bool | None]:
        """From the copula."""
        joint = self.risks.joint
        return not np.any(np.triu(joint.copula._tail_coefficients(joint.size, joint.signs)[1] != 0.5, 1)), True

    def gaussian_parameters(self, i: int) -> tuple[float, float, float, float]:
        """Read from the far quantiles of a Gaussian-like margin."""
        if not self.risks.tails[i].gaussian_like:
            return super().gaussian_parameters(i)
        margin = self.risks.joint.margins[i]
        z = np.linspace(15, 35, 12)
        x, depth = margin.at_score(z), -log_ndtr(-z)
        location, scale = np.polynomial.polynomial.polyfit(z, x, 1)
        for _ in range(
            8
        ):  # depth = t**2 / 2 - power * log(t) - log(constant) + O(t**-2), in t = (x - location) / scale
            t = (x - location) / scale
            terms = np.linalg.lstsq(
                np.column_stack([t * t / 2, t, -np.log(t), -np.ones(len(t)), t**-2]), depth, rcond=None
            )[0]
            location, scale = location - scale * terms[1] / terms[0], scale / np.sqrt(terms[0])
        return location, scale, terms[2], np.exp(terms[3])
