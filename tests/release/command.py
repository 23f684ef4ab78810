"""Run ``python -m pdtail`` in this process."""

import io
import runpy
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

import pandas as pd
from distributed import LocalCluster


def run(line, stdin=b""):
    """The status, standard output and standard error."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    given = {"argv": ["pdtail", *shlex.split(line)], "stdin": io.TextIOWrapper(io.BytesIO(stdin))}
    with mock.patch.multiple(sys, **given), redirect_stdout(out), redirect_stderr(err):
        try:
            runpy.run_module("pdtail", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return status, out.getvalue(), err.getvalue()


def printed(line, stdin=b""):
    """The output of a command that must succeed."""
    status, out, err = run(line, stdin)
    assert status == 0, err
    return out


def table(line, stdin=b""):
    """The output as a DataFrame, by way of CSV."""
    return pd.read_csv(io.StringIO(printed(f"{line} --format csv", stdin)))


def scheduled(line):
    """The table of a command, run on a scheduler started for it."""
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local) as cluster:
        return table(f"{line} --scheduler {cluster.scheduler_address}")
