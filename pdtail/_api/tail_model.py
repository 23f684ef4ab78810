"""TailModel, and the typed functions that make and use one."""

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, Unpack, overload

import pandas as pd

from pdtail._aggregation.stated import Statement, stated_model
from pdtail._aggregation.stated_radius import log_elliptical_statement
from pdtail._api.analysis import Analysis
from pdtail._api.calls import checked, with_fit_options
from pdtail._api.fitting import fitted_frame
from pdtail._api.options import FitOptions
from pdtail._core import arguments
from pdtail._core.arguments.types import (
    CopulaName,
    Correlation,
    Data,
    Date,
    FamilyName,
    Kind,
    Labels,
    Limits,
    Margins,
    MethodName,
    Missing,
    PerColumn,
    RiskModel,
    SampleWeight,
    SciPyDistribution,
    Seed,
    Several,
    StatsmodelsCopula,
    Threshold,
    Trend,
    Volatility,
)
from pdtail._io.output import check_writable, replace_file
from pdtail._io.saved.model_files import model_bytes, read_model
from pdtail._reporting.content import provenance
from pdtail._reporting.model_words import headline
from pdtail._reporting.plots.plot_methods import Plots
from pdtail._reporting.report_files import report_content
from pdtail.copulas import Copula


def _unwrapped(margins: Any) -> Any:
    """The margins, with each `TailModel` replaced by what it holds."""
    if isinstance(margins, list | tuple):
        margins = dict(enumerate(margins))
    if not arguments.is_mapping(margins):
        return margins
    return {label: each._model if isinstance(each, Analysis) else each for label, each in margins.items()}


