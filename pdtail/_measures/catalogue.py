"""The table of measures."""

from pdtail._measures.diversification import DIVERSIFICATION
from pdtail._measures.probability import PROB
from pdtail._measures.q import Q
from pdtail._measures.shortfall import ES
from pdtail._measures.value_at_risk import VAR

MEASURES = {"var": VAR, "es": ES, "prob": PROB, "q": Q, "diversification": DIVERSIFICATION}
# For the measures that a distribution gives directly, the name of its method.
OPERATIONS = {name: measure.operation for name, measure in MEASURES.items() if measure.operation}
