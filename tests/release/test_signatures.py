"""Every name of e46fab8 is there, and binds the same calls. The signatures were recorded from that release."""

import inspect

import pytest

import pdtail

from .reading import recorded
from .surface import ACCESSORS, parameters, resolve

RELEASED = recorded("signatures")
FIT_OPTIONS = [name for name, kind, *_ in RELEASED["fit"] if kind == "keyword_only"]


def released_parameters(name):
    """A forwarding method was released as (*args, **options), and took what the model's method and fit take."""
    owner, _, method = name.rpartition(".")
    if owner in ACCESSORS and f"TailModel.{method}" in RELEASED:
        return [*RELEASED[f"TailModel.{method}"], ["options", "var_keyword"]]
    return RELEASED[name]


@pytest.mark.parametrize("name", RELEASED)
def test_name_is_public(name):
    prefix, _, last = name.rpartition(".")
    resolve(name)
    if prefix in ("", "copulas", "theory", "dask"):
        assert last in (resolve(prefix).__all__ if prefix else pdtail.__all__)


@pytest.mark.parametrize("name", [name for name, released in RELEASED.items() if released is not None])
def test_released_calls_bind(name):
    function, released = resolve(name), released_parameters(name)
    signature = inspect.signature(function)
    self = [None] * ("self" in signature.parameters)
    named = [parameter for parameter in released if not parameter[1].startswith("var_")]
    positional = [key for key, kind, *_ in named if kind == "positional_or_keyword"]
    options = FIT_OPTIONS if ["options", "var_keyword"] in released else []

    signature.bind(*self, **{key: key for key, _, *default in named if not default})
    signature.bind(*self, **{key: key for key in [*(key for key, *_ in named), *options]})
    by_place = signature.bind(*self, *positional).arguments
    assert all(by_place.get(key, key) == key for key in positional), "the positional order changed"

    # On an accessor `rng` is an option of fit as well, so its default there is not the model's.
    defaults = {key: default for key, _, *default in parameters(function)}
    for key, _, *default in named:
        if default and key not in options:
            assert defaults.get(key, default) == default, f"the default of {key} changed"
