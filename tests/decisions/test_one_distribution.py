"""The total, the margins, Q and the shares of a fitted model are views of one distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import pdtail
from pdtail.copulas import Clayton, Gaussian, Logistic, StudentT

pytestmark = pytest.mark.filterwarnings(
    "ignore::pdtail.ExtrapolationWarning",
    "ignore::pdtail.InfiniteMeanWarning",
    "ignore:The columns and their total share",
)
LAWS = [stats.lomax(3), stats.lognorm(1.2), stats.gamma(0.7), stats.t(4), stats.weibull_min(0.6), stats.beta(2, 3)]
COPULAS = [Gaussian(0), Gaussian(0.6), Gaussian(-0.2), StudentT(0.3, 4), Logistic(0.5), Clayton(2), Gaussian(1)]


def portfolio(seed):
    g = np.random.default_rng(seed)
    u = COPULAS[seed % 7].sample(g.choice([150, 2000]), g.integers(2, 6), rng=seed)
    columns = [LAWS[g.integers(6)].ppf(each) * g.lognormal() for each in np.asarray(u).T]
    frame = pd.DataFrame(np.transpose(columns))
    return frame * (g.random(frame.shape) < 0.4) if seed % 3 == 0 else frame


@pytest.mark.filterwarnings("ignore:The observed totals .* contradict")
@pytest.mark.parametrize("seed", range(21))
@pytest.mark.filterwarnings("ignore:.*one loss twice")
def test_what_holds_of_any_distribution(seed):
    frame = portfolio(seed)
    options = [{}, {}, {"family": "gpd"}, {"copula": Gaussian(0.3)}, {"sample_weight": 1 + frame.index.to_series() % 3}]
    model, positive = pdtail.fit(frame, **options[seed % 5]), (frame >= 0).all()
    for level in (0.7, 0.995, 0.99999):
        var, es = model.var(level), model.es(level)
        at = model.allocation_table(level, "var").iloc[:-1]
        assert at["contribution"].sum() == pytest.approx(var, rel=1e-9, abs=1e-12)
        assert (at["contribution"][positive.to_numpy()] >= 0).all()
        if np.isfinite(es):
            table = model.allocation_table(level).iloc[:-1]
            assert table["contribution"].sum() == pytest.approx(es, rel=1e-9)
            assert (table["benefit"] >= -1e-9 * es).all()
            assert (table["contribution"][positive.to_numpy()] >= 0).all()
        if positive.all() and var > 0:
            assert at["stand_alone"].max() <= 1.005 * var
            assert model.q(level) >= 0.99 / frame.shape[1]
        if level == 0.995:
            best, worst = model.var_bounds(level)
            assert best - 0.01 * abs(var) <= var <= worst + 0.01 * abs(var)
            assert model.diversification(level) == pytest.approx(var / at["stand_alone"].sum())


@pytest.mark.filterwarnings("ignore::pdtail.AssumptionWarning")
@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_a_sample_has_the_model_s_figures(seed):
    """Brute force on the model's own draws."""
    model = pdtail.fit(portfolio(seed))
    rows, var = model.sample(400_000), model.var(0.98)
    total, table = rows.sum(axis=1), model.allocation_table(0.98).iloc[:-1]
    assert (total > var).mean() == pytest.approx(0.02, rel=0.04)
    np.testing.assert_allclose(rows[total > var].mean(), table["contribution"], atol=0.04 * model.es(0.98))
    np.testing.assert_allclose(rows.quantile(0.98), model.allocation_table(0.98, "var")["stand_alone"][:-1], rtol=0.04)
    assert 0.02 / model.q(0.98) == pytest.approx((rows > var).mean().sum(), rel=0.05, abs=3e-4)
    assert 0.02 / model.q(0.98) == pytest.approx(model.prob(var, method="first_order"))


@pytest.mark.parametrize("seed", range(3))
def test_order_and_units_do_not_matter(seed):
    frame = portfolio(seed)
    table = pdtail.fit(frame).allocation_table(0.999, "var")
    turned = pdtail.fit(frame.iloc[::-1, ::-1] * 1e6).allocation_table(0.999, "var").loc[table.index]
    np.testing.assert_allclose(turned.iloc[:, [0, 2]] / 1e6, table.iloc[:, [0, 2]], rtol=1e-3, atol=1e-9)


