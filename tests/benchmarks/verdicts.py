"""How often a tail's class, a regime and a theorem's "hold" are decided, and wrong, over a grid of known models."""

import argparse
from multiprocessing import Pool

import harness  # noqa: F401
import numpy as np
import pandas as pd
from scipy import stats

import pdtail
from pdtail.copulas import Gaussian, Independent, Logistic, StudentT

LAWS = {
    "Pareto(1.2)": stats.pareto(1.2),
    "Lomax(2.5)": stats.lomax(2.5),
    "Lomax(5)": stats.lomax(5),
    "Burr(1.5, 2)": stats.burr12(1.5, 2),
    "Fréchet(3)": stats.invweibull(3),
    "log-logistic(3)": stats.fisk(3),
    "inverse gamma(3)": stats.invgamma(3),
    "t(3)": stats.t(3),
    "t(8)": stats.t(8),
    "lognormal(0.25)": stats.lognorm(0.25),
    "lognormal(1)": stats.lognorm(1),
    "lognormal(2)": stats.lognorm(2),
    "Weibull(0.5)": stats.weibull_min(0.5),
    "Weibull(0.75)": stats.weibull_min(0.75),
    "Weibull(2)": stats.weibull_min(2),
    "exponential": stats.expon(),
    "gamma(0.4)": stats.gamma(0.4),
    "gamma(4)": stats.gamma(4),
    "inverse Gaussian(3)": stats.invgauss(3),
    "Gumbel": stats.gumbel_r(),
    "Laplace": stats.laplace(),
    "normal": stats.norm(),
    "uniform": stats.uniform(),
    "beta(3, 5)": stats.beta(3, 5),
}
MARGINS = ("Lomax(2.5)", "t(3)", "lognormal(1)", "exponential", "normal")
COPULAS = {
    "independent": Independent(),
    "Gaussian(0.4)": Gaussian(0.4),
    "Gaussian(0.8)": Gaussian(0.8),
    "t(0.5, 4)": StudentT(0.5, 4),
    "logistic(0.6)": Logistic(0.6),
}
THEOREMS = ["first_order", "second_order", "regular_variation", "gaussian_like"]


def tail_class(name, rows, repeat):
    values = LAWS[name].rvs(rows, random_state=np.random.default_rng([rows, repeat, list(LAWS).index(name)]))
    found = pd.Series(values).tail_risk.margins()["tail_class"].item()
    true = pdtail.theory.tail_properties(LAWS[name]).tail_class
    return [("class", name, rows, found != "undecided", found not in ("undecided", true))]


def pair(margin, copula, rows, repeat):
    """A "hold" is wrong if the theorem's conditions fail in the true model, or its VaR is over 25% off there."""
    true = pdtail.TailModel.from_distributions([LAWS[margin]] * 2, COPULAS[copula])
    model, name = pdtail.fit(true.sample(rows, rng=rows + repeat)), f"{margin}, {copula}"
    found, truth = (each.compare(0.999).loc[THEOREMS] for each in (model, true))
    untrue = ~truth["why"].str.startswith("holds in the limit") & (truth["assumptions"] != "hold")
    wrong = (found["assumptions"] == "hold") & (untrue | (np.abs(np.log(truth["ratio"])) > np.log(1.25)))
    regime, right = (each.dependence()["verdict"].item() for each in (model, true))
    return [
        ("regime", copula, rows, regime != "undecided", regime not in ("undecided", right)),
        *((m, name, rows, found.loc[m, "assumptions"] != "undecided", wrong[m]) for m in THEOREMS),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, nargs=2, default=(100, 10), help="of each law, and of each pair")
    parser.add_argument("--first", type=int, default=1000, help="seed; the rules were chosen on those under 1,000")
    args = parser.parse_args()
    laws, pairs = ([(n, args.first + i) for n in (1000, 20_000) for i in range(count)] for count in args.samples)
    with Pool(2) as pool:
        parts = pool.starmap(tail_class, [(name, *case) for name in LAWS for case in laws])
        parts += pool.starmap(pair, [(m, c, *case) for m in MARGINS for c in COPULAS for case in pairs])
    table = pd.DataFrame([row for part in parts for row in part], columns=["of", "model", "rows", "decided", "wrong"])
    by_model = table.groupby(["of", "model", "rows"], sort=False).mean()
    print(by_model.loc["class"].unstack().round(2), by_model[by_model["wrong"] > 0.05], sep="\n\n")
    print(by_model.groupby(["of", "rows"]).agg({"decided": "mean", "wrong": ["mean", "max"]}).round(3))
