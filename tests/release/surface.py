"""What a version of pdtail offers: its names, their parameters, and its flags."""

import inspect
import re
from functools import reduce

import pdtail
import pdtail.dask

from . import command

COMMANDS = ("summary", "var", "ruin", "report")
ACCESSORS = ("TailRiskAccessor", "dask.DaskTailRiskAccessor")
_MADE_BY_PDTAIL = ("TailModel", "Pieces", "Plots", "copulas.Copula")


def resolve(name):
    return reduce(getattr, name.split("."), pdtail)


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
    return found


def flags(name):
    """Every spelling of every flag in a command's help, with whether it takes a value."""
    heads = re.findall(r"^  (-\S+(?: \S+)*)", command.printed(f"{name} --help"), re.MULTILINE)
    return {
        flag: not head.split()[-1].startswith("-") for head in heads for flag in re.findall(r"(?<!\S)-[\w-]+", head)
    }
