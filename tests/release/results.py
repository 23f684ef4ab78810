"""Describe a result in JSON's types, and compare two descriptions."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from . import surface

# The relative tolerance of each rule; None where values are not compared. README.md says when each is used.
RULES = {"exact": 1e-6, "numeric": 2e-3, "simulated": 2e-2, "rough": 0.5, "labels": None, "columns": None}
_ATTRIBUTES_BY_NAME = {
    "TailModel": "columns weights frequency",
    "Interval": "low high",
    "VarBounds": "best worst",
    "Frequency": "family mean variance periods",
    "SerialDependence": "detected ljung_box_p extremal_index block_length",
    "Optimum": "weights value asymptotic_weights asymptotic_value cost measure method",
    "Sharing": "portfolios joint_probability dependence assumptions why",
    "theory.TailProperties": "tail_class classes lower_index upper_index gaussian_like",
    "theory.WeightedSumConditions": "bounded_weights light_weights finite_moments",
    "copulas.Independent": "corr",
    "copulas.Gaussian": "corr",
    "copulas.StudentT": "corr df",
    "copulas.Logistic": "r",
    "copulas.AsymmetricLogistic": "r psi",
    "copulas.Clayton": "theta",
    "copulas.Rotated": "copula flipped",
    "Layer": "attachment limit share column aggregate_deductible reinstatements per",
}
# While an earlier release is recorded, the classes of later ones are absent.
_PUBLIC = surface.signatures()
ATTRIBUTES = {surface.resolve(name): parts for name, parts in _ATTRIBUTES_BY_NAME.items() if name in _PUBLIC}


def _scalar(value):
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.10g}")
    return value if value is None or isinstance(value, bool | int) else str(value)


def _cells(series, rule):
    if RULES[rule] is None:
        return {"f": "numbers", "i": "numbers", "b": "booleans", "M": "dates"}.get(series.dtype.kind, "text")
    cells = [math.nan if pd.isna(cell) else _scalar(cell) for cell in series]
    return dict(zip(series.index, cells, strict=True)) if series.index.name == "method" else cells


def _index(index):
    """A table of methods may gain rows, so it is a mapping; any other has exactly its rows."""
    labels = dict.fromkeys(index) if index.name == "method" else [str(label) for label in index]
    return {"names": list(index.names), "labels": labels}


def describe(value, rule):
    """The type and labels of a result, with its values if the rule compares them."""
    if isinstance(value, pd.DataFrame):
        rows = {} if rule == "columns" else {"index": _index(value.index)}
        columns = {str(name): _cells(cells, rule) for name, cells in value.items()}
        return {"DataFrame": columns, "names": list(value.columns.names), **rows}
    if isinstance(value, pd.Series):
        return {"Series": _cells(value, rule), "name": value.name, "index": _index(value.index)}
    if isinstance(value, pd.Index):
        return {"Index": _index(value)}
    if isinstance(value, np.ndarray):
        return {"ndarray": _cells(pd.Series(value.ravel()), rule), "shape": list(value.shape)}
    if isinstance(value, Axes):
        return {"Axes": "drawn" if value.has_data() else "empty"}
    if isinstance(value, Path):
        return {"Path": value.name, "exists": value.exists()}
    for kind, attributes in ATTRIBUTES.items():
        if isinstance(value, kind):
            parts = {name: describe(getattr(value, name), rule) for name in attributes.split()}
            unpacks = {"unpacks": describe(tuple(value), rule)} if isinstance(value, tuple) else {}
            return {kind.__name__: parts, **unpacks}
    for kind, order in {tuple: list, list: list, frozenset: sorted}.items():
        if isinstance(value, kind):
            return {kind.__name__: [describe(item, rule) for item in order(value)]}
    if not (value is None or isinstance(value, str | int | float | np.generic)):
        raise TypeError(f"No released call gives a {type(value).__name__}.")
    return type(_scalar(value)).__name__ if RULES[rule] is None else _scalar(value)


def in_order(released, present):
    """Whether all that was released is present, in its order, whatever has been added."""
    return [item for item in present if item in released] == list(released)


def check(found, expected, rule, where="result"):
    """Mappings may have gained keys, and floats may differ as the rule allows. All else must be equal."""
    message = f"{where} is {found!r:.300}, but should be {expected!r:.300}"
    if isinstance(expected, dict):
        assert isinstance(found, dict) and in_order(expected, found), message
        for key, item in expected.items():
            check(found[key], item, rule, f"{where}[{key!r}]")
    elif isinstance(expected, list):
        assert isinstance(found, list) and len(found) == len(expected), message
        for place, item in enumerate(expected):
            check(found[place], item, rule, f"{where}[{place}]")
    elif isinstance(expected, float):
        assert isinstance(found, float), message
        near = math.isclose(found, expected, rel_tol=RULES[rule], abs_tol=0 if expected else 1e-9)
        assert near or math.isnan(found) and math.isnan(expected), message
    else:
        assert type(found) is type(expected) and found == expected, message
