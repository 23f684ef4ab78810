"""Intervals, and the tables and words that sum a model up."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from pdtail._aggregation.measures import OPERATIONS, check_reach, supported
from pdtail._aggregation.methods import METHODS, available, distribution
from pdtail._errors import TailRiskError, collect, warn
from pdtail._inference import intervals
from pdtail._inference.intervals import Interval
from pdtail._input import arguments
from pdtail._margins.classes import decide
from pdtail._model.core import Core, Several, labelled
from pdtail._model.explanation import explanation, headline
from pdtail._model.measures import QUESTIONS
from pdtail._model.results import Text, card
from pdtail._model.time import compared, ruin_questions
from pdtail._numerics import Array

_LEVELS = (0.99, 0.995, 0.999)
_HEADLINE = ("var", "es", "q", "diversification")


def _arguments(measure: str, given: Any) -> Array:
    """Tail probabilities for "var" and "es", and amounts for "prob"."""
    return arguments.numbers(given, "x", infinite=True) if measure == "prob" else 1 - arguments.levels(given)


class Overview(Core):
    """How sure the figures are, and how they were made."""

    def interval(
        self, measure: str, *args: Any, confidence: float = 0.95, resamples: int | None = None, **kwargs: Any
    ) -> Interval:
        """A confidence interval, as in ``interval("var", 0.995)``.

        Each resample chooses its thresholds and families again; time-ordered rows that depend on each other are
        resampled in blocks. "pot" at a given threshold has its profile-likelihood interval, and "empirical" its
        binomial one. A stated model has no sampling error, so its interval shows only the numerical error.

        Parameters
        ----------
        measure : {"var", "es", "prob", "q", "diversification", "ruin", "capital"}
            The method whose result is uncertain.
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
        """
        basis, confidence = self._basis, arguments.level(confidence, "confidence")
        count, questions = intervals.resample_count(resamples, confidence), QUESTIONS | ruin_questions(basis)
        question = questions[arguments.choice(measure, "measure", questions)](*args, **kwargs)
        estimate, ends = question.answer(basis), None
        if measure in OPERATIONS:
            values = _arguments(measure, args[0] if args else kwargs.get("x", kwargs.get("level", 0.995)))
            ends = intervals.direct(basis, measure, values, kwargs.get("method", "auto"), confidence)
        if ends is None:
            ends = intervals.resampled(basis, question.answer, estimate, confidence, count, question.total_only)
        return Interval(*map(question.label, np.clip(ends, 0, 1) if measure in ("prob", "ruin") else ends))

    def standard_error(self, measure: str, at: float | Several) -> Any:
        """The numerical error of ``method="exact"``. For the error that comes from the data, see `interval`.

        Parameters
        ----------
        measure : {"var", "es", "prob"}
            The measure.
        at : float or list of float
            The level, or for "prob" the amount.

        Returns
        -------
        float or Series
            The simulation's standard error, or the quadrature's error estimate.
        """
        errors = self._basis.exact.with_error(
            OPERATIONS[arguments.choice(measure, "measure", OPERATIONS)], _arguments(measure, at)
        )[:, 1]
        return labelled(at, errors, "x" if measure == "prob" else "level", "standard_error")

    def summary(
        self, levels: float | Several = _LEVELS, *, method: str = "auto", confidence: float | None = 0.95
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
        basis, levels = self._basis, arguments.levels(levels)
        questions = {name: QUESTIONS[name](levels, method=method) for name in _HEADLINE}
        if (basis.column_isf(1 - levels).sum(axis=0) <= 0).any():
            del questions["diversification"]
        with collect() as notes:
            table = {name: question.answer(basis) for name, question in questions.items()}
            if confidence is not None:
                confidence = arguments.level(confidence, "confidence")
                ends = intervals.resampled(
                    basis,
                    lambda resample: np.array([question.answer(resample) for question in questions.values()]),
                    np.array(list(table.values())),
                    confidence,
                    intervals.resample_count(None, confidence),
                    method == "auto",
                )
                for name, both in zip(questions, ends.swapaxes(0, 1), strict=True):
                    direct = (
                        intervals.direct(basis, name, 1 - levels, method, confidence) if name in OPERATIONS else None
                    )
                    table[f"{name}_lower"], table[f"{name}_upper"] = both if direct is None else direct
        for note in notes:
            warn(note)
        parts = [""] if confidence is None else ["", "_lower", "_upper"]
        return pd.DataFrame(
            table, pd.Index(levels, name="level"), [name + part for name in _HEADLINE for part in parts], dtype=float
        )

    def compare(self, level: float = 0.995, measure: str = "var") -> pd.DataFrame:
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
            "undecided", and `why`.
        """
        basis, p = self._basis, np.array([1 - arguments.level(level)])
        operation, rows = OPERATIONS[arguments.choice(measure, "measure", ("var", "es"))], {}
        for name in available(basis):
            try:
                value, verdict = (
                    getattr(distribution(basis, name, quiet=True), operation)(p)[0],
                    METHODS[name].verdict(basis),
                )
                rows[name] = (float(value), verdict.word, verdict.why)
            except TailRiskError as error:
                rows[name] = (np.nan, "fail", str(error))
        if "empirical" in rows and not supported(basis, p[0], "empirical"):
            rows["empirical"] = (
                rows["empirical"][0],
                "fail",
                f"the level lies beyond the largest of {basis.rows:,} rows",
            )
        check_reach(basis, p)
        return compared(rows, measure)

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
        paragraphs = explanation(self._basis, arguments.level(level)) + [f"Warning: {note}" for note in self._notes]
        return Text("\n\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs))

    def __repr__(self) -> str:
        return f"<TailModel: {headline(self._basis)}>"

    def _repr_html_(self) -> str:
        basis = self._basis
        with collect():
            figures = (
                [self.summary(confidence=None)[["var", "es"]].rename(index="{:g}".format)]
                if np.isfinite(basis.rows) and not basis.extra
                else []
            )
        tails = pd.DataFrame({"weight": self.weights, "tail_class": [decide(tail.classes) for tail in basis.tails]})
        return card(f"TailModel: {headline(basis)}", *figures, tails, note=" ".join(map(str, self._notes)))
