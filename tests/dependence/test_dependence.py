import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from statsmodels.stats.proportion import proportion_confint

import pdtail
from pdtail.copulas import AsymmetricLogistic, Gaussian, Independent, Logistic, StudentT


def pareto_rows(copula, n, columns=2, alpha=2):
    return pd.DataFrame((1 - copula.sample(n, columns, rng=5)) ** (-1 / alpha))


@pytest.mark.parametrize(("level", "from_r"), [(0.9, [0.405245, 0.502637]), (0.95, [0.360283, 0.518393])])
def test_chi_and_chibar_match_r_in_any_row_order(shared, level, from_r):
    claims = shared("data/loss_alae.csv")[["Loss", "ALAE"]]
    table = claims.tail_risk.dependence(level)
    assert table.iloc[0][["chi", "chibar"]].tolist() == pytest.approx(from_r, abs=1e-6)
    pd.testing.assert_frame_equal(claims.sample(frac=1, random_state=0).tail_risk.dependence(level), table)


@pytest.mark.parametrize(
    ("level", "chi", "chibar"),
    [
        (0.9, [0.259905053, 0.170040407, 0.343713294], [0.341596790, 0.241015789, 0.422030105]),
        (0.95, [0.289741194, 0.211010241, 0.426759911], [0.442079828, 0.354614789, 0.572604978]),
    ],
)
def test_chi_and_chibar_match_r_evd_on_the_danish_fires(fires, level, chi, chibar):
    """From R 4.2.2 with evd 2.3-6.1: ``chiplot(fires[pair], nq = 2, qlim = c(0.9, 0.95))`` for each pair."""
    table = fires.dependence(level)
    assert table.index.tolist() == [("Building", "Contents"), ("Building", "Profits"), ("Contents", "Profits")]
    assert table["chi"].tolist() == pytest.approx(chi, abs=1e-8)
    assert table["chibar"].tolist() == pytest.approx(chibar, abs=1e-8)


def test_chibars_interval_is_jeffreys_on_the_joint_exceedances():
    """The share of one column's 100 exceedances that the other joins, with statsmodels' interval."""
    rows = pareto_rows(Logistic(0.6), 2000)
    ends = np.array(proportion_confint((rows.rank() > 1900).all(axis=1).sum(), 100, method="jeffreys"))
    found = rows.tail_risk.dependence(0.95).iloc[0][["chibar_lower", "chibar_upper"]]
    assert found.tolist() == pytest.approx(2 * np.log(0.05) / np.log(0.05 * ends) - 1)


@pytest.mark.parametrize(
    ("copula", "chi", "eta"),
    [
        (Gaussian(0.4), 0, 0.7),
        (StudentT(0.5, 4), 2 * stats.t(5).sf(np.sqrt(5 * 0.5 / 1.5)), 1),
        (Logistic(0.6), 2 - 2**0.6, 1),
    ],
    ids=["gaussian", "t", "logistic"],
)
def test_stated_copulas_give_their_limits_in_closed_form(stated, copula, chi, eta):
    row = stated([stats.expon()] * 2, copula).dependence().iloc[0]
    assert row[["chi", "eta", "chibar"]].tolist() == pytest.approx([chi, eta, 2 * eta - 1], abs=1e-3)


def test_logistic_fit_is_near_r_evd(shared):
    """R also fits the margins, so the two differ by a twentieth of its standard error of 0.032."""
    assert pdtail.fit(shared("data/loss_alae.csv")[["Loss", "ALAE"]], copula="logistic").copula.r == pytest.approx(
        0.694999, abs=0.003
    )


@pytest.mark.parametrize(
    ("copula", "verdict", "name", "limit"),
    [
        (Independent(), "asymptotically independent", "eta", 0.5),
        (Gaussian(0.4), "asymptotically independent", "eta", 0.7),
        (Logistic(0.5), "asymptotically dependent", "chi", 2 - 2**0.5),
    ],
)
def test_verdicts_and_closed_forms(copula, verdict, name, limit):
    row = pareto_rows(copula, 20_000).tail_risk.dependence().iloc[0]
    assert row["verdict"] == verdict
    assert row[f"{name}_lower"] < limit < row[f"{name}_upper"]


