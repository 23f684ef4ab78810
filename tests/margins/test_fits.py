import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
from pdtail._data.sample import Sample
from pdtail._margins.goodness import anderson_darling
from pdtail._margins.tail import Tail

FIELDS = ["exceedances", "scale", "scale_se", "xi", "xi_se"]


@pytest.mark.parametrize(
    ("threshold", "from_r", "nll"),
    [
        (10, [109, 6.975468, 1.113491, 0.496986, 0.136284], 374.892992),
        (20, [36, 9.635133, 2.897623, 0.684152, 0.275074], 142.184458),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_pareto_fit_matches_r_evd_in_any_unit(danish, threshold, from_r, nll, unit):
    model = pdtail.fit(danish["Total"] * unit, threshold=threshold * unit)
    assert (model.margins().iloc[0][FIELDS] / [1, unit, unit, 1, 1]).tolist() == pytest.approx(from_r, rel=1e-5)
    assert model._model.fits.total.pareto.nll - from_r[0] * np.log(unit) == pytest.approx(nll, rel=1e-8)


def test_large_amounts_match_r_evd(shared):
    row = shared("data/loss_alae.csv")["Loss"].tail_risk.margins(threshold=100_000).iloc[0]
    assert row[FIELDS].tolist() == pytest.approx([131, 128215.4, 17573.4, 0.246497, 0.107778], rel=1e-5)


def test_pot_measures_match_r_evd(danish):
    model, levels = pdtail.fit(danish["Total"], threshold=10), [0.99, 0.995, 0.999]
    assert model.var(levels, method="pot").tolist() == pytest.approx([27.28999, 40.17299, 94.33935], rel=1e-5)
    assert model.es(levels, method="pot").tolist() == pytest.approx([58.24010, 83.85170, 191.5353], rel=1e-5)


@pytest.mark.parametrize("xi", [-0.9, -0.6, -0.2, 0, 1e-9, 0.3, 1.5, 4])
@pytest.mark.parametrize("size", [40, 3000])
def test_likelihood_is_at_least_scipys(xi, size):
    y = stats.genpareto(xi).rvs(size, random_state=3)
    tail, (shape, _, scale) = Tail.fit(Sample.of(y), 0.0), stats.genpareto.fit(y, xi, floc=0)
    assert tail.nll == pytest.approx(stats.genpareto.nnlf((tail.xi, 0, tail.scale * (1 + 1e-14)), y))
    assert tail.xi >= -1
    assert shape < -1 or tail.nll <= stats.genpareto.nnlf((shape, 0, scale), y) + 1e-8


@pytest.mark.parametrize(
    ("family", "law", "shape"),
    [
        ("lognormal", stats.lognorm(0.8, 5), 0.8),
        ("weibull", stats.weibull_min(0.6, -2), 1 / 0.6),
        ("gaussian", stats.norm(9, 2), 0),
    ],
)
def test_families_recover_their_own_law(family, law, shape):
    values = pd.Series(law.ppf((np.arange(20_000) + 0.5) / 20_000))
    model = pdtail.fit(values, family=family, threshold=law.ppf(0.8))
    assert model.margins().iloc[0]["family_shape"] == pytest.approx(shape, abs=0.01)
    assert model.var(0.9999) == pytest.approx(law.ppf(0.9999), rel=0.005)
    assert model.es(0.999) == pytest.approx(law.expect(lb=law.ppf(0.999), conditional=True), rel=0.005)


def test_censored_fit_matches_direct_maximisation(rng):
    limit = rng.choice([5, 12, np.nan], 4000)
    frame = pd.DataFrame({"paid": np.fmin(rng.pareto(2, 4000), limit), "limit": limit})
    y, cut = frame["paid"][frame["paid"] > 1] - 1, (frame["paid"] == frame["limit"])[frame["paid"] > 1]

    def negative(v):
        law = stats.genpareto(v[0], scale=v[1])
        return -law.logpdf(y[~cut]).sum() - law.logsf(y[cut]).sum()

    best = optimize.minimize(negative, [0.5, 1], method="Nelder-Mead", options={"xatol": 1e-8}).x
    model = pdtail.fit(frame, limits={"paid": "limit"}, threshold=1)
    assert model.margins().iloc[0][["xi", "scale"]].tolist() == pytest.approx(best, rel=1e-5)
    for options in ({"threshold": 1}, {}, {"family": "lognormal"}):
        assert pdtail.var(frame, 0.998, limits={"paid": "limit"}, **options) == pytest.approx(
            stats.lomax(2).ppf(0.998), rel=0.2
        )


@pytest.mark.parametrize("rounding", [None, 0.05])
def test_goodness_of_fit_has_its_nominal_size(rng, rounding):
    samples = stats.genpareto(0.3).rvs((300, 200), random_state=rng)
    samples = samples if rounding is None else (np.floor(samples / rounding) + 0.5) * rounding
    rejected = sum(anderson_darling(Tail.fit(Sample.of(y), 0.0))[1] < 0.1 for y in samples)
    assert stats.binomtest(rejected, 300, 0.1).pvalue > 0.01


def test_automatic_threshold_finds_where_the_pareto_tail_starts(rng):
    values = pd.Series(np.r_[rng.uniform(0, 10, 9200), 10 + 3 * rng.pareto(2, 800)])
    audit = values.tail_risk.thresholds("pot").query("column == 'loss'")
    assert audit["chosen"].sum() == 1
    assert 10 <= audit.loc[audit["chosen"], "threshold"].item() < 13
    assert (audit.loc[audit["threshold"] < 9.7, "p_value"] < 0.01).all()


def test_the_chosen_threshold_is_the_lowest_that_passes_with_the_next(rng):
    """The documented rule, applied by hand to the published p-values."""
    frame = pd.DataFrame(rng.lognormal(size=(1000, 30)))
    lone_passes = rejections = 0
    for _, audit in frame.tail_risk.thresholds("pot").groupby("column", sort=False):
        p = audit["p_value"].to_numpy()
        passing = np.flatnonzero((p > 0.1) & np.append(p[1:] > 0.1, True))
        expected = passing[0] if len(passing) else p.argmax()
        assert np.flatnonzero(audit["chosen"]).tolist() == [expected]
        rejections += expected > 0
        lone_passes += (p[:expected] > 0.1).any()
    assert rejections > lone_passes > 0  # the data try both halves of the rule


def test_zeros_and_rounding_are_ordinary(rng):
    values = pd.Series(np.round(5 * rng.pareto(2.5, 40_000)) * (rng.random(40_000) < 0.25))
    assert values.tail_risk.var(0.999) == pytest.approx(5 * stats.lomax(2.5).isf(0.004), rel=0.08)
    assert values.tail_risk.var(0.6) == 0
    assert values.tail_risk.prob(0) == pytest.approx((values > 0).mean())


@pytest.mark.parametrize(
    ("law", "size", "kind"),
    [
        (stats.pareto(1.5), 50_000, "Pareto-type"),
        (stats.weibull_min(0.5), 50_000, "subexponential"),
        (stats.norm(9), 50_000, "light"),
        (stats.beta(2, 2), 5000, "bounded"),
        (stats.lognorm(1), 60, "undecided"),
    ],
)
def test_classes(law, size, kind):
    assert pd.Series(law.rvs(size, random_state=4)).tail_risk.margins()["tail_class"].item() == kind
