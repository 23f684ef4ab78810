"""Tables of what was fitted."""

from collections.abc import Sequence
from itertools import combinations
from typing import get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdtail._aggregation.model import Model
from pdtail._aggregation.predictive import without_averaging
from pdtail._aggregation.random_factors import RandomFactors
from pdtail._aggregation.sampling import rows_for
from pdtail._aggregation.stated import Statement
from pdtail._api.calls import checked
from pdtail._api.core import Core
from pdtail._core import arguments
from pdtail._core.arguments.types import IndexMethod, ThresholdMethod
from pdtail._core.errors import TailRiskError
from pdtail._core.progress import tracked
from pdtail._data.serial import SerialDependence
from pdtail._dependence import coefficients
from pdtail._dependence.spectral import default_count, empirical_angles
from pdtail._margins.description import MARGIN_FIELDS, THRESHOLD_FIELDS, breaks, candidates, describe
from pdtail._margins.index import MOST_ORDER_STATISTICS, IndexEstimate, estimate_index
from pdtail._reporting.model_words import column_family
from pdtail._risk.tail_dependence import pair_dependence
from pdtail.copulas import Copula, Independent


def dependence_table(model: Model, columns: Sequence[int], level: float | None) -> pd.DataFrame:
    """The table of `TailModel.dependence`, for the pairs among some columns."""
    pairs = list(combinations(columns, 2))
    found, level = pair_dependence(model, pairs, level)
    sides = [pd.Index([model.labels[pair[side]] for pair in pairs], tupleize_cols=False) for side in (0, 1)]
    index = pd.MultiIndex.from_arrays(sides, names=["first", "second"])
    table = pd.DataFrame([pair.values for pair in found], index, list(coefficients.FIELDS), dtype=float)
    return table.assign(level=level, verdict=[pair.verdict for pair in found])


