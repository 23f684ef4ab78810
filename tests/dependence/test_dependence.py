import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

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
def test_limit_q_respects_its_bounds(alpha):
    q = (pareto_rows(Logistic(0.3), 3000, 4, alpha) * [1, 2, 5, 0.5]).tail_risk.q()
    assert min(1, 4 ** (alpha - 1)) < q < max(1, 4 ** (alpha - 1))