@pytest.mark.parametrize("zeros", [0, 0.7])
@pytest.mark.parametrize(
    ("copula", "name", "tolerances"),
    [
        (Gaussian(0.6), "gaussian", {"corr": 0.025}),
        (StudentT(0.5, 4), "t", {"corr": 0.03, "df": 1.0}),
        (Logistic(0.6), "logistic", {"r": 0.02}),
        (AsymmetricLogistic(0.4, [0.9, 0.5, 0.7]), "asymmetric_logistic", {"r": 0.04, "psi": 0.07}),
    ],
)
def test_copula_fits_recover_the_truth_despite_zeros(copula, name, tolerances, zeros):
    rows = pareto_rows(copula, 20_000, 3)
    fitted = pdtail.fit(rows.where(rows > rows.quantile(zeros), 0), copula=name).copula
    for parameter, tolerance in tolerances.items():
        found = np.asarray(getattr(fitted, parameter))
        found = found[np.triu_indices(3, 1)] if found.ndim == 2 else found
        np.testing.assert_allclose(found, getattr(copula, parameter), atol=tolerance)


@pytest.mark.parametrize("copula", [Independent(), Gaussian(0.6), StudentT(0.3, 3), Logistic(0.6)], ids=repr)
def test_auto_chooses_the_family(copula):
    assert type(pdtail.fit(pareto_rows(copula, 5000, 3)).copula) is type(copula)


def test_spectral_measure_is_the_largest_rows(lomax):
    top = lomax.loc[lomax.sum(axis=1).nlargest(25).index]
    table = lomax.tail_risk.spectral_measure(25)
    np.testing.assert_allclose(table[list("abc")], top.div(top.sum(axis=1), axis=0))
    np.testing.assert_allclose(table["weight"], 1 / 25)


@pytest.mark.filterwarnings("ignore:.*(one loss twice|returns are added up)")
def test_limit_q_on_data_against_closed_forms():
    rows, logistic = pareto_rows(Logistic(0.5), 40_000), 1 + special.gamma(0.75) ** 2 / special.gamma(0.5)
    assert rows.tail_risk.q() == pytest.approx(logistic, rel=0.08)
    assert pareto_rows(Independent(), 5000, 3).tail_risk.q() == 1
    assert rows.assign(**{"1": 1})[[0]].assign(light=np.log(rows[1])).tail_risk.q() == 1
    scaled = pdtail.fit(rows[[0]].assign(triple=3 * rows[0]))  # comonotone: (1 + 3) ** 2 / (1 + 3 ** 2)
    assert (scaled.q(), scaled.diversification()) == pytest.approx((1.6, 1), rel=0.03)
    returns = pd.DataFrame(stats.t(3).ppf(StudentT(0.5, 3).sample(40_000, rng=5)))
    assert returns.tail_risk.diversification(kind="returns") == pytest.approx(3**0.5 / 2, rel=0.04)


@pytest.mark.parametrize("alpha", [0.6, 3])
def test_limit_q_of_unequal_columns_against_brute_force(rng, alpha):
    """The logistic limit measure is the law of independent exponentials to the power -r."""
    scales = np.array([1, 2, 5, 0.5])
    points = scales * rng.exponential(size=(400_000, 4)) ** (-0.3 / alpha)
    true = np.mean(points.sum(axis=1) ** alpha) / np.mean(points**alpha, axis=0).sum()
    q = (pareto_rows(Logistic(0.3), 3000, 4, alpha) * scales).tail_risk.q()
    assert q == pytest.approx(true, rel=0.2)


def test_values_that_differ_in_their_last_bits_are_ties(rng):
    frame = pd.DataFrame(rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 4000))
    frame.iloc[:6, 0] = 1 + 1e-13 * np.arange(6)
    assert pdtail.fit(frame, copula="gaussian").copula.corr[0, 1] == pytest.approx(0.7, abs=0.02)
    assert np.isfinite(pdtail.fit(frame).dependence()["eta"]).all()
