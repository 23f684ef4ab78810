"""Which columns have the heaviest tails, and whether their extremes coincide."""

import operator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import ndtri

from pdtail._aggregation.basis import Basis
from pdtail._aggregation.fitted import Fitted
from pdtail._dependence import coefficients
from pdtail._margins.classes import decide
from pdtail._numerics import Array
from pdtail.copulas import Copula
from pdtail.theory._classes import BOUNDED, LIGHT, PARETO, SUBEXPONENTIAL

_SURE = 0.9


@dataclass(frozen=True, eq=False)
class Regime:
    """The `leading` columns share the heaviest tail, of class `kind` and Pareto shape `xi`.

    `heavy` says whether that tail is subexponential, and `dependent` whether the extremes of the leading columns
    coincide; None means that the data cannot tell. Columns of one `group` are taken to be extreme together.
    """

    leading: Array
    kind: str
    xi: float
    heavy: bool | None
    dependent: bool | None
    groups: Array


def _leading(basis: Basis) -> tuple[Array, int]:
    """The columns whose tails cannot be told from the heaviest, and the heaviest."""
    tails = [basis.tails[i] for i in basis.varying]
    xi, error = np.nan_to_num([t.xi for t in tails], nan=-9), np.nan_to_num([t.error for t in tails])
    if not isinstance(basis, Fitted):
        rank = np.array(
            [
                [BOUNDED, LIGHT, SUBEXPONENTIAL, PARETO].index(
                    max(t.classes, key=t.classes.__getitem__, default=BOUNDED)
                )
                for t in tails
            ]
        )
        first = int(np.lexsort((xi, rank))[-1])
        return basis.varying[(rank == rank[first]) & (xi >= xi[first] - 1e-4 * abs(xi[first]))], basis.varying[first]
    first = int(np.argmax(xi - error))
    allowance = -ndtri(0.02 / len(tails)) * np.sqrt(error**2 + error[first] ** 2 + 0.02**2)
    thinner = np.array([t.thin >= _SURE and tails[first].heavy >= _SURE for t in tails])
    return basis.varying[(xi >= xi[first] - allowance) & ~thinner], basis.varying[first]


def _dependence(basis: Basis, columns: Array) -> tuple[bool | None, Array]:
    """Whether any of `columns` are extreme together, and which."""
    if len(columns) < 2:
        return False, np.zeros(len(columns), dtype=int)
    if not isinstance(basis, Fitted) or isinstance(basis.settings.copula, Copula):
        chi = basis.joint.copula._tail_coefficients(len(basis.labels), basis.joint.signs)[0]
        links = np.triu(chi[np.ix_(columns, columns)] > 1e-12, 1)
        return bool(links.any()), connected_components(links, directed=False)[1]
    # Among many columns, the strongest links that join them all are the ones to test.
    distance = 2 - np.triu(basis.correlation[np.ix_(columns, columns)], 1)
    tested = np.triu(distance, 1) if len(columns) <= 5 else minimum_spanning_tree(np.triu(distance, 1))
    links, verdicts = np.zeros(distance.shape, dtype=bool), set()
    for i, j in zip(*tested.nonzero(), strict=True):
        pair = basis.ranked.pair(columns[i], columns[j], coefficients.default_level(basis.rows))
        links[i, j] = pair.linked
        verdicts.add(pair.verdict)
    dependent = True if coefficients.DEPENDENT in verdicts else None if coefficients.UNDECIDED in verdicts else False
    return dependent, connected_components(links, directed=False)[1]


def regime_of(basis: Basis) -> Regime:
    """The regime of a model, worked out once."""
    if "regime" not in basis.found:
        basis.found["regime"] = _regime(basis)
    return basis.found["regime"]


def _regime(basis: Basis) -> Regime:
    if basis.plain is not basis and all(map(operator.is_, basis.tails, basis.plain.tails)):
        return regime_of(basis.plain)
    if not len(basis.varying):
        return Regime(basis.varying, BOUNDED, np.nan, False, False, basis.varying)
    leading, first = _leading(basis)
    tails = [basis.tails[i] for i in leading]
    xi = float(np.average([t.xi for t in tails], weights=[1 / (np.nan_to_num(t.error) ** 2 + 1e-4) for t in tails]))
    heavy = True if max(t.heavy for t in tails) >= _SURE else False if min(t.thin for t in tails) >= _SURE else None
    return Regime(leading, decide(basis.tails[first].classes), xi, heavy, *_dependence(basis, leading))
