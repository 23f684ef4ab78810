"""The number of claims a period, estimated from their dates."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pdtail._arguments.spelling import suggestion
from pdtail._arguments.types import Date
from pdtail._distributions.counts import Frequency, stated_frequency
from pdtail._errors import DataWarning, TailRiskError, warn
from pdtail._observations.timeline import INDEX, Timeline
from pdtail._words import listed

_ALIASES = {
    "Y": "YE",
    "A": "YE",
    "year": "YE",
    "Q": "QE",
    "quarter": "QE",
    "M": "ME",
    "month": "ME",
    "week": "W",
    "day": "D",
}
_ORDINARY_GAP = 5.0  # in mean waiting times: a longer gap at either end means that the period was not wholly observed


def _offset(period: str) -> Any:
    try:
        offset = pd.tseries.frequencies.to_offset(_ALIASES.get(period, period))
        if pd.Timestamp("2001-01-01") + 4 * offset >= pd.Timestamp("2001-01-05"):
            return offset
    except (TypeError, ValueError):
        pass
    raise TailRiskError(
        f"period must be a pandas frequency of a day or more, such as 'YE', 'QE' or 'ME'; got {period!r}."
    )


def _calendar(calendars: dict[Hashable, pd.Series], on: Hashable | None) -> tuple[str, pd.Series]:
    if on is None:
        dated = [label for label, days in calendars.items() if days.index.dtype.kind == "M"] or list(calendars)
        if not dated or len(dated) > 1 and INDEX not in dated:
            raise TailRiskError(
                "Say which column holds the claims' dates, with on=; or give frequency= instead of period=."
            )
        on = dated[0]
    if on not in calendars:
        others = [label for label in calendars if label != INDEX]
        raise TailRiskError(
            f"on={on!r} is not a column of dates or years{f' (those are {listed(others)})' if others else ''}. "
            "Check the name, and convert text that is not year-first with pandas.to_datetime." + suggestion(on, others)
        )
    name, days = "The index" if on == INDEX else f"Column {on!r}", calendars[on]
    if undated := int(days[days.index.isna()].sum()):
        raise TailRiskError(f"{name} has no readable date in {undated:,} rows. Fill them in, or give frequency=.")
    return name, days.sort_index()


def _window(days: pd.Series, offset: pd.offsets.BaseOffset, start: Date | None, end: Date | None) -> pd.DataFrame:
    """Daily claims and whether each day was observed, over whole periods."""
    first, last = days.index[0], days.index[-1]
    try:
        ends = [None if day is None else pd.Timestamp(day).normalize() for day in (start, end)]
    except (TypeError, ValueError):
        raise TailRiskError(f"start and end must be dates; got {start!r} and {end!r}.") from None
    if (ends[0] or first) > first or (ends[1] or last) < last:
        raise TailRiskError(
            f"Claims run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, outside start and end. Filter the frame first."
        )
    calendar = pd.date_range((ends[0] or first) - 2 * offset, (ends[1] or last) + 2 * offset, freq="D")
    table = pd.DataFrame({"claims": days.reindex(calendar, fill_value=0)})
    period = table.groupby(pd.Grouper(freq=offset)).ngroup()
    wait = pd.Timedelta(days=max((last - first).days / days.sum(), (last - first).days / len(days), 1))
    opening, closing = calendar[period == period[first]][0], calendar[period == period[last]][-1]
    low = ends[0] or (opening if first - opening <= _ORDINARY_GAP * wait else first - wait / 2)
    high = ends[1] or (closing if closing - last <= _ORDINARY_GAP * wait else last + wait / 2)
    return table.assign(observed=(calendar >= low) & (calendar <= high), period=period)


def estimated_frequency(
    timeline: Timeline, period: str, on: Hashable | None, start: Date | None, end: Date | None
) -> Frequency:
    """Poisson, unless the counts vary significantly more than that; then negative binomial, by moments."""
    offset, (name, days) = _offset(period), _calendar(timeline.calendars, on)
    if days.index.dtype.kind != "M":
        if not offset.rule_code.startswith("Y") or offset.n != 1:
            raise TailRiskError(f"{name} holds only years, so period must be 'YE'.")
        years = [
            int(days.index[i]) if day is None else pd.Timestamp(str(day)).year for i, day in ((0, start), (-1, end))
        ]
        counts = days.reindex(
            range(min(years[0], int(days.index[0])), max(years[1], int(days.index[-1])) + 1), fill_value=0
        ).to_numpy()
        exposure = np.ones(len(counts))
    else:
        by_period = _window(days, offset, start, end).groupby("period").agg({"claims": "sum", "observed": "mean"})
        counts, exposure = by_period[by_period["observed"] > 0].to_numpy(dtype=float).T
    mean, freedom = stated_frequency(counts.sum() / exposure.sum()).mean, len(counts) - 1
    if exposure.sum() < 2:
        warn(
            DataWarning(
                f"{name} covers only {exposure.sum():.2g} periods, so the count is taken as Poisson and may vary too "
                "little. Consider frequency=."
            )
        )
    statistic = float(np.sum((counts - mean * exposure) ** 2 / (mean * exposure)))
    if exposure.sum() >= 2 and chdtrc(freedom, statistic) < 0.05:
        return Frequency("negative binomial", mean, mean * statistic / freedom, float(exposure.sum()))
    return Frequency("poisson", mean, mean, float(exposure.sum()))
