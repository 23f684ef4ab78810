"""TailModel, and the typed functions that make and use one."""

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, Self, Unpack, overload

import pandas as pd

from pdtail._front.analysis import Analysis
from pdtail._front.core import Several
from pdtail._front.fitting import FitOptions, fitted_frame
from pdtail._models.stated import Stated
from pdtail._plotting.plots import Plots
from pdtail._report.page import write_report


class TailModel(Analysis):
    """The tail of a total of losses: fitted by `pdtail.fit`, or stated by `from_distributions`.

    A model is immutable, and works each part out when it is first needed. It can be pickled to pass it between
    processes of one pdtail version; a pickle is not a storage format.
    """

    @classmethod
    def from_distributions(
        cls, distributions: Mapping[Any, Any], copula: Any = None, weights: Any = None, *, rng: Any = 0
    ) -> Self:
        """State a model instead of fitting one. Its method "auto" is "exact".

        Parameters
        ----------
        distributions : mapping
            From each column's label to a continuous scipy.stats distribution, frozen or new-style.
        copula : pdtail.copulas.Copula, optional
            Or statsmodels' copula of the same family. The default is independence.
        weights : mapping or list, optional
            The multiple of each column in the total, of either sign.
        rng : int or numpy.random.Generator, default 0
            The seed of the model's simulations.

        Returns
        -------
        TailModel
        """
        return cls._of(Stated.of(distributions, copula, weights, rng))

    @property
    def plot(self) -> Plots:
        """The plots, as in ``model.plot.tail()``. They need the ``plot`` extra."""
        return Plots(lambda options: self, takes_options=False)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        levels: float | Several = (0.99, 0.995, 0.999),
        level: float | None = None,
        title: str = "Tail risk report",
    ) -> Path:
        """Write one self-contained HTML file. It needs the ``report`` extra.

        Parameters
        ----------
        path : str or path
            The file; it is replaced only when the new one is complete.
        levels : float or list of float, default (0.99, 0.995, 0.999)
            The levels of the headline table.
        level : float, optional
            The level at which to explain, allocate and compare: by default 0.995 if listed, or else the highest.
        title : str
            The heading.

        Returns
        -------
        pathlib.Path
        """
        return write_report(self, Path(path), levels, level, title)


def fit(
    data: pd.DataFrame | pd.Series,
    *,
    columns: Any = None,
    weights: Any = None,
    kind: str = "losses",
    missing: str = "drop",
    threshold: float | Mapping[Hashable, float] | None = None,
    family: str = "auto",
    copula: Any = "auto",
    limits: Any = None,
    rng: Any = 0,
) -> TailModel:
    """Fit the tail of the row total. The same as ``data.tail_risk.fit(...)``.

    Parameters
    ----------
    data : DataFrame or Series
        A row per joint observation and a column per line or asset. It is not changed.
    columns : label or list of labels, optional
        The loss columns. By default, all that hold numbers, less any total, counter, id or year, each with a warning.
    weights : mapping, list or float, optional
        The multiple of every loss column in the total, of either sign. A column of weight zero is left out.
    kind : {"losses", "returns"}
        Whether positive values are losses or gains. Risk is always reported as a positive loss.
    missing : {"drop", "zero", "raise"}
        "drop" leaves an incomplete row out of the total, with a warning, and keeps its values in their margins.
    threshold : float or mapping, optional
        The loss above which a tail is fitted: an amount for the total, or a mapping by column. By default it is chosen.
    family : {"auto", "gpd", "lognormal", "weibull", "gaussian"}
        The tail family. "auto" averages over them, and over thresholds.
    copula : str or pdtail.copulas.Copula, default "auto"
        A family to fit ("independent", "gaussian", "t", "logistic" or "asymmetric_logistic"), or a fixed copula.
    limits : mapping, float or label, optional
        The policy limit of each loss column, as an amount or the label of a column. Claims at their limit are
        censored, and the results are for the losses before limits.
    rng : int or numpy.random.Generator, default 0
        The seed of the model's simulations.

    Returns
    -------
    TailModel
    """
    options = {"columns": columns, "weights": weights, "kind": kind, "missing": missing, "threshold": threshold}
    return TailModel._of(
        *fitted_frame(data, options | {"family": family, "copula": copula, "limits": limits, "rng": rng})
    )


@overload
def var(
    data: pd.DataFrame | pd.Series, level: float = ..., *, method: str = ..., **options: Unpack[FitOptions]
) -> float: ...
@overload
def var(
    data: pd.DataFrame | pd.Series, level: Several, *, method: str = ..., **options: Unpack[FitOptions]
) -> pd.Series: ...
def var(
    data: pd.DataFrame | pd.Series, level: Any = 0.995, *, method: str = "auto", **options: Unpack[FitOptions]
) -> float | pd.Series:
    """Value at risk of the row total.

    Parameters
    ----------
    data, **options
        As for `fit`.
    level, method
        As for `TailModel.var`.

    Returns
    -------
    float or Series
    """
    return fit(data, **options).var(level, method=method)


@overload
def es(
    data: pd.DataFrame | pd.Series, level: float = ..., *, method: str = ..., **options: Unpack[FitOptions]
) -> float: ...
@overload
def es(
    data: pd.DataFrame | pd.Series, level: Several, *, method: str = ..., **options: Unpack[FitOptions]
) -> pd.Series: ...
def es(
    data: pd.DataFrame | pd.Series, level: Any = 0.995, *, method: str = "auto", **options: Unpack[FitOptions]
) -> float | pd.Series:
    """Expected shortfall of the row total.

    Parameters
    ----------
    data, **options
        As for `fit`.
    level, method
        As for `TailModel.es`.

    Returns
    -------
    float or Series
    """
    return fit(data, **options).es(level, method=method)
