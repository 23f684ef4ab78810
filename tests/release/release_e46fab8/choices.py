"""The named values of e46fab8's options, aliases included, as its source lists them."""

FIT = {
    "kind": "losses returns",
    "missing": "drop zero raise",
    "family": "auto gpd lognormal weibull gaussian",
    "copula": "auto independent gaussian t student_t logistic gumbel asymmetric_logistic",
}
METHODS = "auto empirical pot exact first_order second_order regular_variation gaussian_like"
RUIN_METHODS = "auto exact first_order regular_variation asymptotic_independence predictable joint_variation"

ARGUMENTS = {
    "fit": FIT,
    "read": {"decimal": ". ,"},
    **{f"TailModel.{name}": {"method": METHODS} for name in ("var", "es", "prob")},
    **{f"TailModel.{name}": {"method": RUIN_METHODS, "periods": "rows columns"} for name in ("ruin", "capital")},
    **{f"TailModel.{name}": {"measure": "var es"} for name in ("compare", "allocate", "allocation_table")},
    "TailModel.compare_ruin": {"periods": "rows columns"},
    "TailModel.compound": {"period": "YE QE ME W D Y A year Q quarter M month week day"},
    "TailModel.interval": {"measure": "var es prob q diversification ruin capital"},
    "TailModel.optimize": {"measure": "var es prob", "method": "auto asymptotic extreme_risk_index"},
    "TailModel.sample": {"method": "auto exact"},
    "TailModel.standard_error": {"measure": "var es prob"},
    "TailModel.tail_index": {"method": "auto hill bias_reduced moment pickands likelihood mle"},
}

_SHARED = {f"--{name}": values for name, values in FIT.items()} | {"--decimal": ". ,"}
_TABLES = _SHARED | {"--format": "table csv json", "--method": METHODS}
FLAGS = {
    "summary": _TABLES,
    "var": _TABLES,
    "ruin": _TABLES | {"--method": RUIN_METHODS, "--periods": "rows columns"},
    "report": _SHARED,
}
# A value for each flag that has no named values, and does not take "1".
EXAMPLES = {}
