"""Labels and numbers as they appear in messages and tables."""

import math
from collections.abc import Iterable, Sequence


def listed(labels: Iterable[object], most: int = 8) -> str:
    """Labels as they appear in a message."""
    shown = [repr(label) for label in labels]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def series_name(columns: Sequence[object]) -> str:
    """What messages call one column's losses; or the total's, if there is no column."""
    return f"column {columns[0]!r}" if columns else "the total"


def number(value: float) -> str:
    """Four significant digits, with no exponent for ordinary amounts; nothing for NaN."""
    if math.isnan(value):
        return ""
    rounded = float(f"{value:.4g}") + 0.0
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e15 else f"{rounded:.4g}"


def summed_words(labels: Sequence[object], weights: Iterable[float], most: int = 20) -> str:
    """What a total is made of."""
    parts = [repr(label) if w == 1 else f"{number(w)} x {label!r}" for label, w in zip(labels, weights, strict=True)]
    more = f" and {len(parts) - most} more" if len(parts) > most else ""
    return f"{'sum' if len(parts) > 1 else 'loss'} of {', '.join(parts[:most])}{more}"


def plural(count: float, unit: str) -> str:
    """So many of a unit, such as "1 year" or "2.5 years"."""
    text = f"{count:,.0f}" if count >= 9.95 else f"{count:.2g}"
    return f"{text} {unit}{'s' * (text != '1')}"
