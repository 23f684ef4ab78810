"""The calls that test_forwarding.py makes on the accessors and on the fitted model."""

OPTIONS = {"columns": ["a"], "weights": [2], "kind": "losses", "missing": "zero", "threshold": {"a": 12}}
OPTIONS |= {"family": "gpd", "copula": "independent", "limits": {"a": 60}, "rng": 1}
TERMS = {"horizon": 2, "premium": 25, "rates": 0.02, "periods": "rows"}
TWO_COLUMNS = {"columns": ["a", "b"], "weights": [2, 1]}
# Every argument of every method, and the options of fit if they are not OPTIONS.
CALLS = {
    "var": ({"level": 0.9, "method": "pot"},),
    "es": ({"level": [0.9], "method": "pot"},),
    "prob": ({"x": 50, "method": "empirical"},),
    "q": ({"level": 0.9, "method": "pot"},),
    "diversification": ({"level": 0.9, "method": "pot"},),
    "margins": ({},),
    "thresholds": ({},),
    "tail_index": ({"method": "hill", "k": 30, "confidence": 0.8},),
    "dependence": ({"level": 0.8}, TWO_COLUMNS),
    "spectral_measure": ({"k": 5}, TWO_COLUMNS),
    "serial_dependence": ({},),
    "interval": ({"measure": "var", "confidence": 0.8, "resamples": 40, "level": 0.9, "method": "pot"},),
    "standard_error": ({"measure": "var", "at": [0.9]},),
    "summary": ({"levels": 0.9, "method": "pot", "confidence": None},),
    "compare": ({"level": 0.9, "measure": "es"},),
    "explain": ({"level": 0.9},),
    "ruin": ({"capital": 50, **TERMS, "method": "first_order"},),
    "capital": ({"probability": 0.01, **TERMS, "method": "first_order"},),
    "compare_ruin": ({"capital": 50, **TERMS},),
    "compound": ({"frequency": None, "period": "YE", "on": "date", "start": "2015-01-01", "end": "2020-12-31"},),
    "allocate": ({"level": 0.9, "measure": "var"},),
    "allocation_table": ({"level": 0.9, "measure": "var"},),
    "optimize": (
        {"measure": "es", "level": 0.9, "x": None, "revenue": [1], "floor": 1, "budget": 2, "bounds": (0, 3)}
        | {"method": "asymptotic"},
    ),
    "reinsurance": ({"first": [1], "second": [0.5], "level": 0.9, "x": 30, "deflators": None},),
    "randomly_weighted": ({"factors": {"a": [1, 2]}},),
    "var_bounds": ({"level": 0.9},),
    "layer_loss": ({"attachment": 10, "limit": 20},),
    "sample": ({"n": 3, "method": "exact", "rng": 1}, {"columns": "a"}),
    "report": ({"path": "forwarded.html", "levels": [0.9], "level": 0.9, "title": "A"}, {"columns": "a"}),
}
# The methods that are called on pandas alone.
NOT_ON_DASK = ()
# The methods that an accessor has, but refuses on any data.
NEVER_ANSWERED = ()
