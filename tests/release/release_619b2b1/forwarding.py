"""The calls that test_forwarding.py makes for the methods, arguments and options of fit that 619b2b1 added."""

import pdtail

OPTIONS = {"columns": ["a"], "family": "gpd", "threshold": {"a": 12}}
# This module is also imported while e46fab8, which has no Layer, is recorded.
LAYERS = [pdtail.Layer(10, 20)] if hasattr(pdtail, "Layer") else None
EXPOSURE = {year: year - 2000 for year in range(2015, 2022)}
EMPIRICAL = {"level": 0.9, "method": "empirical"}
# The arguments of each method, and the options of fit if they are not OPTIONS.
CALLS = {
    "thresholds": ({"method": "pot"},),
    "theorems": ({"level": 0.99, "premium": 25, "powers": [2]},),
    "compound": ({"frequency": None, "count": None, "period": "YE", "exposure": EXPOSURE, "keep_columns": True},),
    "net": ({"layers": LAYERS},),
    "ceded": ({"layers": LAYERS},),
    "layer_table": ({"layers": LAYERS, "level": 0.9, "confidence": None, "reinstatement_rate": 0.5},),
    "var": (EMPIRICAL, {"columns": "a", "sample_weight": "b"}),
    "prob": ({"x": 30, "method": "pot"}, {"columns": "a", "truncation": 0.1, "threshold": 12}),
    "es": (EMPIRICAL, {"columns": "a", "lines": "region", "trend": 0.05, "as_of": 2022}),
    "summary": ({"levels": 0.9, "method": "empirical", "confidence": None}, {"columns": "a", "volatility": "ewma"}),
}
# The methods that are called on pandas alone, because their options above need it.
NOT_ON_DASK = ("es", "summary")
# Return periods need a model of a period, and an accessor fits one of a row. test_signatures.py still binds the call.
NEVER_ANSWERED = ("exceedance",)
