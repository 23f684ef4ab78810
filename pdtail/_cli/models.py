"""From the flags to a model: fitted or tabled, per row or per period, gross, net or ceded."""

import os
from argparse import Namespace
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from pdtail._api.tail_model import TailModel
from pdtail._core.errors import TailRiskError
from pdtail._data.frames import dates
from pdtail._insurance.layer import Layer
from pdtail._io.reader import read

_MAY_NAME_COLUMNS = ("--limits", "--truncation", "--total-truncation")
_PERIOD_FLAGS = ("frequency", "count", "period", "on", "start", "end", "exposure")
FIT_FLAGS = (
    "weights",
    "threshold",
    "limits",
    "truncation",
    "total_truncation",
    "sample_weight",
    "lines",
    "trend",
    "as_of",
    "volatility",
    "by",
)


def parts(given: list[str] | None, present: Collection[Hashable] = ()) -> list[str]:
    """The items of a flag that may be repeated; a comma splits an item unless it is part of a column's name."""
    return [
        part.strip()
        for item in given or []
        for part in ([item] if item in present or item.rpartition("=")[0] in present else item.split(","))
    ]


def _by_name(labels: Iterable[Hashable]) -> dict[Any, Hashable]:
    """A model's labels, which may be numbers, by the text that names them in a flag."""
    return {str(label): label for label in labels}


def _value(text: str, flag: str, present: Collection[Hashable]) -> float | str:
    if flag in _MAY_NAME_COLUMNS and text in present:
        return text
    try:
        return float(text)
    except ValueError:
        raise TailRiskError(
            f"{flag} has {text!r}, which is not a number{' or a column' * (flag in _MAY_NAME_COLUMNS)}. Write it as "
            "NAME=1.5."
        ) from None


def _by_column(given: list[str] | None, flag: str, present: Collection[Hashable]) -> Any:
    """None, one value, a list of values, or a mapping from NAME=VALUE items."""
    items = [part.rpartition("=") for part in parts(given, present)]
    values = [_value(text, flag, present) for _, _, text in items]
    if not any(name for name, _, _ in items):
        return None if not values else values[0] if len(values) == 1 else values
    return dict(zip((name for name, _, _ in items), values, strict=True))


def _schedule(text: str, flag: str, args: Namespace) -> pd.Series | pd.DataFrame:
    """Values by date: from a file, or from items such as 2019=104.5. Only an exposure may have several columns."""
    if "=" in text and not os.path.exists(text):
        return pd.Series(_by_column([text], flag, ()))
    table = read(text, dayfirst=args.dayfirst)
    if flag == "--exposure" and table.shape[1] > 2:
        return table.set_index(table.columns[0])
    if table.shape[1] != 2:
        raise TailRiskError(
            f"{flag} needs a file of two columns, the date and the value; {text!r} has {table.shape[1]}."
        )
    return table.set_index(table.columns[0]).iloc[:, 0]


def _trend(args: Namespace) -> Any:
    text = args.trend
    if text in (None, "auto"):
        return text
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return _schedule(text, "--trend", args)


def _date(args: Namespace, name: str) -> str | None:
    text = getattr(args, name)
    return (
        dates.unambiguous(f"--{name.replace('_', '-')}", text, args.dayfirst) if text and dates.is_date(text) else text
    )


def fit_options(args: Namespace, present: Collection[Hashable]) -> dict[str, Any]:
    """The options of `pdtail.fit`."""
    names = ("kind", "missing", "family", "copula", "sample_weight", "lines", "volatility", "rng")
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    options |= {
        name: _by_column(getattr(args, name), f"--{name}", present)
        for name in ("weights", "threshold", "limits", "truncation")
    }
    return options | {
        "columns": parts(args.columns, present) or None,
        "total_truncation": args.total_truncation and _value(args.total_truncation, "--total-truncation", present),
        "trend": _trend(args),
        "as_of": _date(args, "as_of"),
    }


