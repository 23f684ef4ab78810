"""Dates written as text or as numbers. Every time is local: a zone is dropped, not applied."""

import re

import numpy as np

from pdtail._core.errors import TailRiskError
from pdtail._core.numerics import Array
from pdtail._data.checks.column_names import folded
from pdtail._data.frames.shapes import Shape, numbers_of, shapes_of

SERIAL, EPOCH = "a spreadsheet's serial date", "a count of seconds since 1970"
UNIX_DAYS = "a count of days since 1970"
DAY_NUMBER, MONTH_NUMBER = "a date written as yyyymmdd", "a month written as yyyymm"
SPREADSHEET_ORIGIN = np.datetime64("1899-12-30", "us")
_STARTS = (
    "jan/ene/gen feb/fev mar/mrz/maa/mrt apr/avr/abr may/mai/mag/mei/maj jun/juin/giu jul/juil/lug aug/aou/ago "
    "sep/set oct/okt/ott/out nov dec/dez/dic/des"
)
_MONTHS = [tuple(starts.split("/")) for starts in _STARTS.split()]
_NAME, _YEAR = r"(?P<name>[^\W\d_]{3,10})\.?", r"(?P<year>\d{4}|\d{2})"
_TIME = (
    r"(?:(?:T|,? +|:)(?P<hour>\d{1,2}):(?P<minute>\d{2})(?::(?P<second>\d{2})(?:[.,](?P<fraction>\d{1,6}))?)?"
    r"\d* ?(?:(?P<half>[ap])\.?m\b)?.*)?"
)
_DAYS = [
    re.compile(pattern + _TIME, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d{1,2})[-/.月](?P<day>\d{1,2})日?",
        rf"(?P<first>\d{{1,2}})(?P<mark>[-/.])(?P<middle>\d{{1,2}})(?P=mark){_YEAR}",
        rf"(?P<day>\d{{1,2}})[-. /]*(?:de )?{_NAME}[-, /]*(?:de )?{_YEAR}",
        rf"{_NAME} +(?P<day>\d{{1,2}}),? {_YEAR}",
    )
]
_WHOLE_MONTHS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>[12]\d{3})(?:[-/]|-?M)(?P<month>\d{2})",
        r"(?P<month>\d{1,2})[-/](?P<year>[12]\d{3})",
        r"(?P<year>[12]\d{3})[- ]?Q(?P<quarter>\d)",
        r"Q(?P<quarter>\d)[- ]?(?P<year>[12]\d{3})",
        rf"{_NAME}[- ](?P<year>[12]\d{{3}})",
    )
]
_SERIAL_OF_1970 = 25569  # dates that are all earlier are more likely Unix days, which reach it in 2040
_MOSTLY = 0.9  # of numbers that must be dates; the rest are placeholders


def _month(name: str) -> int:
    return next((i for i, starts in enumerate(_MONTHS, start=1) if folded(name).startswith(starts)), 0)


def _match(cell: str, patterns: list[re.Pattern[str]]) -> re.Match[str] | None:
    found = next(filter(None, (pattern.fullmatch(cell) for pattern in patterns)), None)
    return found if found and _month(found.groupdict().get("name", "jan")) else None


def is_date(cell: str) -> bool:
    """Whether a stripped cell is spelt like a day, with or without a time."""
    return _match(cell, _DAYS) is not None


def is_month(cell: str) -> bool:
    """Whether a stripped cell is spelt like a month or a quarter of some year."""
    return _match(cell, _WHOLE_MONTHS) is not None


def _fields(shape: Shape, found: re.Match[str]) -> dict[str, Array]:
    digits, groups = shape.digits(), found.groupdict()
    fields = {
        name: numbers_of(digits[:, shape.within(found.span(name))], len(text) * (name == "fraction"))
        for name, text in groups.items()
        if text and text.isdecimal()
    }
    if len(groups["year"]) == 2:
        fields["year"] += np.where(fields["year"] >= 69, 1900, 2000)
    if "name" in groups:
        fields["month"] = np.array(_month(groups["name"]))
    if "quarter" in groups:
        fields["month"] = 3 * fields["quarter"] - 2
    if groups.get("half"):
        fields["hour"] = fields["hour"] % 12 + 12 * (groups["half"] in "pP")
    return fields


def _assembled(year: Array, month: Array, day: Array | float, seconds: Array | float = 0.0) -> Array:
    """NaT where there is no such day."""
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.asarray(day) - 1).astype(np.int64)
    valid = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12) & (year >= 1) & (seconds <= 86400)
    times = days.astype("datetime64[us]") + np.round(np.asarray(seconds) * 1e6).astype(np.int64)
    return np.where(valid, times, np.datetime64("NaT", "us"))


