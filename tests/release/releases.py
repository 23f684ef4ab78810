"""The releases, each with its programs and what it gave for them."""

import contextlib
import importlib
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


class Release:
    """The contents of the folder release_<commit>. `digest` is the SHA-256 of its sources, as record.py takes it."""

    def __init__(self, commit, digest):
        self.commit = commit
        self.digest = digest
        self.folder = HERE / f"release_{commit}"
        self.setting = self._module("setting")
        self.choices = self._module("choices")
        self.forwarding = self._module("forwarding")
        paths = sorted((self.folder / "programs").glob("*.txt"))
        self.programs = [program for path in paths for program in _read(path)]

    def __str__(self):
        return self.commit

    def _module(self, name):
        return importlib.import_module(f".{self.folder.name}.{name}", __package__)

    def recorded(self, name):
        """A mapping that record.py wrote."""
        return json.loads((self.folder / "recorded" / f"{name}.json").read_text("utf-8"))

    def with_earlier(self):
        """The releases up to this one, oldest first."""
        return RELEASES[: RELEASES.index(self) + 1]


RELEASES = [
    Release("e46fab8", "4214538f123bbcb99e90accf4737e97a774c5be8188ffdf8bd18ab82bd5f7c89"),
    Release("619b2b1", "e4adc4f488921420e15fd36bc108d0bc4a795246a6b88c85cb334b0b81ecd7be"),
]
