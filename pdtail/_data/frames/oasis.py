"""The output tables of the Oasis Loss Modelling Framework, known by their columns' names.

The names and codes are those of the ktools documentation: "ORD Output Components" for the Open Results Data tables,
and "Output Components" for the older ones. Such a table holds several statistics of each event, in rows and in
columns, which must never be added up.
"""

import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pdtail._core.errors import DataWarning, TailRiskError, warn

_NAMES = {
    "event": ("eventid",),
    "summary": ("summaryid",),
    "period": ("period", "periodno"),
    "period_weight": ("periodweight",),
    "sample": ("sampleid", "sidx"),
    "sample_type": ("sampletype", "type"),
    "quantile": ("quantile",),
    "loss": ("loss", "meanloss", "mean"),
    "sd": ("sdloss", "standarddeviation"),
    "maximum": ("maxloss", "exposurevalue"),
    "return_period": ("returnperiod",),
}
_DATES = {"year", "month", "day", "hour", "minute", "dateid"}
_DATES |= {f"occ{name}" for name in _DATES}
_EXPOSURES = {"chanceofloss", "impactedexposure", "footprintexposure", "meanimpactedexposure", "maximpactedexposure"}
_KEYS = ("event", "summary", "period", "sample", "sample_type", "quantile")
_MEAN = -1  # the sample id of the mean; other negative ids are the deviation, the exposure, a count and the maximum
_ANALYTICAL, _SAMPLED = 1, 2  # the sample types


@dataclass(frozen=True)
class OasisColumns:
    """The label of the column that has each use, or None. Other tables may have some of these names too."""

    event: Hashable | None
    summary: Hashable | None
    period: Hashable | None
    period_weight: Hashable | None
    sample: Hashable | None
    sample_type: Hashable | None
    quantile: Hashable | None
    loss: Hashable | None
    sd: Hashable | None
    maximum: Hashable | None
    return_period: Hashable | None

    @classmethod
    def among(cls, labels: Iterable[Hashable]) -> "OasisColumns":
        """Whatever their case and punctuation."""
        spelt = {_spelt(label): label for label in labels}
        is_older_table_of_means = "mean" in spelt and ("eventid" in spelt or "summaryid" in spelt)
        if not is_older_table_of_means:  # only those call the sample type just "type"
            spelt.pop("type", None)
        return cls(
            **{use: next((spelt[name] for name in names if name in spelt), None) for use, names in _NAMES.items()}
        )

    @property
    def statistic(self) -> Hashable | None:
        """The column that says which statistic of an event a row holds."""
        if self.holds_results:
            return None
        quantile = None if self.event is None else self.quantile
        return next((label for label in (self.sample, self.sample_type, quantile) if label is not None), None)

    @property
    def holds_results(self) -> bool:
        """Whether the table is one of Oasis's own exceedance curves, or of its average losses."""
        is_by_summary = self.summary is not None and self.event is None and self.period is None
        return is_by_summary and (self.return_period is not None or self.sample_type is not None)

    @property
    def is_standard(self) -> bool:
        """Whether the table is one of Oasis's, so that the loss is known by its name."""
        return self.loss is not None and self.is_keyed

    @property
    def is_keyed(self) -> bool:
        """Whether the rows are told apart as Oasis's are, whatever the loss is called."""
        return self.summary is not None or self.event is not None and self.statistic is not None

    def keys(self, labels: Iterable[Hashable]) -> list[Hashable]:
        """Those of the `labels` that tell one row from another."""
        known = [getattr(self, use) for use in _KEYS]
        return [label for label in labels if label is not None and label in known or _spelt(label) in _DATES]

    def check_holds_events(self) -> None:
        """Raise if the table `holds_results`."""
        if self.holds_results:
            what = "average losses" if self.return_period is None else "losses by return period"
            raise TailRiskError(
                f"This is Oasis's table of {what}: its rows are results, not events. Pass the same run's sample period "
                "loss table (SPLT) to year_table."
            )

    def wanted_statistics(self, found: pd.Series) -> list[Any]:
        """Which of the values that are `found` in the `statistic` column mark the rows to use."""
        everything = found.unique().tolist()
        values = pd.to_numeric(pd.Series(everything), errors="coerce")
        if values.count() < 2:
            return everything
        if self.statistic == self.sample:
            if values.min() >= 0:
                return everything
            is_wanted = values > 0 if values.max() > 0 else values == _MEAN
        elif self.statistic == self.sample_type:
            if set(values.dropna()) != {_ANALYTICAL, _SAMPLED}:
                return everything
            is_wanted = values == _SAMPLED
        else:
            raise TailRiskError(
                f"Column {self.quantile!r} shows that each event has {len(values)} rows, for quantiles of its loss, "
                "which do not make a distribution. Pass the same run's table of samples (SPLT or SELT) or of moments "
                "(MPLT or MELT); or keep the rows of one quantile."
            )
        return [value for value, wanted in zip(everything, is_wanted | values.isna(), strict=True) if wanted]

    def unused_words(self, rows: int) -> str:
        """What the rows are that `wanted_statistics` leaves."""
        if self.statistic == self.sample:
            return f"{rows:,} rows of means and other statistics"
        return f"{rows:,} rows of analytical means"

    def warn_of_unused(self, rows: int) -> None:
        """Say which rows are used."""
        used = "the samples" if self.statistic == self.sample else f"the sampled means, of type {_SAMPLED},"
        warn(
            DataWarning(
                f"Column {self.statistic!r} shows several statistics of each event. Only {used} are used, without the "
                f"{self.unused_words(rows)}. To choose, keep only the rows that you want.",
                code="statistics-unused",
                columns=[self.statistic],
            )
        )


