"""The options of `pdtail.fit`. Do not edit: change `fit`, and run ``python tests/front/write_signatures.py``."""

from typing import TypedDict

from pdtail._arguments.types import (
    CopulaName,
    FamilyName,
    Kind,
    Labels,
    Limits,
    Missing,
    PerColumn,
    Seed,
    StatsmodelsCopula,
    Threshold,
)
from pdtail.copulas import Copula


class FitOptions(TypedDict, total=False):
    """The keyword options of `pdtail.fit`."""

    columns: Labels | None
    weights: PerColumn | None
    kind: Kind
    missing: Missing
    threshold: Threshold | None
    family: FamilyName
    copula: CopulaName | Copula | type[Copula] | StatsmodelsCopula
    limits: Limits | None
    rng: Seed


DEFAULTS: FitOptions = {
    "columns": None,
    "weights": None,
    "kind": "losses",
    "missing": "drop",
    "threshold": None,
    "family": "auto",
    "copula": "auto",
    "limits": None,
    "rng": 0,
}
