"""Run on a bare install, without pytest or any extra: one call into each part of the package."""

import warnings
from importlib import resources
from math import isclose
from pathlib import Path

from scipy import stats

import pdtail

if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    fires, lines = (
        pdtail.read(Path(__file__).parents[1] / "examples/data/danish_multi.csv"),
        ["Building", "Contents", "Profits"],
    )
    model = fires.tail_risk.fit(columns=lines)
    assert isclose(fires["Total"].tail_risk.var(0.995, method="pot", threshold=10), 40.17299, rel_tol=1e-5)  # R evd
    assert isclose(model.allocate(0.995).sum(), model.es(0.995))
    assert len(model.compare()) == 8
    assert model.compound(period="YE", on="Date").frequency.mean == 197
    assert len(fires.tail_risk.by(fires["Date"].dt.year // 4, columns=lines).summary()) == 3
    assert len(fires.tail_risk.rolling("2000D", step="1500D", columns=lines).var()) == 2
    assert isclose(pdtail.TailModel.from_distributions([stats.Normal()] * 4).var(0.995), 2 * 2.575829, rel_tol=1e-3)
    for name in ("py.typed", "_reporting/report.html.jinja"):
        assert resources.files("pdtail").joinpath(name).is_file()
    try:
        model.plot.tail()
    except pdtail.MissingExtraError as error:
        print("Without the extra:", error)
    else:
        raise AssertionError("matplotlib is installed, so this is no bare install")
