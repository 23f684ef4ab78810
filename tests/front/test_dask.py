"""Dask must agree with pandas on the same rows."""

import json
import os
import signal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pdtail
import pdtail.dask
from pdtail._cli.main import main
from pdtail._core.errors import collect

pytestmark = pytest.mark.xdist_group("cluster")
LEVELS = [0.6, 0.99, 0.9999]


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    return pd.DataFrame(np.exp(rng.normal(size=(400_000, 3)) + rng.normal(size=(400_000, 1)) / 2), columns=list("abc"))


def partitioned(frame, cuts):
    return dd.from_map(
        lambda part: part,
        [frame.iloc[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)],
        meta=frame.iloc[:0],
    )


def figures(data):
    with collect() as notes:
        model = data.tail_risk.fit()
    values = [*model.var(LEVELS), *model.es(LEVELS), model.q(0.999), *model.allocate(0.999), *model.dependence()["chi"]]
    return values, model.var(0.9, method="empirical"), list(map(str, notes))


@pytest.mark.parametrize(
    "prepare",
    [
        lambda f: f.loc[f.sum(axis=1).sort_values().index],
        lambda f: f.assign(a=f["a"].mask(f.index < 30_000), b=f["b"].mask(f.index % 50 == 0)),
        lambda f: f.assign(n=f.index, all=f.sum(axis=1), line="fire", fee=0.1),
    ],
    ids=["sorted", "missing", "bookkeeping"],
)
def test_any_partitioning_agrees_with_pandas(client, frame, prepare):
    frame = prepare(frame)
    found, expected = figures(partitioned(frame, [0, 10, 20_000, 20_000, 250_000, 399_990])), figures(frame)
    assert found[0] == pytest.approx(expected[0], rel=0.01, nan_ok=True)
    assert found[1:] == expected[1:]


def test_errors_are_those_of_pandas(client, frame):
    with pytest.raises(pdtail.TailRiskError, match="'b' is infinite in row 777"):
        partitioned(frame.assign(b=frame["b"].mask(frame.index == 777, np.inf))[:5000], [500]).tail_risk.fit()
    with pytest.raises(pdtail.TailRiskError, match="'b' is mostly numbers"):
        partitioned(frame[:5000].assign(b="1,234"), [500]).tail_risk.fit()


def test_warnings_count_the_rows_of_every_partition(client, frame):
    rows = frame[:3000]
    with pytest.warns(pdtail.DataWarning, match=f"'a' is above its limit in {(rows['a'] > 10).sum()} rows"):
        partitioned(rows, [1000, 2000]).tail_risk.fit(limits={"a": 10})


def test_dates_and_series(client, danish, fires):
    data = partitioned(danish, [100, 100, 1500])
    assert (
        data.tail_risk.compound(period="YE", columns=list(fires.columns)).frequency
        == fires.compound(period="YE").frequency
    )
    assert data["Total"].tail_risk.var() == danish["Total"].tail_risk.var()


@pytest.mark.parametrize(("extra", "passes"), [({}, 1), ({"z": np.arange(3000)}, 2)])
def test_at_most_two_passes(client, frame, tmp_path, extra, passes):
    def logged(part):
        with open(tmp_path / "reads", "a") as log:
            log.write("x")
        return part

    data = partitioned(frame[:3000].assign(**extra), [1000, 2000])
    with collect():
        data.map_partitions(logged, meta=data._meta).tail_risk.fit()
    assert len((tmp_path / "reads").read_text()) == 3 * passes


def test_a_folder_and_a_scheduler_on_the_command_line(client, frame, tmp_path, capsys):
    partitioned(frame, [150_000]).to_parquet(tmp_path / "parts")
    assert main(["var", str(tmp_path / "parts"), "--scheduler", client.scheduler.address, "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["var"] == pytest.approx(pdtail.var(frame), rel=0.001)


def test_a_worker_that_dies_mid_fit_changes_nothing(client, frame, tmp_path):
    def fatal_once(part):
        if part.index[0] == 300_000 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return part

    data = partitioned(frame, list(range(50_000, 400_000, 50_000)))
    with client.as_current():
        survived = data.map_partitions(fatal_once, meta=data._meta).tail_risk.var(LEVELS)
        assert (tmp_path / "died").exists()
        assert survived.tolist() == data.tail_risk.var(LEVELS).tolist()
