"""Intervals, and the tables and words that sum a model up."""

import inspect
import textwrap
from collections.abc import Mapping
from typing import Any, Self, get_args

import numpy as np
import pandas as pd

from pdtail._aggregation.methods import METHODS
from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import predictive
from pdtail._api.calls import bound, checked
from pdtail._api.core import Core, labelled
from pdtail._api.decisions import allocation_statistic
from pdtail._api.measures import joint_statistic, moment_statistic, statistic, values_of
from pdtail._api.results import Text, TheoremTable, card
from pdtail._api.time import RUIN_MEASURES, compared, ruin_statistic
from pdtail._core import arguments
from pdtail._core.arguments.types import AmountMeasure, IntervalMeasure, MethodName, PerColumn, Several, TailMeasure
from pdtail._core.errors import TailRiskError, collect, noting
from pdtail._core.numerics import Array
from pdtail._reporting.explanation import explanation
from pdtail._reporting.model_words import headline
from pdtail._risk import intervals
from pdtail._risk.intervals import Interval
from pdtail._risk.measures.catalogue import MEASURES, MOMENTS, OPERATIONS
from pdtail._risk.measures.diversification import sum_of_quantiles
from pdtail._risk.measures.reach import check_reach
from pdtail._risk.papers.comparison import best_theorem, figures
from pdtail._risk.papers.findings import every_finding
from pdtail._risk.papers.inquiry import Inquiry

_LEVELS = (0.99, 0.995, 0.999)
_HEADLINE = ("var", "es", "q", "diversification")


def _under_ceiling(model: Model, name: str, ends: Array) -> Array:
    return np.minimum(ends, model.ceiling) if name in ("var", "es", "quantile", "mean") else ends


