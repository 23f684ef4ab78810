"""The far tail as data show it."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import ndtri

from pdtail._aggregation.default.fits import Fits
from pdtail._aggregation.theorems.asymptotics import LEAST_SHAPE, NORMAL, SURE, Asymptotics, PairConditions, Risks
from pdtail._aggregation.theorems.single_loss import SingleLoss
from pdtail._aggregation.theorems.verdict import Verdict, all_of, verdict_of
from pdtail._core.numerics import Array
from pdtail._dependence import coefficients
from pdtail._dependence.spectral import default_count, standardised_extremes
from pdtail._margins.tail import Tail, base_rate
from pdtail._margins.threshold import thresholds_for
from pdtail.theory._classes import BOUNDED, PARETO, SUBEXPONENTIAL, UNDECIDED

_FAR = np.array([0.5, 1e-8])
_SMALLER = 0.99  # than its largest column, for a total to count as hedged
_ALIKE = 0.3  # the range, as a share of their mean, within which quantiles count as those of one distribution
_AS_HEAVY = 0.75  # how much a column's gains must grow, beside the leading losses, as they become ten times rarer


class Estimated(Asymptotics):
    """Tails are compared within their standard errors, and dependence is read from the largest rows."""

    density_step = 0.02  # a fitted margin's density is ragged

    def __init__(self, risks: Risks, fits: Fits) -> None:
        super().__init__(risks)
        self.fits, self.observations = fits, fits.observations
        level = coefficients.default_level(risks.rows)
        self._pair = cache(lambda i, j: fits.ranked.pair(i, j, level))  # the regime and its rivals ask for the same

    def scaled(self, slopes: Array) -> Asymptotics:
        """The ranks, from which the dependence is read, stay as they are."""
        return Estimated(self.risks.scaled(slopes), self.fits)

    def _leading(self) -> tuple[Array, int]:
        risks = self.risks
        tails = [risks.tails[i] for i in risks.varying]
        xi, error = np.nan_to_num([t.xi for t in tails], nan=-9), np.nan_to_num([t.error for t in tails])
        # A tail that may be heavy, and dwarfs one that is surely not, leads it whatever their shapes' errors.
        thin, size = np.array([t.thin >= SURE for t in tails]), np.diff(risks.joint.isf(_FAR)[risks.varying])[:, 0]
        dwarfed = thin & (size < size.max(where=~thin, initial=0) / 3)
        first = int(np.argmax(np.where(dwarfed, -np.inf, xi - error)))
        allowance = -ndtri(0.02 / len(tails)) * np.sqrt(error**2 + error[first] ** 2 + 0.02**2)
        thinner = dwarfed | thin & (tails[first].heavy >= SURE)
        return risks.varying[(xi >= xi[first] - allowance) & ~thinner], risks.varying[first]

    def _tested_pairs(self, columns: Array) -> dict[tuple[int, int], coefficients.Pair]:
        """By their places in `columns`. Among many, the strongest links that join them all are the ones to test."""
        distance = 2 - np.triu(self.fits.correlation[np.ix_(columns, columns)], 1)
        tested = np.triu(distance, 1) if len(columns) <= 5 else minimum_spanning_tree(np.triu(distance, 1))
        return {(i, j): self._pair(columns[i], columns[j]) for i, j in zip(*tested.nonzero(), strict=True)}

    def _dependence(self, columns: Array) -> tuple[bool | None, Array]:
        if self.fits.has_given_copula:
            return super()._dependence(columns)
        pairs, links = self._tested_pairs(columns), np.zeros((len(columns),) * 2, dtype=bool)
        for place, pair in pairs.items():
            links[place] = pair.linked
        verdicts = {pair.verdict for pair in pairs.values()}
        dependent = (
            True if coefficients.DEPENDENT in verdicts else None if coefficients.UNDECIDED in verdicts else False
        )
        return dependent, connected_components(links, directed=False)[1]

    def _spans(self, i: int, p: Array) -> Array:
        """From the median of a weighted column down to its lower quantiles, and up to its upper. Axes: side, p."""
        sample = self.observations.columns[i]
        return self.risks.weights[i] * np.abs(sample.isf(np.array([1 - p, p])) - sample.isf(0.5))

    def _offset_by(self, column: int) -> int | None:
        others = self.regime.leading[self.regime.leading != column]
        if not len(others) or self.observations.columns[column].values[0] >= 0:
            return None
        leader = int(others[self.fits.correlation[column, others].argmin()])
        p = np.array([0.25, 2.5]) * default_count(self.risks.rows) / self.risks.rows
        gains, losses = self._spans(column, p)[0], self._spans(leader, p)[1]
        if gains[0] * losses[1] < _AS_HEAVY * gains[1] * losses[0] or self.fits.correlation[column, leader] > -0.1:
            return None
        if self.fits.has_given_copula:
            return super()._offset_by(column)
        rows = self.observations.rows
        ranked = coefficients.Ranked.of(rows.values[:, [leader, column]] * [1, -1], rows.counts)
        return leader if ranked.pair(0, 1, coefficients.default_level(self.risks.rows)).linked else None

    def _extremes(self) -> list[tuple[Array, Array, Array]]:
        if self.fits.has_given_copula:
            return super()._extremes()
        regime, rows, alone = self.regime, self.observations.rows, (np.ones((1, 1)), np.ones(1))
        links = np.zeros((len(self.risks.labels),) * 2, dtype=bool)
        links[np.ix_(regime.leading, regime.leading)] = regime.groups[:, None] == regime.groups
        links[list(self.offsets), list(self.offsets.values())] = True
        joined = connected_components(links, directed=False)[1]
        groups = [np.flatnonzero(joined == group) for group in np.unique(joined[regime.leading])]
        found = (standardised_extremes(rows.values[:, g], rows.counts) if len(g) > 1 else alone for g in groups)
        return [(group, points, mass) for group, (points, mass) in zip(groups, found, strict=True)]

    def is_regularly_varying(self) -> bool:
        """Also where the data leave the class open, but the Pareto shape is clearly positive."""
        return super().is_regularly_varying() or self.regime.heavy is not False and self.regime.xi > LEAST_SHAPE

    def is_like_pareto(self) -> bool:
        """Unless the extremes are apart and the tails likelier to be lighter, for then one column leads."""
        classes = [self.risks.tails[i].classes for i in self.regime.leading]
        is_likelier = np.mean([each.get(PARETO, 0.0) - each.get(SUBEXPONENTIAL, 0.0) for each in classes]) > 0
        return self.is_regularly_varying() and bool(is_likelier or self.regime.dependent or self.offsets)

    def extremes_are_apart(self) -> bool:
        """Whether no two leading columns are linked."""
        return len(np.unique(self.regime.groups)) == len(self.regime.leading) and not self.offsets

    def has_density(self, i: int) -> bool:
        """Only a fitted tail has."""
        return self.fits.columns[i].has_tail

    def score_correlation(self) -> Array:
        """From the ranks, unless the user chose a copula."""
        return self.fits.correlation if self.fits.settings.copula is None else super().score_correlation()

    def gaussian_parameters(self, i: int) -> tuple[float, float, float, float]:
        """A normal tail fitted to the upper half, since no sample can tell the power from the scale."""
        fit = self.fits.columns[i]
        if not fit.has_tail:
            return super().gaussian_parameters(i)
        most = min(fit.sample.active / 2, 50 * np.sqrt(fit.sample.active))
        threshold = thresholds_for(fit.sample, np.array([most]))[0] if fit.threshold is None else fit.threshold
        tail = Tail.fit(fit.sample, float(threshold), "gaussian")
        rate = float(base_rate(fit.sample, tail.threshold))
        return tail.threshold + tail.scale * ndtri(rate), tail.scale, NORMAL[0], NORMAL[1] * tail.rate / rate

    def far_scales(self, alpha: float) -> tuple[Array, Array]:
        """From the fitted quantiles near the end of the data; a lower tail is in proportion to a leading upper one."""
        risks = self.risks
        p = np.array([1, 10]) * default_count(risks.rows) / risks.rows / 20
        upper = -np.diff(risks.joint.isf(p))[:, 0]
        if not upper.any():  # every column has reached its greatest value
            upper = -np.diff(risks.joint.isf(np.array([1e-12, 1])))[:, 0]
        lower, spans = np.zeros(len(upper)), np.array([self._spans(i, p[1:])[:, 0] for i in range(len(upper))])
        for i in np.flatnonzero([sample.values[0] < 0 for sample in self.observations.columns]):
            like = i if i in self.regime.leading else self.regime.leading[upper[self.regime.leading].argmax()]
            lower[i] = upper[like] * spans[i, 0] / max(spans[like, 1], 1e-300)
        return upper, lower

    def light_q(self) -> float:
        """One, if heavy tails are not seen to coincide; otherwise by whether the total outgrows its largest column."""
        if self.regime.heavy and not self.regime.dependent:
            return 1.0
        upper = self.far_scales(np.inf)[0]
        return 0.0 if self.light_diversification() * upper.sum() < _SMALLER * upper.max() else np.inf

    def light_diversification(self) -> float:
        """The greatest total over correlated normal scores of a given length.

        Quantiles grow with the score in normal-like tails, with its square in other light ones, and faster if heavy.
        """
        if self.regime.kind == BOUNDED or self.regime.dependent:
            return 1.0
        upper, tails = self.far_scales(np.inf)[0], [self.risks.tails[i] for i in self.regime.leading]
        if np.mean([tail.heavy for tail in tails]) > 0.5:
            return float(upper.max() / upper.sum())
        if all(tail.gaussian_like is not False for tail in tails):
            return float(np.sqrt(upper @ self.fits.correlation @ upper) / upper.sum())
        root = np.sqrt(upper)
        return float(np.linalg.eigvalsh(np.maximum(self.fits.correlation, 0) * np.outer(root, root))[-1] / upper.sum())

    def pair_conditions(self, power: float = 1.0) -> PairConditions:
        """No rows can tell a lognormal tail, which meets Assumption 5, from a Weibull one, which does not."""
        rows, heavy = self.observations.rows, self.regime.heavy
        losses = self.risks.weights * np.sign(rows.values) * np.abs(rows.values) ** power
        small = SingleLoss.of(losses, rows.counts, self.regime.leading).others_stay_small(self.risks.labels)
        grows = verdict_of(heavy, "the mean excess {}", "grows", "does not grow", "may or may not grow")
        return PairConditions(
            small if power > 1 or heavy else all_of(small, grows),
            Verdict(None, "two losses of a few mean excesses may or may not be rarer than one large loss"),
        )

    def of_one_order(self) -> Verdict:
        """Only for Pareto-type tails does a common shape imply it."""
        if len(self.regime.leading) < len(self.risks.varying):
            return Verdict(False, "some tails are lighter than others")
        if self.regime.kind == PARETO:
            return Verdict(True, "the tails' shapes cannot be told apart")
        quantiles = np.array([self.observations.columns[i].isf(np.array([0.1, 0.02])) for i in self.risks.varying])
        differ_in_size = np.any(np.ptp(quantiles, axis=0) > _ALIKE * np.abs(quantiles).mean(axis=0))
        if differ_in_size and self.regime.kind != UNDECIDED:
            return Verdict(False, "the tails differ in size, and so are not of one order")
        return Verdict(None, "the tails may or may not be of one order")

    def rivals(self) -> list[Asymptotics]:
        """The shape at either end of its interval; and the dependence either way, if it may be strong or absent."""
        regime = self.regime
        errors = np.nan_to_num([self.risks.tails[i].error for i in regime.leading], nan=0.0)
        shapes = regime.xi + np.array([-2, 2]) * min(errors)
        is_open = regime.dependent is None and not all(
            pair.is_weak or pair.verdict != coefficients.UNDECIDED
            for pair in self._tested_pairs(regime.leading).values()
        )
        joined = (regime.groups * 0, np.arange(len(regime.groups))) if is_open else (regime.groups,)
        found: list[Asymptotics] = []
        for xi, groups in product(shapes, joined):
            rival = Estimated(self.risks, self.fits)
            rival.regime, rival.offsets = replace(regime, xi=xi, groups=groups), self.offsets
            found.append(rival)
        return found

    def log_elliptical(self) -> Verdict:
        """Undecided where the class of the tails is."""
        if self.regime.kind == UNDECIDED:
            return Verdict(None, "the heaviest tails may or may not be like a lognormal's")
        return Verdict(True, "")

    def negative_columns(self) -> list[Hashable]:
        """Those that are negative in one row in a hundred."""
        samples = zip(self.risks.labels, self.observations.columns, strict=True)
        return [label for label, sample in samples if sample.isf(0.99) < 0]

    def is_independent(self) -> bool:
        """By the strongest correlation, against the noise among so many pairs."""
        varying, strongest = self.risks.varying, np.abs(np.triu(self.fits.correlation, 1)).max()
        pairs, rows = len(varying) * (len(varying) - 1) / 2, min(len(self.observations.rows.total), self.risks.rows)
        independent = strongest < max((2.8 + np.sqrt(np.log1p(pairs))) / np.sqrt(rows), 0.02)
        return bool(independent)
