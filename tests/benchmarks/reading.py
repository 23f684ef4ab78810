"""Time and peak memory of pdtail.read beside pandas.read_csv, which is told the dialect. It needs Linux."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = int(sys.argv[1]) if len(sys.argv) > 1 else 10**6
PROGRAM = """
import re, time, pandas, pdtail
def memory(name): return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, start = memory("VmRSS"), time.perf_counter()
frame = {call}
print(time.perf_counter() - start, memory("VmHWM") - before, len(frame))
"""


def measured(call):
    runs = [
        subprocess.run([sys.executable, "-c", PROGRAM.format(call=call)], capture_output=True, check=True)
        for _ in "123"
    ]
    seconds, megabytes, rows = np.min([list(map(float, run.stdout.split())) for run in runs], axis=0)
    assert rows == ROWS
    return seconds, megabytes


def cases():
    """Each file's frame, how it is written, and what pandas must be told."""
    rng = np.random.default_rng(0)
    exact = pd.DataFrame(rng.lognormal(7, 1.5, (ROWS, 5)), columns=list("abcde"))
    cents, continental = exact.round(2), {"sep": ";", "decimal": ","}
    times = pd.Timestamp("2010") + pd.to_timedelta(np.sort(rng.integers(0, 4 * 10**8, ROWS)), "s")
    claims = cents[["a", "b"]].assign(
        id=np.arange(ROWS), date=times.normalize(), line=rng.choice(["fire", "motor, own damage", "theft"], ROWS)
    )
    grouped = cents.map(lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")))
    yield "five amounts", cents, {}, {}
    yield "one amount", cents[["a"]], {}, {}
    yield "17 digits", exact, {}, {}
    yield "decimal commas", cents, continental, continental
    yield "and thousands", grouped, {"sep": ";"}, continental | {"thousands": "."}
    yield "whole, with blanks", cents.round().mask(cents < 100).astype("Int64"), {}, {}
    yield "claims, dated", claims, {}, {"parse_dates": ["date"]}
    day_first = {"date_format": "%d.%m.%Y"} | continental
    yield "claims, day first", claims, day_first, {"parse_dates": ["date"]} | day_first
    yield "claims, timed", claims.assign(date=times), {}, {"parse_dates": ["date"]}


with tempfile.TemporaryDirectory() as folder:
    path = str(Path(folder, "losses.csv"))
    for name, frame, written, told in cases():
        frame.to_csv(path, index=False, **written)
        own, peer = measured(f"pdtail.read({path!r})"), measured(f"pandas.read_csv({path!r}, **{told})")
        print(
            f"{name:20} {own[0]:.2f} s, {own[0] / peer[0]:.1f} times pandas; {own[1]:.0f} MB, "
            f"{own[1] / peer[1]:.1f} times",
            flush=True,
        )
