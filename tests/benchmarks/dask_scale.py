"""100 million rows of Parquet on two workers of 1 GB: a fit beside Dask's own scan, and a year table beside pandas."""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from harness import best_time
from portfolios import one_factor

import pdtail.dask

ROWS_PER_FILE = 1_000_000
COLUMNS = list("abcde")
YEARS_PER_FILE = 10_000
HIGH, LOW = pdtail.Layer(500, 2000, reinstatements=1), pdtail.Layer(20, 50)


def partition(number):
    return pd.DataFrame(np.exp(one_factor(np.random.default_rng(number), ROWS_PER_FILE, 5, 0.3)), columns=COLUMNS)


def events(number):
    """A million events of three lines, in the 10,000 years of this file."""
    rng = np.random.default_rng(number)
    losses = rng.lognormal(0, 1.5, (ROWS_PER_FILE, 3)) * (rng.random((ROWS_PER_FILE, 3)) < 0.6)
    years = number * YEARS_PER_FILE + np.sort(rng.integers(1, YEARS_PER_FILE + 1, ROWS_PER_FILE))
    return pd.DataFrame(losses, columns=COLUMNS[:3]).assign(year=years)


def figures(model):
    """The gross VaR and largest event, and VaR net of a high and of a low layer."""
    gross = model.exceedance(200)[["aep", "oep"]].to_numpy()[0]
    return np.array([*gross, model.net(HIGH).var(0.995), model.net(LOW).var(0.995)])


def figures_by_pandas(files):
    """The same, file by file: no year is in two."""
    years = []
    for number in range(files):
        table = events(number)
        total = table[COLUMNS[:3]].sum(axis=1)
        each = {"gross": total, "high": (total - 500).clip(0, 2000), "low": (total - 20).clip(0, 50)}
        sums = pd.DataFrame(each).groupby(table["year"]).sum()
        net = [sums["gross"] - sums["high"].clip(upper=4000), sums["gross"] - sums["low"]]
        years.append(np.column_stack([sums["gross"], total.groupby(table["year"]).max(), *net]))
    return np.quantile(np.concatenate(years), 0.995, axis=0, method="inverted_cdf")


def year_table(folder, files):
    for number in range(files):
        events(number).to_parquet(Path(folder) / f"{number:05}.parquet", use_dictionary=False)
    tracemalloc.start()
    start = time.perf_counter()
    model = dd.read_parquet(folder).tail_risk.year_table("year", files * YEARS_PER_FILE, COLUMNS[:3])
    seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
    print(f"year_table: {seconds:.0f} s; the client's peak memory: {peak / 1e6:.0f} MB")
    tracemalloc.stop()
    errors = figures(model) / figures_by_pandas(files) - 1
    print("Against pandas, AEP, OEP, net of a high layer and of a low one:", *(f"{error:+.3%}" for error in errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100, help="of a million rows, 40 MB each")
    files = parser.parse_args().files
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, memory_limit="1GB", host="127.0.0.1", dashboard_address=None
    )
    with tempfile.TemporaryDirectory() as folder, cluster, Client(cluster):
        for number in range(files):
            partition(number).to_parquet(Path(folder) / f"{number:05}.parquet", use_dictionary=False)
        frame = dd.read_parquet(folder)
        plain = np.inf
        for _ in range(2):
            plain = min(plain, best_time(lambda: frame.sum(axis=1).mean().compute(), 1))
            time.sleep(1)  # until the cluster has forgotten the result, which it would otherwise reuse
        print(f"Dask's sum(axis=1).mean(): {plain:.1f} s")
        tracemalloc.start()
        own = best_time(lambda: frame.tail_risk.var(0.995), 1)
        print(f"var: {own:.1f} s, {own / plain:.2f} times that")
        print(f"The client's peak memory in fit: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
        year_table(folder, files)
