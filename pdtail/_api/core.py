"""What every part of TailModel shares."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from pdtail._aggregation.model import Model
from pdtail._core.arguments.types import Numbers
from pdtail._core.errors import WARNING_FIELDS, TailRiskWarning, noting, warning_record
from pdtail._core.numerics import Array
from pdtail._insurance.small_events import check_small_events


class Core:
    """An immutable holder of a model and of the warnings that its fit gave."""

    _model: Model
    _notes: tuple[TailRiskWarning, ...]
    _versions: Mapping[str, str] | None  # of the software that made a model that was loaded

    def __init__(self, *args: object, **keywords: object) -> None:
        raise TypeError("Make a TailModel with pdtail.fit(frame) or TailModel.from_distributions(...).")

    @classmethod
    def _of(
        cls, model: Model, notes: Sequence[TailRiskWarning] = (), versions: Mapping[str, str] | None = None
    ) -> Self:
        front = object.__new__(cls)
        distinct = {str(note): note for note in notes}
        front.__dict__.update(_model=model, _notes=tuple(distinct.values()), _versions=versions)
        return front

    def _derived(self, model: Model, notes: Sequence[TailRiskWarning] = ()) -> Self:
        """A model that was made from this one, and so has its warnings, beside any new `notes`."""
        with noting() as more:
            check_small_events(model)
        return self._of(model, (*self._notes, *notes, *more), self._versions)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A TailModel is immutable. Fit again with other options.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("A TailModel is immutable. Fit again with other options.")

    @property
    def columns(self) -> pd.Index:
        """The labels of the loss columns."""
        labels = list(self._model.labels)
        if all(isinstance(label, tuple) for label in labels):
            return pd.MultiIndex.from_tuples(labels, names=self._model.columns.names)
        return pd.Index(labels, tupleize_cols=False)

    @property
    def weights(self) -> pd.Series:
        """The weight of each column in the total."""
        return pd.Series(self._model.columns.given_weights, self.columns, name="weight")

    @property
    def warnings(self) -> pd.DataFrame:
        """The warnings given in making this model, a row each: `category`, a stable `code`, `column` and `message`.

        `column` is None unless the warning is about just one. Those of later questions, such as `var`, are not here.
        """
        return pd.DataFrame([warning_record(note) for note in self._notes], columns=WARNING_FIELDS, dtype=object)

    def _with_total(self) -> pd.Index:
        """The column labels, and one for the total that none of them has."""
        total: Hashable = "total"
        while total in self._model.labels:
            total = f"({total})"
        return pd.Index([*self._model.labels, total], tupleize_cols=False)


def labelled(given: Numbers, values: Array, index: str, name: str) -> Any:
    """A float if one number was given, and otherwise a Series indexed by the numbers."""
    if np.ndim(given) == 0:
        return float(values[0])
    return pd.Series(values, pd.Index(np.array(given, dtype=float), name=index), name=name)


class Statistic:
    """A measure with its arguments checked, which can be put to a model or to its resamples.

    `refit` says whether those must be whole fits, as for `Model.resamples`.
    """

    def __init__(self, answer: Callable[[Model], Array], label: Callable[[Array], Any], refit: bool) -> None:
        self.answer, self.label, self.refit = answer, label, refit

    def of(self, model: Model) -> Any:
        """The labelled answer."""
        return self.label(self.answer(model))
