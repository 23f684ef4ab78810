"""The default fit of one series, rebuilt from docs/specification.md alone: slowly, one component at a time."""

import ast
import re
from dataclasses import asdict
from functools import partial
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from pdtail._margins.hazard import constants


@pytest.fixture
def c(root):
    text = (root / "docs/specification.md").read_text(encoding="utf-8").split("## Constants")[1]
    return SimpleNamespace(**{k: ast.literal_eval(v) for k, v in re.findall(r"\| `(\w+)` \| (.+?) \|", text)})


def test_the_page_has_every_constant(c):
    chosen = {name: value for name, value in vars(constants).items() if name.isupper() and name != "CONSTANTS"}
    assert vars(c) == asdict(constants.CONSTANTS) | chosen


def regimes(c, end):
    """The weight, mean and deviation of each, and its log scale at a depth and a parameter."""

    def pareto(t, theta):
        return theta * t

    def normal(t, theta):
        z = stats.norm.isf(np.exp(-t))
        return z**2 / 2 - t + theta * z

    def tapered(rows, t, theta):
        s = -np.log(np.exp(-t) + rows * np.exp(-end))
        return theta * s - c.TAPER_FALL * (1 - np.exp(-(t - s) / c.TAPER_FALL))

    return [
        *((*c.TAPERED, partial(tapered, rows)) for rows in c.TAPERED_ROWS),
        (1, c.pareto_mean, c.pareto_deviation, pareto),
        (c.light_weight, *c.LIGHT_PARETO, pareto),
        (c.heavy_weight, *c.HEAVY_PARETO, pareto),
        (*c.WIDE_PARETO, pareto),
        (c.lognormal_weight, c.lognormal_mean, c.lognormal_deviation, normal),
        (c.weibull_weight, c.weibull_mean, c.weibull_deviation, lambda t, theta: (theta - 1) * np.log(t)),
        (c.gaussian_weight, 0, c.GAUSSIAN_DEVIATION, normal),
    ]


def bins_of(values, c):
    """The values are distinct, and no bin of theirs is too narrow."""
    n, ranks = len(values), list(c.TOP_RANKS)
    last = c.LOWEST_EDGE * n
    while ranks[-1] + 1 <= last:
        ranks.append(min(int(c.RANK_RATIO * ranks[-1] + 1), ranks[-1] + max(c.WIDEST_BIN * n, 3), last))
    ranks = np.array(ranks, dtype=float)
    depth = special.digamma(n + 1) - special.digamma(ranks)
    variance = special.polygamma(1, ranks) - special.polygamma(1, n + 1)
    reach = np.minimum(c.EDGE_WIDTH * np.maximum(ranks - 8, 0), c.EDGE_ROWS)
    about = special.digamma(np.linspace(ranks - reach, ranks + reach, 2 * c.EDGE_ROWS + 1))
    x = np.interp(about, special.digamma(np.arange(1, n + 1)), np.sort(values)[::-1]).mean(axis=0)
    w = -np.diff(depth)
    m = w**2 / -np.diff(variance)
    b = special.digamma(m) - np.log(m)
    y, v = np.log(-np.diff(x) / w) - b, special.polygamma(1, m)
    return SimpleNamespace(x=x, depth=depth, t=depth[1:] + w / 2, w=w, m=m, v=v, y=y)


def covariance(at, centre, restless, c):
    def g(d):
        return c.wiggle_length**2 * (abs(d) / c.wiggle_length + np.exp(-abs(d) / c.wiggle_length) - 1)

    s, t, wiggle = at[:, None], at, c.wiggle * restless
    body = c.body_deviation**2 * np.exp(-c.body_decay * (s + t))
    bend = restless * c.bend_deviation**2 * np.exp(-c.body_decay * (s + t))
    return c.LEVEL_DEVIATION**2 + body + bend + wiggle**2 * (g(s - centre) + g(t - centre) - g(s - t))


def bodies(d, c):
    """Under each break but the last: the log-likelihood of a rough body, and of a population of its own."""
    s, found = -np.diff(d.t), []
    scale = np.sqrt(c.roughness**2 * s + d.v[1:] + d.v[:-1] + 2 * c.NUGGET**2)
    steps = stats.t.logpdf(np.diff(d.y) + c.PILOT_SHAPE * s, c.ROUGH_FREEDOM, scale=scale)
    for b in range(1, len(d.t)):
        t = d.t[b:]
        trend = c.PILOT_SHAPE**2 * np.outer(t, t) + np.outer(np.log(t), np.log(t))
        own = c.POPULATION_DRIFT**2 * np.minimum.outer(t, t) + np.diag(d.v[b:] + c.NUGGET**2)
        population = stats.multivariate_normal(cov=c.LEVEL_DEVIATION**2 + trend + own)
        found.append((steps[b - 1 :].sum(), population.logpdf(d.y[b:] - d.y[2])))
    return np.transpose(found)


