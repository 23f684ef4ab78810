"""The options of `pdtail.fit`. Do not edit: change `fit`, and run ``python tests/front/write_signatures.py``."""

from collections.abc import Hashable
from typing import TypedDict

from pdtail._core.arguments.types import (
    CopulaName,
    Date,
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
    Trend,
    Volatility,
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
    total_truncation: float | Hashable | None
    sample_weight: SampleWeight | None
    lines: Hashable | None
    trend: Trend | None
    as_of: Date | None
    volatility: Volatility | None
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
    "total_truncation": None,
    "sample_weight": None,
    "lines": None,
    "trend": None,
    "as_of": None,
    "volatility": None,
    "rng": 0,
}
