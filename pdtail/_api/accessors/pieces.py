"""Groups and rolling windows: many fits of one frame, as tidy tables."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from pdtail._api.accessors.windows import windows
from pdtail._api.calls import with_fit_options
from pdtail._api.fitting import completed, fitted_frame, prepared
from pdtail._api.options import FitOptions
from pdtail._api.tail_model import TailModel
from pdtail._core import arguments
from pdtail._core.arguments.types import AmountMeasure, GroupKey, IndexMethod, MethodName, Numbers, Several, Span
from pdtail._core.errors import DataWarning, TailRiskError, TailRiskWarning, TooFewRowsError, collect, warn
from pdtail._core.progress import tracked
from pdtail._core.words import listed, summed_words
from pdtail._data.checks.column_profile import Profile
from pdtail._data.frames.layout import Layout, plan
from pdtail._data.frames.restating import last_date
from pdtail._data.frames.sample_weight import spare_label
from pdtail._data.order import as_one_series, time_order
from pdtail._margins.index import estimate_index

_PLACE = "(place of the row)"
_HAS_KEY = "(has a key)"
_INDEX_FIELDS = ["xi", "alpha", "lower", "upper", "k"]


def settled(
    frame: pd.DataFrame,
    options: Mapping[str, Any],
    by: Iterable[Hashable] = (),
    profile: Callable[[], Profile] | None = None,
) -> tuple[Layout, dict[str, Any]]:
    """Choose the loss columns once, on the whole frame, so that every piece adds up the same ones.

    Rows that are not in memory bring their own pass for the `profile`.
    """
    options = completed(options)
    layout = plan(frame.columns, profile or (lambda: Profile.of(frame)), options, by)
    return layout, options | {
        "columns": list(layout.labels),
        "weights": layout.given_weights if layout.has_weights else None,
        "limits": layout.given(layout.limits),
        "truncation": layout.given(layout.truncation),
        "rng": arguments.seed(options["rng"]),
    }


class Piece(NamedTuple):
    """A group or a window: how many `rows` it has, and what makes its `model`."""

    rows: int
    model: Callable[[], TailModel]


def _model_of(rows: pd.DataFrame, options: Mapping[str, Any]) -> TailModel:
    return TailModel._of(*fitted_frame(rows, options))


@dataclass(frozen=True, eq=False, repr=False)
class Pieces:
    """The groups of `by` or the windows of `rolling`.

    Each method gives a tidy DataFrame that starts with the keys, or the `end` of the window, and the number of
    `rows`. A piece too small to fit gives NaN and a warning that names it; the others go on. An option of
    `pdtail.fit` that a method is not given is as it was given to `by` or `rolling`.
    """

    _frame: pd.DataFrame
    _keys: pd.DataFrame
    _rows: list[Any]
    _options: Mapping[str, Any]
    _noun: str
    _key_columns: tuple[Hashable, ...] = ()

    def __repr__(self) -> str:
        summed = ""
        with collect(), suppress(TailRiskError):
            layout = self._layout({})
            summed = f", each the {summed_words(layout.labels, layout.given_weights)}"
        return f"<Pieces: {len(self._rows):,} {self._noun}s by {listed(self._keys.columns)}{summed}>"

    def _settled(self, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Layout, dict[str, Any]]:
        frame, options = prepared(self._frame, {**self._options, **options})
        layout, options = settled(frame, options, self._key_columns)
        if self._noun == "group" and options["trend"] is not None and options["as_of"] is None:
            options["as_of"] = last_date(frame, layout)  # so that all groups are at the same prices
        if self._noun == "group" and layout.kind == "prices":
            returns = as_one_series(frame, layout, self._rows)
            if returns is not None:  # so that a row's move is from the row before it, in whichever group that is
                return returns, layout, options | {"kind": "log_returns"}
        return frame, layout, options

    def _layout(self, options: Mapping[str, Any]) -> Layout:
        return self._settled(options)[1]

    def _pieces(self, options: Mapping[str, Any]) -> Iterator[Piece]:
        frame, _, options = self._settled(options)
        return (
            Piece(len(piece), partial(_model_of, piece, options)) for piece in (frame.iloc[rows] for rows in self._rows)
        )

    def _each(
        self, work: Callable[[TailModel], pd.DataFrame], blank: pd.DataFrame, options: Mapping[str, Any]
    ) -> pd.DataFrame:
        """The table of every piece, one under another; `blank` stands for a piece that cannot be fitted."""
        tables, small = [], []
        raised: dict[tuple[type[TailRiskWarning], str], dict[Hashable, TailRiskWarning]] = {}
        names = [", ".join(map(str, key)) for key in self._keys.itertuples(index=False, name=None)]
        for piece, name in zip(self._pieces(options), tracked(names, f"{self._noun}s"), strict=True):
            with collect() as notes:
                try:
                    tables.append(work(piece.model()))
                except TooFewRowsError as error:
                    tables.append(blank)
                    small.append((name, error))
                    notes.clear()
                except TailRiskError as error:
                    raise TailRiskError(f"In {self._noun} {name!r}: {error}") from error
            tables[-1] = pd.concat(
                [pd.DataFrame({"rows": [piece.rows] * len(blank)}), tables[-1].reset_index(drop=True)], axis=1
            )
            for note in notes:
                raised.setdefault((type(note), note.code), {}).setdefault(name, note)
        if small:
            warn(
                DataWarning(
                    f"The result is NaN for {self._noun} {listed((name for name, _ in small), 50)}: too small to fit. "
                    f"{small[0][1]}",
                    code="group-too-small",
                )
            )
        for (kind, code), by_name in raised.items():
            warn(
                kind(
                    f"In {self._noun} {listed(by_name)}{'; in the first' if len(by_name) > 1 else ''}: "
                    f"{next(iter(by_name.values()))}",
                    code=code,
                    columns=[note.column for note in by_name.values()],
                )
            )
        table = pd.concat(tables, ignore_index=True)
        keys = self._keys.loc[self._keys.index.repeat(len(blank))].reset_index(drop=True)
        return pd.concat([keys.rename(columns=lambda label: f"({label})" if label in table else label), table], axis=1)

    def _measures(
        self,
        names: list[AmountMeasure],
        levels: Numbers,
        method: MethodName,
        index: bool,
        confidence: float | None,
        options: Mapping[str, Any],
    ) -> pd.DataFrame:
        levels = arguments.levels(levels)
        parts = [""] if confidence is None else ["", "_lower", "_upper"]
        fields = [name + part for name in names for part in parts] + _INDEX_FIELDS[: 2 * index]

        def work(model: TailModel) -> pd.DataFrame:
            values: list[Any] = []
            for name in names:
                values.append(getattr(model, name)(levels, method=method).to_numpy())
                if confidence is not None:
                    values += map(np.asarray, model.interval(name, levels, method=method, confidence=confidence))
            values += _total_index(model) if index else []
            return pd.DataFrame({"level": levels, **dict(zip(fields, values, strict=True))})

        return self._each(work, pd.DataFrame({"level": levels, **dict.fromkeys(fields, np.nan)}), options)

    @with_fit_options
    def var(
        self, level: float | Several = 0.995, *, method: MethodName = "auto", **options: Unpack[FitOptions]
    ) -> pd.DataFrame:
        """Value at risk of each piece.

        Parameters
        ----------
        level, method
            As for `TailModel.var`.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per piece and level.
        """
        return self._measures(["var"], level, method, False, None, options)

    @with_fit_options
    def es(
        self, level: float | Several = 0.995, *, method: MethodName = "auto", **options: Unpack[FitOptions]
    ) -> pd.DataFrame:
        """Expected shortfall of each piece.

        Parameters
        ----------
        level, method, **options
            As for `var`.

        Returns
        -------
        DataFrame
            A row per piece and level.
        """
        return self._measures(["es"], level, method, False, None, options)

    @with_fit_options
    def summary(
        self,
        levels: float | Several = 0.995,
        *,
        method: MethodName = "auto",
        confidence: float | None = None,
        **options: Unpack[FitOptions],
    ) -> pd.DataFrame:
        """VaR, expected shortfall and the total's tail index (`xi` and `alpha`) of each piece.

        Parameters
        ----------
        levels, method, **options
            As for `var`.
        confidence : float, optional
            Add intervals of this coverage.

        Returns
        -------
        DataFrame
            A row per piece and level.
        """
        return self._measures(["var", "es"], levels, method, True, confidence, options)

    @with_fit_options
    def tail_index(
        self, method: IndexMethod = "auto", k: int | None = None, **options: Unpack[FitOptions]
    ) -> pd.DataFrame:
        """The tail index of every loss column in each piece.

        Parameters
        ----------
        method, k
            As for `TailModel.tail_index`.
        **options
            The options of `pdtail.fit`.

        Returns
        -------
        DataFrame
            A row per piece and `column`.
        """
        with collect():  # `_each` gives the warnings
            layout = self._layout(options)
        blank = pd.DataFrame({"column": list(layout.labels), **dict.fromkeys(_INDEX_FIELDS, np.nan)})
        return self._each(
            lambda model: blank[["column"]].join(model.tail_index(method, k)[_INDEX_FIELDS].reset_index(drop=True)),
            blank,
            options,
        )


def _total_index(model: TailModel) -> list[float]:
    total = model._model.fits_for("A tail index").total
    xi = estimate_index(total, "auto", None).xi if total.has_tail else np.nan
    return [xi, np.inf if xi <= 0 else 1 / xi]


def _is_column(key: GroupKey, label: Hashable, column: pd.Series) -> bool:
    """Whether a key that is not a label is one of the frame's own columns."""
    if isinstance(key, pd.Grouper):
        return key.key is not None and key.key == label
    if not isinstance(key, pd.Series | pd.Index | np.ndarray) or key.shape != column.shape:
        return False
    if isinstance(key, pd.Series) and key.name == label and column.index.is_unique and key.index.is_unique:
        key = key.reindex(column.index)
    theirs, own = np.asarray(key), column.to_numpy()
    return all(pd.Index(theirs[:n], dtype=object).equals(pd.Index(own[:n], dtype=object)) for n in (20, len(own)))