def with_key_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame, with any of Oasis's keys that are in its index as columns too."""
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if not names or frame.columns.nlevels > 1:
        return frame
    oasis = OasisColumns.among([*frame.columns, *names])
    keys = oasis.keys(names) if oasis.is_keyed or oasis.statistic is not None else []
    return frame.reset_index(keys) if keys else frame


def table_of_events(frame: pd.DataFrame) -> tuple[pd.DataFrame, OasisColumns]:
    """A catastrophe table with its keys as columns, and what its columns are. A table of results is refused."""
    frame = with_key_columns(frame)
    oasis = OasisColumns.among(frame.columns)
    oasis.check_holds_events()
    return frame, oasis


def event_rows(frame: pd.DataFrame, oasis: OasisColumns) -> pd.DataFrame:
    """The rows that hold one statistic of each event: its samples if there are any, and otherwise its mean."""
    if oasis.statistic is None or not isinstance(frame[oasis.statistic], pd.Series):
        return frame
    is_wanted = frame[oasis.statistic].isin(oasis.wanted_statistics(frame[oasis.statistic]))
    if len(frame) and not is_wanted.any():
        raise TailRiskError(
            f"Column {oasis.statistic!r} shows neither samples nor means, which have the id {_MEAN}. Keep those rows."
        )
    return frame if is_wanted.all() else frame[is_wanted.to_numpy()]


def rows_to_fit(frame: pd.DataFrame, oasis: OasisColumns, has_lines: bool) -> pd.DataFrame:
    """As `event_rows`, with a warning of those that are left, and of rows that are only parts of an event."""
    rows = event_rows(frame, oasis)
    if len(rows) < len(frame):
        oasis.warn_of_unused(len(frame) - len(rows))
    if oasis.is_keyed and None not in (oasis.period, oasis.sample) and rows[oasis.sample].nunique() > 1:
        warn(
            DataWarning(
                f"Column {oasis.sample!r} has several samples of the same periods, so counting its rows by period "
                "would give that many times the events. For the loss of a year, use year_table (--year-table).",
                code="several-samples",
                columns=[oasis.sample],
            )
        )
    if oasis.is_standard and oasis.summary in rows.columns and not has_lines and rows[oasis.summary].nunique() > 1:
        warn(
            DataWarning(
                f"Column {oasis.summary!r} has several summaries, so a row is only a part of an event, but is fitted "
                "as a whole one. event_table and year_table add the parts up.",
                code="several-summaries",
                columns=[oasis.summary],
            )
        )
    return rows


def other_uses(labels: Collection[Hashable]) -> dict[Hashable, str]:
    """Of an Oasis table, the columns that are known to be no loss. Rates are left to the checks, which explain them."""
    oasis = OasisColumns.among(labels)
    oasis.check_holds_events()
    if not oasis.is_standard:
        return {}
    known = {name for use, names in _NAMES.items() if use not in ("loss", "period_weight") for name in names}
    return {label: "no loss in Oasis's tables" for label in labels if _spelt(label) in known | _DATES | _EXPOSURES}


def _spelt(label: Hashable) -> str:
    return re.sub(r"[\W_]", "", str(label).lower())
