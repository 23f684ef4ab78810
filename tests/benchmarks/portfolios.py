"""Simulated portfolios for judging an estimator. Each maps (generator, rows) to a rows x columns array.

STANDARD holds common textbook models. In MISSPECIFIED the fitted families, the fitted copulas, or both, are wrong.
HELD_OUT is more of that kind, which no constant in pdtail was chosen on.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

LEVELS = np.array([0.995, 0.999, 0.9999])


def one_factor(g, n, d, rho):
    return np.sqrt(rho) * g.normal(size=(n, 1)) + np.sqrt(1 - rho) * g.normal(size=(n, d))


def gaussian_tails(g, n, d, rho):
    """Tail probabilities under a Gaussian copula."""
    return ndtr(-one_factor(g, n, d, rho))


def gumbel_tails(g, n, d, r):
    """Tail probabilities under a logistic copula, with the stable frailty from Kanter's formula."""
    u, e = np.pi * g.random((n, 1)), g.exponential(size=(n, 1))
    frailty_to_r = np.sin(r * u) ** r * (np.sin((1 - r) * u) / e) ** (1 - r) / np.sin(u)
    return -np.expm1(-(g.exponential(size=(n, d)) ** r) / frailty_to_r)


def clayton_uniforms(g, n, d, theta):
    return (1 + g.exponential(size=(n, d)) / g.gamma(1 / theta, size=(n, 1))) ** (-1 / theta)


def lomax(p, alpha):
    return np.expm1(-np.log(p) / alpha)


def three_families(g, n):
    p = gaussian_tails(g, n, 3, 0.4)
    return np.c_[2 * lomax(p[:, 0], 2.5), np.exp(0.5 - 0.8 * ndtri(p[:, 1])), 4 * (-np.log(p[:, 2])) ** 0.8]


def spliced(g, n):
    p = gaussian_tails(g, n, 3, 0.3)
    return np.exp(-0.5 * ndtri(np.maximum(p, 0.06))) + 1.5 * lomax(np.minimum(p / 0.06, 1), 2)


STANDARD = {
    "lognormal_independent": lambda g, n: g.lognormal(size=(n, 2)),
    "lognormal_rho_0.9": lambda g, n: np.exp(one_factor(g, n, 2, 0.9)),
    "lognormal_ten_lines": lambda g, n: np.exp(1.3 * one_factor(g, n, 10, 0.5)),
    "lomax_1.5_independent": lambda g, n: g.pareto(1.5, (n, 3)),
    "lomax_3_ten_lines": lambda g, n: g.pareto(3, (n, 10)),
    "lomax_2_logistic": lambda g, n: lomax(gumbel_tails(g, n, 3, 0.6), 2),
    "student_t_4": lambda g, n: one_factor(g, n, 4, 0.5) / np.sqrt(g.gamma(2, 0.5, (n, 1))),
    "normal": lambda g, n: one_factor(g, n, 5, 0.2),
    "weibull_0.6": lambda g, n: (-np.log(gaussian_tails(g, n, 3, 0.3))) ** (1 / 0.6),
    "mixed_families": three_families,
    "mostly_zero": lambda g, n: lomax(np.minimum(gaussian_tails(g, n, 4, 0.3) / 0.3, 1), 2.2),
    "spliced": spliced,
}


def common_shock(g, n):
    shock = (g.random((n, 1)) < 0.03) * 6 * g.pareto(2.5, (n, 1))
    return g.lognormal(0, 0.6, (n, 4)) + shock * g.uniform(0.5, 1.5, (n, 4))


def two_regimes(g, n):
    crisis = g.random((n, 1)) < 0.1
    return np.where(crisis, 2.5 * one_factor(g, n, 4, 0.8), one_factor(g, n, 4, 0.1))


def one_line_at_a_time(g, n):
    return np.eye(4)[g.integers(4, size=n)] * g.lognormal([0, 0.5, 1, 0], [1.4, 1, 0.7, 1.2], (n, 4))


def rounded(g, n):
    return np.round(3 * lomax(gumbel_tails(g, n, 3, 0.8), np.array([2.5, 3.5, 5])))


def capped_lines(g, n):
    return np.minimum(np.exp(1.2 * one_factor(g, n, 5, 0.3)), [8, 12, 15, 25, np.inf])


def hedged(g, n):
    market = g.standard_t(3.5, (n, 1))
    return market * [1, 0.8, -1.2] + 0.6 * g.standard_t(6, (n, 3))


def two_groups(g, n):
    return np.c_[stats.burr12(2, 1.2).isf(gumbel_tails(g, n, 3, 0.4)), g.gamma(2, 1, (n, 3))]


MISSPECIFIED = {
    "common_shock": common_shock,
    "two_regimes": two_regimes,
    "one_line_at_a_time": one_line_at_a_time,
    "rounded": rounded,
    "capped_lines": capped_lines,
    "hedged": hedged,
    "two_groups": two_groups,
    "clayton_frechet": lambda g, n: (-np.log(clayton_uniforms(g, n, 4, 2.0))) ** (-1 / 3),
    "bounded_beta": lambda g, n: 1 - (1 - (1 - gumbel_tails(g, n, 3, 0.7)) ** 0.5) ** 0.25,
    "log_gamma_inflation": lambda g, n: np.exp(g.gamma(2, 0.25, (n, 3))) * g.lognormal(0, 0.3, (n, 1)),
}


def claim_counts(g, n):
    counts = g.poisson(g.gamma(3, 1, (n, 1)), (n, 3))
    return g.gamma(0.8 * counts + 1e-9, [1, 2, 4]) * (counts > 0)


def largest_of_shocks(g, n):
    shocks = g.pareto(2.2, (n, 6))
    return np.maximum(shocks[:, :3], 0.7 * np.maximum(shocks[:, 3:], np.roll(shocks[:, 3:], 1, axis=1)))


def skewed_returns(g, n):
    mixing = 3 / g.gamma(3, 1, (n, 1))
    return mixing * [0.5, 0.2, -0.2, 0] + np.sqrt(mixing) * one_factor(g, n, 4, 0.3)


HELD_OUT = {
    "claim_counts": claim_counts,
    "largest_of_shocks": largest_of_shocks,
    "skewed_returns": skewed_returns,
    "shared_out_total": lambda g, n: g.dirichlet([0.5, 1, 2], n) * stats.fisk(2.5).ppf(g.random((n, 1))),
    "contaminated": lambda g, n: g.lognormal(0, 0.5, (n, 3)) * np.where(g.random((n, 3)) < 0.05, 4, 1),
    "inverse_gaussian": lambda g, n: g.wald(1, 0.5, (n, 5)) * g.choice([1, 1.5], (n, 1)) * [1, 1, 2, 3, 5],
}
SUITES = {"standard": STANDARD, "misspecified": MISSPECIFIED, "held_out": HELD_OUT}
PORTFOLIOS = STANDARD | MISSPECIFIED | HELD_OUT


def truth(name, millions=40):
    """VaR and ES at LEVELS by brute force, kept in the temporary folder between runs."""
    path = Path(tempfile.gettempdir()) / f"pdtail-truth-{name}-{millions}.npy"
    if not path.exists():
        g = np.random.default_rng(1)
        tops = [np.sort(PORTFOLIOS[name](g, 10**6).sum(axis=1))[-10_000:] for _ in range(millions)]
        top, counts = np.sort(np.concatenate(tops))[::-1], np.round((1 - LEVELS) * millions * 1e6).astype(int)
        np.save(path, [top[counts], np.cumsum(top)[counts - 1] / counts])
    return np.load(path)