def without_keys(frame: pd.DataFrame, key_columns: list[Hashable]) -> pd.DataFrame:
    """The frame without the columns that name its groups."""
    rest = frame.drop(columns=key_columns)
    if key_columns:  # a row with a key is not empty, even if it has nothing else
        has_key = spare_label(frame, _HAS_KEY)
        rest[has_key] = pd.arrays.BooleanArray(
            np.ones(len(frame), bool), frame[key_columns].isna().all(axis=1).to_numpy()
        )
    return rest


def by_keys(frame: pd.DataFrame, keys: GroupKey | list[Any], options: Mapping[str, Any]) -> Pieces:
    """The groups of a frame."""
    given = keys if isinstance(keys, list) else [keys]
    labels = [key for key in given if isinstance(key, str | int | tuple)]
    arguments.known(labels, [*frame.columns, *(name for name in frame.index.names if name is not None)], "keys")
    # Grouping by a Grouper may reorder the rows, so each carries its place along.
    marked = frame.iloc[:, frame.columns.isin([*labels, *(getattr(key, "key", None) for key in given)])].copy()
    marked.columns = marked.columns.to_flat_index().astype(object)
    marked[_PLACE] = np.arange(len(frame))
    grouped = marked.groupby(given, dropna=False, observed=True, sort=True)[_PLACE]
    arguments.count(grouped.ngroups, "The number of groups", 1, arguments.MOST_PIECES)
    places = grouped.agg(list)
    names = [f"key_{i}" if name is None else name for i, name in enumerate(places.index.names)]
    table = (
        places.index.set_names(list(range(len(names))))
        .to_frame(index=False)
        .set_axis(pd.Index(names, tupleize_cols=False), axis=1)
    )
    rows = [np.array(place, dtype=int) for place in places]
    lost = len(frame) - sum(map(len, rows))
    if lost:
        warn(
            DataWarning(
                f"{lost:,} rows have no date in {listed(names)}, and are in no group. Fill the dates in.",
                code="rows-without-group",
                columns=names,
            )
        )
    own = tuple(label for label, column in frame.items() if any(_is_column(key, label, column) for key in given))
    rest = without_keys(frame, [label for label in labels if label in frame.columns])
    return Pieces(rest, table, rows, options, "group", own)


def by_window(
    frame: pd.DataFrame, window: Span, step: Span | None, on: Hashable | None, options: Mapping[str, Any]
) -> Pieces:
    """The rolling windows of a frame."""
    order, times = time_order(frame, on)
    ends, rows = windows(frame.index[order], times, window, step)
    return Pieces(frame, pd.DataFrame({"end": ends}), [order[part] for part in rows], options, "window")
