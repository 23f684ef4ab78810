"""Warnings with codes, saved models on the command line, and the workbook. Expected values are the Python calls'."""

import ast
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import DataWarning, Layer, TailModel
from pdtail._cli.main import main

ROOT = Path(__file__).parents[2]
LOSSES = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.7, (500, 2)), columns=["a", "b"])
GAPPY = LOSSES.assign(b=LOSSES["b"].mask(np.arange(500) % 5 < 2))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOSSES[["a"]].to_csv("one.csv", index=False)
    GAPPY.to_csv("gappy.csv", index=False)


def run(capsys, command, status=0):
    assert main(command.split()) == status
    out, err = capsys.readouterr()
    return json.loads(out) if "--format json" in command else out + err


def test_a_model_lists_its_warnings_and_hands_them_on():
    with pytest.warns(DataWarning) as caught:
        model = pdtail.fit(GAPPY)
    row = {"category": "DataWarning", "code": "rows-dropped", "column": "b", "message": str(caught[0].message)}
    for each in (model, model.compound(2).stress(scale=2), TailModel.from_distributions({"x": model, "y": model})):
        assert each.warnings.to_dict("records") == [row]
    clean = pdtail.fit(LOSSES).warnings
    assert clean.empty and clean.columns.tolist() == list(row)
    with pytest.warns(DataWarning) as caught:
        GAPPY.tail_risk.by(np.arange(500) < 250).var(0.9)
    assert [(each.message.code, each.message.column) for each in caught] == [("rows-dropped", "b")]


def test_every_warning_has_a_code_that_the_manual_lists():
    used = set()
    for path in (ROOT / "pdtail").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        used.update(re.findall(r'\bcode(?:: str)? ?= ?"([a-z-]+)"', text))
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "").endswith("Warning"):
                assert "code" in [keyword.arg for keyword in node.keywords], f"{path}:{node.lineno}"
    table = (ROOT / "docs/warnings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^\| `([a-z-]+)` \|", table)) == used - {"other"}


def test_the_warnings_file_is_written_whatever_happens(capsys):
    run(capsys, "fit gappy.csv --save model --strict --warnings w.json", status=1)
    (record,) = json.loads(Path("w.json").read_text())
    assert (record["code"], record["column"]) == ("rows-dropped", "b") and not Path("model").exists()
    run(capsys, "var one.csv --warnings w.json")
    assert json.loads(Path("w.json").read_text()) == []
    for flags in ("--warnings one.csv", "--warnings out --output out"):
        assert "would overwrite" in run(capsys, f"var one.csv {flags}", status=1)


def test_commands_take_a_saved_model_in_place_of_a_table(capsys):
    run(capsys, "fit one.csv --frequency 3 --layer 2xs3 --save year")
    for command in ("var", "summary --no-intervals", "exceedance --no-intervals", "ruin --capital 20 --horizon 2"):
        from_table = run(capsys, f"{command} one.csv --frequency 3 --layer 2xs3 --format json")
        assert run(capsys, f"{command} year --format json") == from_table
    saved = pdtail.load("year")
    assert run(capsys, "allocate year --format json")[0]["contribution"] == pytest.approx(saved.es())
    (layer,) = run(capsys, "layers year --layer 1xs1 --no-intervals --format json")
    assert layer["expected_loss"] == saved.layer_table(Layer(1, 1), confidence=None)["expected_loss"].item()
    assert "net of 2 xs 3" in run(capsys, "var year")
    assert "--missing is for a table" in run(capsys, "var year --missing drop", status=1)
    assert "Give the table" in run(capsys, "backtest year", status=1)
    Path("year").write_bytes(Path("year").read_bytes()[:500])
    assert "is damaged" in run(capsys, "var year", status=1)


def test_a_saved_model_keeps_its_warnings_for_strict(capsys):
    Path("total.csv").write_text(Path("one.csv").read_text() + f"{LOSSES['a'].sum()}\n")
    run(capsys, "fit total.csv --save model")
    assert pdtail.load("model").warnings["code"].tolist() == ["totals-left-out"]
    assert "like a totals row" in run(capsys, "var model --strict", status=1)


def test_a_saved_book_can_be_backtested(capsys):
    returns = pd.DataFrame({"date": pd.bdate_range("2020", periods=300), "x": stats.t(5).rvs(300, 1) / 100})
    returns.to_csv("returns.csv", index=False)
    options = "--kind returns --weights 100 --volatility ewma"
    run(capsys, f"fit returns.csv {options} --save book")
    asked = "--level 0.95 --step 100 --format json"
    assert run(capsys, f"forecasts book {asked}") == run(capsys, f"forecasts returns.csv {options} {asked}")


def test_compare(capsys):
    (2 * LOSSES[["a"]]).to_csv("double.csv", index=False)
    run(capsys, "fit one.csv --save old")
    old, new = run(capsys, "compare old double.csv --level 0.99 --plot moves.png --format json")
    assert (old["model"], old["var_significant"], new["var_significant"]) == ("old", None, True)
    assert new["var_change"] == pytest.approx(pdtail.var(LOSSES["a"], 0.99))
    assert Path("moves.png").read_bytes().startswith(b"\x89PNG")
    assert re.search(r"double.csv +var .* yes", run(capsys, "compare old double.csv"))
    assert [row["es_change"] for row in run(capsys, "compare old old --by-column --format json")] == [0, 0]
    run(capsys, "report double.csv --compare old --output new.html")
    assert "is more than what the limited data leave open" in Path("new.html").read_text(encoding="utf-8")


def test_the_workbook_has_numbers_as_numbers_and_names_as_text():
    names = ["=1+1", "007\x07"]
    events = LOSSES.set_axis(names, axis=1).assign(rate=0.004).tail_risk.event_table()
    model = events.net(Layer(4, 3))
    path = model.report("risk.xlsx", levels=0.99, title="@title", compare={"-gross": events})
    book, sheets = openpyxl.load_workbook(path), pd.read_excel(path, None, engine="openpyxl", dtype={"column": str})
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert book.sheetnames[:6] == [
        "Summary",
        "Return periods",
        "Reinsurance",
        "Layers",
        "Comparison",
        "Comparison by column",
    ]
    assert sheets["Summary"]["var"].item() == pytest.approx(model.var(0.99), rel=1e-14)
    assert sheets["Allocation"]["column"].tolist() == ["=1+1", "007\\x07", "total"]
    np.testing.assert_allclose(sheets["Allocation"]["contribution"][:2], model.allocate(0.99))
    assert sheets["Comparison"]["model"].tolist() == ["-gross", "(this model)"]
    assert sheets["About"].loc[0].tolist() == ["title", "@title"]


def test_the_workbook_repeats_byte_for_byte_and_shows_infinity():
    model = TailModel.from_distributions({"fire": stats.pareto(0.9)})
    with pytest.warns(pdtail.InfiniteMeanWarning):
        first, second = (model.report(name).read_bytes() for name in ("one.xlsx", "two.XLSX"))
    assert first == second
    sheets = pd.read_excel("one.xlsx", None, engine="openpyxl", dtype=object)
    assert set(sheets["Summary"]["es"]) == {"Infinity"} and "infinite-mean" in set(sheets["Warnings"]["code"])
