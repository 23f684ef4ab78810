"""What a column of numbers plainly is, if it is not a loss: by its values alone, or by a name that they bear out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import ends_as_id, named_as_loss, named_as_total, named_role, named_word
from pdtail._data.checks.column_profile import Column
from pdtail._data.frames import dates

CALENDAR = "a calendar"  # which starts the role of a year, a month or another of its parts
COUNTER, FLAG, YEAR, TOTAL = "a row counter", "a 0/1 flag", f"{CALENDAR} year", "the sum of other columns"
RATE, LIMIT, DEDUCTIBLE = "a rate, a weight or a probability", "a limit", "a deductible"
ID, SPREAD = "an id", "the spread or the maximum of a loss"
TERMS = {"insured": "a sum insured", "limit": LIMIT, "deductible": DEDUCTIBLE, "premium": "a premium"}
_TAIL = 1.5  # a headroom that losses often have, and that dates, ages and numberings do not


def _is_even(column: Column) -> bool:
    """Whether the values are spread evenly over their range, to within chance."""
    values = column.values
    misfit = np.abs(values - np.linspace(values[0], values[-1], len(values))).max()
    return column.distinct > 10 and bool(misfit <= (values[-1] - values[0]) * 2 / np.sqrt(column.distinct))


def _counts_rows(column: Column) -> bool:
    steps = np.diff(column.values)
    if not (column.is_whole and len(steps) and steps.all() and _is_even(column) and steps.max() < 2**62):
        return False
    return bool(column.high - column.low < 3 * float(np.gcd.reduce(steps.astype(np.int64))) * column.numbers)


def _date(column: Column, role: str | None) -> str | None:
    """Few amounts could pass for a calendar's numbers; but serial dates and epochs need a name, or their order."""
    low, high, timely = column.at(0.05), column.at(0.95), role in ("date", "year", "calendar")
    if (
        low >= 1900
        and high <= 2200
        and (timely or column.distinct > 1 and high <= 2100 and not column.headroom > _TAIL)
    ):
        is_narrow = column.is_whole and column.at(0.9) - column.at(0.1) <= 150 and column.distinct > 1
        if timely or is_narrow and not named_as_loss(column.label) or column.is_sorted and column.is_flat:
            return YEAR
    form = dates.numbered_form(column.values)
    if form in (dates.MONTH_NUMBER, dates.DAY_NUMBER):
        return form if timely or column.distinct > 2 else None
    if form is None or named_as_loss(column.label):
        return None
    midnights = form == dates.EPOCH and column.distinct > 2 and not (column.values % 3600).any()
    return form if role == "date" or midnights or column.is_flat and column.is_sorted and column.is_whole else None


def _named(column: Column, role: str | None) -> str | None:
    """The name's role, if the values fit it."""
    is_numbering, is_positive = column.is_whole and not column.headroom > _TAIL, column.at(0.02) >= 0
    if role in TERMS:
        return TERMS[role] if is_positive else None
    fits = {
        "id": (ID, is_numbering or column.is_whole and role == "id" and ends_as_id(column.label)),
        "postcode": ("a postcode", column.is_whole),
        "index": ("an id or a simulated period", is_numbering),
        "year": ("a year", is_numbering),
        "calendar": (f"{CALENDAR} {named_word(column.label)}", is_numbering),
        "date": ("a date", is_numbering),
        "count": ("a count", column.is_whole and is_positive and column.at(0.5) < 1000),
        "age": ("an age", is_positive and column.at(0.98) <= 125 and not column.headroom > _TAIL),
        "recurrence": ("a return period", is_positive),
        "rate": (RATE, column.low >= 0 and column.at(0.9) <= 1),
    }
    if role == "rate" and column.is_whole and column.high > 1:  # a frequency that is no rate is a count
        role = "count"
    why, is_borne_out = fits.get(role or "", (None, False))
    return why if is_borne_out else None


def role_of(column: Column) -> str | None:
    """Why a column is no loss, whatever the other columns are; None if it may be one."""
    if not len(column.values):
        return None
    role = named_role(column.label)
    with np.errstate(over="ignore", invalid="ignore"):
        why = _date(column, role)
        if why:
            return why
        if _counts_rows(column):
            return COUNTER
        why = _named(column, role)
        if why:
            return why
    if column.is_whole and (column.low, column.high) == (0, 1):
        return FLAG
    if column.is_whole and column.is_sorted and column.is_flat and not named_as_loss(column.label):
        return "an id or a simulated period"
    return None


def _adds_up(target: Array, parts: Array) -> bool:
    """Whether `target` is the sum of at least two non-zero `parts`, up to the rounding of each."""
    usable = np.isfinite(target) & (target != 0)
    target, parts = target[usable], np.nan_to_num(parts[usable], posinf=0, neginf=0)
    if len(target) < 5 or parts.any(axis=0).sum() < 2:
        return False
    gap, cells = np.abs(parts.sum(axis=1) - target), np.column_stack([target, parts])
    units = (10.0**-digits for digits in range(7))
    on_grid: Iterator[tuple[float, Any]] = (
        (unit, (np.abs(cells / unit - np.round(cells / unit)) < 1e-6).all(axis=0)) for unit in units
    )
    unit = next((unit for unit, on in on_grid if on[0] or on[1:].all()), 0.0)
    rounding = min(unit * cells.shape[1] / 2, 0.1 * np.abs(target).mean())
    return bool(np.mean(gap <= rounding + 1e-4 * np.abs(target)) >= 0.98)


def as_total(column: Column, probes: Array, others: Array) -> str | None:
    """Whether a column is the sum of the `others` among `probes`; or of some, if they are few or its name says so."""
    target, is_named = column.probe, named_as_total(column.label)
    if len(others) < 2 or not np.nansum(np.abs(target)):
        return None
    apart = np.abs(np.nansum(probes[:200, others], axis=1) - target[:200]) > 0.2 * np.abs(target[:200])
    if apart.mean() < 0.5 and _adds_up(target, probes[:, others]):
        return TOTAL
    if not is_named and not 2 < len(others) <= 12:
        return None
    usable, parts = np.isfinite(target), probes[:, others]
    known = np.nan_to_num(parts[usable], posinf=0, neginf=0)
    scale = np.maximum(np.abs(known).max(axis=1, initial=0), np.abs(target[usable])) + 1e-300  # so that no row rules
    shares = np.linalg.lstsq(known / scale[:, None], target[usable] / scale, rcond=None)[0]
    if (shares > -0.5).all() and _adds_up(target, parts[:, shares > 0.5]):
        return TOTAL if is_named else "the sum of some other columns"
    return None
