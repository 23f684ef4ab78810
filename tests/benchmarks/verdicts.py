"""How often a tail's class, a regime and a theorem's "hold" are decided, and wrong, over a grid of known models."""

import argparse
from functools import partial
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


def max_linear(rng, rows, common):
    """Each column is the largest of its own factor, its neighbour's, and a weak common one."""
    loadings = np.vstack([np.eye(4) + 0.6 * np.diag([1, 0, 0], 1), np.full(4, common)])
    return (rng.exponential(size=(rows, 5, 1)) ** -0.4 * loadings).max(axis=1), np.ones((4, 4), bool)


def common_shock(rng, rows, size, chance):
    """Lomax columns, and in some rows one Lomax shock that is added to all."""
    shock = size * rng.pareto(2.5, (rows, 1)) * (rng.random((rows, 1)) < chance)
    return rng.pareto(2.5, (rows, 3)) + shock, np.ones((3, 3), bool)


def blocks(rng, rows, copula, is_dependent):
    """Two independent blocks of two Lomax columns each."""
    uniforms = np.hstack([copula.sample(rows, 2, rng=rng) for _ in range(2)])
    return stats.lomax(2.5).ppf(uniforms), is_dependent * np.kron(np.eye(2), np.ones((2, 2))).astype(bool)


# Each gives rows, and which pairs are asymptotically dependent. The weakest chi is in the comment.
FACTOR_MODELS = {
    "max-linear, weak": partial(max_linear, common=0.3),  # 0.037
    "max-linear": partial(max_linear, common=0.6),  # 0.18
    "common shock, weak": partial(common_shock, size=0.3, chance=1),  # 0.047
    "common shock": partial(common_shock, size=0.7, chance=1),  # 0.29
    "rare large shock": partial(common_shock, size=10, chance=0.002),  # 0.39
    "logistic blocks": partial(blocks, copula=Logistic(0.7), is_dependent=True),
    "t blocks": partial(blocks, copula=StudentT(0.3, 4), is_dependent=True),
    "Gaussian blocks": partial(blocks, copula=Gaussian(0.5), is_dependent=False),
}


def factor_model(name, rows, repeat):
    """Each pair's verdict; and that of the first order, which holds only if no pair is dependent."""
    values, is_dependent = FACTOR_MODELS[name](np.random.default_rng([rows, repeat]), rows)
    model, truth = pdtail.fit(pd.DataFrame(values)), is_dependent[np.triu_indices(len(is_dependent), 1)]
    pairs, first_order = model.dependence()["verdict"], model.compare(0.999).loc["first_order", "assumptions"]
    untrue = np.where(truth, "asymptotically independent", "asymptotically dependent")
    return [
        *(("pairs", name, rows, found != "undecided", found == no) for found, no in zip(pairs, untrue, strict=True)),
        ("first_order", name, rows, first_order != "undecided", first_order == "hold" and truth.any()),
    ]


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
    parser.add_argument("--samples", type=int, nargs=3, default=(50, 10, 40), help="of each law, pair and factor model")
    parser.add_argument("--first", type=int, default=1000, help="seed; the rules were chosen on those under 1,000")
    args = parser.parse_args()
    laws, pairs, factors = (
        [(n, args.first + i) for n in (1000, 20_000) for i in range(count)] for count in args.samples
    )
    with Pool(2) as pool:
        parts = pool.starmap(tail_class, [(name, *case) for name in LAWS for case in laws])
        parts += pool.starmap(pair, [(m, c, *case) for m in MARGINS for c in COPULAS for case in pairs])
        parts += pool.starmap(factor_model, [(name, *case) for name in FACTOR_MODELS for case in factors])
    table = pd.DataFrame([row for part in parts for row in part], columns=["of", "model", "rows", "decided", "wrong"])
    by_model = table.groupby(["of", "model", "rows"], sort=False).mean()
    for kind in by_model.index.unique("of").intersection(["class", "regime", "pairs"]):
        print(by_model.loc[kind].unstack().round(3), end="\n\n")
    print(by_model[by_model["wrong"] > 0.05], end="\n\n")
    print(by_model.groupby(["of", "rows"]).agg({"decided": "mean", "wrong": ["mean", "max"]}).round(3))
