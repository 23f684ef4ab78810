"""Fit 100 million x 5 rows of Parquet on two workers of 1 GB, beside Dask's own mean of the row total."""

import argparse
import pickle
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
from pdtail._api.fitting import completed
from pdtail._data.frames.layout import plan

ROWS_PER_FILE = 1_000_000
COLUMNS = list("abcde")


def partition(number):
    return pd.DataFrame(np.exp(one_factor(np.random.default_rng(number), ROWS_PER_FILE, 5, 0.3)), columns=COLUMNS)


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
        for _ in range(3):
            plain = min(plain, best_time(lambda: frame.sum(axis=1).mean().compute(), 1))
            time.sleep(1)  # until the cluster has forgotten the result, which it would otherwise reuse
        print(f"Dask's sum(axis=1).mean(): {plain:.1f} s")
        for name, options in (("columns found", {}), ("columns given", {"columns": COLUMNS})):
            own = best_time(lambda options=options: frame.tail_risk.var(0.995, **options), 2)
            print(f"var, {name}: {own:.1f} s, {own / plain:.2f} times that")
        tracemalloc.start()
        frame.tail_risk.fit()
        print(f"The client's peak memory in fit: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    layout = plan(pd.Index(COLUMNS), None, completed({"columns": COLUMNS}))
    print(
        "What a partition sends on: "
        f"{len(pickle.dumps(pdtail.dask._read(partition(0), 0, layout, 0, True))) / 1e6:.1f} MB"
    )
