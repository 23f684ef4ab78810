"""Read the programs in programs/, and what e46fab8 gave for each in recorded/."""

import contextlib
import json
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt

import pdtail

from .results import RULES, describe

HERE = Path(__file__).parent


class Program(NamedTuple):
    topic: str
    rule: str
    text: str

    @property
    def key(self):
        return f"[{self.rule}] {self.text}"

    def run(self, names):
        """The description of the result. A later release may warn of more, so warnings are let pass."""
        with contextlib.chdir(names["folder"]), warnings.catch_warnings():
            warnings.simplefilter("ignore", pdtail.TailRiskWarning)
            try:
                return describe(eval(self.text, dict(names)), self.rule)
            finally:
                plt.close("all")


def _read(path):
    rule = None
    for line in path.read_text("utf-8").replace("\n    ", " ").splitlines():
        if line.strip("[]") in RULES:
            rule = line.strip("[]")
        elif line and not line.startswith("#"):
            yield Program(path.stem, rule, line)


def recorded(name):
    """A mapping that record.py wrote."""
    return json.loads((HERE / "recorded" / f"{name}.json").read_text("utf-8"))


PROGRAMS = [program for path in sorted((HERE / "programs").glob("*.txt")) for program in _read(path)]
