"""The tables of Mitra and Resnick and of Kortschak and Hashorva, and the two figures of Q by Fougères and Mercadier.

The tables are for the sum of two standard lognormals. Where the papers simulate, "exact" is by quadrature.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from pdtail import TailModel, copulas, theory

_FAR = [10, 30, 50, 75, 100, 200, 300, 500, 700, 1000, 1500, 2000, 2500, 3000, 5000, 7000, 10_000, 1e5, 1e6]
MITRA_RESNICK = {
    -1.0: [10, 16, 24, 30, 100, 1000],
    -0.9: [3, 5, 10, 20, 30, 40, 50],
    0.0: [10, 50, 100, 300, 600, 1000, 2000],
    0.9: [10, 30, 50, 75, 100],
}
KORTSCHAK_HASHORVA = {0.9: _FAR, 0.5: _FAR[:15], 0.0: _FAR[:10], -0.9: [2, 3, 5, 10, 15, 30, 50, 75, 100]}
PORTFOLIO_THRESHOLDS = [1, 3, 5, 10, 20]


def mitra_resnick(corr: float, thresholds: list[float]) -> pd.DataFrame:
    """The exact tail, the first-order limit and their ratio."""
    pair = TailModel.from_distributions(dict.fromkeys("XY", stats.lognorm(1)), copulas.Gaussian(corr))
    table = pd.DataFrame(
        {"exact": pair.prob(thresholds), "first": theory.gumbel_sum_tail(thresholds, stats.lognorm(1), [1, 1])}
    )
    return table.assign(ratio=table["exact"] / table["first"])


def kortschak_hashorva(corr: float, thresholds: list[float]) -> pd.DataFrame:
    """The same with the second order, and the two gauges."""
    table = mitra_resnick(corr, thresholds).assign(second=theory.lognormal_sum_tail(thresholds, corr=corr))
    return table.assign(
        second_ratio=table["exact"] / table["second"],
        epsilon=theory.epsilon_gauge(thresholds, corr),
        rho_hat=theory.correlation_gauge(thresholds),
    )


def portfolios(corr: float, thresholds: list[float]) -> pd.DataFrame:
    """Under 2 a + 3 b = 1: the best weight a, its probability of exceeding each threshold, and that of the rule."""
    pair = TailModel.from_distributions(dict.fromkeys("XY", stats.lognorm(1)), copulas.Gaussian(corr))
    optima = [pair.optimize(x=x, revenue=[2, 3], floor=1) for x in thresholds]
    rows = [(each.weights["X"], each.value, each.asymptotic_value) for each in optima]
    return pd.DataFrame(rows, pd.Index(thresholds, name="x"), ["weight", "least", "by_rule"])


def symmetric_figure() -> Figure:
    """Q of the logistic model, by r and by alpha."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    rs, alphas = np.linspace(0.02, 1, 50), np.linspace(0.1, 3, 50)
    for alpha in (0.1, 0.8, 1.5, 2.2, 3):
        left.plot(rs, [theory.logistic_q(alpha, r) for r in rs], label=f"alpha = {alpha}")
    for r in (0.1, 0.3, 0.5, 0.7, 0.9):
        right.plot(alphas, [theory.logistic_q(alpha, r) for alpha in alphas], label=f"r = {r}")
    for ax, name in ((left, "r"), (right, "alpha")):
        ax.set(xlabel=name, ylabel="Q")
        ax.legend()
    return figure


def asymmetric_figure() -> Figure:
    """Q of the asymmetric logistic model by psi 2, for psi 1 from 0.1 (pale) to 0.9 (dark)."""
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    seconds = np.linspace(0, 1, 26)
    for ax, alpha in zip(panels, (0.5, 2), strict=True):
        for r, colour in ((0.25, "tab:blue"), (0.75, "tab:orange")):
            for first in np.arange(1, 10) / 10:
                q = [theory.asymmetric_logistic_q(alpha, r, [first, second]) for second in seconds]
                ax.plot(seconds, q, color=colour, alpha=0.1 + first, label=f"r = {r}" if first == 0.9 else None)
        ax.set(xlabel="psi 2", ylabel="Q", title=f"alpha = {alpha}; psi 1 from 0.1 (pale) to 0.9 (dark)")
        ax.legend()
    return figure


if __name__ == "__main__":
    for paper, build, tables in (
        ("Mitra and Resnick", mitra_resnick, MITRA_RESNICK),
        ("Kortschak and Hashorva", kortschak_hashorva, KORTSCHAK_HASHORVA),
    ):
        for number, (corr, thresholds) in enumerate(tables.items(), start=1):
            print(f"{paper}, Table {number}: correlation {corr}")
            print(build(corr, thresholds).to_string(float_format="{:.5g}".format), end="\n\n")
    for number, corr in enumerate((-0.9, 0, 0.9), start=5):
        print(f"Mitra and Resnick, Table {number}: correlation {corr}")
        print(portfolios(corr, PORTFOLIO_THRESHOLDS).to_string(float_format="{:.5g}".format), end="\n\n")
    symmetric_figure().savefig("q_logistic.png", dpi=110)
    asymmetric_figure().savefig("q_asymmetric_logistic.png", dpi=110)
