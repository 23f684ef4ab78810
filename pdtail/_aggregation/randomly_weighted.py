"""A model whose columns are multiplied by random weights that are independent of them (Pyrylä)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdtail._aggregation.derived import Derived
from pdtail._aggregation.engine.exact import Exact
from pdtail._aggregation.engine.importance import tabulated_draws
from pdtail._aggregation.engine.problem import Draws
from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems.asymptotics import Asymptotics
from pdtail._aggregation.theorems.multiplied import Multiplied
from pdtail._core import arguments
from pdtail._core.arguments.types import Factors
from pdtail._core.distributions.curve import WholeDistribution
from pdtail._core.distributions.factor import Factor, is_distribution, scenario_at
from pdtail._core.distributions.scenarios import Scenarios
from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array, Values
from pdtail._core.numerics.points import Points
from pdtail._core.numerics.solve import invert_survival
from pdtail._core.words import listed
from pdtail._margins.column_tail import ColumnTail
from pdtail.theory._classes import PARETO
from pdtail.theory._weighted import moment_bound, product_sf

_HIGH_SHARE, _HIGH_SCORE = 0.3, 3.0


class RandomlyWeighted(Derived):
    """`factors` are drawn independently, unless `scenarios` holds equally likely rows of all of them together."""

    adjective = "randomly weighted"

    def __init__(self, parent: Model, factors: Sequence[Factor], scenarios: Array | None) -> None:
        super().__init__(parent)
        self.factors, self.scenarios = factors, scenarios
        self.extra_scores = len(factors) if scenarios is None else 1

    @classmethod
    def of(cls, parent: Model, weights: Factors, name: str, *, bounded: bool = False) -> "RandomlyWeighted":
        """From a table of scenarios, a mapping by column, or one distribution for every column."""
        if not parent.has_fixed_weights:
            raise TailRiskError(
                "The model has random weights already. Give their product to the model it was made from."
            )
        labels, scenarios = parent.labels, None
        if isinstance(weights, np.ndarray) and weights.ndim == 2 and weights.shape[1] == len(labels):
            weights = pd.DataFrame(weights, columns=list(labels))
        if is_distribution(weights):
            weights = dict.fromkeys(labels, weights)
        if not arguments.is_mapping(weights) and not isinstance(weights, pd.DataFrame):
            raise TailRiskError(f"{name} must be a distribution, a mapping by column, or a DataFrame of scenarios.")
        arguments.known(weights.keys(), labels, name)
        factors = [Factor.non_negative(weights.get(label, 1.0), f"{name} of {label!r}") for label in labels]
        if bounded and (
            unbounded := [label for label, f in zip(labels, factors, strict=True) if np.isinf(f.support[1])]
        ):
            raise TailRiskError(
                f"{name} must be bounded, and those of {listed(unbounded)} are not. Use a beta distribution, for "
                "example."
            )
        if isinstance(weights, pd.DataFrame):
            scenarios = weights.reindex(columns=list(labels), fill_value=1.0).to_numpy(dtype=float)
            scenarios = scenarios[np.lexsort((*scenarios.T, scenarios.sum(axis=1)))]
        return cls(parent, factors, scenarios)

    @property
    def plain(self) -> Model:
        """The model without its random weights."""
        return self.parent

    @cached_property
    def tails(self) -> tuple[ColumnTail, ...]:
        """The parent's, unless a weight has the heavier tail."""
        orders = map(moment_bound, self.factors)
        return tuple(
            tail
            if np.isinf(order) or tail.xi > 1 / order
            else replace(tail, classes={PARETO: 1.0}, xi=1 / order, infinite_mean=order <= 1)
            for tail, order in zip(self.parent.tails, orders, strict=True)
        )

    @cached_property
    def asymptotics(self) -> Asymptotics:
        """The parent's, multiplied."""
        return Multiplied(self, self.drawn, self.extra_scores, np.array([f.support[1] for f in self.factors]))

    @cached_property
    def exact(self) -> Exact:
        """By simulation, whatever the number of columns."""
        return self._exact(self.problem(), 0.0)

    @cached_property
    def joint_total(self) -> WholeDistribution:
        """`exact`, or for a resample a quick simulation."""
        return self.solve(self.problem()) if self.is_resample else self.exact

    @property
    def transform(self) -> Callable[[Array, Array], Array]:
        """Multiply the parent's rows by the weights."""
        return self._weighted

    def drawn(self, extra: Array) -> Array:
        """The weights that rows of extra scores stand for."""
        if self.scenarios is not None:
            return self.scenarios[scenario_at(extra[:, 0], len(self.scenarios))]
        return np.column_stack([factor.at_score(z) for factor, z in zip(self.factors, extra.T, strict=False)])

    def _weighted(self, losses: Array, extra: Array) -> Array:
        return self.parent.transform(losses, extra) * self.drawn(extra)

    @cached_property
    def composition(self) -> Scenarios | None:
        """The parent's rows, each with weights drawn for it. In some, one weight is drawn high, and counted less."""
        if (parent := self.parent.composition) is None:
            return None
        copies = max((200_000 if self.is_resample else 2_000_000) // parent.rows.size, 1)
        places, count = np.repeat(np.arange(len(parent.mass)), copies), self.extra_scores
        u = Points(count + 1, self.seed).take(2 ** int(np.ceil(np.log2(len(places)))))[: len(places)]
        scores = ndtri(u[:, 1:]) + _HIGH_SCORE * (np.floor(u[:, :1] * count / _HIGH_SHARE) == np.arange(count))
        ratio = 1 - _HIGH_SHARE + _HIGH_SHARE * np.exp(_HIGH_SCORE * (scores - _HIGH_SCORE / 2)).mean(axis=1)
        rows, weight = parent.rows[places] * self.drawn(scores), parent.mass[places] / ratio
        total = Draws(rows.sum(axis=1), weight / weight.sum())
        curve = replace(tabulated_draws(total), xi=1.0) if self.infinite_mean else tabulated_draws(total)
        laws = [law.moved(factor.moment(1), 0.0) for law, factor in zip(parent.laws, self.factors, strict=True)]
        return Scenarios.of([(rows, total.weight)], curve, laws)

    @cached_property
    def auto(self) -> WholeDistribution:
        """The total of `composition`, if there is one."""
        return self.joint_total if self.composition is None else self.composition.total

    def method_words(self, level: float) -> str:
        """How the default estimate at `level` is made."""
        if self.composition is None:
            return super().method_words(level)
        return f"Method 'auto' draws the weights for rows of the model without them. {self.parent.method_words(level)}"

    def sample(self, n: int, seed: int, adjusted: bool) -> Array:
        """The parent's rows times the weights."""
        return self.parent.sample(n, seed, adjusted) * self.drawn(
            np.random.default_rng([seed, 1]).normal(size=(n, self.extra_scores))
        )

    def _product_sf(self, i: int, x: Values) -> Array:
        return product_sf(self.joint.margins[i], self.factors[i], np.atleast_1d(x) / self.weights[i])

    def column_sf(self, x: Array, method: str = "auto") -> Array:
        """The probability that each product exceeds `x`. Axes: column, x."""
        if method == "auto" and self.composition is not None:
            return np.array([margin.sf(x) for margin in self.composition.margins])
        return np.array([self._product_sf(i, x) for i in range(len(self.labels))])

    def column_isf(self, p: Array, method: str = "auto") -> Array:
        """The quantiles of each product. Axes: column, p."""
        if method == "auto" and self.composition is not None:
            return np.array([margin.isf(p) for margin in self.composition.margins])
        quantiles = self.joint.isf(p)
        for (i, k), guess in np.ndenumerate(quantiles):
            quantiles[i, k] = invert_survival(partial(self._scalar_sf, i), float(p[k]), guess, abs(guess) / 2)
        return quantiles

    def _scalar_sf(self, i: int, x: float) -> float:
        return float(self._product_sf(i, x)[0])

    def column_tail_means(self, p: float) -> Array:
        """Each product's own expected shortfall."""
        if self.composition is not None:
            return np.where([tail.infinite_mean for tail in self.tails], np.inf, self.composition.tail_means(p))
        return np.array([self.with_weights(w).auto.tail_mean(np.array([p]))[0] for w in np.diag(self.weights)])

    def column_layers(self, low: float, high: float) -> list[float]:
        """The mean of the part of each product that lies between `low` and `high`."""
        return [self.with_weights(w).total_layer(low, high) for w in np.diag(self.weights)]

    def observed_losses(self) -> tuple[Array, Array] | None:
        """The parent's rows, each with weights drawn for it."""
        if (observed := self.parent.observed_losses()) is None:
            return None
        order = np.argsort(observed[0].sum(axis=1))
        scores = np.random.default_rng(self.seed).normal(size=(len(order), self.extra_scores))
        return observed[0][order] * self.drawn(scores), observed[1][order]

    def resamples(self, count: int, total_only: bool) -> Iterator[Model]:
        """The parent's whole resamples, under the same weights."""
        return (RandomlyWeighted(p, self.factors, self.scenarios) for p in self.parent.resamples(count, False))

    def with_weights(self, weights: Array) -> "RandomlyWeighted":
        """The same columns in other non-negative multiples; those of weight zero go."""
        kept = np.flatnonzero(weights)
        scenarios = None if self.scenarios is None else self.scenarios[:, kept]
        return RandomlyWeighted(self.parent.with_weights(weights), [self.factors[i] for i in kept.tolist()], scenarios)
