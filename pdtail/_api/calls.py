"""The signatures of public calls, and the errors of calls that do not fit them."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from inspect import Parameter, Signature
from typing import Any, TypeVar, cast

from pdtail._api.options import DEFAULTS, FitOptions
from pdtail._core.arguments.spelling import closest, suggestion
from pdtail._core.words import listed

Function = TypeVar("Function", bound=Callable[..., Any])


def _remedy(name: str, known: Collection[str]) -> str:
    close = closest(name, [*known, *DEFAULTS])
    if close in known:
        return f"Did you mean {close!r}?"
    if close == name:
        return f"It is an option of pdtail.fit: give it there.{suggestion(name, known)}"
    if close is not None:
        return f"Did you mean {close!r}, an option of pdtail.fit?"
    return f"Choose from {listed(known, 40)}." if known else "It takes none."


def bound(
    title: str, signature: Signature, args: Sequence[object], keywords: Mapping[str, object], also: Collection[str] = ()
) -> dict[str, Any]:
    """The arguments of a call by name and in order, with the defaults. A misspelling may be of a name in `also`."""
    parameters = signature.parameters
    if not any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters.values()):
        for name in keywords:
            if name not in parameters:
                known = [other for other in (*parameters, *also) if other not in ("self", "cls")]
                raise TypeError(f"{title}() got an unexpected keyword argument {name!r}. {_remedy(name, known)}")
    try:
        call = signature.bind(*args, **keywords)
    except TypeError as error:
        raise TypeError(f"{title}(): {error}.") from None
    call.apply_defaults()
    return dict(call.arguments)


def _guarded(function: Function, signature: Signature) -> Function:
    """`function`, showing `signature` and refusing other calls under the name that the user knows."""
    first = next(iter(signature.parameters), None)

    @functools.wraps(function)
    def guarded(*args: object, **keywords: object) -> object:
        title = function.__name__
        if args and first in ("self", "cls"):  # the object's own class, not the one that defines the method
            title = f"{(args[0] if isinstance(args[0], type) else type(args[0])).__name__}.{title}"
        bound(title, signature, args, keywords)
        return function(*args, **keywords)

    hints = {name: p.annotation for name, p in signature.parameters.items()} | {"return": signature.return_annotation}
    guarded.__annotations__ = {name: hint for name, hint in hints.items() if hint is not Parameter.empty}
    guarded.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, guarded)


def checked(function: Function) -> Function:
    """Make a misspelt keyword raise a TypeError with a suggestion."""
    return _guarded(function, inspect.signature(function))


def with_fit_options(function: Function) -> Function:
    """As `checked`, with the options of `fit` spelt out in the signature and the docstring, in place of ``**options``.

    Where the function has a parameter of an option's name, that parameter stands.
    """
    signature = inspect.signature(function)
    own = [parameter for name, parameter in signature.parameters.items() if name != "options"]
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=FitOptions.__annotations__[name])
        for name, default in DEFAULTS.items()
        if name not in signature.parameters
    ]
    guarded = _guarded(function, signature.replace(parameters=sorted(own + added, key=lambda p: p.kind)))
    guarded.__doc__ = function.__doc__ and _documented(function.__doc__, [parameter.name for parameter in added])
    return guarded


def _documented(docstring: str, options: Sequence[str]) -> str:
    """A NumPy docstring with the options at the end of its parameters, unless it describes them already."""
    text = re.sub(r"\n\*\*options\n    .*|, \*\*options", "", inspect.cleandoc(docstring))
    if all(f"\n{name} : " in text for name in options):
        return text
    entry = textwrap.fill(", ".join(options), 100) + "\n    The options of `pdtail.fit`."
    sections = re.split(r"\n\n(?=[A-Z][\w ]+\n-{3,}\n)", text)
    if len(sections) == 1 or not sections[1].startswith("Parameters\n"):
        sections.insert(1, "Parameters\n----------")
    sections[1] += f"\n{entry}"
    return "\n\n".join(sections)
