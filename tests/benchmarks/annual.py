"""A gross year and a layer with reinstatements, beside gemact and aggregate; and net years against brute force.

The reference for the first two is Panjer's recursion on a fine lattice. Needs gemact and aggregate.
"""

import logging
import warnings

import aggregate
import numpy as np
from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity
from harness import best_time
from scipy import stats

import pdtail

logging.disable(logging.CRITICAL)
warnings.simplefilter("ignore")
NODES = 2**16
# The mean count, the lognormal's sigma and scale; the attachment, limit and reinstatements.
CASES = [(20, 1.0, 10, 40, 60, 2), (200, 1.5, 10, 500, 1000, 1), (3, 2.0, 10, 100, 400, 1)]


def lattice(law, top, attachment=0.0, size=40_000):
    """The step, and the probabilities, of the part of a claim above `attachment`, capped at `top`."""
    step = top / size
    mass = -np.diff(law.sf(attachment + step * (np.arange(size + 1) - 0.5).clip(0)), append=0)
    mass[0] += law.cdf(attachment)
    return step, mass


def panjer(count, step, mass, length):
    total, weighted = np.zeros(length), count * np.arange(len(mass)) * mass
    total[0] = np.exp(-count * (1 - mass[0]))
    for k in range(1, length):
        m = min(k, len(mass) - 1)
        total[k] = weighted[m:0:-1] @ total[k - m : k] / k
    return step * np.arange(length), np.cumsum(total)


def own(count, sigma, scale):
    return pdtail.TailModel.from_distributions([stats.lognorm(sigma, scale=scale)]).compound(count)


def gemact_model(count, sigma, scale, step, **layer):
    return LossModel(
        frequency=Frequency(dist="poisson", par={"mu": count}),
        severity=Severity(dist="lognormal", par={"shape": sigma, "scale": scale}),
        policystructure=PolicyStructure(layers=Layer(**layer)),
        aggr_loss_dist_method="fft",
        sev_discr_method="massdispersal",
        sev_discr_step=step,
        n_sev_discr_nodes=NODES // 16 if layer else NODES,
        n_aggr_dist_nodes=NODES,
        tilt=True,
    )


def report(name, truth, ways):
    print(name)
    for peer, work in ways.items():
        print(f"  {peer:10} error {work() / truth - 1:+.3%} in {1e3 * best_time(work, 3):.0f} ms")


def beside_peers(count, sigma, scale, attachment, limit, reinstatements):
    law, guess = stats.lognorm(sigma, scale=scale), own(count, sigma, scale).var()
    x, below = panjer(count, *lattice(law, 1.2 * guess), 40_000)
    severity = f"sev {scale} * lognorm {sigma}"
    report(
        f"VaR at 0.995 of {count} lognormal({sigma}) claims",
        np.interp(0.995, below, x + x[1] / 2),
        {
            "pdtail": lambda: own(count, sigma, scale).var(),
            "gemact": lambda: float(gemact_model(count, sigma, scale, 4 * guess / NODES).ppf(0.995)),
            "aggregate": lambda: aggregate.build(f"agg A {count} claims {severity} poisson").q(0.995),
        },
    )
    most, layer = (reinstatements + 1) * limit, pdtail.Layer(attachment, limit, reinstatements=reinstatements)
    x, below = panjer(count, *lattice(law, limit, attachment, 4000), 4000 * (reinstatements + 1))
    text = (
        f"agg B {count} claims {severity} occurrence ceded to {limit} xs {attachment} poisson "
        f"aggregate ceded to {most} xs 0"
    )
    terms = {"deductible": attachment, "cover": limit, "aggr_cover": most}
    report(
        f"Expected loss of {layer}",
        x[1] * np.sum(1 - below),
        {
            "pdtail": lambda: own(count, sigma, scale).ceded(layer).layer_loss(0)["total"],
            "gemact": lambda: float(gemact_model(count, sigma, scale, limit / 4000, **terms).mean()),
            "aggregate": lambda: aggregate.build(text).est_m,
        },
    )


def net_years(seed, years=10_000_000):
    """A random count, tail and tower with aggregate terms."""
    rng = np.random.default_rng([seed, 15])
    count, law = (
        np.exp(rng.uniform(0, 4)),
        stats.lomax(rng.uniform(1.5, 4)) if seed % 2 else stats.lognorm(rng.uniform(0.7, 1.8)),
    )
    edges = law.isf(np.array([rng.uniform(0.3, 0.9), 0.1, 0.005]) / count)
    layers = [
        pdtail.Layer(edges[0], edges[1] - edges[0], reinstatements=1, aggregate_deductible=edges[0] * (seed % 3)),
        pdtail.Layer(edges[1], edges[2] - edges[1], reinstatements=0),
    ]
    totals = []
    for _ in range(years // 10**5):
        year = np.repeat(np.arange(10**5), rng.poisson(count, 10**5))
        x = law.rvs(len(year), rng)
        costs = (np.bincount(year, np.clip(x - each.attachment, 0, each.limit), 10**5) for each in layers)
        paid = (
            np.clip(c - each.aggregate_deductible, 0, (each.reinstatements + 1) * each.limit)
            for c, each in zip(costs, layers, strict=True)
        )
        totals.append(np.bincount(year, x, 10**5) - sum(paid))
    low, truth, high = np.quantile(np.concatenate(totals), 0.995 + np.sqrt(0.005 / years) * np.array([-1, 0, 1]))
    net = pdtail.TailModel.from_distributions([law]).compound(count).net(layers)
    seconds = best_time(net.var, 1)
    print(
        f"  {count:5.1f} claims: {net.var() / truth - 1:+.2%} in {seconds:.2f} s; its standard error is "
        f"{net.standard_error('var', 0.995) / truth:.2%}, and the brute force's {(high - low) / 2 / truth:.2%}"
    )


if __name__ == "__main__":
    for case in CASES:
        beside_peers(*case)
    print("Net VaR at 0.995 under a tower with aggregate terms, against ten million years")
    for seed in range(10):
        net_years(seed)
