"""Losses recorded only above a point. The truth is the law before truncation, unless a test says otherwise."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pdtail
from pdtail._cli.main import main

LAW = stats.lognorm(1.1, scale=np.exp(7.4))


@pytest.fixture
def claims(rng):
    table = pd.DataFrame({"loss": LAW.rvs(20_000, random_state=rng), "excess": rng.choice([0, 2000, 10_000], 20_000)})
    table["date"] = pd.Timestamp("2011") + pd.to_timedelta(rng.integers(3652, size=20_000), "D")
    table["expense"] = table["loss"] * rng.lognormal(-1, 0.5, 20_000)
    table.attrs["total"] = (table["loss"] + table["expense"]).quantile(0.99)
    return table[table["loss"] > table["excess"]]


def test_varying_deductibles(claims):
    model, levels = pdtail.fit(claims, columns="loss", truncation="excess"), [0.5, 0.9, 0.995]
    for method in ("auto", "empirical", "pot"):
        assert model.var(levels, method=method).tolist() == pytest.approx(LAW.ppf(levels), rel=0.06)


def test_the_count_includes_claims_that_were_not_recorded(rng):
    """Each deductible has the law's own quantiles, so that sampling error does not enter."""
    losses = LAW.ppf((np.arange(6667) + 0.5) / 6667)
    table = pd.DataFrame({"loss": np.tile(losses, 3), "excess": np.repeat([0, 2000, 10_000], 6667)})
    table["date"] = pd.Timestamp("2011") + pd.to_timedelta(rng.integers(3652, size=len(table)), "D")
    model = pdtail.fit(table[table["loss"] > table["excess"]], columns="loss", truncation="excess")
    assert model.compound(period="YE").frequency.mean == pytest.approx(2000, rel=0.03)


def test_intervals_cover(rng):
    levels, covered = [0.5, 0.9, 0.995], []
    for _ in range(40):
        table = pd.DataFrame({"loss": LAW.rvs(3000, random_state=rng), "excess": rng.choice([0, 2000, 10_000], 3000)})
        low, high = table[table["loss"] > table["excess"]].tail_risk.interval("var", levels, truncation="excess")
        covered.append((low < LAW.ppf(levels)) & (LAW.ppf(levels) < high))
        assert (high < 1.6 * low).all()
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(0.005, 40, 0.95)


def test_with_limits_weights_and_zeros(claims, rng):
    zeros = pd.DataFrame({"loss": np.zeros(20_000), "excess": 2000})
    table = pd.concat([claims[["loss", "excess"]].clip(upper=30_000), zeros], ignore_index=True)
    model = pdtail.fit(
        table, truncation="excess", limits=30_000, weights=2, sample_weight=rng.uniform(1, 2, len(table))
    )
    assert model.prob(0) == pytest.approx(0.5, rel=0.03)
    assert model.var([0.95, 0.999]).tolist() == pytest.approx(2 * LAW.ppf([0.9, 0.998]), rel=0.08)


def test_the_other_columns_and_the_total_are_corrected_too(claims):
    """The total's quantile is that of the rows before truncation; the logs are normal, of known correlation."""
    model = pdtail.fit(claims, columns=["loss", "expense"], truncation={"loss": "excess"}, copula="gaussian")
    assert model.var(0.99) == pytest.approx(claims.attrs["total"], rel=0.05)
    assert model.copula.corr[0, 1] == pytest.approx(1.1 / np.hypot(1.1, 0.5), abs=0.01)
    alone = model.allocation_table(0.9, "var").loc["expense", "stand_alone"]
    assert alone == pytest.approx(stats.lognorm(np.hypot(1.1, 0.5), scale=np.exp(6.4)).ppf(0.9), rel=0.05)


def test_a_named_family_maximises_the_truncated_likelihood(claims):
    """By brute force on SciPy's density."""
    large = claims[claims["loss"] > 1000]
    excess, entry = large["loss"] - 1000, np.maximum(large["excess"] - 1000, 0)

    def negative(v):
        law = stats.genpareto(v[0], scale=1000 * v[1])
        return np.sum(law.logsf(entry) - law.logpdf(excess))

    xi, scale = optimize.minimize(negative, [0.3, 2], method="Nelder-Mead", options={"xatol": 1e-6}).x
    found = pdtail.fit(claims, columns="loss", truncation="excess", family="gpd", threshold=1000).margins().iloc[0]
    assert (found["xi"], found["scale"]) == pytest.approx((xi, 1000 * scale), rel=1e-4)


def test_one_point_for_all_leaves_the_losses_above_it(claims):
    above = claims.loc[claims["loss"] > 10_000, "loss"]
    assert above.tail_risk.var(0.99, truncation=10_000) == above.tail_risk.var(0.99)


def test_dask_groups_and_the_command_line(claims, tmp_path, capsys):
    claims = claims[["loss", "excess"]]
    expected = pdtail.var(claims, truncation="excess")
    assert claims.assign(key="all").tail_risk.by("key", truncation="excess").var()["var"].item() == expected
    claims.to_csv(path := tmp_path / "claims.csv", index=False)
    main(["var", str(path), "--columns", "loss", "--truncation", "loss=excess", "--format", "csv"])
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(expected)
    dask = pytest.importorskip("dask.dataframe")
    pytest.importorskip("pdtail.dask")
    assert dask.from_pandas(claims, npartitions=3).tail_risk.var(truncation="excess") == pytest.approx(expected)


def test_what_cannot_be_right_is_refused(claims):
    with pytest.raises(pdtail.TailRiskError, match="'loss' is below its truncation point.*add it back"):
        pdtail.fit(claims.assign(loss=claims["loss"] - claims["excess"]), columns="loss", truncation="excess")
    with pytest.raises(pdtail.TailRiskError, match="has a truncation point, which needs kind='losses'"):
        pdtail.fit(claims["loss"], truncation=0, kind="returns")
    with pytest.raises(pdtail.TailRiskError, match="no fair test"):
        claims.tail_risk.backtest(columns="loss", truncation="excess")


def test_populations_that_do_not_overlap_warn(rng):
    table = pd.DataFrame({"x": np.r_[rng.random(300), 5 + rng.random(300)], "point": np.repeat([0, 5], 300)})
    with pytest.warns(pdtail.DataWarning, match="'x', few losses with a lower truncation point reach 5"):
        pdtail.fit(table, truncation="point")


@pytest.mark.parametrize("recorded", [np.greater, np.greater_equal])
def test_losses_equal_to_their_point_are_recorded_or_not(rng, recorded):
    table = pd.DataFrame({"x": rng.geometric(0.3, 40_000), "point": rng.choice([0, 2, 5], 40_000)})
    table = table[recorded(table["x"], table["point"])]
    assert pdtail.fit(table, truncation="point").prob(5) == pytest.approx(0.7**5, rel=0.05)