def posterior(d, p, wanted, c, first_pass=False, tapers=True):
    """The mean log scale at the `wanted` depths, the corrected depths, each break's probability, and the evidence."""
    size, at, found = len(d.t), np.append(d.t, wanted), []
    mixing = p * np.triu(np.tile(d.w, (size, 1)), 1) + np.diag(np.maximum(1 + p * d.w / 2, 0.5))
    noise, y = mixing @ np.diag(d.v) @ mixing.T, d.y - np.log(np.sinh(p * d.w / 2) / (p * d.w / 2))
    below, widened = bodies(d, c), d.v * np.maximum(1 + p * d.w / 2, 1) ** 2 + c.NUGGET**2
    level = d.y - max(p, 0) * d.t
    excess = np.array([level[b] - level[b + 1 : b + 3].max() for b in range(size - 1)])
    jumps = stats.norm.logcdf(excess / np.sqrt(widened[1:] + widened[:-1]) - c.JUMP)
    apart = np.append(jumps + np.logaddexp(*below) - first_pass * 1e9, -np.inf)
    below = np.logaddexp(np.append(below[0], 0) - (np.arange(size) < 2) * 1e9, apart)
    for (weight, mean, deviation, shape), restless in product(
        regimes(c, d.depth[0])[0 if tapers else len(c.TAPERED_ROWS) :], (0, 1)
    ):
        centre, one = (d.y[2] + shape(at, theta) - shape(d.t[2], theta) for theta in (mean, mean + deviation))
        prior = covariance(at, d.t[2], restless, c) + np.outer(one - centre, one - centre)
        for b in range(1, size + 1):
            total = prior[:b, :b] + noise[:b, :b] + c.NUGGET**2 * np.eye(b)
            chance = weight * c.restless_weight**restless * d.w[b - 1]
            log = np.log(chance) + c.break_tilt * d.depth[b] - c.break_scarcity / d.m[:b].sum() + below[b - 1]
            log += stats.multivariate_normal(centre[:b], total).logpdf(y[:b])
            solved = np.linalg.solve(total, y[:b] - centre[:b])
            widening = d.v * (solved @ mixing[:b])
            found.append((log, centre[size:] + prior[size:, :b] @ solved, widening, np.arange(size) == b - 1))
    logs, *parts = map(np.array, zip(*found, strict=True))
    log_scale, widening, breaks = (special.softmax(logs) @ part for part in parts)
    return (
        log_scale,
        d.depth[-1] + np.cumsum((d.w * np.maximum(1 + widening, c.NARROWEST))[::-1])[::-1],
        breaks,
        special.logsumexp(logs),
    )


@pytest.mark.parametrize("law", [stats.lomax(1.1), stats.lognorm(0.7), stats.t(5)], ids=lambda law: law.dist.name)
def test_the_page_gives_the_fit(c, law):
    values = law.rvs(700, random_state=3)
    d, model = bins_of(values, c), pd.Series(values, name="x").tail_risk.fit()
    passes = [posterior(d, p, d.t[2] + [0, 0.1], c, True) for p in (c.PILOT_SHAPE, c.HEAVY_PILOT)]
    p = np.clip(special.softmax([each[3] for each in passes]) @ [np.diff(each[0])[0] / 0.1 for each in passes], -1, 2)
    _, depths, breaks, _ = posterior(d, p, [], c)
    grid = depths[3] + np.arange(0, 11, 0.01)
    log_scale = posterior(d, p, grid, c)[0]
    quantiles = d.x[3] + integrate.cumulative_trapezoid(np.exp(log_scale), grid, initial=0)
    start, end = np.interp(d.depth[0] + np.array([0, c.LARGEST_WITHIN]), grid, quantiles)
    lead = max(values.max() - start, 1e-9)
    far = quantiles + lead / (1 + ((end - start) / lead) ** 3) * np.clip((grid - d.depth[0]) / c.LARGEST_WITHIN, 0, 1)
    assert model.var(-np.expm1(-depths[3])) == pytest.approx(d.x[3], rel=1e-6)
    # The other edges lie between two rows, and the curve goes through rows.
    assert model.var(-np.expm1(-depths[4:9])).tolist() == pytest.approx(d.x[4:9], rel=2e-3)
    assert model.var(-np.expm1(-grid[[100, 400]])).tolist() == pytest.approx(far[[100, 400]], rel=2e-3)
    assert model.thresholds().query("column == 'x'")["weight"].tolist() == pytest.approx(breaks[::-1], abs=1e-6)
    shape = np.diff(posterior(d, p, d.depth[0] + [0, 0.01], c, tapers=False)[0])[0] / 0.01
    assert model.tail_index()["xi"].item() == pytest.approx(shape, abs=1e-3)
