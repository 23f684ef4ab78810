"""A seeded generator of portfolios: margins, copulas, mixtures and zeros, each with its truth by brute force.

The constants of the default fit are derived on TUNING and VARIED_TUNING. Figures are reported on REPORTING and VARIED.
Each varied portfolio also has one of the TRAITS of real books.
"""

import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, ndtri, stdtr

TUNING, REPORTING = range(192), range(2000, 2048)
VARIED_TUNING, VARIED = range(10_000, 10_064), range(12_000, 12_048)
TRAITS = ("rounded", "heaped", "tapered", "blocks")
LEVELS = np.array([0.995, 0.999, 0.9999])
SCORES = np.linspace(-6, 7, 2601)
LAWS = {
    "lomax": lambda g: stats.lomax(g.uniform(1.4, 5)),
    "burr": lambda g: stats.burr12(c := g.uniform(0.8, 3), g.uniform(1.5, 4.5) / c),
    "frechet": lambda g: stats.invweibull(g.uniform(1.5, 5)),
    "student": lambda g: stats.t(g.uniform(2.5, 8)),
    "lognormal": lambda g: stats.lognorm(g.uniform(0.4, 1.7)),
    "weibull": lambda g: stats.weibull_min(g.uniform(0.45, 1.3)),
    "gamma": lambda g: stats.gamma(np.exp(g.uniform(-0.9, 1.5))),
    "normal": lambda g: stats.norm(3),
}
CHANCES = np.array([5, 3, 2, 2, 6, 2, 2, 1]) / 23
COPULAS = ("independent", "gaussian", "t", "gumbel", "clayton", "rotated_clayton", "two_regimes")


def _margin(g, family, zeros):
    """Quantiles at SCORES. One margin in seven has a second population of larger losses."""
    law, p = LAWS[family](g), np.minimum(ndtr(-SCORES) / (1 - zeros), 1 - 1e-10)
    x = law.isf(p)
    if g.random() < 1 / 7 and x[0] >= 0:
        share, large = (
            np.exp(g.uniform(-4.5, -2)),
            stats.lognorm(g.uniform(0.4, 1), scale=law.isf(0.05) * g.uniform(1, 4)),
        )
        grid = np.union1d(x, large.isf(p))
        x = np.interp(-np.log(p), -np.log((1 - share) * law.sf(grid) + share * large.sf(grid)), grid)
    return np.where(ndtr(SCORES) < zeros, 0, x) / (law.isf(0.01) - law.median()) * g.lognormal(0, 0.5)


def _tapered(g, quantiles):
    """A margin that ends, as under sums insured, or that fades out exponentially, at a probability of 2% to 0.01%."""
    p, rarity = ndtr(-SCORES), np.exp(-g.uniform(4, 9))
    end = np.interp(-ndtri(rarity), SCORES, quantiles)
    if g.random() < 0.5:
        return np.interp(-ndtri(rarity + p * (1 - rarity)), SCORES, quantiles)
    depth = -np.log(p)
    return np.interp(depth, depth + np.maximum(quantiles, 0) / end, quantiles)


