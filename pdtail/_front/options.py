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
    SampleWeight,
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
    truncation: Limits | None
    sample_weight: SampleWeight | None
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
    "truncation": None,
    "sample_weight": None,
    "rng": 0,
}
