"""An accessor's method is ``fit(**options).method(...)``, with its arguments by name or by place."""

import contextlib

import dask.dataframe as dd
import pytest

import pdtail

from .releases import RELEASES
from .results import check, describe

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")

METHODS = [(release, name) for release in RELEASES for name in release.forwarding.CALLS]


def split(arguments, parameters, kinds):
    """The arguments of those kinds, by place, and the others by name."""
    by_place, by_name = [], dict(arguments)
    for key, kind, *_ in parameters:
        if kind in kinds and key in by_name:
            by_place.append(by_name.pop(key))
    return by_place, by_name


@pytest.mark.parametrize(("release", "name"), METHODS, ids=str)
def test_accessors_answer_as_the_model_does(release, name, names_of):
    names, forwarding = names_of(release), release.forwarding
    arguments, options = (*forwarding.CALLS[name], forwarding.OPTIONS)[:2]
    parameters = release.recorded("signatures")[f"TailModel.{name}"]
    rule = "labels" if name in ("sample", "explain") else "simulated"

    def answer(owner, kinds_by_place, **options):
        by_place, by_name = split(arguments, parameters, kinds_by_place)
        with contextlib.chdir(names["folder"]):
            return describe(getattr(owner, name)(*by_place, **by_name, **options), rule)

    frame = names["claims"]
    expected = answer(pdtail.fit(frame, **options), ["var_positional"])
    check(answer(frame.tail_risk, ["var_positional"], **options), expected, rule)
    if name not in forwarding.NOT_ON_DASK:
        lazy = dd.from_pandas(frame, npartitions=2)
        check(answer(lazy.tail_risk, ["positional_or_keyword", "var_positional"], **options), expected, rule)


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_every_forwarded_argument_and_option_is_given(release):
    signatures = release.recorded("signatures")
    given_arguments, given_options = {}, set()
    for each in release.with_earlier():
        for name, call in each.forwarding.CALLS.items():
            arguments, options = (*call, each.forwarding.OPTIONS)[:2]
            given_arguments.setdefault(name, set()).update(arguments)
            given_options.update(options)

    on_accessor = {name.split(".")[-1] for name in signatures if name.startswith("dask.DaskTailRiskAccessor.")}
    forwarded = {name for name in on_accessor - {"plot"} if f"TailModel.{name}" in signatures}
    assert set(given_arguments) == forwarded - set(release.forwarding.NEVER_ANSWERED)
    assert given_options == {key for key, *_ in signatures["fit"][1:]}
    for name, given in given_arguments.items():
        assert {key for key, kind, *_ in signatures[f"TailModel.{name}"] if not kind.startswith("var_")} <= given