def per_period(model: TailModel, args: Namespace) -> TailModel:
    """The model, compounded if any flag asks for that."""
    options = {name: getattr(args, name) for name in _PERIOD_FLAGS}
    if set(options.values()) == {None} and not args.keep_columns:
        return model
    options |= {name: _date(args, name) for name in ("start", "end")}
    lines = _by_name(model.columns)
    frequency = _by_column(args.frequency and [args.frequency], "--frequency", lines)
    exposure = args.exposure and _schedule(args.exposure, "--exposure", args)
    if isinstance(frequency, dict):
        frequency = {lines.get(name, name): mean for name, mean in frequency.items()}
    if isinstance(exposure, pd.DataFrame):
        exposure = exposure.rename(columns=lines)
    options |= {"frequency": frequency, "exposure": exposure}
    return model.compound(**options, keep_columns=args.keep_columns or args.command == "allocate")


def is_table(args: Namespace) -> bool:
    """Whether the file is a catastrophe table. Flags that do not go with that, or without it, raise."""
    given = [name for name in ("event_table", "year_table") if getattr(args, name) is not None]
    own = {"event_table": ("sd", "maximum"), "year_table": ("years", "sample")}
    wrong = [*given[1:], *(name for table in own if table not in given for name in own[table])]
    wrong += [*_PERIOD_FLAGS, *FIT_FLAGS] if given else ["samples"]
    for name in (name for name in wrong if getattr(args, name, None) is not None):
        cause = f"does not go with --{given[0]}" if given else "needs --event-table or --year-table"
        raise TailRiskError(f"--{name} {cause}. Leave it out.".replace("_", "-"))
    return bool(given)


def _rate(text: str, present: Collection[Hashable]) -> str | float | None:
    """The column of the events' rates, or one rate for all."""
    try:
        return text if text in present else float(text)
    except ValueError:
        return text or None


def gross(frame: Any, args: Namespace) -> TailModel:
    """The model before the flags' reinsurance, from a table or from a saved model."""
    if isinstance(frame, TailModel):
        wants_lines = args.keep_columns or args.command == "allocate"
        saved = frame._derived(frame._model.before_summing) if wants_lines else frame
        has_count = any(getattr(args, name) is not None for name in _PERIOD_FLAGS)
        return per_period(saved, args) if has_count else saved
    if not is_table(args):
        return per_period(frame.tail_risk.fit(**fit_options(args, frame.columns)), args)
    options = {"columns": parts(args.columns, frame.columns) or None, "samples": args.samples, "rng": args.rng or 0}
    if args.event_table is not None:
        return frame.tail_risk.event_table(
            _rate(args.event_table, frame.columns), sd=args.sd, maximum=args.maximum, **options
        )
    return frame.tail_risk.year_table(args.year_table or None, args.years, sample=args.sample, **options)


def layers_for(model: TailModel, args: Namespace) -> list[Layer]:
    """The layers, with each column's name as the model has it, which may be a number."""
    lines = _by_name(model._model.before_summing.labels)

    def column(name: Any) -> Hashable | list[Hashable]:
        """A plus sign joins several lines, unless it is part of a line's name."""
        if name is None or name in lines or "+" not in name:
            return lines.get(name, name)
        return [lines.get(part, part) for part in name.split("+")]

    return [replace(layer, column=column(layer.column)) for layer in args.layer or []]


def groups_for(model: TailModel, args: Namespace) -> dict[Hashable, str] | None:
    """Each column's group, with the column's name as the model has it."""
    lines = _by_name(model.columns)
    items = [part.rpartition("=") for part in parts(args.groups, lines)]
    return {lines.get(name, name): group for name, _, group in items} or None


def finished(model: TailModel, args: Namespace) -> TailModel:
    """The model net of the layers or as ceded to them, unless they are the question; and predictive, if asked."""
    if args.command != "layers" and (args.layer or args.ceded):
        model = (model.ceded if args.ceded else model.net)(layers_for(model, args))
    return model.predictive() if args.predictive else model
