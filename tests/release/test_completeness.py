"""The programs of a release, with those of earlier ones, leave out nothing of it.

What each program uses was recorded by watching it run on its release.
"""

import re

import pytest

from .releases import RELEASES
from .surface import ACCESSORS

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)


def used(release):
    """Tuples of (name,), (name, parameter) and (name, parameter, value); and likewise of a command and its flags."""
    found = set()
    for each in release.with_earlier():
        uses = each.recorded("uses")
        found |= {tuple(use.split(" ", 2)) for program in each.programs for use in uses.get(program.key, ())}
    return found | {use[:length] for use in found for length in (1, 2)}


def without_forwarded(signatures):
    """test_forwarding.py calls the methods that an accessor shares with the model, and checks that it omits none."""

    def is_forwarded(name):
        owner, _, method = name.rpartition(".")
        return owner in ACCESSORS and method != "plot" and f"TailModel.{method}" in signatures

    return {name: parameters for name, parameters in signatures.items() if not is_forwarded(name)}


def test_the_programs_are_those_recorded(release):
    assert [program.key for program in release.programs] == list(release.recorded("uses"))


def test_every_name_is_used(release):
    signatures = without_forwarded(release.recorded("signatures"))
    watched = {
        name for name in signatures if signatures[name] is not None or name.startswith(("TailModel.", *ACCESSORS))
    }
    assert {(name,) for name in watched} - used(release) == set()

    text = " ".join(program.text for each in release.with_earlier() for program in each.programs)
    words = set(re.findall(r"\w+", text))
    assert [name for name in signatures.keys() - watched if name.split(".")[-1] not in words] == []


def test_every_parameter_is_given(release):
    signatures = without_forwarded(release.recorded("signatures"))
    wanted = {(name, key) for name in signatures for key, *_ in signatures[name] or ()}
    # Only an accessor's plots take the options of fit, so a plot that no accessor draws cannot be given them.
    for name in release.forwarding.NEVER_ANSWERED:
        wanted -= {(f"Plots.{name}", option) for option, *_ in signatures["fit"]}
    assert wanted - used(release) == set()


def test_every_named_value_is_given(release):
    wanted = {
        (name, key, value)
        for name, arguments in release.choices.ARGUMENTS.items()
        for key, values in arguments.items()
        for value in values.split()
    }
    assert wanted - used(release) == set()


def test_every_flag_and_its_named_values_are_run_by_some_command(release):
    commands, uses = release.recorded("flags"), used(release)
    wanted = {(flag,) for flags in commands.values() for flag in flags}
    for flags in release.choices.FLAGS.values():
        wanted |= {(flag, value) for flag, values in flags.items() for value in values.split()}
    wanted.remove(("--method", "joint_variation"))  # accepted, but it needs rates that no flag can give
    assert wanted - {use[1:] for use in uses if use[0] in commands} == set()
    assert {(name,) for name in commands} <= uses
