"""A year, a month or a day, as users give one in an argument."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pdtail._core.errors import TailRiskError
from pdtail._data.frames import dates

CALENDAR = np.array(["1680", "2260"], dtype="datetime64[s]")  # which every supported pandas can hold


def whole_number(given: Any) -> int | None:
    """The number, if it is a whole one or is written as one."""
    if isinstance(given, str):
        return int(given) if given.strip().isdecimal() else None
    is_whole = isinstance(given, Real) and not isinstance(given, bool) and float(given).is_integer()
    return int(given) if is_whole else None


def _period(given: Any, name: str) -> pd.Period:
    whole = whole_number(given)
    if whole is not None:
        text = str(whole)
        return pd.Period(f"{text[:4]}-{text[4:6] or 1}-{text[6:] or 1}", {4: "Y", 6: "M", 8: "D"}[len(text)])
    if isinstance(given, Real):
        raise TypeError
    if not isinstance(given, str):
        return given if isinstance(given, pd.Period) else pd.Timestamp(given).tz_localize(None).to_period("D")
    unit = "D" if not dates.is_month(given.strip()) else "Q" if "Q" in given.upper() else "M"
    return pd.Timestamp(dates.unambiguous(name, given, None)).tz_localize(None).to_period(unit)


def stretch_of(given: Any, name: str) -> pd.Period:
    """The year, quarter, month or day that is meant."""
    try:
        period = _period(given, name)
        if CALENDAR[0] < period.start_time < CALENDAR[1]:
            return period
    except TailRiskError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
        pass
    raise TailRiskError(f"{name} must be a year or a date, such as 1983 or '1983-07-01'; got {given!r}.")