class TailModel(Analysis):
    """The tail of a total of losses: fitted by `pdtail.fit`, or stated by `from_distributions`.

    A model is immutable, and works each part out when it is first needed. It can be pickled to pass it between
    processes of one pdtail version; to keep it, use `save`.
    """

    @classmethod
    @checked
    def from_distributions(
        cls,
        distributions: Margins,
        copula: Copula | StatsmodelsCopula | None = None,
        weights: PerColumn | None = None,
        *,
        rng: Seed = 0,
    ) -> Self:
        """State a model instead of fitting one. Its method "auto" is "exact".

        Parameters
        ----------
        distributions : mapping or list
            From each column's label to a scipy.stats distribution, continuous or discrete, frozen or new-style; or to
            a `TailModel`, whose total it then is.
        copula : pdtail.copulas.Copula, optional
            Or statsmodels' copula of the same family. The default is independence.
        weights : mapping or list, optional
            The multiple of each column in the total, of either sign.
        rng : int or numpy.random.Generator, default 0
            The seed of the model's simulations.

        Returns
        -------
        TailModel

        Notes
        -----
        The total is ``S = sum w_i X_i``. The margins ``F_i`` and the copula C give the joint distribution [1]_,
        ``P(X_1 <= x_1, ..., X_d <= x_d) = C(F_1(x_1), ..., F_d(x_d))``.

        References
        ----------
        .. [1] Nelsen, R. B. (2006). "An Introduction to Copulas", second edition. Springer.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> lines = {"fire": stats.lognorm(1), "flood": stats.lognorm(1)}
        >>> model = pdtail.TailModel.from_distributions(lines, pdtail.copulas.Gaussian(0.5))
        >>> round(model.var(0.995), 2)
        21.74
        """
        model = stated_model(Statement.of(_unwrapped(distributions), copula, weights, rng))
        margins = dict(distributions).values() if arguments.is_mapping(distributions) else distributions
        return cls._of(model, [note for each in margins if isinstance(each, Analysis) for note in each._notes])

    @classmethod
    @checked
    def from_log_elliptical(
        cls,
        radius: SciPyDistribution,
        scales: Mapping[Hashable, float] | Sequence[float],
        exponents: PerColumn = 1.0,
        corr: Correlation = 0.0,
        weights: PerColumn | None = None,
        *,
        rng: Seed = 0,
    ) -> Self:
        """State a model of log-elliptical risks, of which correlated lognormals are the best known.

        Parameters
        ----------
        radius : scipy.stats distribution
            The distribution of R. It starts at 0, and its tail falls like ``exp(-r ** k)`` for some k of at least 1.
            For d lognormal columns it is ``scipy.stats.chi(d)``.
        scales : mapping or list
            From each column's label to its median. There are at least two.
        exponents : float, mapping or list, default 1
            The positive multiple of each column's logarithm.
        corr : float, array_like or DataFrame, default 0
            ``A A'``: one correlation for every pair of logarithms, or a matrix.
        weights, rng
            As for `from_distributions`.

        Returns
        -------
        TailModel
            Its method "auto" is "exact".

        Notes
        -----
        Column i is ``scales[i] * exp(exponents[i] * R * (A U)[i])``, for U uniform on the unit sphere [1]_.

        References
        ----------
        .. [1] Kortschak, D. and Hashorva, E. (2013). "Second order asymptotics of aggregated log-elliptical risk".

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_log_elliptical(stats.chi(2), {"fire": 1, "flood": 1}, corr=0.5)
        >>> round(model.var(0.995), 2)  # two standard lognormals
        21.74
        """
        if not arguments.is_mapping(scales):
            scales = dict(enumerate(arguments.numbers(scales, "scales")))
        return cls._of(stated_model(log_elliptical_statement(radius, dict(scales), exponents, corr, weights, rng)))

    @property
    def provenance(self) -> dict[str, Any]:
        """What an audit asks of the model, which a saved one keeps.

        That is the `fingerprint` of its data, a SHA-256 or None for a stated model; the `options` of its fit and its
        steps, as text; and the `versions` of the software that made it.
        """
        return provenance(self)

    @checked
    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model to a file, which `pdtail.load` reads in this release and in any later one.

        The file has the estimates, the steps, the warnings and the `provenance`. It also has rows of the data: share it
        as you would share those.

        Parameters
        ----------
        path : str or path
            The file, such as "fires.pdtail"; it is replaced only when the new one is complete.

        Returns
        -------
        pathlib.Path
        """
        check_writable(Path(path))
        replace_file(Path(path), self._as_bytes())
        return Path(path)

    def _as_bytes(self) -> bytes:
        """The content of the saved file. Its header can be read without pdtail."""
        notes = [{"code": note.code, "message": str(note)} for note in self._notes]
        about = {"description": headline(self._model), **self.provenance, "warnings": notes}
        return model_bytes(self._model, self._notes, about)

    @property
    def plot(self) -> Plots:
        """The plots, as in ``model.plot.tail()``. They need the ``plot`` extra."""
        return Plots(lambda options: self, takes_options=False)

    @checked
    def report(
        self,
        path: str | os.PathLike[str],
        *,
        levels: float | Several = (0.99, 0.995, 0.999),
        level: float | None = None,
        title: str = "Tail risk report",
        compare: Mapping[Any, RiskModel] | None = None,
    ) -> Path:
        """Write one self-contained HTML file, or a workbook if the name ends in ".xlsx". It needs the ``report`` extra.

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
        compare : mapping, optional
            Models to set side by side, as for `pdtail.compare_models`. Changes are from the first of them; unless
            this one is among them, it comes last.

        Returns
        -------
        pathlib.Path
        """
        check_writable(Path(path))
        replace_file(Path(path), report_content(self, Path(path), levels, level, title, compare))
        return Path(path)


@checked
def load(path: str | os.PathLike[str]) -> TailModel:
    """Read a model that `TailModel.save` wrote, in this release or an earlier one. No code is run from the file.

    The figures rest on the estimates in the file, whatever this release's default is. The warnings of the fit are
    not given again: they are in `TailModel.warnings`.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    TailModel

    Raises
    ------
    TailRiskError
        If the file is no saved model, is damaged or too large, or is in the format of a later release.
    """
    return TailModel._of(*read_model(Path(path)))


@checked
def fit(
    data: Data,
    *,
    columns: Labels | None = None,
    weights: PerColumn | None = None,
    kind: Kind = "losses",
    missing: Missing = "drop",
    threshold: Threshold | None = None,
    family: FamilyName = "auto",
    copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula = "auto",
    limits: Limits | None = None,
    truncation: Limits | None = None,
    total_truncation: float | Hashable | None = None,
    sample_weight: SampleWeight | None = None,
    lines: Hashable | None = None,
    trend: Trend | None = None,
    as_of: Date | None = None,
    volatility: Volatility | None = None,
    rng: Seed = 0,
) -> TailModel:
    """Fit the tail of the row total.

    Parameters
    ----------
    data : DataFrame, Series, Polars or Arrow table, or NumPy array
        A row per joint observation and a column per line or asset. It is not changed.
    columns : label or list of labels, optional
        The loss columns. By default, all that hold numbers, less those that are plainly no loss, such as a total,
        an id, a date or a premium. Each of those gets a warning, and so does a doubtful column that is kept.
    weights : mapping, list or float, optional
        The multiple of every loss column in the total, of either sign. A column of weight zero is left out.
    kind : {"losses", "returns", "log_returns", "prices"}
        Whether positive values are losses or gains. Risk is always reported as a positive loss. Of log returns and
        prices it is the simple loss of a holding, whose weights are the money in each column.
    missing : {"drop", "zero", "raise"}
        "drop" leaves an incomplete row out of the total, with a warning, and keeps its values in their margins.
    threshold : float or mapping, optional
        The fit is confined to the losses above it: an amount for the total, or a mapping by column. By default the
        data show where the tail begins.
    family : {"auto", "gpd", "lognormal", "weibull", "gaussian"}
        The tail family. "auto" averages over them, and over where the tail begins.
    copula : str or pdtail.copulas.Copula, default "auto"
        A family to fit ("independent", "gaussian", "t", "logistic", "asymmetric_logistic", "clayton" or
        "rotated_clayton"), or a fixed copula of the columns, whatever the signs of their weights.
    limits : mapping, float or label, optional
        The policy limit of each loss column, as an amount or the label of a column. Claims at their limit are
        censored, and the results are for the losses before limits.
    truncation : mapping, float or label, optional
        As `limits`: the amount below which a loss was never recorded, such as a deductible. Losses are from the
        ground up, and the results are for those above the lowest such point.
    total_truncation : float or label, optional
        As `truncation`, for a threshold on the sum of a row's losses, before any weights.
    sample_weight : label or Series, optional
        Each row's relative probability. Its scale changes nothing.
    lines : label, optional
        In a long table, the column that names the line of each row's loss. Each line becomes a loss column,
        and `columns` then names the amounts.
    trend : float, Series, mapping or "auto", optional
        Restate the losses, with their limits and truncation points: at a yearly rate such as 0.03; by an index
        by year, period or date; by a mapping from each column to either; or at a rate estimated from their sizes.
    as_of : date or year, optional
        The date to which they are restated; by default the last. A year means its middle.
    volatility : {"auto", "garch", "ewma"}, optional
        Give the risk of the next row, at the volatility that this filter forecasts for it. "auto" and "garch" need
        the ``volatility`` extra.
    rng : int or numpy.random.Generator, default 0
        The seed of the model's simulations.

    Returns
    -------
    TailModel

    Notes
    -----
    The total is ``S = sum w_i X_i``. Above a threshold u, the tail of the total and of each column is
    ``P(X > u + y) = P(X > u) G(y)``, where G is of the `family`. For "gpd" [1]_,
    ``G(y) = (1 + xi * y / scale) ** (-1 / xi)``. Below u the data are used as they are, and a copula joins the
    columns [2]_.

    References
    ----------
    .. [1] Pickands, J. (1975). "Statistical inference using extreme order statistics". Annals of Statistics 3.
    .. [2] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
           and Tools", revised edition. Princeton University Press.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import pdtail
    >>> claims = pd.DataFrame({"fire": np.arange(1.0, 1001), "flood": np.arange(1.0, 1001) / 2})
    >>> model = pdtail.fit(claims, weights={"fire": 1, "flood": 2})  # or claims.tail_risk.fit(...)
    >>> model.var(0.99, method="empirical")
    1980.0
    """
    options = dict(locals())  # so that the signature above is the only list of the options
    return TailModel._of(*fitted_frame(options.pop("data"), options))


@overload
def var(data: Data, level: float = ..., *, method: MethodName = ..., **options: Unpack[FitOptions]) -> float: ...
@overload
def var(data: Data, level: Several, *, method: MethodName = ..., **options: Unpack[FitOptions]) -> pd.Series: ...
@with_fit_options
def var(
    data: Data,
    level: float | Several = 0.995,
    *,
    method: MethodName = "auto",
    **options: Unpack[FitOptions],
) -> float | pd.Series:
    """Value at risk of the row total.

    Parameters
    ----------
    data
        As for `fit`.
    level, method
        As for `TailModel.var`.

    Returns
    -------
    float or Series

    Notes
    -----
    ``VaR(level) = inf {x : P(S <= x) >= level}``, where S is the weighted total of a row [1]_.

    References
    ----------
    .. [1] McNeil, A. J., Frey, R. and Embrechts, P. (2015). "Quantitative Risk Management: Concepts, Techniques
           and Tools", revised edition. Princeton University Press.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import pdtail
    >>> losses = pd.Series(np.arange(1.0, 1001))
    >>> pdtail.var(losses, 0.99, method="empirical")
    990.0
    """
    return fit(data, **options).var(level, method=method)


@overload
def es(data: Data, level: float = ..., *, method: MethodName = ..., **options: Unpack[FitOptions]) -> float: ...
@overload
def es(data: Data, level: Several, *, method: MethodName = ..., **options: Unpack[FitOptions]) -> pd.Series: ...
@with_fit_options
def es(
    data: Data,
    level: float | Several = 0.995,
    *,
    method: MethodName = "auto",
    **options: Unpack[FitOptions],
) -> float | pd.Series:
    """Expected shortfall of the row total.

    Parameters
    ----------
    data
        As for `fit`.
    level, method
        As for `TailModel.es`.

    Returns
    -------
    float or Series

    Notes
    -----
    ``ES(level) = integral of VaR(u) du from level to 1, over (1 - level)`` [1]_. If the total S has no atom at
    its VaR, that is ``E[S | S > VaR(level)]``.

    References
    ----------
    .. [1] Acerbi, C. and Tasche, D. (2002). "On the coherence of expected shortfall". Journal of Banking and
           Finance 26.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import pdtail
    >>> losses = pd.Series(np.arange(1.0, 1001))
    >>> round(pdtail.es(losses, 0.99, method="empirical"), 1)  # the mean of the ten largest
    995.5
    """
    return fit(data, **options).es(level, method=method)
