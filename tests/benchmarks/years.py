"""Random books of claims with eight years of record, and their true models."""

from functools import cache

import numpy as np
import pandas as pd
from random_portfolios import CHANCES, LAWS
from scipy import stats

import pdtail

YEARS = 8
_OF_CLAIMS = [family for family in LAWS if family not in ("student", "normal")]


def severity(seed):
    """One of the random portfolios' laws that has no gains."""
    g, chances = np.random.default_rng([seed, 17]), CHANCES[np.isin(list(LAWS), _OF_CLAIMS)]
    return LAWS[g.choice(_OF_CLAIMS, p=chances / chances.sum())](g)


def counts(seed):
    """25 claims a year on average: Poisson in one book in four, and otherwise with up to five times that variance."""
    dispersion = np.random.default_rng([seed, 19]).uniform(1.2, 5)
    return stats.poisson(25) if seed % 4 == 0 else stats.nbinom(25 / (dispersion - 1), 1 / dispersion)


@cache
def true_year(seed):
    """By the transform, which annual.py checks against Panjer's recursion."""
    return pdtail.TailModel.from_distributions({"loss": severity(seed)}).compound(counts(seed))


def fitted_year(seed):
    g = np.random.default_rng([seed, 23])
    year = np.repeat(2010 + np.arange(YEARS), counts(seed).rvs(YEARS, random_state=g))
    claims = pd.DataFrame({"year": year, "loss": severity(seed).rvs(len(year), random_state=g)})
    return pdtail.fit(claims, columns="loss").compound(period="YE")
