"""The programs leave out nothing of e46fab8. What each one uses was recorded by watching it run on that release."""

import re

from . import choices
from .reading import PROGRAMS, recorded
from .surface import ACCESSORS

RELEASED, USES = recorded("signatures"), recorded("uses")
USED = {tuple(use.split(" ", 2)) for program in PROGRAMS for use in USES.get(program.key, ())}
USED |= {use[:length] for use in USED for length in (1, 2)}


def forwarded(name):
    """test_forwarding.py calls these, and checks that it leaves none out."""
    owner, _, method = name.rpartition(".")
    return owner in ACCESSORS and method != "plot" and f"TailModel.{method}" in RELEASED


def test_the_programs_are_those_recorded():
    assert [program.key for program in PROGRAMS] == list(USES)


def test_every_name_is_used():
    words = set(re.findall(r"\w+", " ".join(program.text for program in PROGRAMS)))
    called = {name for name in RELEASED if RELEASED[name] is not None or name.startswith(("TailModel.", *ACCESSORS))}
    assert [name for name in called if (name,) not in USED and not forwarded(name)] == []
    assert [name for name in RELEASED.keys() - called if name.split(".")[-1] not in words] == []


def test_every_parameter_is_given():
    wanted = {(name, key) for name in RELEASED if not forwarded(name) for key, *_ in RELEASED[name] or ()}
    assert wanted - USED == set()


def test_every_named_value_is_given():
    wanted = {
        (name, key, value)
        for name, arguments in choices.ARGUMENTS.items()
        for key, values in arguments.items()
        for value in values.split()
    }
    assert wanted - USED == set()


def test_every_flag_and_its_named_values_are_run_by_some_command():
    wanted = {(flag,) for flags in recorded("flags").values() for flag in flags}
    for flags in choices.FLAGS.values():
        wanted |= {(flag, value) for flag, values in flags.items() for value in values.split()}
    wanted.remove(("--method", "joint_variation"))  # accepted, but it needs rates that no flag can give
    assert wanted - {use[1:] for use in USED if use[0] in choices.FLAGS} == set()
    assert {(name,) for name in recorded("flags")} <= USED
