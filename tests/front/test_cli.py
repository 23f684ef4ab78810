"""The command line must print what the Python interface returns."""

import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail._cli.main import main
from pdtail._core.errors import collect


@pytest.fixture
def run(capsys, tmp_path):
    def run(command, frame, *flags):
        frame.to_csv(tmp_path / "in.csv", index=False)
        try:
            status = main([command, str(tmp_path / "in.csv"), *map(str, flags)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_summary_needs_no_flag(run, danish, fires):
    status, out, err = run("summary", danish)
    assert status == 0
    assert f"{fires.var():.4g}" in out
    assert err.startswith("pdtail: warning: The loss columns are a guess.") and "'Total' is left out" in err


def test_standard_input(lomax):
    command = [
        sys.executable,
        "-m",
        "pdtail",
        "var",
        "--format",
        "json",
        "--weights",
        "a=2,b=1,c=-1",
        "--level",
        "0.99",
    ]
    done = subprocess.run(command, input=lomax.to_csv(index=False).encode("utf-16"), capture_output=True, check=True)
    assert json.loads(done.stdout) == [
        {"level": 0.99, "var": pytest.approx(pdtail.var(lomax, 0.99, weights=[2, 1, -1]))}
    ]
    assert done.stderr.strip() == b"pdtail: the results are for the sum of 2 x 'a', 'b', -1 x 'c', per row"


def test_ruin_per_year(run, danish, fires):
    flags = (
        "--columns Building,Contents,Profits --period YE --capital 100,200 --horizon 1,5 --premium 800 --rates 0.02 "
        "--format csv"
    )
    table = pd.read_csv(io.StringIO(run("ruin", danish, *flags.split())[1]))
    expected = fires.compound(period="YE").ruin([100, 200], [1, 5], premium=800, rates=0.02)
    assert table["ruin"].tolist() == pytest.approx(expected.to_numpy().ravel())


def test_method_and_confidence_reach_the_answer(run, lomax):
    """The empirical VaR is an order statistic, and its interval is that of SciPy's quantile test."""
    flags = "--method", "empirical", "--level", 0.95, "--format", "json"
    (var,) = json.loads(run("var", lomax[["a"]], *flags)[1])
    assert var["var"] == pytest.approx(lomax["a"].nlargest(101).iloc[-1])
    (row,) = json.loads(run("summary", lomax[["a"]], *flags, "--confidence", 0.8)[1])
    expected = stats.quantile_test(lomax["a"], p=0.95).confidence_interval(0.8)
    assert (row["var_lower"], row["var_upper"]) == pytest.approx(tuple(expected))


def test_json_is_strict(run, rng):
    frame = pd.DataFrame(
        {"x": rng.permutation((np.arange(1, 1006) / 1006) ** -1.7), "g": ["big"] * 1000 + ["small"] * 5}
    )
    rows = json.loads(
        run("summary", frame, "--format", "json", "--by", "g", "--level", 0.99)[1], parse_constant=pytest.fail
    )
    assert [row["es"] for row in rows] == ["Infinity", None]


def test_formulas_stay_text(run, lomax):
    frame = lomax.assign(**{"=cmd()": ["@SUM(1)", "\x1b[31m"] * 1000})
    assert run("var", frame, "--by", "=cmd()", "--format", "csv")[1].splitlines()[::2] == [
        "'=cmd(),rows,level,var",
        f"'@SUM(1),1000,0.995,{pdtail.var(lomax[::2])}",
    ]
    assert "\x1b" not in run("var", frame, "--by", "=cmd()")[1]


@pytest.mark.parametrize(
    "flags",
    ["--level 99.5", "--level high", "--columns z", "--weights a=x", "--by z", "--nonsense", "-o /no/such/folder/x"],
)
def test_errors_are_one_line(run, lomax, flags):
    status, out, err = run("var", lomax, *flags.split())
    assert status in (1, 2)
    assert (out, err.count("\n"), err[:14]) == ("", 1, "pdtail: error:")


def test_output_is_replaced_whole_or_not_at_all(run, lomax, tmp_path, monkeypatch):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left on device")))
        assert run("var", lomax, "-o", target)[0] == 1
    assert (target.read_text(), sorted(path.name for path in tmp_path.iterdir())) == ("old", ["in.csv", "out.csv"])
    assert run("var", lomax, "-o", target, "--format", "csv")[:2] == (0, "")
    assert target.read_text().startswith("level,var\n0.995,")
    assert "overwrite the input" in run("var", lomax, "-o", tmp_path / "in.csv")[2]


def test_report_shows_the_readers_warnings(run, lomax, tmp_path):
    assert run("report", pd.concat([lomax[["a"]], lomax[["a"]].sum().to_frame().T]), "-o", tmp_path / "r.html")[0] == 0
    assert "totals row" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_every_command_says_what_it_summed(run, lomax, tmp_path):
    frame = lomax.assign(g=["north", "south"] * 1000)
    for flags in (["var"], ["var", "--by", "g"], ["var", "--count", 2], ["report", "-o", tmp_path / "r.html"]):
        assert "the results are for the sum of 'a', 'b', 'c', " in run(flags[0], frame, *flags[1:])[2]
    assert "sum of &#39;a&#39;, &#39;b&#39;, &#39;c&#39;" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="there is no /dev/stdout")
def test_output_to_a_stream_keeps_the_log_behind_it(lomax, tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("a") as out:
        command = [sys.executable, "-m", "pdtail", "var", "--format", "csv", "--output", "/dev/stdout"]
        subprocess.run(command, input=lomax.to_csv(index=False).encode(), stdout=out, check=True)
    assert log.read_text().startswith("earlier\nlevel,var\n")


def test_from_claims_to_net_capital_by_line(run, danish, tmp_path):
    long = danish.melt("Date", ["Building", "Contents"], var_name="line").query("value > 0")
    (index := tmp_path / "index.csv").write_text("year,cpi\n" + "".join(f"{1980 + i},{100 + i}\n" for i in range(12)))
    flags = f"--lines line --trend {index} --as-of 1991 --period YE --level 0.9 --format csv --exposure "
    flags += ",".join(f"{1980 + i}={50 + i}" for i in range(11)) + " --layer 20xs10,reinstatements=1,column=Contents"
    with collect():
        gross = long.tail_risk.compound(
            period="YE",
            keep_columns=True,
            exposure=pd.Series(50 + np.arange(11), range(1980, 1991)),
            lines="line",
            trend=pd.Series(100 + np.arange(12), range(1980, 1992)),
            as_of=1991,
        )
    layer = pdtail.Layer(10, 20, reinstatements=1, column="Contents")
    for command, more, field, right in (
        ("allocate", "", "contribution", gross.net(layer).allocation_table(0.9)["contribution"]),
        ("var", "--ceded", "var", [gross.ceded(layer).var(0.9)]),
        ("layers", "--no-intervals", "premium", gross.layer_table(layer, level=0.9, confidence=None)["premium"]),
    ):
        _, out, err = run(command, long, *f"{flags} {more}".split())
        assert pd.read_csv(io.StringIO(out))[field].tolist() == pytest.approx(list(right))
        assert "restated to 1991 by an index, per year" in err


def test_catastrophe_tables(run, tmp_path):
    events = pd.DataFrame({"rate": [0.1, 0.01], "loss": [5.0, 80.0]})
    rows = json.loads(
        run("exceedance", events, "--event-table", "rate", "--return-periods", "20,200", "--format", "json")[1]
    )
    assert [row["oep"] for row in rows] == [5, 80]
    years = pd.DataFrame({"year": [3, 3, 7], "loss": [5.0, 20.0, 8.0]})
    assert (
        run("var", years, "--year-table", "--years", 10, "--level", 0.85, "--format", "csv")[1]
        == "level,var\n0.85,8.0\n"
    )
    assert "--period does not go with --event-table" in run("var", events, "--event-table", "--period", "YE")[2]
    assert "is no layer" in run("var", events, "--layer", "30000")[2]
    assert run("report", events, "--event-table", "--layer", "50xs20", "-o", tmp_path / "r.html")[0] == 0
    assert all(
        part in (tmp_path / "r.html").read_text("utf-8") for part in ("Return periods", "50 xs 20", "Capital saved")
    )


def test_a_summary_fits_a_terminal(run, lomax):
    for frame, measures in ((1e8 * lomax, 4), (lomax[["a"]], 2)):
        lines = run("summary", frame, "--levels", 0.99)[1].splitlines()
        assert max(map(len, lines)) <= 80
        assert [line.split()[1] for line in lines[1:]] == ["var", "es", "q", "diversification"][:measures]
