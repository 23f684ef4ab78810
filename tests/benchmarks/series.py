"""Single series with known quantiles: a published table, and claims with a second population of large ones."""

import numpy as np
from scipy import integrate, optimize, stats

# Murphy, Tawn and Varty, "Automated threshold selection and associated inference uncertainty for univariate
# extremes": the rows of each case, and their method's root mean square errors at 1/n, 1/10n and 1/100n.
PUBLISHED = {
    1: (1200, (0.563, 1.258, 2.447)),
    2: (480, (0.599, 1.488, 3.119)),
    3: (2400, (0.190, 0.323, 0.483)),
    4: (1000, (0.677, 1.563, 3.043)),
    5: (2000, (0.214, 0.430, 0.703)),
    6: (20_000, (0.187, 0.368, 0.594)),
}


def published(case, g):
    """A sample, three tail probabilities, and the true quantiles."""
    n = PUBLISHED[case][0]
    p, law = np.array([1, 0.1, 0.01]) / n, stats.genpareto(-0.05 if case == 3 else 0.1, scale=0.5)
    if case > 4:
        return g.normal(size=n), p, stats.norm.isf(p)
    if case < 4:
        return np.append(g.uniform(0.5, 1, n // 6), 1 + law.rvs(n - n // 6, random_state=g)), p, 1 + law.isf(1.2 * p)
    x = law.rvs(20 * n, random_state=g)
    x = x[x > g.beta(1, 2, len(x))]
    kept = law.sf(1) + integrate.quad(lambda v: law.pdf(v) * stats.beta(1, 2).cdf(v), 0, 1)[0]
    return np.append(x[x < 1][:721], x[x > 1][:279]), p, law.isf(p * kept)


def rare_large(seed):
    """A sample of small claims with 30 to 300 large ones, tail probabilities down to 1/n, and the true quantiles."""
    g = np.random.default_rng([seed, 11])
    n = int(np.exp(g.uniform(np.log(3000), np.log(30_000))))
    count = np.exp(g.uniform(np.log(35), np.log(300)))
    small = [stats.lognorm(g.uniform(0.5, 1.2)), stats.gamma(g.uniform(0.7, 3)), stats.lomax(g.uniform(2.5, 5))][
        seed % 3
    ]
    size = small.isf(count / n) * np.exp(g.uniform(0.5, 4))
    large = [
        stats.lognorm(g.uniform(0.3, 0.9), scale=size),
        stats.gamma(shape := g.uniform(1, 8), scale=size / shape),
        stats.uniform(size / 2, size),
        stats.pareto(g.uniform(2.5, 4), scale=size),
    ][seed % 4]
    x = np.where(g.random(n) < count / n, large.rvs(n, random_state=g), small.rvs(n, random_state=g))
    p = np.array([3 * count, count / 2, 5, 1]) / n

    def excess(v, wanted):
        return small.sf(v) + count / n * (large.sf(v) - small.sf(v)) - wanted

    return x, p, np.array([optimize.brentq(excess, 0, 1e4 * size, args=(each,)) for each in p])


def heavy(seed):
    """A law of Pareto type, with a shape from 0.3 to 1.1, or a lognormal as heavy as those."""
    g = np.random.default_rng([seed, 13])
    xi, bend = g.uniform(0.3, 1.1) if seed % 3 else g.uniform(0.3, 0.7), g.uniform(0.7, 3)
    laws = [stats.pareto(1 / xi), stats.burr12(bend, 1 / xi / bend), stats.burr(1 / xi, bend), stats.lognorm(1 + xi)]
    return laws[seed // 2 % 4]