def _day_first(name: str, either: list[tuple[Shape, dict[str, Array]]], lines: Array) -> bool:
    def example(test: list[Array]) -> str:
        shape, place = next((s, s.places[t.argmax()]) for (s, _), t in zip(either, test, strict=True) if t.any())
        return f"{shape.column[place].decode(errors='replace').strip()!r} in line {lines[place]}"

    days, months = ([fields[part] > 12 for _, fields in either] for part in ("first", "middle"))
    unequal = [fields["first"] != fields["middle"] for _, fields in either]
    day_first, month_first, matters = (any(test.any() for test in tests) for tests in (days, months, unequal))
    if all(re.match(r"\d\d\D\d\d\D\d\d(?!\d)", shape.text) for shape, _ in either):
        first, last = (np.concatenate([fields[part] % 100 for _, fields in either]) for part in ("first", "year"))
        is_like_days = last.min() >= 1 and 29 <= last.max() <= 31 and len(set(last)) > len(set(first))
        if not month_first and (is_like_days or np.mean(first > 31) > 0.05 and last.max() <= 31):
            raise TailRiskError(
                f"{name} is ambiguous: in {example([f['first'] >= 0 for _, f in either])} and all other dates, the "
                "year may come first. Write it with four digits; or if it comes last, give --dayfirst or "
                "--monthfirst (dayfirst=)."
            )
    if day_first and month_first:
        raise TailRiskError(
            f"{name} mixes day-first ({example(days)}) and month-first dates ({example(months)}). Correct them."
        )
    if day_first or month_first or not matters or all(re.match(r"\d+\.", shape.text) for shape, _ in either):
        return not month_first
    raise TailRiskError(
        f"{name} is ambiguous: in {example(unequal)} and all other dates, the day may come first or the month. Say "
        "which with --dayfirst or --monthfirst (dayfirst=)."
    )


def is_day_first(days: list[str]) -> bool:
    """How some dates such as 03/04/2020 are read. An order that cannot be told raises."""
    matches = ((shape, _match(shape.text, _DAYS)) for shape in shapes_of(np.array(days, dtype=object)))
    either = [(shape, _fields(shape, found)) for shape, found in matches if found and "first" in found.groupdict()]
    return not either or _day_first("", either, np.arange(len(days)))


def parse_dates(name: str, shapes: list[Shape], lines: Array, dayfirst: bool | None) -> Array:
    """A ``datetime64[us]`` for each line, NaT where the cell is no date. An order that cannot be told raises."""
    matches = ((shape, _match(shape.text, _DAYS + _WHOLE_MONTHS)) for shape in shapes)
    parsed = [(shape, _fields(shape, found)) for shape, found in matches if found]
    either = [pair for pair in parsed if "first" in pair[1]]
    if either and dayfirst is None:
        dayfirst = _day_first(name, either, lines)
    times = np.full(len(lines), np.datetime64("NaT", "us"))
    for shape, fields in parsed:
        if "first" in fields:
            fields["day"], fields["month"] = (fields["first"], fields["middle"])[:: 1 if dayfirst else -1]
        units = {"hour": 3600, "minute": 60, "second": 1, "fraction": 1}
        seconds = sum(fields.get(part, 0.0) * unit for part, unit in units.items())
        times[shape.places] = _assembled(fields["year"], fields["month"], fields.get("day", 1.0), seconds)
    return times


def unambiguous(name: str, text: str, dayfirst: bool | None) -> str:
    """One day or month in ISO form. Text in no known spelling is left as it is."""
    try:
        time = parse_dates(name, shapes_of(np.array([text], dtype=object)), np.ones(1), dayfirst)[0]
    except TailRiskError:
        raise TailRiskError(
            f"{name} is ambiguous: in {text!r} the day may come first or the month. Write the year first, as in "
            "1983-07-01; or on the command line, give --dayfirst or --monthfirst."
        ) from None
    return text if np.isnat(time) else str(time.astype("datetime64[D]"))


def numbered_form(values: Array) -> str | None:
    """How some numbers, none missing, would be dates. Amounts can pass for counts of days or seconds."""
    if not len(values):
        return None
    middle, whole = np.sort(values)[len(values) // 2], np.array_equal(values, np.floor(values))
    for form, fits in (
        (UNIX_DAYS, middle >= 1e4 and np.quantile(values, _MOSTLY, method="lower") < _SERIAL_OF_1970),
        (SERIAL, 1e4 <= middle <= 8e4),
        (MONTH_NUMBER, whole and 1.9e5 < middle < 2.11e5),
        (DAY_NUMBER, whole and any(1.9e7 < middle / unit < 2.11e7 for unit in (1, 1e6))),
        (EPOCH, any(1e8 < middle / unit < 4.2e9 for unit in (1, 1e3, 1e6, 1e9))),
    ):
        if fits and np.mean(~np.isnat(numbered_times(values, form))) >= _MOSTLY:
            return form
    return None


def numbered_times(values: Array, form: str, origin: np.datetime64 = SPREADSHEET_ORIGIN) -> Array:
    """Numbers of one form as ``datetime64[us]``, NaT where they are none."""
    values, missing = np.nan_to_num(values, nan=-1e20, posinf=-1e20, neginf=-1e20), np.datetime64("NaT", "us")
    top = np.sort(values[values > -1e20][:1000])[::-1]
    middle = top[len(top) // 2] if len(top) else 1.0
    if form == UNIX_DAYS:
        return numbered_times(values + _SERIAL_OF_1970, SERIAL)
    if form in (SERIAL, EPOCH):
        unit = next((unit for unit in (1, 1e3, 1e6) if middle / unit < 4.2e9), 1e9)
        seconds = np.round(values.clip(-1e9, 1e9) * 86400) if form == SERIAL else values / unit
        valid = (values >= 1e4) & (values <= 8e4) if form == SERIAL else (seconds > -1e9) & (seconds < 4.2e9)
        origin = origin if form == SERIAL else np.datetime64(0, "us")
        return np.where(valid, origin + np.round(np.where(valid, seconds, 0) * 1e6).astype(np.int64), missing)
    days = np.floor(values / 1e6) if middle > 1e9 else values if form == DAY_NUMBER else 100 * values.clip(0, 1e9) + 1
    days = np.where((days >= 1e7) & (days < 1e8), days, 0)
    return _assembled(days // 1e4, days // 100 % 100, days % 100)
