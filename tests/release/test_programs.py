"""Each program gives what it gave on its release. The expected results were recorded by running that release."""

import pytest

from .releases import RELEASES
from .results import check

PROGRAMS = [
    pytest.param(release, program, id=f"{release} {program.topic}: {program.text[:70]}")
    for release in RELEASES
    for program in release.programs
]


@pytest.mark.parametrize(("release", "program"), PROGRAMS)
def test_program_gives_its_recorded_result(release, program, names_of):
    expected = release.recorded(program.topic)[program.key]
    check(program.run(names_of(release)), expected, program.rule)
