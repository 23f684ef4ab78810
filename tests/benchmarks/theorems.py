"""Each theorem's VaR over the exact one, on models that meet its assumptions."""

import harness  # noqa: F401
from scipy import stats

from pdtail import TailModel
from pdtail.copulas import Gaussian, Logistic

stated, BOTH = TailModel.from_distributions, ["first_order", "second_order"]
CASES = {
    "2 independent lognormals": (stated([stats.lognorm(1)] * 2), BOTH),
    "2 lognormals, correlation 0.9": (stated([stats.lognorm(1)] * 2, Gaussian(0.9)), BOTH),
    "10 lognormals, correlation 0.5": (stated([stats.lognorm(1.3)] * 10, Gaussian(0.5)), BOTH),
    "3 independent Lomax": (stated([stats.lomax(2)] * 3), ["first_order"]),
    "the same, exponential weights": (stated([stats.lomax(2)] * 3).randomly_weighted(stats.expon()), ["first_order"]),
    "3 Lomax, logistic": (stated([stats.lomax(2)] * 3, Logistic(0.6)), ["regular_variation"]),
    "5 independent normals": (stated([stats.norm()] * 5), ["gaussian_like"]),
}

if __name__ == "__main__":
    for name, (model, methods) in CASES.items():
        for method in methods:
            print(
                name, method, (model.var([0.995, 0.9999], method=method) / model.var([0.995, 0.9999])).round(2).tolist()
            )
