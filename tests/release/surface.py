"""What a version of pdtail offers: its names, their parameters, and its flags."""

import inspect
import re
from functools import reduce

import pandas as pd

import pdtail
import pdtail.dask

from . import command

ACCESSORS = ("TailRiskAccessor", "dask.DaskTailRiskAccessor")
_MADE_BY_PDTAIL = ("TailModel", "Pieces", "Plots", "copulas.Copula")
_FRAME_PLOTS = type(pd.DataFrame().tail_risk.plot)


def resolve(name):
    """The object of a dotted name. "frame_plots" stands for the class of ``frame.tail_risk.plot``, which has none."""
    first, *rest = name.split(".")
    start = _FRAME_PLOTS if first == "frame_plots" else getattr(pdtail, first)
    return reduce(getattr, rest, start)


def parameters(function):
    """Each as its name, its kind, and its default unless it has none."""
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def signatures():
    """Every public name, with its parameters, or None if users do not call it."""
    found = {}
    for prefix, module in {
        "": pdtail,
        "copulas.": pdtail.copulas,
        "theory.": pdtail.theory,
        "dask.": pdtail.dask,
    }.items():
        for name in (prefix + name for name in module.__all__):
            item = resolve(name)
            error = inspect.isclass(item) and issubclass(item, Exception)
            found[name] = parameters(item) if callable(item) and not error and name not in _MADE_BY_PDTAIL else None
    for owner in (*_MADE_BY_PDTAIL, *ACCESSORS):
        for name, item in inspect.getmembers(resolve(owner)):
            if not name.startswith("_"):
                found[f"{owner}.{name}"] = parameters(item) if callable(item) else None
    for name, item in inspect.getmembers(_FRAME_PLOTS):
        if not name.startswith("_") and f"Plots.{name}" not in found:
            found[f"frame_plots.{name}"] = parameters(item)
    return found


def commands():
    """The commands that the help lists, as {summary,var,...}."""
    return re.search(r"\{(.+?)\}", command.printed("--help"))[1].split(",")


def flags(name):
    """Every spelling of every flag in a command's help, with whether it takes a value."""
    heads = re.findall(r"^  (-\S+(?: \S+)*)", command.printed(f"{name} --help"), re.MULTILINE)
    return {
        flag: not head.split()[-1].startswith("-") for head in heads for flag in re.findall(r"(?<!\S)-[\w-]+", head)
    }
