"""The table of measures."""

from pdtail._risk.measures.diversification import DIVERSIFICATION
from pdtail._risk.measures.moments import mean, std
from pdtail._risk.measures.probability import PROB
from pdtail._risk.measures.q import Q
from pdtail._risk.measures.quantile import QUANTILE
from pdtail._risk.measures.shortfall import ES
from pdtail._risk.measures.value_at_risk import VAR

MEASURES = {"var": VAR, "es": ES, "prob": PROB, "q": Q, "diversification": DIVERSIFICATION, "quantile": QUANTILE}
MOMENTS = {"mean": mean, "std": std}
# For the measures that a distribution gives directly, the name of its method.
OPERATIONS = {name: measure.operation for name, measure in MEASURES.items() if measure.operation}
