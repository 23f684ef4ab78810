"""Error and time of method="exact", on sums known in closed form and beside openturns and gemact."""

import logging
import time

import numpy as np
import openturns as ot
from gemact import LossAggregation, lossaggregation
from harness import best_time
from openturns.experimental import LineSampling
from scipy import special, stats

from pdtail import TailModel, theory
from pdtail.copulas import Gaussian, Independent, Logistic, StudentT


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def closed_forms():
    for d in (10, 100):
        spread = np.sqrt(d + 0.3 * d * (d - 1))
        cases = {
            "normal": (stats.norm(), Gaussian(0.3), stats.norm(0, spread)),
            "gamma": (stats.gamma(2), Independent(), stats.gamma(2 * d)),
            "Lévy": (stats.levy(), Independent(), stats.levy(scale=d * d)),
            "t": (stats.t(4), StudentT(0.3, 4), stats.t(4, scale=spread)),
        }
        for name, (margin, copula, total) in cases.items():
            model = TailModel.from_distributions(dict.fromkeys(range(d), margin), copula)
            runs = np.array(
                [timed(lambda p=p, m=model, t=total: m.prob(t.isf(p)) / p - 1) for p in (1e-2, 1e-6, 1e-12)]
            )
            print(f"{d} {name} columns: worst error {np.abs(runs[:, 0]).max():.2%}, {runs[:, 1].mean():.1f} s each")
    for r in (0.3, 0.7, 0.95):
        q, seconds = timed(lambda r=r: theory.logistic_q(2, r, 100))
        print(
            f"Q of 100 logistic columns, r = {r}: error "
            f"{q / (1 + 99 * special.gamma(1 - r / 2) ** 2 / special.gamma(1 - r)) - 1:+.3%}, {seconds:.2f} s"
        )


def line_sampling(rho, x):
    vector = ot.RandomVector(ot.Normal([0.0, 0.0], ot.CovarianceMatrix([[1.0, rho], [rho, 1.0]])))
    total = ot.CompositeRandomVector(ot.SymbolicFunction(["a", "b"], ["exp(a) + exp(b)"]), vector)
    solver = ot.SafeAndSlow(ot.Brent(1e-3, 1e-3, 1e-3, 5), 12.0, 1.0)
    algorithm = LineSampling(ot.ThresholdEvent(total, ot.Greater(), x), [1.0, 0.1], solver)
    algorithm.setMaximumOuterSampling(1000)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def pairs():
    margins = dict.fromkeys("ab", stats.lognorm(1))
    for rho, true in ((0.9, 1.1027418e-10), (0.0, 4.9820853e-12)):  # by adaptive quadrature
        methods = {
            "pdtail": lambda rho=rho: TailModel.from_distributions(margins, Gaussian(rho)).prob(1000),
            "openturns": lambda rho=rho: line_sampling(rho, 1000.0),
        }
        for name, work in methods.items():
            print(
                f"Lognormal pair, correlation {rho}, {name}: error {work() / true - 1:+.1e}, "
                f"{best_time(work) * 1e3:.1f} ms"
            )


def five_margins():
    shapes, r, x = [0.3, 0.35, 0.4, 0.45, 0.5], 0.7, 100.0
    model = TailModel.from_distributions([stats.genpareto(c) for c in shapes], Logistic(r))
    plain = np.mean([(model.sample(5_000_000, rng=seed).sum(axis=1) > x).mean() for seed in range(10)])
    own, seconds = timed(lambda: model.prob(x))
    print(f"Five Pareto margins against 50 million plain draws (standard error {(plain * 5e7) ** -0.5:.1%})")
    print(f"  pdtail: error {own / plain - 1:+.1%}, {seconds:.2f} s")
    peer = LossAggregation(
        margins=lossaggregation.Margins(dist=["genpareto"] * 5, par=[{"c": c, "loc": 0, "scale": 1} for c in shapes]),
        copula=lossaggregation.Copula(dist="gumbel", par={"par": 1 / r, "dim": 5}),
        n_sim=100,
    )
    theirs, seconds = timed(lambda: float(np.ravel(peer.sf(x, method="aep", n_iter=5))[0]))
    print(f"  gemact AEP, 5 iterations: error {theirs / plain - 1:+.1%}, {seconds:.2f} s")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (pairs, five_margins, closed_forms):
        part()
