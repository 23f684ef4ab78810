"""`read` and the command line must see the same rows of a folder: those that were written to it."""

import json
import os

import pandas as pd
import pytest

import pdtail
from pdtail import DataWarning, TailRiskError
from pdtail._cli.main import main


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, frame in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            frame.to_parquet(tmp_path / name, index=False)
        return tmp_path

    return write


@pytest.fixture
def command(capsys):
    def command(folder, *flags):
        status = main(["var", str(folder), "--level", "0.99", "--method", "empirical", "--format", "json", *flags])
        out, err = capsys.readouterr()
        return None if status else json.loads(out)[0]["var"], err

    return command


def quantile(frame):
    return pytest.approx(frame.sum(axis=1).quantile(0.99, interpolation="lower"))


def test_files_are_known_by_content_and_read_in_their_natural_order(write, command, lomax, monkeypatch):
    parts = {f"part.{i}.parquet" if i else "0001_0": lomax[170 * i : 170 * (i + 1)] for i in range(12)}
    folder = write(parts | {"_temporary/0/a.parquet": lomax * 9, ".checkpoints/a.parquet": lomax * 9})
    (folder / "_SUCCESS").touch()
    parts["part.3.parquet"].to_parquet(folder / "part.3.parquet", index=False, row_group_size=40)
    monkeypatch.setattr("pdtail._io.parquet._PIECE_ROWS", 100)
    pd.testing.assert_frame_equal(pdtail.read(folder), lomax)
    assert command(folder)[0] == quantile(lomax)


@pytest.mark.parametrize("lacking", ["1.parquet", "2.parquet"])
def test_a_column_that_one_file_lacks_is_missing_there(write, command, lomax, lacking):
    files = {"1.parquet": lomax[:500], "2.parquet": lomax[500:]}
    files[lacking] = files[lacking].drop(columns="b")
    with pytest.warns(DataWarning, match=f"'b' is not in '{lacking}'"):
        assert pdtail.read(write(files))["b"].isna().sum() == len(files[lacking])
    var, said = command(write(files), "--missing", "zero")
    assert var == quantile(pd.concat(files.values()))
    assert f"'b' is not in '{lacking}'" in said


def test_types_are_widened_and_strangers_are_named(write, lomax):
    folder = write({"1.parquet": lomax.astype(int), "2.parquet": lomax})
    (folder / "3.csv").write_text("a\n1\n")
    with pytest.warns(DataWarning, match="not Parquet are left out: '3.csv'"):
        assert pdtail.read(folder)["a"].tolist() == [*lomax["a"].astype(int), *lomax["a"]]


def test_bad_files_are_named(write, command, lomax):
    folder = write({"a.parquet": lomax, "b.parquet": lomax.astype(str)})
    with pytest.raises(TailRiskError, match="'b.parquet' does not match"):
        pdtail.read(folder)
    os.truncate(folder / "b.parquet", 3000)
    var, said = command(folder)
    assert (var, said.count("\n"), "b.parquet' cannot be read" in said) == (None, 1, True)


def test_a_year_partition_serves_as_dates(tmp_path, lomax, capsys):
    lomax.assign(year=2001 + lomax.index % 8).to_parquet(tmp_path, partition_cols=["year"])
    with pytest.warns(DataWarning, match="'year' is left out"):
        model = pdtail.fit(pdtail.read(tmp_path)).compound(period="YE", on="year")
    assert model.frequency.mean == 250
    assert main(["var", str(tmp_path), "--period", "YE", "--level", "0.9", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["var"] == pytest.approx(model.var(0.9), rel=0.01)
