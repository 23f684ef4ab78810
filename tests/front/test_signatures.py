"""The accessors show real signatures: at run time, to editors and to type checkers."""

import ast
import inspect
import os
import pickle
import re
import runpy
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import pdtail
from pdtail._aggregation.methods import METHODS
from pdtail._api.time import RUIN_MEASURES
from pdtail._core.arguments import types
from pdtail._margins.families import FAMILIES
from pdtail._margins.index import _PATHS
from pdtail._risk.measures.catalogue import MEASURES, MOMENTS, OPERATIONS
from pdtail._risk.ruin.questions import RUIN_METHODS
from pdtail.copulas._table import COPULAS

WRITER = runpy.run_path(str(Path(__file__).with_name("write_signatures.py")))


def parameters(function):
    return dict(inspect.signature(function).parameters)


def methods(owner):
    return {name: member for name, member in inspect.getmembers(owner, inspect.isfunction) if name[0] != "_"}


OPTIONS = {name: parameter for name, parameter in parameters(pdtail.fit).items() if name != "data"}


@pytest.mark.parametrize("name", methods(pdtail.TailModel))
def test_the_accessor_has_the_models_method_with_the_options(name):
    method, shortcut = getattr(pdtail.TailModel, name), getattr(pdtail.TailRiskAccessor, name)
    assert parameters(shortcut) == OPTIONS | parameters(method)
    assert set(inspect.getdoc(method).splitlines()) <= set(inspect.getdoc(shortcut).splitlines())
    assert all(pickle.loads(pickle.dumps(function)) is function for function in (method, shortcut))


def test_every_call_that_fits_has_the_options():
    calls = [pdtail.var, pdtail.es, *methods(pdtail.Pieces).values(), *methods(pdtail.Plots).values()]
    calls += [
        member for name, member in methods(pdtail.TailRiskAccessor).items() if not hasattr(pdtail.TailModel, name)
    ]
    for call in (call for call in calls if call.__name__ not in ("event_table", "year_table")):  # they fit nothing
        assert {name: parameters(call).get(name) for name in OPTIONS} == OPTIONS, call


def test_a_keyword_of_both_the_method_and_fit_goes_to_the_method(lomax):
    """A new clash needs a decision, and a line in docs/conventions.md."""
    clashes = {(name, key) for name, method in methods(pdtail.TailModel).items() for key in parameters(method)}
    assert {clash for clash in clashes if clash[1] in OPTIONS} == {("sample", "rng"), ("stress", "copula")}
    for options in ({}, {"family": "gpd"}):
        expected = lomax.tail_risk.fit(**options).sample(3, rng=1)
        pd.testing.assert_frame_equal(lomax.tail_risk.sample(3, rng=1, **options), expected, check_exact=True)


@pytest.mark.parametrize(
    ("literal", "table"),
    [
        ("FamilyName", ["auto", *FAMILIES]),
        ("CopulaName", ["auto", *COPULAS]),
        ("MethodName", METHODS),
        ("IndexMethod", ["auto", *_PATHS, "likelihood", "mle"]),
        ("RuinMethod", RUIN_METHODS),
        ("TailMeasure", OPERATIONS),
        ("IntervalMeasure", [*MEASURES, *MOMENTS, *RUIN_MEASURES, "allocate"]),
    ],
)
def test_a_literal_agrees_with_its_table(literal, table):
    assert set(get_args(getattr(types, literal))) == set(table)


def meaning(text):
    """The imported names and the other statements, whatever the formatter does with them."""
    nodes = ast.parse(text).body
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {(getattr(node, "module", None), alias.name) for node in imports for alias in node.names}
    return names, [re.sub(r"\\n| ", "", ast.dump(node)) for node in nodes if node not in imports]


def test_the_generated_files_are_fresh():
    stale = [path.name for path, text in WRITER["generated"]() if meaning(text) != meaning(path.read_text("utf-8"))]
    assert not stale, f"Run: {WRITER['COMMAND']}"


def test_an_editor_shows_the_signature_and_the_docstring(root):
    jedi = pytest.importorskip("jedi")
    settings = {"project": jedi.Project(root), "environment": jedi.InterpreterEnvironment()}
    for call, own, words in [
        ("TailRiskAccessor(frame).var", "level", "Value at risk: the least amount"),
        ("TailRiskAccessor(frame).by", "keys", "Fit each group"),
        ("TailRiskAccessor(frame).fit", "kind", "The policy limit"),
        ("fit", "data", "The policy limit"),
    ]:
        shown = jedi.Script(f"import pdtail\npdtail.{call}(", **settings).get_signatures()[0]
        assert {own, *OPTIONS} <= {parameter.name for parameter in shown.params}, call
        assert words in jedi.Script(f"import pdtail\npdtail.{call}", **settings).help()[0].docstring(), call


PROGRAM = """
import pandas as pd
import pdtail

frame = pd.DataFrame()
risk, model = pdtail.TailRiskAccessor(frame), pdtail.fit(frame, family="gpd", weights={"a": 1}, limits={"a": "cap"})
amount: float = risk.var(0.99, method="pot", copula=pdtail.copulas.Gaussian(0.5), columns=["a", "b"])
risk.by(["a", "b"], kind="returns").es(missing="zero")
risk.compound(10, family="gpd").ruin([1, 2], [1, 5], periods="rows")
pdtail.fit(frame, family="paretto")  # wrong
pdtail.var(frame, family="paretto")  # wrong
risk.var(family="paretto")  # wrong
risk.fit(copula="gausian")  # wrong
risk.summary(famly="gpd")  # wrong
risk.rolling(100, kind="return")  # wrong
risk.by("a").var(missing="zeros")  # wrong
risk.plot.tail(family="paretto")  # wrong
model.es(method="empiric")  # wrong
model.allocate(measure="cvar")  # wrong
risk.compound(10).ruin(1, 1, periods="row")  # wrong
"""


def test_mypy_rejects_misspelt_options(root, tmp_path):
    """Skipping the large libraries, which say nothing about these names, keeps it quick."""
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = silent\nignore_missing_imports = True\nno_site_packages = True\n"
    )
    command, paths = [sys.executable, "-m", "mypy", "program.py"], os.environ | {"MYPYPATH": str(root)}
    output = subprocess.run(command, cwd=tmp_path, env=paths, capture_output=True, text=True).stdout
    wrong = {number for number, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"(?m)^program.py:(\d+): error", output))) == wrong, output