class Estimates(Core):
    """The margins and the dependence."""

    @property
    def copula(self) -> Copula:
        """The copula of the columns, as losses after `kind`. The weights' signs do not enter it."""
        model = without_averaging(self._model)
        while isinstance(model.step.terms, RandomFactors) and model.parent is not None:
            model = model.parent
        if model.fits is not None:
            return model.fits.given_copula
        if isinstance(model.step.terms, Statement):
            return model.step.terms.joint.copula
        if isinstance(model.step.terms, Copula):
            return model.step.terms
        if len(model.labels) == 1:
            return Independent()
        raise TailRiskError(
            f"The columns of a {model.adjective} model are joined by its scenarios, so it has no copula. Use "
            "dependence(), or ask the fitted or stated model that it was made from."
        )

    @checked
    def margins(self) -> pd.DataFrame:
        """Each column's fitted tail, in the column's own units and as a loss.

        Returns
        -------
        DataFrame
            A row per column. `xi` and `scale`, with `xi_se` and `scale_se`, are the generalised Pareto fit to the
            `exceedances` of `threshold`. `family` is the family asked for, or the one with the most weight,
            `family_weight`; `family_shape`, `family_scale`, and the Anderson-Darling `ad_statistic` and `p_value`
            are its own fit at that threshold. `tail_class` is "Pareto-type", "subexponential", "light", "bounded"
            or "undecided". A model without data gives `family`, `xi` and `tail_class` only.
        """
        model = self._model
        fits = model.fits
        if fits is not None:
            rows = [describe(fit, fits.smooth.get(i)) for i, fit in enumerate(tracked(fits.columns, "margins"))]
        else:
            rows = [{"family": column_family(model, i), "xi": tail.xi} for i, tail in enumerate(model.tails())]
        return pd.DataFrame(rows, self.columns, MARGIN_FIELDS).assign(tail_class=[tail.kind for tail in model.tails()])

    @checked
    def thresholds(self, method: ThresholdMethod = "auto") -> pd.DataFrame:
        """Where each column's tail, and the total's, is taken to begin.

        Parameters
        ----------
        method : {"auto", "pot"}
            "auto" describes the fit that `var` uses. That averages over the thresholds above which the tail may be
            smooth, each with its `weight`. "pot" gives the candidates of that method and of a named family, which use
            one threshold only.

        Returns
        -------
        DataFrame
            A row per `column` and `threshold`. `exceedances`, `xi`, `xi_se`, `scale` and `p_value` are those of a
            single Pareto fit above it, and `local_shape` is the default's own shape there. The `chosen` one, which
            `margins` describes, is the lowest at which, and at the next above which, the p-value is over 0.1; for
            the default it has at least half of the weight at or below it. None is chosen where the user gave the
            threshold.
        """
        fits, method = (
            self._model.fits_for("thresholds()"),
            arguments.choice(method, "method", get_args(ThresholdMethod)),
        )
        single, rows = method == "pot" or fits.settings.family != "auto", []
        for i, (label, fit) in enumerate(zip(self._with_total(), (*fits.columns, fits.total), strict=True)):
            if fit.has_tail:
                found = candidates(fit) if single else breaks(fit, fits.smooth.get(i) or fit.smooth)
                rows += [(label, *row) for row in found]
        return pd.DataFrame(rows, columns=["column", *THRESHOLD_FIELDS])

    @checked
    def tail_index(
        self, method: IndexMethod = "auto", k: int | None = None, *, confidence: float = 0.95
    ) -> pd.DataFrame:
        """Each column's extreme value index.

        Parameters
        ----------
        method : {"auto", "hill", "bias_reduced", "moment", "pickands", "likelihood"}
            The two Hill estimators assume a Pareto-type tail. "auto" is the default fit's own local shape at the
            end of the data; at a given `k`, or with ``family="gpd"``, it is "likelihood".
        k : int, optional
            How many of the largest values to use. By default, a number at which the estimate is still stable.
        confidence : float, default 0.95
            Of the interval.

        Returns
        -------
        DataFrame
            A row per column: `xi`, `alpha` (``1 / xi``, infinite unless `xi` is positive), `lower` and `upper` for
            `xi`, `k`, and the `method` used. NaN for a column without a tail to fit.

        Notes
        -----
        A Pareto-type tail is ``P(X > x) = L(x) * x ** (-1 / xi)``, with L slowly varying. With the values in
        descending order, Hill's estimate is ``xi = mean of log(X_(i) / X_(k+1)) over i = 1, ..., k`` [1]_. The
        moment, Pickands and likelihood estimators also allow ``xi <= 0`` [2]_. The interval is the normal one.

        References
        ----------
        .. [1] Hill, B. M. (1975). "A simple general approach to inference about the tail of a distribution". Annals
               of Statistics 3.
        .. [2] de Haan, L. and Ferreira, A. (2006). "Extreme Value Theory: An Introduction". Springer.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> losses = pd.Series((np.arange(1, 5001) / 5001) ** -0.5, name="fire")  # Pareto quantiles, with xi = 0.5
        >>> table = pdtail.fit(losses).tail_index("hill", k=500)
        >>> table[["xi", "alpha"]].round(1)
               xi  alpha
        fire  0.5    2.0
        """
        model, z = self._model, ndtri((1 + arguments.level(confidence, "confidence")) / 2)
        method = arguments.choice(method, "method", get_args(IndexMethod))
        method = "likelihood" if method == "mle" else method
        k = None if k is None else arguments.count(k, "k", 4, MOST_ORDER_STATISTICS - 1)
        if model.fits is None and method == "auto" and k is None:
            found = [IndexEstimate(tail.xi, tail.error, 0, model.adjective) for tail in model.tails()]
        else:
            fits = model.fits_for("An estimator of the tail index")
            smooth = fits.smooth if method == "auto" and k is None else {}
            found = [
                estimate_index(fit, method, k, smooth.get(i))
                if fit.has_tail
                else IndexEstimate(np.nan, np.nan, 0, method)
                for i, fit in enumerate(fits.columns)
            ]
        rows = [
            (e.xi, np.inf if e.xi <= 0 else 1 / e.xi, e.xi - z * e.error, e.xi + z * e.error, e.k, e.method)
            for e in found
        ]
        return pd.DataFrame(rows, self.columns, ["xi", "alpha", "lower", "upper", "k", "method"])

    @checked
    def dependence(self, level: float | None = None) -> pd.DataFrame:
        """How the extremes of each pair of columns go together.

        Parameters
        ----------
        level : float, optional
            The quantile above which to look: by default from 0.9 to 0.999, rising with the number of rows. Without
            rows, a stated model gives its limits by default, and a model of a period looks at 0.99.

        Returns
        -------
        DataFrame
            A row per pair: `chi`, `chibar` and `eta`, each with a 95% interval (`chi_lower`, `chi_upper` and so on),
            the `level`, and a `verdict`: "asymptotically dependent", "asymptotically independent" or "undecided".
            For a period that is compounded from a fit, the intervals are NaN.

        Notes
        -----
        With U and V the two columns on the uniform scale, and u the level, ``chi = 2 - log P(U <= u, V <= u) / log u``
        and ``chibar = 2 log P(U > u) / log P(U > u, V > u) - 1`` [1]_. `eta` is Hill's estimate on the smaller of the
        two unit Pareto values. As u tends to 1, chi tends to the limit of ``P(V > u | U > u)``, and eta to
        ``(1 + chibar) / 2``. The columns are asymptotically dependent if chi stays above 0.

        References
        ----------
        .. [1] Coles, S., Heffernan, J. and Tawn, J. (1999). "Dependence measures for extreme value analyses".
               Extremes 2.

        Examples
        --------
        >>> import pdtail
        >>> from scipy import stats
        >>> model = pdtail.TailModel.from_distributions([stats.pareto(2)] * 2, pdtail.copulas.Logistic(0.5))
        >>> model.dependence()["chi"].round(3).tolist()  # 2 - sqrt(2)
        [0.586]
        """
        level = None if level is None else arguments.level(level)
        return dependence_table(self._model, range(len(self._model.labels)), level)

    @checked
    def spectral_measure(self, k: int | None = None) -> pd.DataFrame:
        """The empirical spectral measure: how the largest rows are shared between the weighted columns.

        Parameters
        ----------
        k : int, optional
            How many rows, by the sum of their absolute losses. The default is twice the root of their number.

        Returns
        -------
        DataFrame
            A row per point, largest first: each column's signed share, and last the point's `weight`.

        Notes
        -----
        Each of the k rows of largest norm ``R = sum |w_i X_i|`` gives a point with the shares ``w_i X_i / R`` [1]_.

        References
        ----------
        .. [1] Resnick, S. I. (2007). "Heavy-Tail Phenomena: Probabilistic and Statistical Modeling". Springer.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import pdtail
        >>> size = np.arange(1.0, 1001)
        >>> table = pdtail.fit(pd.DataFrame({"a": size, "b": 3 * size}), columns=["a", "b"]).spectral_measure(k=2)
        >>> table.to_numpy().tolist()
        [[0.25, 0.75, 0.5], [0.25, 0.75, 0.5]]
        """
        rows, size = rows_for(self._model, "spectral_measure()"), self._model.evidence.rows
        count = default_count(size) if k is None else arguments.count(k, "k", 1, int(size))
        angles, mass = empirical_angles(rows.losses, rows.weight, count)
        table = pd.DataFrame(angles, columns=self.columns)
        name, depth = "(weight)" if "weight" in table else "weight", table.columns.nlevels
        table[name if depth == 1 else (name, *[""] * (depth - 1))] = mass
        return table

    @checked
    def serial_dependence(self) -> SerialDependence:
        """Whether large totals cluster in time: in date order if the frame has dates, and otherwise in row order.

        Returns
        -------
        SerialDependence
        """
        return self._model.fits_for("serial_dependence()").observations.timeline.serial
