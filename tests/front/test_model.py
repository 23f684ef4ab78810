import ast
import inspect
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pdtail

LAYERS = [
    {"__init__", "__main__", "_api", "_cli", "_io", "_reporting", "dask"},
    {"_risk"},
    {"_insurance", "_market"},
    {"_aggregation"},
    {"_margins", "copulas"},
    {"_dependence", "theory"},
    {"_data"},
    {"_core", "_version"},
]


def test_imports_point_down(root):
    depth = {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for path in (root / "pdtail").rglob("*.py"):
        own = path.relative_to(root / "pdtail").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pdtail."):
                assert depth[node.module.split(".")[1]] >= depth[own], f"{path} imports {node.module}"


def test_no_two_modules_share_a_name(root):
    names = [path.stem.lstrip("_") for path in (root / "pdtail").rglob("*.py") if not path.stem.startswith("__")]
    assert sorted(names) == sorted(set(names))


def test_import_loads_no_extra_and_no_scipy():
    late = {"matplotlib", "jinja2", "tqdm", "openpyxl", "dask", "statsmodels", "arch", "scipy"}
    code = f"import sys, pdtail._cli.main; print({late} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_the_accessor_has_every_method_of_the_model():
    methods = {name for name, _ in inspect.getmembers(pdtail.TailModel, inspect.isfunction) if not name.startswith("_")}
    assert methods <= set(dir(pdtail.TailRiskAccessor))


def test_frames_and_models_do_not_touch_each_other(lomax):
    before, expected = lomax.copy(), pdtail.fit(lomax).summary()
    model = lomax.tail_risk.fit()
    pd.testing.assert_frame_equal(lomax, before)
    lomax.iloc[:, :] = 0.0
    pd.testing.assert_frame_equal(model.summary(), expected)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(model)).summary(), expected)
    with pytest.raises(AttributeError, match="immutable"):
        model.weights = 2


def test_shapes_and_options(fires, lomax):
    assert type(fires.var(np.float64(0.99))) is float
    assert fires.es([0.999, 0.99]).index.tolist() == [0.999, 0.99]
    assert fires.prob([-np.inf, np.inf]).tolist() == [1, 0]
    assert repr(fires) == "<TailModel: sum of 'Building', 'Contents', 'Profits', fitted to 2,167 rows of losses>"
    for misspelt in (
        lambda: lomax.tail_risk.var(treshold=1),
        lambda: lomax.tail_risk.fit(wieghts=1),
        lambda: fires.plot.qq(kind="returns"),
    ):
        with pytest.raises(TypeError):
            misspelt()


def test_progress_bars_go_to_standard_error(lomax, capsys, monkeypatch):
    monkeypatch.setattr("pdtail._core.progress._DELAY_SECONDS", 0)
    lomax.tail_risk.dependence()
    assert capsys.readouterr() == ("", "")
    with pdtail.progress():
        lomax.tail_risk.dependence()
    assert "pairs" in capsys.readouterr().err
