"""The far tail of margins whose formulas are known."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from pdtail._aggregation.theorems.asymptotics import Asymptotics, PairConditions
from pdtail._aggregation.theorems.gumbel_domain import GumbelDomain, UndecidedError, never_together
from pdtail._aggregation.theorems.verdict import Verdict, all_of, verdict_of
from pdtail._core.distributions.curve import Margin
from pdtail._core.distributions.law import Law
from pdtail._core.lazy import cached_property
from pdtail._core.numerics import Array
from pdtail._margins.column_tail import ColumnTail
from pdtail.copulas import Gaussian
from pdtail.copulas._radial import Radial
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL, are_of_one_order, form_of
from pdtail.theory._tail_forms import Shape, TailForm

_FAR = 30.0  # the normal score at which the sizes of Pareto-type tails are compared
_SAME_SHAPE = 1e-5  # the relative difference of two Pareto shapes that is rounding
_CLASSES = [BOUNDED, LIGHT, SUBEXPONENTIAL, PARETO]
_NO_END = 1e-300  # the probability whose quantile is the end of a bounded curve


def _both_forms(margin: Margin, tail: ColumnTail) -> tuple[TailForm, TailForm]:
    """Of the upper and the lower tail. Of a margin that is a table, no more is known than its class."""
    if isinstance(margin, Law):
        return form_of(margin), form_of(margin.flipped())
    least, greatest = margin.isf(np.array([1, _NO_END]))
    by_class = {BOUNDED: TailForm(Shape.BOUNDED, unit=greatest), PARETO: TailForm(Shape.POWER, 1 / (tail.xi or 1))}
    return by_class.get(tail.kind, TailForm(Shape.UNKNOWN)), TailForm(Shape.BOUNDED, unit=-least)


def _or_undecided(question: Callable[[], bool]) -> bool | None:
    try:
        return question()
    except UndecidedError:
        return None


class Known(Asymptotics):
    """Margins are compared by the asymptotic forms of their tails."""

    def scaled(self, slopes: Array) -> Asymptotics:
        """The same copula joins the scaled margins."""
        return Known(self.risks.scaled(slopes))

    def tail_coefficients(self) -> tuple[Array, Array] | None:
        """The copula's, unless a layer has cut a column's tail off."""
        joint = self.risks.joint
        is_whole = len(self.risks.varying) == joint.size
        return joint.copula._tail_coefficients(joint.size, joint.signs) if is_whole else None

    @cached_property
    def _forms(self) -> list[tuple[TailForm, TailForm]]:
        """Of each column's upper and lower tail, before its weight."""
        tails = dict(zip(self.risks.joint.margins, self.risks.tails, strict=True))
        distinct = {margin: _both_forms(margin, tail) for margin, tail in tails.items()}
        return [distinct[margin] for margin in self.risks.joint.margins]

    def _gumbel_domain(self, power: float = 1.0) -> GumbelDomain:
        """The varying columns, raised to a `power` and then weighted."""
        varying, weights = self.risks.varying, self.risks.weights
        upper, lower = (
            tuple(self._forms[i][side].raised_to(power).times(weights[i]) for i in varying) for side in (0, 1)
        )
        return GumbelDomain(self.risks.joint.subset(varying), upper, lower)

    def _leading(self) -> tuple[Array, int]:
        varying = self.risks.varying
        tails = [self.risks.tails[i] for i in varying]
        xi = np.nan_to_num([t.xi for t in tails], nan=-9)
        rank = np.array([_CLASSES.index(max(t.classes, key=t.classes.__getitem__, default=BOUNDED)) for t in tails])
        first = int(np.lexsort((xi, rank))[-1])
        leading = varying[(rank == rank[first]) & (xi >= xi[first] - _SAME_SHAPE * abs(xi[first]))]
        # A law of unknown form may lead too, unless it looks twice as light at its furthest quantile.
        rivals = [i for i in varying[xi >= xi[first] / 2] if self._is_unknown_law(i)]
        if rivals:
            return np.union1d(leading, rivals), rivals[0]
        if _CLASSES[rank[first]] not in (LIGHT, SUBEXPONENTIAL):
            return leading, varying[first]
        heaviest = max(leading, key=lambda i: self._forms[i][0].heaviness)
        is_as_heavy = [self._forms[i][0].is_as_heavy_as(self._forms[heaviest][0]) is not False for i in leading]
        return leading[is_as_heavy], heaviest

    def _is_unknown_law(self, column: int) -> bool:
        return isinstance(self.risks.joint.margins[column], Law) and self._forms[column][0].shape == Shape.UNKNOWN

    def far_scales(self, alpha: float) -> tuple[Array, Array]:
        """From the median to the quantiles at a far score."""
        joint, z = self.risks.joint, min(_FAR, np.sqrt(500 * alpha))
        low, middle, high = np.array([m.at_score(np.array([-z, 0, z])) for m in joint.margins]).T * joint.weights
        return high - middle, middle - low

    def light_q(self) -> float:
        """Bounded columns together reach further than any alone, if their ends are above zero."""
        if self.regime.kind == BOUNDED:
            ends = [form.unit for form in self._gumbel_domain().upper]
            if self._has_opposed_columns() or sum(ends) == max(ends) and not self.is_independent():
                return np.nan
            return np.inf if sum(ends) > max(ends) else 0.0
        if self.regime.heavy and self.is_independent():  # whatever the forms
            return 1.0
        try:
            return self._gumbel_domain().limit_q()
        except UndecidedError:
            return np.nan

    def light_diversification(self) -> float:
        """The unit of the total's far quantiles, over the sum of the columns' units."""
        if self.regime.kind == BOUNDED:
            return np.nan if self._has_opposed_columns() else 1.0
        try:
            domain = self._gumbel_domain()
            return domain.total_unit / float(domain.units.sum())
        except UndecidedError:
            return np.nan

    def _has_opposed_columns(self) -> bool:
        """Whether some two columns are never large together."""
        joint = self.risks.joint.subset(self.risks.varying)
        return bool(never_together(joint.copula._tail_coefficients(joint.size, joint.signs)[1]).any())

    def outgrown_leaders(self) -> list[bool | None]:
        """By the growth of the gains."""
        if self.regime.kind != PARETO or not self.negative_columns():
            return super().outgrown_leaders()
        domain, places = self._gumbel_domain(), np.searchsorted(self.risks.varying, self.regime.leading)
        return [_or_undecided(partial(domain.is_outgrown_by_gains, place)) for place in places]

    def knows_relative_sizes(self) -> bool:
        """Not if one of several laws has a factor that is not constant at the quantiles where they are compared."""
        forms = self._distinct_forms(self.regime.leading)
        return len(forms) < 2 or not any(form.shape == Shape.POWER and form.error for form in forms)

    def _distinct_forms(self, columns: Array) -> list[TailForm]:
        """Of the upper tails; columns that share one distribution have one between them."""
        return list({self.risks.joint.margins[i]: self._forms[i][0] for i in columns}.values())

    def exceeds_every_column(self) -> bool:
        """By the limit of Q."""
        return self.light_q() == np.inf

    def pair_conditions(self, power: float = 1.0) -> PairConditions:
        """From the forms. The assumptions are for the Gumbel domain."""
        if self.regime.kind in (PARETO, BOUNDED):
            outside = Verdict(False, f"the heaviest tails are {self.regime.kind}, and so outside the Gumbel domain")
            return PairConditions(outside, outside)
        domain = self._gumbel_domain(power)
        small = "when one column is far out, the others {} small beside its mean excess"
        rare = "two losses of a few mean excesses {} rarer than one large loss"
        return PairConditions(
            verdict_of(_or_undecided(domain.others_stay_small), small, "are", "are not", "may or may not be"),
            verdict_of(_or_undecided(domain.pairs_are_rare), rare, "are", "are not", "may or may not be"),
        )

    def criterion(self) -> Verdict:
        """A log-Weibull tail meets it, and a Weibull one does not: Examples 3.2 and 3.7."""
        shape = self._forms[self.regime.leading[0]][0].shape
        holds = None if shape == Shape.UNKNOWN else shape == Shape.LOG_WEIBULL
        return verdict_of(holds, "the ratio {} to 0", "tends", "does not tend", "may or may not tend")

    def of_one_order(self) -> Verdict:
        """From the forms."""
        forms = self._distinct_forms(self.risks.varying)
        return verdict_of(are_of_one_order(forms), "the tails {} of one order", "are", "are not", "may or may not be")

    def log_elliptical(self) -> Verdict:
        """Conditions (2.15) on the radius and (2.11) on the correlations; the latter is Assumption 3 here."""
        copula = self.risks.joint.copula
        exponent = copula.exponent if isinstance(copula, Radial) else 2.0

        def are_alike(columns: Array) -> bool:
            return all(
                (self._forms[i][0].shape, self._forms[i][0].exponent) == (Shape.LOG_WEIBULL, exponent) for i in columns
            )

        if any(self._forms[i][0].shape == Shape.UNKNOWN for i in self.regime.leading):
            return Verdict(None, "the form of the heaviest tails is not known")
        if not (are_alike(self.regime.leading) and isinstance(copula, Gaussian | Radial)):
            return Verdict(False, "the columns are not log-elliptical, as lognormals under a Gaussian copula are")
        if exponent < 2:
            return Verdict(False, "the radius is heavier than a normal's, against condition (2.15)")
        alike = verdict_of(
            are_alike(self.risks.varying) or None,
            "{} log-elliptical",
            "the columns are",
            "",
            "only the heaviest columns are",
        )
        return all_of(alike, self.pair_conditions().others_stay_small)

    def scores_given(self, correlation: Array, given: Array, nodes: Array) -> Array:
        """Under a log-elliptical model's own copula, if it is one."""
        copula = self.risks.joint.copula
        if isinstance(copula, Radial):
            return copula._scores_given(correlation, given, nodes)
        return super().scores_given(correlation, given, nodes)

    def negative_columns(self) -> list[Hashable]:
        """Those whose lower tail does not end at zero or above."""
        lower = {label: forms[1] for label, forms in zip(self.risks.labels, self._forms, strict=True)}
        return [label for label, form in lower.items() if form.shape != Shape.BOUNDED or form.unit > 0]

    def is_independent(self) -> bool:
        """From the copula."""
        joint = self.risks.joint.subset(self.risks.varying)
        return joint.copula._is_independent(joint.size)

    def gaussian_parameters(self, i: int) -> tuple[float, float, float, float]:
        """Read from the far quantiles of a Gaussian-like margin."""
        if not self.risks.tails[i].gaussian_like:
            return super().gaussian_parameters(i)
        margin = self.risks.joint.margins[i]
        z = np.linspace(15, 35, 12)
        x, depth = margin.at_score(z), -log_ndtr(-z)
        location, scale = np.polynomial.polynomial.polyfit(z, x, 1)
        # depth = t**2 / 2 - power * log(t) - log(constant) + O(t**-2), in t = (x - location) / scale
        for _ in range(8):
            t = (x - location) / scale
            terms = np.linalg.lstsq(
                np.column_stack([t * t / 2, t, -np.log(t), -np.ones(len(t)), t**-2]), depth, rcond=None
            )[0]
            location, scale = location - scale * terms[1] / terms[0], scale / np.sqrt(terms[0])
        return location, scale, terms[2], np.exp(terms[3])
