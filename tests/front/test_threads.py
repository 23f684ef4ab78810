"""pdtail in threads: it never changes the process's warning filters, and each thread has its own warnings."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail._core.errors import collect, warn
from pdtail._core.threads import in_parallel


def test_pdtail_itself_never_changes_the_filters(monkeypatch, rng, tmp_path):
    """The changes that pandas and matplotlib make and undo for themselves are narrow, and are theirs."""
    returns = pd.Series(rng.standard_t(4, 500) / 100)
    returns.tail_risk.var(kind="returns", volatility="auto")  # some libraries add filters when they are imported
    callers = set()
    for name in ("simplefilter", "filterwarnings"):
        original = getattr(warnings, name)

        def record(*args, original=original, **options):
            callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
            return original(*args, **options)

        monkeypatch.setattr(warnings, name, record)
    with warnings.catch_warnings(record=True) as caught:
        returns.tail_risk.var(kind="returns", volatility="auto")
        pdtail.TailModel.from_distributions([stats.invgauss(0.5), stats.gamma(2)]).var(0.99)
        frame = pd.DataFrame(rng.pareto(3, (500, 2)), columns=["火災", "storm"])
        pdtail.fit(frame).report(tmp_path / "risk.html")
    assert not callers & {"pdtail", "arch"}
    assert not caught


@pytest.mark.parametrize("repeat", range(3))
def test_threads_leave_warnings_switched_on(repeat):
    def job(i):
        return pdtail.TailModel.from_distributions([stats.lognorm(1 + i / 50), stats.gamma(2)]).var(0.99)

    expected, before = list(map(job, range(8))), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(8))) == expected
    assert [each for each in warnings.filters if each not in before and each[0] == "ignore"] == []


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
def test_each_thread_keeps_its_own_warnings(lomax):
    together = threading.Barrier(4)

    def job(i):
        frame = lomax.assign(**{f"counter{i}x": np.arange(len(lomax))})
        together.wait()
        return str(pdtail.fit(frame).explain())

    with ThreadPoolExecutor(4) as pool:
        explanations = list(pool.map(job, range(4)))
    assert [[f"counter{i}x" in words for i in range(4)] for words in explanations] == np.eye(4, dtype=bool).tolist()


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).lognormal(size=(60_000, 6)))
    found = []
    for threads in "13":
        monkeypatch.setenv("PDTAIL_THREADS", threads)
        found.append(frame.tail_risk.allocation_table(0.9995))
    pd.testing.assert_frame_equal(*found, check_exact=True)
    monkeypatch.setenv("PDTAIL_THREADS", "none")
    with pytest.raises(pdtail.TailRiskError, match="PDTAIL_THREADS must be a whole number"):
        frame.tail_risk.var()


def test_work_in_threads_gives_its_results_and_warnings_in_order(monkeypatch):
    def work(item):
        warn(pdtail.DataWarning(str(item)))
        return item, threading.current_thread().name.startswith("pdtail")

    for setting, is_apart in (("4", True), ("1", False)):
        monkeypatch.setenv("PDTAIL_THREADS", setting)
        with collect() as notes:
            assert in_parallel(work, range(20), 1e6) == [(item, is_apart) for item in range(20)]
        assert list(map(str, notes)) == list(map(str, range(20)))


def test_many_lines_are_the_same_as_their_pivoted_table():
    """They are held as sparse columns. The expected values are those of the same table with its zeros written out."""
    rng = np.random.default_rng(1)
    long = pd.DataFrame({"line": rng.integers(60, size=3000), "loss": rng.lognormal(size=3000)})
    wide = long.pivot(columns="line", values="loss").fillna(0.0)
    expected = wide.tail_risk.var([0.99, 0.999], columns=list(wide))
    np.testing.assert_allclose(long.tail_risk.var([0.99, 0.999], lines="line"), expected, rtol=1e-9)
