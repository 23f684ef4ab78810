"""Dates in text, in any of the usual spellings. A column is a Series of text indexed by line number."""

import re

import pandas as pd

from pdtail._errors import DataWarning, TailRiskError, warn

_TIME = r"(?:[ T]\d{1,2}:\d{2}.*)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}})({_TIME})"
_YEAR_LAST = rf"(\d{{1,2}})([-/.])(\d{{1,2}})\2(\d{{4}}|\d{{2}})({_TIME})"
_NAMED = rf"(?:\d{{1,2}}[-. /]*{_MONTH}[-, /]*|{_MONTH} \d{{1,2}},? )(?:\d{{4}}|\d{{2}}){_TIME}"
_DATE = re.compile("|".join(f"(?:{p})" for p in (_YEAR_LAST, _YEAR_FIRST, _NAMED)), re.IGNORECASE)
_DATE_NAME = re.compile(r"(?i)(?<![a-z])(date|dato|datum|occur\w*)(?![a-z])|(?-i:Date)")


def is_date(cell: str) -> bool:
    """Whether a cell is spelt like a date."""
    return bool(_DATE.fullmatch(cell))


def _day_first(name: str, cells: pd.Series, parts: pd.DataFrame) -> bool:
    first, second = parts[0].astype(int), parts[2].astype(int)
    if first.max() > 12 and second.max() > 12:
        lines = first.idxmax(), second.idxmax()
        raise TailRiskError(
            f"Column {name!r} mixes day-first ({cells[lines[0]]!r} in line {lines[0]}) and month-first dates "
            f"({cells[lines[1]]!r} in line {lines[1]}). Correct them."
        )
    if max(first.max(), second.max()) > 12 or (first == second).all() or (parts[1] == ".").all():
        return bool(second.max() <= 12)
    line = (first != second).idxmax()
    raise TailRiskError(
        f"Column {name!r} is ambiguous: in {cells[line]!r} (line {line}) and all other dates, the day may come first "
        "or the month. "
        "Say which with --dayfirst or --monthfirst (dayfirst=)."
    )


def parse_dates(name: str, cells: pd.Series, dayfirst: bool | None) -> pd.Series:
    """The filled cells as local times; one that is no date becomes missing, with a warning."""
    distinct = cells.drop_duplicates().astype(object)
    text = distinct.str.replace(f"^{_YEAR_FIRST}$", r"\1-\2-\3\4", regex=True)
    parts = distinct.str.extract(f"^{_YEAR_LAST}$").dropna()
    if len(parts):
        day, month = (
            (parts[0], parts[2])
            if (_day_first(name, distinct, parts) if dayfirst is None else dayfirst)
            else (parts[2], parts[0])
        )
        year = parts[3].map(lambda y: y if len(y) == 4 else ("19" if y >= "69" else "20") + y)
        text[parts.index] = year + "-" + month + "-" + day + parts[4]
    text = text.str.replace(r"(:\d{2}(?:\.\d+)?) ?(?:Z|UTC|[-+]\d{2}:?\d{2})$", r"\1", regex=True).where(
        distinct.map(is_date)
    )
    times = pd.to_datetime(text, format="ISO8601", errors="coerce").astype("datetime64[us]")
    rest = times.isna() & text.str.contains(r"[A-Za-z]", na=False)
    times[rest] = (
        pd.to_datetime(text[rest], format="mixed", dayfirst=False, errors="coerce", utc=True)
        .dt.tz_localize(None)
        .astype("datetime64[us]")
    )
    result = pd.Series(times.to_numpy()[pd.Index(distinct).get_indexer(cells.astype(object))], cells.index)
    if result.isna().any():
        line = result.isna().idxmax()
        warn(
            DataWarning(
                f"Column {name!r} has {result.isna().sum():,} cells that are no dates, such as {cells[line]!r:.40} in "
                f"line {line}. Their rows are kept."
            )
        )
    return result


def numbered_dates(name: str, values: pd.Series) -> pd.Series:
    """A column named as dates that holds spreadsheet serial numbers or YYYYMMDD, as dates; any other, as it is."""
    if (
        not _DATE_NAME.search(name)
        or re.search(r"(?i)to.?date|loss|paid|amount", name)
        and not re.search(r"(?i)(loss|paid).?date|date.?of", name)
    ):
        return values
    if values.between(10_000, 80_000).all():
        return pd.to_datetime(values, unit="D", origin="1899-12-30").dt.round("s")
    if values.between(19000101, 21001231).all():
        times = pd.to_datetime(values.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        return values if times.isna().any() else times
    return values
