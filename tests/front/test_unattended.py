"""Scripts that nobody watches."""

import numpy as np
import pandas as pd
import pytest

from pdtail._cli.main import main


@pytest.fixture
def claims(rng):
    return pd.DataFrame(rng.lognormal(size=(500, 2)), columns=["a", "b"])


@pytest.mark.parametrize("command", ["var", "report", "forecasts"])
def test_strict_writes_nothing_after_a_warning(claims, tmp_path, capsys, command):
    claims.loc[:199, "a"] = np.nan
    claims.to_csv(tmp_path / "claims.csv", index=False)
    (tmp_path / "out").write_text("last night's")
    plot = ["--plot", str(tmp_path / "plot.png"), "--step", "500"] if command == "forecasts" else []
    assert main([command, str(tmp_path / "claims.csv"), "--strict", "-o", str(tmp_path / "out"), *plot]) == 1
    said = capsys.readouterr()
    assert not said.out and "200 of 500 rows" in said.err and "--strict allows no warning" in said.err
    assert (tmp_path / "out").read_text() == "last night's" and not (tmp_path / "plot.png").exists()


def test_clean_data_pass_strict_and_give_the_same_report_twice(claims, tmp_path):
    claims.to_csv(tmp_path / "claims.csv", index=False)
    for name in ("one.html", "two.html"):
        assert main(["report", str(tmp_path / "claims.csv"), "--strict", "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / "one.html").read_bytes() == (tmp_path / "two.html").read_bytes()
