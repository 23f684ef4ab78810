"""What a user may have meant by a name that does not exist."""

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Names from other libraries and from the textbooks, which no likeness of spelling leads to pdtail's.
_SYNONYMS = {
    "pareto": "gpd",
    "genpareto": "gpd",
    "normal": "gaussian",
    "historical": "empirical",
    "cvar": "es",
    "tvar": "es",
    "expected_shortfall": "es",
    "value_at_risk": "var",
    "seed": "rng",
    "random_state": "rng",
}


def closest(given: object, names: Iterable[object]) -> str | None:
    """The name that `given` most resembles, if it resembles any."""
    word, known = str(given).lower(), [name for name in names if isinstance(name, str)]
    meant = {other: name for other, name in _SYNONYMS.items() if name in known} | {n.lower(): n for n in known}
    shuffled = [other for other in meant if sorted(other) == sorted(word)]
    close = difflib.get_close_matches(word, meant, n=1, cutoff=0.6 if len(word) > 2 else 0.5) or shuffled
    return meant[close[0]] if close else None


def suggestion(given: object, names: Iterable[object]) -> str:
    """A sentence to end a message with, or nothing."""
    close = closest(given, names)
    return "" if close is None else f" Did you mean {close!r}?"


def spelt(function: Function) -> Function:
    """Make a misspelt keyword of a function, or of a class, raise a TypeError with a suggestion."""
    inner = cast(Any, function).__init__ if isinstance(function, type) else function
    names = [name for name in inspect.signature(inner).parameters if name != "self"]

    @functools.wraps(inner)
    def guarded(*args: object, **keywords: object) -> object:
        for name in keywords.keys() - names:
            remedy = suggestion(name, names) or f" Choose from {names}."
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}.{remedy}")
        return inner(*args, **keywords)

    if not isinstance(function, type):
        return cast(Function, guarded)
    cast(Any, function).__init__ = guarded
    return cast(Function, function)
