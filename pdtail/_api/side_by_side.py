"""Models side by side."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdtail._aggregation.model import Model
from pdtail._api.calls import checked
from pdtail._api.core import Core
from pdtail._core import arguments
from pdtail._core.arguments.types import RiskModel
from pdtail._core.errors import TailRiskError
from pdtail._reporting.plots import model_changes
from pdtail._reporting.plots.style import axes
from pdtail._risk import changes


class _ComparisonPlots(pd.plotting.PlotAccessor):
    """pandas' plots; but ``plot()`` with no argument other than `ax` draws the comparison."""

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        table = self._parent
        if args or keywords.keys() - {"ax"} or "es_change" not in table:
            return super().__call__(*args, **keywords)
        return model_changes.comparison(axes(keywords.get("ax")), table)


class Comparison(pd.DataFrame):
    """The result of `compare_models`. Any slice or copy of it is a plain DataFrame."""

    @property
    def plot(self) -> _ComparisonPlots:
        """``plot(ax=None)`` draws the changes from the first model."""
        return _ComparisonPlots(self)


def _unwrapped(models: Mapping[Any, RiskModel]) -> dict[Hashable, Model]:
    if not arguments.is_mapping(models) or not len(models):
        raise TailRiskError("models must be a mapping from a name to each model, as in {'base': old, 'new': new}.")
    found = {}
    for name, model in models.items():
        if not isinstance(model, Core):
            raise TailRiskError(
                f"Model {name!r} is a {type(model).__name__}, not a TailModel. Make one with pdtail.fit or pdtail.load."
            )
        found[name] = model._model
    return found


def _in_total(models: dict[Hashable, Model], p: float, confidence: float | None) -> pd.DataFrame:
    index = pd.Index(list(models), name="model", tupleize_cols=False)
    table = pd.DataFrame(changes.headline_figures(models, p), index, ["mean", "std", "var", "es"])
    for measure in ("var", "es"):
        table[f"{measure}_change"] = table[measure] - table[measure].iloc[0]
    table.iloc[0, -2:] = 0.0  # even if the figure is infinite

    figures = table[["var", "es"]].to_numpy()
    ends = None if confidence is None else changes.change_intervals(models, figures, p, confidence)
    if ends is not None:
        for measure, (low, high) in zip(("var", "es"), ends.transpose(1, 2, 0), strict=True):
            table[f"{measure}_change_lower"], table[f"{measure}_change_upper"] = low, high
            is_significant = pd.Series((low > 0) | (high < 0), index, dtype="boolean")
            table[f"{measure}_significant"] = is_significant.mask(np.isnan(low) | np.isnan(high))
    return table


def _by_column(models: dict[Hashable, Model], p: float) -> pd.DataFrame:
    labels, parts = changes.column_contributions(models, p)
    levels = [pd.Index(each, tupleize_cols=False) for each in (list(models), labels)]
    index = pd.MultiIndex(levels, np.indices(parts.shape).reshape(2, -1), names=["model", "column"])
    return pd.DataFrame({"es": parts.ravel(), "es_change": (parts - parts[0]).ravel()}, index)


@checked
def compare_models(
    models: Mapping[Any, RiskModel], level: float = 0.995, *, by_column: bool = False, confidence: float | None = 0.95
) -> pd.DataFrame:
    """Stresses, rival treaties or two quarters side by side, each against the first.

    Parameters
    ----------
    models : mapping
        From a name to each `TailModel`. Models that come from one fit are simulated on the same random numbers.
    level : float, default 0.995
        The confidence level of VaR and ES.
    by_column : bool, default False
        Give each line's contribution to ES instead.
    confidence : float or None, default 0.95
        Of the test of a change between fits. None leaves it out, which is faster.

    Returns
    -------
    DataFrame
        A row per model: `mean`, `std`, `var` and `es`, and `var_change` and `es_change`, the differences from the
        first. If a model is fitted to other data than the first, each change has its interval too, as
        `var_change_lower` and `var_change_upper`; `var_significant` says whether that excludes zero, so that the change
        is more than sampling error. By column, there is a row per model and column: `es` and `es_change`. The table's
        ``plot()`` draws the changes.

    Notes
    -----
    The interval of a change combines the two fits' own [1]_, as if their rows were independent. If they share rows, as
    two quarters do, the test is cautious: it asks whether the move is more than either fit can resolve.

    References
    ----------
    .. [1] Donner, A. and Zou, G. Y. (2012). "Closed-form confidence intervals for functions of the normal mean and
           standard deviation". Statistical Methods in Medical Research 21.

    Examples
    --------
    >>> import pdtail
    >>> from scipy import stats
    >>> base = pdtail.TailModel.from_distributions({"fire": stats.pareto(2)})  # VaR at 0.99 is 10
    >>> table = pdtail.compare_models({"base": base, "inflation": base.stress(scale=1.1)}, 0.99)
    >>> table["var_change"].round(2).to_dict()
    {'base': 0.0, 'inflation': 1.0}
    """
    found, p = _unwrapped(models), 1 - arguments.level(level)
    confidence = None if confidence is None else arguments.level(confidence, "confidence")
    changes.warn_of_other_units(found)
    table = Comparison(_by_column(found, p) if by_column else _in_total(found, p, confidence))
    table.attrs["level"] = float(level)
    return table
