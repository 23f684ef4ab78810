"""The named values of 619b2b1's options, as its source lists them. Those of e46fab8's arguments are not repeated."""

from ..release_e46fab8 import choices as earlier

FIT = earlier.FIT | {
    "kind": "losses returns log_returns prices",
    "copula": earlier.FIT["copula"] + " clayton rotated_clayton",
    "trend": "auto",
    "volatility": "auto garch ewma",
}

ARGUMENTS = {
    "fit": FIT,
    "Layer": {"per": "event period"},
    "TailModel.thresholds": {"method": "auto pot"},
    # These pass any method on to var and es, whose programs use every one.
    "TailModel.exceedance": {"method": "auto exact"},
    "TailRiskAccessor.forecasts": {"method": "auto empirical pot"},
}

_SHARED = {f"--{name}": values for name, values in FIT.items()} | {"--decimal": ". ,"}
_TABLES = _SHARED | {"--format": "table csv json"}
_ESTIMATES = _TABLES | {"--method": earlier.METHODS}
FLAGS = {
    "summary": _ESTIMATES,
    "var": _ESTIMATES,
    "ruin": _TABLES | {"--method": earlier.RUIN_METHODS, "--periods": "rows columns"},
    "exceedance": _ESTIMATES,
    "allocate": _TABLES | {"--measure": "var es"},
    "layers": _TABLES,
    "forecasts": _ESTIMATES,
    "backtest": _ESTIMATES,
    "report": _SHARED,
}
# A value for each flag that has no named values, and does not take "1".
EXAMPLES = {"--layer": "20xs10", "--plot": "plot.png"}