class Overview(Core):
    """How sure the figures are, and how they were made."""

    @checked
    def predictive(self) -> Self:
        """The model averaged over the uncertainty of its estimated parameters.

        A plain VaR far beyond the data is exceeded more often than its level says, because an estimate that is too
        low costs more than one that is too high saves. The predictive VaR allows for that.

        Returns
        -------
        TailModel
            With the same columns. Each draw of the parameters holds for a whole period and a whole horizon of ruin,
            whether `compound` and layers come before this or after it. A model with no fit is returned as it is.

        Notes
        -----
        ``P(S > x)`` is the mean of that probability over 200 resamples like those of `interval`. From about a
        thousand times as rare as anything in the data, the tail grows in proportion to the plain model's, so ES is
        finite wherever the plain ES is. Intervals are those of the plain model.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> model = pdtail.fit(pd.Series(np.random.default_rng(0).lognormal(size=200)))
        >>> model.predictive().var(0.999) > model.var(0.999)
        True
        """
        return self._derived(predictive(self._model))

    @checked
    def interval(
        self,
        measure: IntervalMeasure,
        *args: Any,
        confidence: float = 0.95,
        resamples: int | None = None,
        **kwargs: Any,
    ) -> Interval:
        """A confidence interval, as in ``interval("var", 0.995)``.

        Each resample chooses its thresholds and families again; time-ordered rows that depend on each other are
        resampled in blocks. "pot" at a given threshold has its profile-likelihood interval, and "empirical" its
        binomial one. A stated model has no sampling error, so its interval shows only the numerical error.

        Parameters
        ----------
        measure : str
            The method whose result is uncertain: "var", "es", "prob", "q", "diversification", "quantile", "mean",
            "std", "ruin", "capital" or "allocate".
        *args, **kwargs
            That method's arguments.
        confidence : float, default 0.95
            The intended coverage.
        resamples : int, optional
            By default 200, and more for a confidence above 0.95; at most 10,000.

        Returns
        -------
        Interval
            The pair ``(low, high)``.

        Notes
        -----
        The resampled interval is a percentile interval [1]_, centred on the estimate. With ``t(p)`` the p-quantile
        of the resamples' values, its ends are ``estimate * t(p) / t(1/2)`` at ``p = (1 - confidence) / 2`` and
        ``p = (1 + confidence) / 2``. Unless all these are positive, they are ``estimate + t(p) - t(1/2)``. For "auto"
        they are then widened by 8%. The upper end for a probability is at least ``t(p)`` itself.

        References
        ----------
        .. [1] Davison, A. C. and Hinkley, D. V. (1997). "Bootstrap Methods and their Application". Cambridge
               University Press.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> losses = pd.Series(np.arange(1.0, 1001))
        >>> low, high = pdtail.fit(losses.sample(frac=1, random_state=0)).interval("var", 0.95, method="empirical")
        >>> low, high  # two order statistics, chosen by the binomial distribution
        (936.0, 964.0)
        """
        model, confidence = self._model, arguments.level(confidence, "confidence")
        count = intervals.resample_count(resamples, confidence)
        name = arguments.choice(measure, "measure", get_args(IntervalMeasure))
        signature = inspect.signature(getattr(self, name))
        call = bound(f"For interval({name!r}), {name}", signature, args, kwargs, ("confidence", "resamples"))
        is_joint = isinstance(call.get("x"), Mapping)
        if name in RUIN_MEASURES:
            asked, bounds = ruin_statistic(model, name, *call.values()), RUIN_MEASURES[name].bounds
        elif name == "allocate":
            asked, bounds = allocation_statistic(self.columns, *call.values()), (-np.inf, np.inf)
        elif name in MOMENTS:
            asked, bounds = moment_statistic(name, *call.values()), (0.0 if name == "std" else -np.inf, np.inf)
        else:
            asked = joint_statistic(model, *call.values()) if is_joint else statistic(name, *call.values())
            bounds = MEASURES[name].bounds
        estimate, ends = asked.answer(model), None
        if name in OPERATIONS and not is_joint:
            given, method = call.values()
            ends = intervals.direct(model, MEASURES[name], values_of(MEASURES[name], given), method, confidence)
        if ends is None:
            ends = intervals.resampled(
                model, asked.answer, estimate, confidence, count, asked.refit, name in ("prob", "ruin")
            )
        if name in MEASURES and call.get("level", 0) is None and (limit_range := MEASURES[name].limit_range):
            low, high = limit_range(model)
            ends = np.array([np.minimum(ends[0], low), np.maximum(ends[1], high)])
        ends = _under_ceiling(model, name, ends)
        return Interval(*map(asked.label, np.clip(ends, *bounds)))

    @checked
    def standard_error(self, measure: TailMeasure, at: float | Several) -> Any:
        """The numerical error of ``method="exact"``, or of a period's total. For that from the data, see `interval`.

        Parameters
        ----------
        measure : {"var", "es", "prob"}
            The measure.
        at : float or list of float
            The level, or for "prob" the amount.

        Returns
        -------
        float or Series
            The simulation's standard error, or the error estimate of the quadrature or the transform.
        """
        name = arguments.choice(measure, "measure", OPERATIONS)
        model = self._model if self._model.period else self._model.under("exact")
        errors = model.numerical_error(OPERATIONS[name], values_of(MEASURES[name], at))
        return labelled(at, errors, MEASURES[name].argument, "standard_error")

    @checked
    def summary(
        self, levels: float | Several = _LEVELS, *, method: MethodName = "auto", confidence: float | None = 0.95
    ) -> pd.DataFrame:
        """The headline figures.

        Parameters
        ----------
        levels : float or list of float, default (0.99, 0.995, 0.999)
            The confidence levels of VaR and ES.
        method : str, default "auto"
            As for `var`.
        confidence : float or None, default 0.95
            Of the intervals. None leaves them out, which is faster.

        Returns
        -------
        DataFrame
            A row per level: `var`, `es`, `q` and `diversification`, each followed by its interval, as `var_lower`
            and `var_upper`. Diversification is NaN if the columns' VaRs do not add up to a loss.
        """
        model, levels = self._model, arguments.levels(levels)
        arguments.choice(method, "method", METHODS)
        statistics = {name: statistic(name, levels, method) for name in _HEADLINE}
        has_ratio = sum_of_quantiles(model, 1 - levels, method) > 0
        if has_ratio.any():  # the highest level stands in for those without, which are blanked below
            statistics["diversification"] = statistic(
                "diversification", np.where(has_ratio, levels, levels.max()), method
            )
        else:
            del statistics["diversification"]
        with noting():
            table = {name: asked.answer(model) for name, asked in statistics.items()}
            if confidence is not None:
                confidence = arguments.level(confidence, "confidence")
                ends = intervals.resampled(
                    model,
                    lambda resample: np.array([asked.answer(resample) for asked in statistics.values()]),
                    np.array(list(table.values())),
                    confidence,
                    intervals.resample_count(None, confidence),
                    refit=method != "auto",
                )
                for name, both in zip(statistics, ends.swapaxes(0, 1), strict=True):
                    direct = intervals.direct(model, MEASURES[name], 1 - levels, method, confidence)
                    table[f"{name}_lower"], table[f"{name}_upper"] = _under_ceiling(
                        model, name, both if direct is None else direct
                    )
        parts = [""] if confidence is None else ["", "_lower", "_upper"]
        fields = [name + part for name in _HEADLINE for part in parts]
        found = pd.DataFrame(table, pd.Index(levels, name="level"), fields, dtype=float)
        found.loc[~has_ratio, fields[-len(parts) :]] = np.nan
        return found

    @checked
    def compare(self, level: float = 0.995, measure: AmountMeasure = "var") -> pd.DataFrame:
        """Every method side by side.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level.
        measure : {"var", "es"}
            What to compare.

        Returns
        -------
        DataFrame
            A row per method: its value, its `ratio` to "auto", whether its `assumptions` "hold", "fail" or are
            "undecided", and `why`. A limit theorem that is over 10% off at this level fails, and `why` says whether it
            holds in the limit.
        """
        model, p = self._model, 1 - arguments.level(level)
        found = figures(model, p, OPERATIONS[arguments.choice(measure, "measure", get_args(AmountMeasure))])
        check_reach(model, np.array([p]))
        return compared(
            {name: (each.value, each.verdict.word, each.verdict.why) for name, each in found.items()}, measure
        )

    @checked
    def theorems(self, level: float = 0.995, *, premium: float | None = None, powers: PerColumn = 1.0) -> pd.DataFrame:
        """What each of the five papers says of this model: its gauges, bounds and limits, and their conditions.

        Parameters
        ----------
        level : float, default 0.995
            The confidence level at which VaR and the gauges are taken.
        premium : float, optional
            The premium for one row, on which the long-horizon exponent of ruin depends.
        powers : mapping or list, default 1
            The positive ``b_i`` in Mitra and Resnick's sum of powers, ``sum w_i X_i ** b_i``.

        Returns
        -------
        DataFrame
            A row per `paper` and `result`: its `value`, whether its `assumptions` "hold", "fail" or are
            "undecided", and `why`. A paper that gives no figure for this model has one row, "none", with the reason.
            The paper whose theorem fits best comes first. The table is shown under a sentence on that theorem and how
            far off it is at the level, which is also in ``attrs["best"]``.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> table = pdtail.TailModel.from_distributions([stats.pareto(3)] * 2).theorems()
        >>> table.loc["Fougères and Mercadier", "value"].round(2).to_dict()  # Q is at most 2 ** (3 - 1)
        {'limit of Q': 1.0, 'least Q': 1.0, 'greatest Q': 4.0, 'extreme risk index': 1.0}
        """
        model, p = self._model, 1 - arguments.level(level)
        exponents = arguments.by_column(powers, model.labels, "powers")
        if exponents.min() <= 0:
            raise TailRiskError(
                f"powers must be positive, and that of {model.labels[exponents.argmin()]!r} is {exponents.min():g}."
            )
        if not len(model.varying):
            raise TailRiskError(
                "Every column is constant, so the total is certain and no theorem is needed. Use var()."
            )
        asked = Inquiry(model, p, None if premium is None else arguments.number(premium, "premium"), exponents)
        best = best_theorem(model, p)
        rows = every_finding(asked, best.paper)
        check_reach(model, np.array([p]))
        index = pd.MultiIndex.from_tuples(rows, names=["paper", "result"])
        table = TheoremTable(list(rows.values()), index, ["value", "assumptions", "why"])
        table.attrs["best"] = best.words
        return table

    @checked
    def explain(self, level: float = 0.995) -> str:
        """The regime, how the default estimate is made, and any warnings about the data, in plain words.

        Parameters
        ----------
        level : float, default 0.995
            The level at which to give the estimate's weights.

        Returns
        -------
        str
        """
        paragraphs = explanation(self._model, arguments.level(level)) + [f"Warning: {note}" for note in self._notes]
        return Text("\n\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs))

    def __repr__(self) -> str:
        return f"<TailModel: {headline(self._model)}>"

    def _repr_html_(self) -> str:
        model = self._model
        with collect():
            headlines = (
                [self.summary(confidence=None)[["var", "es"]].rename(index="{:g}".format)]
                if np.isfinite(model.evidence.rows)
                else []
            )
        tails = pd.DataFrame({"weight": self.weights, "tail_class": [tail.kind for tail in model.tails()]})
        return card(f"TailModel: {headline(model)}", *headlines, tails, note=" ".join(map(str, self._notes)))
