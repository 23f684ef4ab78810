"""The manual's examples run, and its reference is complete."""

import inspect
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
import pytest

import pdtail
from pdtail._cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    """Blocks run in order. A line that ends in a comment of one number must give that number, to the digits shown."""
    text, names = page.read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
        for code, shown in re.findall(r"(?m)^(\S.*?)  # (-?[\d.]+(?:e-?\d+)?)$", block):
            digits = len(shown.split("e")[0].replace(".", "").lstrip("-0"))
            assert float(f"{eval(code, names):.{digits}g}") == float(shown), code
    for command in re.findall(r"(?m)^pdtail (\w+ (?:examples/|\w+\.pdtail ).*)$", text):
        assert main(shlex.split(command)) == 0, command
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("danish", "99.5% VaR of one fire: 38."),
        ("danish_ruin", "mean=197.0"),
        ("danish_decisions", "stand_alone"),
        ("net_capital", "numerical error"),
        ("returns", "green"),
        ("papers", "2.9596e-14"),
    ],
)
def test_example(name, output, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert output in capsys.readouterr().out


def test_notebook(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", 4)
    nbclient.execute(notebook, cwd=ROOT / "examples")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 5


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    names = [*pdtail.__all__, *pdtail.theory.__all__, *pdtail.copulas.__all__]
    for owner in (pdtail.TailModel, pdtail.TailRiskAccessor, pdtail.Plots, pdtail.Pieces):
        members = {name: member for name, member in inspect.getmembers(owner) if not name.startswith("_")}
        assert all(map(inspect.getdoc, members.values()))
        names += members
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []
