"""Rows of unequal probability. Truths are the laws that the weights restore, or weighted counts by brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail._cli.main import main

LOMAX = stats.lomax(2)


@pytest.fixture
def tilted(rng):
    """Drawn from a heavier law, with the likelihood ratio as the weight."""
    x = stats.lomax(0.7).rvs(4000, random_state=rng)
    return pd.DataFrame({"x": x, "w": LOMAX.pdf(x) / stats.lomax(0.7).pdf(x)})


def weighted_quantile(values, weight, level):
    order = np.argsort(values.to_numpy())
    return values.iloc[order[np.searchsorted(np.cumsum(weight.to_numpy()[order]) / weight.sum(), level)]]


def test_an_event_table():
    loss = np.exp(np.random.default_rng(4).uniform(np.log(1e4), np.log(1e9), 3000))
    table = pd.DataFrame({"rate": loss**-0.7, "loss": loss})
    true = weighted_quantile(table["loss"], table["rate"], 0.995)
    assert table.tail_risk.var(0.995, sample_weight="rate", method="empirical") == true
    assert table.tail_risk.var(0.995, sample_weight="rate") == pytest.approx(true, rel=0.03)


def test_weights_restore_the_law_far_beyond_one_in_all_the_rows(tilted):
    model = pdtail.fit(tilted, sample_weight="w")
    for level in (0.99, 0.999999):  # with no warning: many rows lie beyond
        low, high = model.interval("var", level)
        terms = tilted["w"] * (tilted["x"] > LOMAX.ppf(level))  # the quantile's error is half that of their mean
        assert low < LOMAX.ppf(level) < high
        assert np.log(high / low) == pytest.approx(1.96 * terms.sem() / terms.mean(), rel=0.3)
    assert model.es(0.99) == pytest.approx(2 * LOMAX.ppf(0.99) + 1, rel=0.08)
    assert model.var(0.999, method="pot") == pytest.approx(LOMAX.ppf(0.999), rel=0.08)
    for method in ("hill", "bias_reduced", "moment", "likelihood"):
        assert model.tail_index(method, 500)["xi"].item() == pytest.approx(0.5, abs=0.08)


def test_the_scale_and_the_form_of_the_weights_change_nothing(tilted):
    before, expected = tilted.copy(), pdtail.var(tilted, 0.999, sample_weight="w")
    for weight in (tilted["w"] * 1e-12, (tilted["w"] * 1e9)[::-1], tilted["w"].to_numpy(), tilted["w"].tolist()):
        assert tilted["x"].tail_risk.var(0.999, sample_weight=weight) == pytest.approx(expected, rel=1e-9)
    assert tilted.tail_risk.var(0.999, columns="x", sample_weight=tilted["w"]) == pytest.approx(expected, rel=1e-9)
    pd.testing.assert_frame_equal(tilted, before)


def test_equal_weights_are_none_and_a_zero_weight_is_no_row(lomax):
    expected = pdtail.fit(lomax).summary(0.995)
    padded = pd.concat([lomax.assign(w=0.3), (lomax * 100).assign(w=0.0)], ignore_index=True)
    pd.testing.assert_frame_equal(pdtail.fit(padded, sample_weight="w").summary(0.995), expected, rtol=1e-6)


def test_weights_enter_the_dependence_and_the_total(rng):
    """Independent normal rows, weighted to a correlation of 0.6."""
    law, rows = stats.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]]), 1.5 * rng.normal(size=(20_000, 2))
    weight = law.pdf(rows) / stats.norm(0, 1.5).pdf(rows).prod(axis=1)
    model = pdtail.fit(pd.DataFrame(rows + 10), sample_weight=weight)
    assert model.copula.corr[0, 1] == pytest.approx(0.6, abs=0.02)
    assert model.var(0.999) == pytest.approx(stats.norm(20, 3.2**0.5).ppf(0.999), rel=0.005)
    chi = 2 - np.log(law.cdf([stats.norm.ppf(0.95)] * 2)) / np.log(0.95)
    assert model.dependence(0.95)["chi"].item() == pytest.approx(chi, abs=0.04)
    assert model.allocate(0.99).tolist() == pytest.approx([model.es(0.99) / 2] * 2, rel=0.01)


def test_uneven_weights_widen_the_interval(rng):
    """Two fifths of the rows with all the weight are worth that many rows, whatever the number of the others."""
    values, weight = pd.Series(rng.lognormal(size=5000)), np.where(np.arange(5000) % 5 < 2, 1, 1e-6)
    weighted, alone = pdtail.fit(values, sample_weight=weight), pdtail.fit(values[weight == 1])
    widths = [np.diff(np.log(model.interval("var", 0.99)))[0] for model in (weighted, alone)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_a_large_frame_and_dask(rng):
    dask = pytest.importorskip("dask.dataframe")
    pytest.importorskip("pdtail.dask")
    frame = pd.DataFrame(rng.lognormal(size=(300_000, 2)), columns=["a", "b"])
    total = frame.sum(axis=1)
    frame["w"], lazy = 1 / total, dask.from_pandas(frame.assign(w=1 / total), npartitions=5)
    for level in (0.5, 0.999):
        true = weighted_quantile(total, frame["w"], level)
        assert frame.tail_risk.var(level, sample_weight="w", method="empirical") == pytest.approx(true, rel=1e-3)
        assert lazy.tail_risk.var(level, sample_weight="w") == pytest.approx(true, rel=0.01)
    assert lazy[["a", "b"]].tail_risk.var(0.999, sample_weight=lazy["w"]) == pytest.approx(true, rel=0.01)
    with pytest.raises(pdtail.TailRiskError, match="On Dask, sample_weight"):
        lazy.tail_risk.var(sample_weight=frame["w"])


def test_groups_windows_and_the_command_line(tilted, tmp_path, capsys):
    half = pdtail.var(tilted[2000:], 0.99, sample_weight="w")
    by_half = tilted["x"].tail_risk.by(tilted.index >= 2000, sample_weight=tilted["w"]).var(0.99)
    assert by_half["var"].iloc[1] == pytest.approx(half)
    newest_first = tilted.set_axis(pd.Timestamp("2020") + pd.to_timedelta(np.arange(4000) // 2, "D"))[::-1]
    windows = newest_first["x"].tail_risk.rolling(2000, step=2000).var(0.99, sample_weight=newest_first["w"])
    assert windows["var"].iloc[1] == pytest.approx(half)
    tilted[2000:].to_csv(path := tmp_path / "events.csv", index=False)
    main(["var", str(path), "--columns", "x", "--sample-weight", "w", "--level", "0.99", "--format", "csv"])
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(half)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (-1, {"sample_weight": "w"}, "column 'w' is -1 in row 7"),
        (np.nan, {"sample_weight": "w"}, "column 'w' is nan in row 7"),
        (1e200, {"sample_weight": "w"}, "Rescale the weights"),
        (1, {"sample_weight": "v"}, "sample_weight"),
        (1, {"sample_weight": "w", "columns": ["x", "w"]}, "both a loss and the sample weight"),
        (1, {"sample_weight": pd.Series([1.0, 2.0])}, "one value for each label"),
        (1, {"sample_weight": [1.0, 2.0]}, "each of 4,000 rows"),
        (1, {"sample_weight": np.zeros(4000)}, "positive sample weight"),
    ],
)
def test_bad_weights(tilted, change, options, words):
    tilted.loc[7, "w"] = change
    with pytest.raises(pdtail.TailRiskError, match=words):
        pdtail.fit(tilted, **options)


@pytest.mark.parametrize("quiet", [0.5, 0.9, 0.98])
def test_one_row_for_no_event(rng, quiet):
    law = stats.lognorm(1)
    table = pd.DataFrame(
        {"x": np.append(rng.permutation(law.ppf((np.arange(3000) + 0.5) / 3000)), 0), "w": (1 - quiet) / 3000}
    )
    table.loc[3000, "w"] = quiet
    model, true = pdtail.fit(table, sample_weight="w"), law.isf(0.005 / (1 - quiet))
    low, high = model.interval("var", 0.995)
    assert model.prob(0) == pytest.approx(1 - quiet)
    assert 0.75 * true < low < true < high < 1.25 * true


def test_rows_of_negligible_weight_stay_negligible(rng):
    values = pd.Series(np.r_[rng.lognormal(size=3000), np.geomspace(1e3, 1e4, 20)])
    found = values.tail_risk.es(0.99, sample_weight=np.where(values < 1e3, 1, 1e-12))
    assert found == pytest.approx(values[:3000].nlargest(30).mean(), rel=0.1)
