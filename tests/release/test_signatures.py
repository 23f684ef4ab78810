"""Every name of every release is there, and binds the same calls. The signatures were recorded from the release."""

import inspect

import pytest

import pdtail

from .releases import RELEASES
from .surface import ACCESSORS, parameters, resolve

SIGNATURES = {release.commit: release.recorded("signatures") for release in RELEASES}
NAMES = sorted({name for signatures in SIGNATURES.values() for name in signatures})
CALLABLES = [
    (commit, name) for commit, signatures in SIGNATURES.items() for name in signatures if signatures[name] is not None
]
ANY_OPTIONS = ["options", "var_keyword"]


def released_parameters(signatures, name):
    """A forwarding method that was released as (*args, **options) took what the model's method and fit take."""
    owner, _, method = name.rpartition(".")
    is_forwarding = owner in ACCESSORS and f"TailModel.{method}" in signatures
    if is_forwarding and ANY_OPTIONS in signatures[name]:
        return [*signatures[f"TailModel.{method}"], ANY_OPTIONS]
    return signatures[name]


@pytest.mark.parametrize("name", NAMES)
def test_name_is_public(name):
    prefix, _, last = name.rpartition(".")
    resolve(name)
    if prefix in ("", "copulas", "theory", "dask"):
        assert last in (resolve(prefix).__all__ if prefix else pdtail.__all__)


@pytest.mark.parametrize(("commit", "name"), CALLABLES)
def test_released_calls_bind(commit, name):
    function, released = resolve(name), released_parameters(SIGNATURES[commit], name)
    signature = inspect.signature(function)
    self = [None] * ("self" in signature.parameters)
    named = [parameter for parameter in released if not parameter[1].startswith("var_")]
    positional = [key for key, kind, *_ in named if kind == "positional_or_keyword"]
    fit_options = [key for key, kind, *_ in SIGNATURES[commit]["fit"] if kind == "keyword_only"]
    options = fit_options if ANY_OPTIONS in released else []

    signature.bind(*self, **{key: key for key, _, *default in named if not default})
    signature.bind(*self, **{key: key for key in [*(key for key, *_ in named), *options]})
    by_place = signature.bind(*self, *positional).arguments
    assert all(by_place.get(key, key) == key for key in positional), "the positional order changed"

    # On an accessor `rng` is an option of fit as well, so its default there is not the model's.
    defaults = {key: default for key, _, *default in parameters(function)}
    for key, _, *default in named:
        if default and key not in options:
            assert defaults.get(key, default) == default, f"the default of {key} changed"
