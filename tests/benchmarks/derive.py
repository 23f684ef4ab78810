"""Derive the constants of the default fit, on the tuning seeds only, and print them beside those in use.

A Gauss-Newton step starts from the constants in use. It minimises a power mean, over cases and
levels, of the root mean square error of VaR as a ratio to a rival's. To that are added the error of Q, and a proper
score of the local shape and its standard error, without which nothing would hold the posterior's spread.
"""

from dataclasses import asdict, astuple, dataclass, replace
from itertools import chain
from multiprocessing import Pool

import harness  # noqa: F401
import numpy as np
import pandas as pd
import series
from random_portfolios import LEVELS, SCORES, TUNING, VARIED_TUNING, portfolio
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri

import pdtail
from pdtail._aggregation.default.blend import Blend, deviance
from pdtail._aggregation.engine.importance import ImportanceSample, smoothed_quantiles
from pdtail._aggregation.engine.problem import Draws, Problem
from pdtail._core.distributions.curve import DEPTHS, growth
from pdtail._data.sample import Sample
from pdtail._margins.hazard.bins import Bins
from pdtail._margins.hazard.constants import CONSTANTS, Constants
from pdtail._margins.hazard.outline import Outline
from pdtail._margins.hazard.pooling import shared
from pdtail._margins.hazard.posterior import Posterior
from pdtail._margins.hazard.quantiles import estimates
from pdtail._margins.hazard.ranks import Ranks
from pdtail._margins.hazard.shape import local_shape
from pdtail._margins.tail import Tail

SHARES = {"portfolio": 1.2, "total": 0.5, "column": 0.3, "heavy": 0.5, "published": 0.2, "rare": 0.1}
POWERS = {"published": 3}  # and 2 for the others, so that the worst cases count for more
UNDERSTATEMENT = 1.1  # how much more an error counts if it is downwards
SCORE = 0.2  # the weight of the score, beside that of the errors
PULL = 0.03  # towards the constants in use, per squared log ratio
STEP = 0.15  # in the log of a constant, for its slope
P = 1 - LEVELS


def binned(samples):
    return Bins.of([Ranks(sample) for sample in samples], [None] * len(samples)), [Outline.of(s) for s in samples]


def rival_error(values, truths):
    found = [Tail.fit(Sample.of(x), np.quantile(x, 0.9)).isf(P) for x in values]
    return np.hypot(np.sqrt(np.mean(np.log(found / truths) ** 2, axis=0)), 0.002)  # with the truth's own error


def student(z):
    """The signed root of twice Student's negative log density, with four degrees of freedom."""
    return np.sign(z) * np.sqrt(5 * np.log1p(z**2 / 4))


class SeriesCase:
    """Samples of one law, each with tail probabilities and true quantiles."""

    def __init__(self, kind, triples, rival):
        values, self.p, truths = zip(*triples, strict=True)
        self.kind, self.truths, self.rival = kind, np.array(truths), np.array(rival)
        self.bins, self.outlines = binned([Sample.of(x) for x in values])

    def scores(self, posterior):
        """Roots of the two parts of Student's log score, for the shape that joins the three true quantiles."""
        if self.kind == "rare":
            return np.zeros((len(self.p), 2))
        depths, steps = -np.log(self.p[0]), np.diff(self.truths[0])
        true = brentq(lambda xi: np.divide(*np.diff(growth(xi, depths))) - np.divide(*steps), -3, 3)
        mean, error = local_shape(posterior.untapered, depths.mean() - self.bins.origin[:, 0])
        miss = (mean - true) / np.hypot(error, 0.02)
        return np.transpose([student(miss), np.sqrt(2 * np.log(np.hypot(error, 0.02)) + 9)])

    def errors(self, constants):
        found = estimates(posterior := Posterior.of(self.bins, constants), self.outlines)
        var = np.array([estimate.curve.isf(p) for estimate, p in zip(found, self.p, strict=True)])
        errors = var - self.truths if self.kind == "published" else np.log(var / self.truths)
        return np.hstack([errors / self.rival, self.scores(posterior)])


@dataclass
class Frame:
    """What no constant changes in the fit of one frame: its bins, and a simulation of each copula."""

    columns: tuple
    total: tuple
    correlation: np.ndarray
    simulations: list  # of the copula's weight, the columns' depths, and the rows' weights

    @classmethod
    def of(cls, frame):
        fits = pdtail.fit(frame, columns=list(frame))._model.fits
        simulations = []
        for share, copula in fits.copulas:
            drawn = ImportanceSample.of(Problem(replace(fits.joint, copula=copula)), 2**11)
            simulations.append((share, -log_ndtr(-drawn.scores.T), drawn.draws.weight))
        bins = binned(fits.observations.columns), binned([fits.observations.total])
        return cls(*bins, fits.correlation, simulations)

    def var_and_q(self, constants):
        margins = estimates(shared(Posterior.of(self.columns[0], constants), self.correlation), self.columns[1])
        joint = 0
        for share, depths, weight in self.simulations:
            totals = sum(margin.curve.at_depth(depth) for margin, depth in zip(margins, depths, strict=True))
            joint += share * smoothed_quantiles(Draws(totals, weight), np.minimum(DEPTHS, 20))
        (own,) = estimates(Posterior.of(self.total[0], constants), self.total[1])
        blend = Blend(own.outline.sample, deviance(joint, own.outline.sample, own.curve), constants)
        var = own.outline.curve(*blend.knots(own.curve, joint), 0.0).isf(P)
        return var, P / (sum(margin.curve.sf(var) for margin in margins) + 1e-100)