def to_digits(x, digits):
    """The amounts rounded to so many significant digits."""
    step = 10 ** (np.floor(np.log10(np.where(x == 0, 1, np.abs(x)))) - digits + 1)
    return np.round(x / step) * step


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Amounts are multiples of `step`, if there is one, and a share `heaped` of them have only so many `digits`.

    The columns from `first_of_block` on follow the copula of the portfolio `block`, independently of the others.
    """

    seed: int
    families: list
    quantiles: np.ndarray
    copula: str
    strength: float
    loadings: np.ndarray
    trait: str = "plain"
    step: float = 0.0
    heaped: float = 0.0
    digits: int = 1
    block: "Portfolio | None" = None
    first_of_block: int = 0

    def scores(self, g, n):
        d, s = len(self.loadings), self.strength
        if self.copula == "gumbel":
            r, u, e = 1 - 0.6 * s, np.pi * g.random((n, 1)), g.exponential(size=(n, 1))
            frailty = np.sin(r * u) ** r * (np.sin((1 - r) * u) / e) ** (1 - r) / np.sin(u)
            return -ndtri(-np.expm1(-(g.exponential(size=(n, d)) ** r) / frailty))
        if self.copula.endswith("clayton"):
            z = ndtri((1 + g.exponential(size=(n, d)) / g.gamma(0.5 / s, size=(n, 1))) ** (-0.5 / s))
            return z if self.copula == "clayton" else -z
        loadings = self.loadings * (self.copula != "independent")
        if self.copula == "two_regimes":
            loadings = np.where(g.random((n, 1)) < 0.15, 0.95, loadings / 2)
        z = loadings * g.normal(size=(n, 1)) + np.sqrt(1 - loadings**2) * g.normal(size=(n, d))
        if self.copula == "t":
            df = 3 + 7 * (1 - s)
            grid = np.linspace(-8, 8, 1601)
            z = np.arcsinh(z / np.sqrt(g.chisquare(df, (n, 1)) / df))
            return np.interp(z, grid, -np.sign(grid) * ndtri(stdtr(df, -np.abs(np.sinh(grid)))))
        return z

    def draw(self, g, n):
        scores = self.scores(g, n)
        if self.block is not None:
            scores[:, self.first_of_block :] = self.block.scores(g, n)[:, self.first_of_block :]
        position = np.clip((scores - SCORES[0]) / (SCORES[1] - SCORES[0]), 0, len(SCORES) - 1.001)
        index, column = position.astype(int), np.arange(len(self.loadings))
        low = self.quantiles[column, index]
        x = low + (position - index) * (self.quantiles[column, index + 1] - low)
        if self.heaped:
            x = np.where(g.random(x.shape) < self.heaped, to_digits(x, self.digits), x)
        return np.round(x / self.step) * self.step if self.step else x

    def frame(self, rows, repeat):
        return pd.DataFrame(self.draw(np.random.default_rng([self.seed, rows, repeat]), rows))

    def truth(self, millions=10):
        """Rows of VaR, ES and Q at LEVELS, kept in the temporary folder between runs."""
        path = Path(tempfile.gettempdir()) / f"pdtail-truth-{self.seed}-{millions}.npy"
        if not path.exists():
            g = np.random.default_rng(self.seed)
            tops = [np.sort(self.draw(g, 10**5).sum(axis=1))[-1000:] for _ in range(10 * millions)]
            top, counts = np.sort(np.concatenate(tops))[::-1], np.round((1 - LEVELS) * millions * 1e6).astype(int)
            separate = sum(ndtr(-np.interp(top[counts], x, SCORES, right=np.inf)) for x in self.quantiles)
            with np.errstate(divide="ignore"):
                np.save(path, [top[counts], np.cumsum(top)[counts - 1] / counts, (1 - LEVELS) / separate])
        return np.load(path)

    def contributions(self, millions=4):
        """Each column's share of ES at 0.999, kept likewise."""
        path = Path(tempfile.gettempdir()) / f"pdtail-shares-{self.seed}-{millions}.npy"
        if not path.exists():
            g, var = np.random.default_rng(self.seed), self.truth()[0, 1]
            draws = (self.draw(g, 10**5) for _ in range(10 * millions))
            sums = sum(rows[rows.sum(axis=1) > var].sum(axis=0) for rows in draws)
            np.save(path, sums / sums.sum())
        return np.load(path)


@cache
def portfolio(seed):
    """Two to ten columns, often of one family. In one portfolio in four they have one shape, and in as many zeros."""
    g = np.random.default_rng([seed, 7])
    trait = TRAITS[seed // 4 % 4] if seed >= VARIED_TUNING[0] else "plain"
    size = max(g.choice([2, 3, 4, 6, 10], p=[0.25, 0.25, 0.2, 0.2, 0.1]), 4 if trait == "blocks" else 2)
    families = g.choice(list(LAWS), size, p=CHANCES)
    families = [families[0]] * size if g.random() < 0.5 else list(families)
    zeros = g.uniform(0.1, 0.85, size) * (g.random() < 0.25) * ~np.isin(families, ["student", "normal"])
    quantiles = np.array([_margin(g, family, share) for family, share in zip(families, zeros, strict=True)])
    strength = g.uniform(0.1, 0.95)
    loadings = np.sqrt(0.8 * strength) * g.uniform(0.6, 1.1, size)
    copula = g.choice(COPULAS)
    if seed % 4 == 3:
        families, quantiles = [families[0]] * size, quantiles[0] * g.lognormal(0, 0.5, (size, 1))
    return _with_trait(g, Portfolio(seed, families, quantiles, copula, strength, loadings, trait))


def _with_trait(g, book):
    if book.trait == "rounded":
        var = np.quantile(book.draw(g, 10**4).sum(axis=1), 0.99)
        return replace(book, step=var / np.exp(g.uniform(np.log(50), np.log(1000))))
    if book.trait == "heaped":
        return replace(book, heaped=min(g.uniform(0.2, 1.4), 1), digits=g.choice([1, 1, 2]))
    if book.trait == "tapered":
        return replace(book, quantiles=np.array([_tapered(g, column) for column in book.quantiles]))
    if book.trait == "blocks":
        block = replace(book, copula=g.choice(COPULAS[1:]), strength=g.uniform(0.5, 0.95))
        return replace(book, block=block, first_of_block=len(book.loadings) // 2)
    return book