def even(rng, n):
    """Uniform values with no sampling error in their margin, so that a test sees the error of the dependence."""
    return (rng.permutation(n) + 0.5) / n


def test_claims_that_each_belong_to_one_line(rng):
    """The total is a mixture, so a line's contribution is its own mean beyond the total's VaR: by quadrature."""
    laws, chances = [stats.lomax(2.5), stats.expon(scale=3), stats.lognorm(0.5, scale=0.3)], [0.3, 0.3, 0.4]
    lines = [pd.Series(law.ppf(even(rng, int(40_000 * p)))) for law, p in zip(laws, chances, strict=True)]
    model = pdtail.fit(pd.concat([line.to_frame(i) for i, line in enumerate(lines)], ignore_index=True).fillna(0))
    for level in (0.9, 0.999, 0.99999):
        var = optimize.brentq(lambda x, p: np.dot(chances, [law.sf(x) for law in laws]) - p, 0, 1e4, (1 - level,))
        parts = np.multiply(chances, [var * law.sf(var) + integrate.quad(law.sf, var, np.inf)[0] for law in laws])
        np.testing.assert_allclose(model.allocation_table(level)["share"][:3], parts / parts.sum(), atol=0.08)
        assert model.q(level) == pytest.approx(1, abs=0.02)
    assert ((model.sample(50_000) != 0).sum(axis=1) == 1).mean() > 0.995


