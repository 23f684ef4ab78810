"""Each program gives what it gave on e46fab8. The expected results were recorded by running that release."""

import pytest

from .reading import PROGRAMS, recorded
from .results import check


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: f"{program.topic}: {program.text[:70]}")
def test_program_gives_its_recorded_result(program, names):
    check(program.run(names), recorded(program.topic)[program.key], program.rule)
