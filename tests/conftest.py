import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PDTAIL_THREADS"):  # the tests run in parallel processes
    os.environ.setdefault(name, "1")
# Those processes make and drop many large arrays. glibc would hand each back to the system, and fresh pages are slow.
os.environ.setdefault("MALLOC_MMAP_MAX_", "0")
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**31))
os.environ["MPLBACKEND"] = "agg"

from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
import pytest  # noqa: E402

import pdtail  # noqa: E402

ROOT = Path(__file__).parents[1]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def danish():
    return pd.read_csv(ROOT / "examples/data/danish_multi.csv")


@pytest.fixture(scope="session")
def fires():
    return pdtail.fit(pd.read_csv(ROOT / "examples/data/danish_multi.csv"), columns=["Building", "Contents", "Profits"])


@pytest.fixture
def lomax():
    """Three independent columns of tail index 2."""
    return pd.DataFrame(np.random.default_rng(1).pareto(2, (2000, 3)), columns=list("abc"))


@pytest.fixture
def shared():
    """Read real data or reference values that may not be distributed with the project, or skip."""

    def read(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"{name} is not available")
        return pd.read_csv(path)

    return read


@pytest.fixture
def stated():
    return pdtail.TailModel.from_distributions