@pytest.mark.filterwarnings("ignore:Column 'Windscreen' has 18035")
def test_french_motor_claims_by_guarantee(shared):
    claims = shared("data/french_motor_by_guarantee.csv")
    model = pdtail.fit(claims.pivot(columns="Guarantee", values="Payment").fillna(0))
    near, far = model.allocation_table(0.9), model.allocation_table(0.9999)
    assert (far[["contribution", "benefit"]] >= 0).all(axis=None)
    seen, rows = claims.nlargest(len(claims) // 10, "Payment")["Guarantee"], model.sample(200_000)
    drawn = rows.loc[rows.sum(axis=1).nlargest(20_000).index].idxmax(axis=1).value_counts(normalize=True)
    np.testing.assert_allclose(drawn[seen.value_counts().index], seen.value_counts(normalize=True), atol=0.05)
    assert far.loc["Damage", "share"] < near.loc["Damage", "share"] / 3


def test_a_hedge_keeps_its_share_beyond_the_data(rng):
    x = stats.pareto(2.5).rvs(3000, random_state=rng)
    model = pdtail.fit(pd.DataFrame({"x": x, "hedge": x / 2}), weights=[1, -1])
    for level in (0.99, 0.99999):
        for measure in ("es", "var"):
            assert model.allocation_table(level, measure)["share"].tolist() == pytest.approx([2, -1, 1], abs=0.05)


@pytest.mark.filterwarnings("ignore:.*one loss twice")
def test_pairs_of_different_kinds(rng):
    """Two columns move together, two are opposed, and one is apart. The truth is by brute force."""

    def rows(n):
        u, v, w = (even(rng, n) for _ in range(3))
        return pd.DataFrame(stats.lomax(3).ppf(np.transpose([u, u, v, 1 - v, w])))

    many, model = rows(3_000_000), pdtail.fit(rows(20_000))
    var = many.sum(axis=1).quantile(0.9995)
    worst = many[many.sum(axis=1) > var].mean()
    np.testing.assert_allclose(model.allocation_table(0.9995)["share"][:5], worst / worst.sum(), atol=0.05)
    assert model.q(0.9995) == pytest.approx(0.0005 / (5 * stats.lomax(3).sf(var)), rel=0.25)


def test_a_sample_has_only_amounts_that_can_occur(rng):
    frame = pd.DataFrame(rng.lognormal(size=(3000, 3)) * (rng.random((3000, 3)) < [1, 1, 0.3]))
    frame[1] = frame[1].clip(upper=6)
    with pytest.warns(pdtail.DataWarning):
        rows = pdtail.fit(frame).sample(200_000)
    assert (rows.min().min(), rows[1].max()) == (0, 6)
    assert (rows[2] == 0).mean() == pytest.approx((frame[2] == 0).mean(), abs=0.01)


def test_a_column_that_shared_evidence_moves_far_is_named(rng):
    frame = pd.DataFrame({i: stats.lomax(2).ppf(even(rng, 200)) for i in range(12)})
    frame["thick"] = stats.lomax(1.8).ppf(even(rng, 200))
    frame["thin"] = stats.lomax(5).ppf(even(rng, 200))
    model, alone = pdtail.fit(frame), pdtail.es(frame["thin"], 0.99999)
    with pytest.warns(pdtail.AssumptionWarning, match=f"'thin' has .* here, and {alone:.4g} if fitted alone"):
        assert model.allocation_table(0.99999).loc["thin", "stand_alone"] > 1.5 * alone
    assert "if fitted alone" in " ".join(model.explain(0.99999).split())
    assert "if fitted alone" not in " ".join(model.explain(0.9).split())


def test_counts_stay_whole(rng):
    rows = pdtail.fit(pd.DataFrame(rng.negative_binomial([2, 9], 0.4, (3000, 2)))).sample(100_000)
    assert (rows % 1 != 0).any(axis=1).mean() < 1e-3


def test_a_recovery_does_not_thin_the_gross_line(rng):
    """The closed form of a Lomax tail's ES."""
    gross = stats.lomax(3, scale=10).ppf(even(rng, 20_000))
    frame = pd.DataFrame(
        {"gross": gross, "recovery": -0.9 * np.maximum(gross - 10, 0), "other": rng.gamma(3, size=20_000)}
    )
    with pytest.warns(pdtail.DataWarning, match="'recovery'"):
        table = pdtail.fit(frame).allocation_table(0.995)
    assert table.loc["gross", "stand_alone"] == pytest.approx(15 * 200 ** (1 / 3) - 10, rel=0.06)


def test_a_gap_in_the_totals_is_not_averaged_across(rng):
    """Just past the gap, the large line is 100 and the other is at its own quantile."""
    frame = pd.DataFrame({"small": rng.lognormal(size=50_000), "large": 100.0 * (even(rng, 50_000) < 0.01)})
    with pytest.warns(pdtail.DataWarning):
        parts = pdtail.fit(frame).allocate(0.992, "var")
    assert parts.tolist() == pytest.approx([stats.lognorm(1).ppf(0.2), 100], abs=1)


def test_a_random_weight_of_one_changes_nothing(rng):
    x = 10 * rng.pareto(3, 5000)
    frame = pd.DataFrame({"gross": x, "ceded": 0.8 * x + rng.gamma(2, 0.5, 5000), "other": rng.lognormal(1, 0.7, 5000)})
    model = pdtail.fit(frame, weights=[1, -1, 1])
    weighted = model.randomly_weighted({"other": [1.0, 1.0]})
    pd.testing.assert_frame_equal(weighted.allocation_table(), model.allocation_table(), rtol=0.02, atol=0.2)


def test_q_where_the_total_is_at_an_atom(rng):
    """VaR is zero, so Q is the chance of any loss over the sum of the chances."""
    model = pdtail.fit(pd.DataFrame((rng.random((5000, 3)) < 0.02) * rng.lognormal(size=(5000, 3))))
    table = model.summary([0.9, 0.995], confidence=None)
    assert table.loc[0.9, "q"] == pytest.approx((1 - 0.98**3) / 0.06, rel=0.03)
    assert table["diversification"].tolist() == pytest.approx([np.nan, model.diversification(0.995)], nan_ok=True)


def test_a_given_copula_that_the_totals_contradict_warns_and_spares_the_columns(rng):
    law = stats.lognorm(1)
    model = pdtail.fit(pd.DataFrame({i: law.ppf(even(rng, 5000)) for i in range(3)}), copula=Gaussian(0.9))
    with pytest.warns(pdtail.AssumptionWarning, match="contradict the copula that was given.*method='exact'"):
        table = model.allocation_table(0.995, "var")
    assert table["stand_alone"][:3].tolist() == pytest.approx([law.ppf(0.995)] * 3, rel=0.08)