class PortfolioCase:
    kind = "portfolio"

    def __init__(self, frames, truth, rival):
        self.frames, self.truth, self.rival = list(map(Frame.of, frames)), truth, rival

    def errors(self, constants):
        """In place of the score, the errors of Q at the two higher levels, with as little weight on the largest."""
        var, q = np.moveaxis(np.log([frame.var_and_q(constants) for frame in self.frames]) - np.log(self.truth), 1, 0)
        return np.hstack([var / self.rival, student(np.where(np.isfinite(q), q / 0.3, 0)[:, 1:]) * 0.7])


def cases_of(seed):
    """A portfolio, its total as one series, and its first column. The rival's error is from many more samples."""
    book, cases = portfolio(seed), []
    total, column = book.truth()[0], np.interp(-ndtri(P), SCORES, book.quantiles[0])
    for rows in (500, 3000) if seed % 4 else (500, 3000, 20_000):
        frames = [book.frame(rows, repeat).to_numpy() for repeat in range(30 if rows < 10_000 else 10)]
        rival = rival_error([frame.sum(axis=1) for frame in frames], total)
        cases.append(SeriesCase("total", [(frame.sum(axis=1), P, total) for frame in frames[4:8]], rival))
        cases.append(PortfolioCase(map(pd.DataFrame, frames[:3]), book.truth()[[0, 2]], rival))
        if rows != (500, 3000)[seed % 2] and not (book.step or book.heaped):
            rival = rival_error([frame[:, 0] for frame in frames], column)
            cases.append(SeriesCase("column", [(frame[:, 0], P, column) for frame in frames[8:12]], rival))
    return cases


def other_cases():
    for seed in range(48):
        law, g = series.heavy(seed), np.random.default_rng(seed)
        samples = law.isf(g.random((30, (500, 3000)[seed % 2])))
        yield SeriesCase("heavy", [(x, P, law.isf(P)) for x in samples[:10]], rival_error(samples, law.isf(P)))
    for case, (_, errors) in series.PUBLISHED.items():
        g = np.random.default_rng([case, 1])
        yield SeriesCase("published", [series.published(case, g) for _ in range(100 if case < 6 else 40)], errors)
    for first in range(12):
        yield SeriesCase("rare", [series.rare_large(first + 12 * i) for i in range(10)], (0.035, 0.11, 0.11, 0.17))


def scaled_errors(constants):
    """For each case and sample: the errors over the rival's, and last the two parts of the score."""
    return [case.errors(constants) for case in CASES]


def objective(errors):
    """Its value, and the weight of each squared error in a least-squares step."""
    counts = pd.Series([len(e) for e in errors]).groupby([case.kind for case in CASES]).sum()
    value, weights = 0.0, []
    for case, error in zip(CASES, errors, strict=True):
        power, share = POWERS.get(case.kind, 2), SHARES[case.kind] / counts[case.kind]
        error, score = error[:, :-2], error[:, -2:]
        lean = np.where(error < 0, UNDERSTATEMENT**2, 1)
        ratio = np.sqrt(np.mean(lean * error**2, axis=0))
        value += share * (len(error) * np.mean(ratio**power) / power + SCORE * np.sum(score**2) / 2)
        weights.append(share * np.hstack([ratio ** (power - 2) * lean / len(ratio), SCORE + 0 * score]).ravel())
    return value, np.concatenate(weights)


def flat_errors(logs):
    return np.concatenate([error.ravel() for error in scaled_errors(Constants(*np.exp(logs) * astuple(CONSTANTS)))])


def derived():
    """Each constant after the step, and how much it matters: the root mean square slope of the errors in its log."""
    logs, shapes = np.zeros(len(astuple(CONSTANTS))), [error.shape for error in scaled_errors(CONSTANTS)]
    with Pool(2) as pool:
        errors, *moved = pool.map(flat_errors, [logs, *STEP * np.eye(len(logs))], chunksize=1)
    slopes = (np.array(moved) - errors) / STEP
    for _ in range(4):  # the weights depend on the errors
        expected = errors + logs @ slopes
        parts = np.split(expected, np.cumsum(np.prod(shapes, axis=1))[:-1])
        weight = objective([part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)])[1]
        curvature = (slopes * weight) @ slopes.T + PULL * np.eye(len(logs))
        logs = logs - np.linalg.solve(curvature, slopes @ (weight * expected) + PULL * logs)
    table = pd.DataFrame({"in use": asdict(CONSTANTS)})
    return table.assign(derived=table["in use"] * np.exp(logs), matters=np.sqrt(slopes**2 @ weight / weight.sum()))


if __name__ == "__main__":
    with Pool(2) as workers:
        CASES = [*other_cases(), *chain.from_iterable(workers.imap(cases_of, [*TUNING, *VARIED_TUNING]))]
    print(derived().round(3))
