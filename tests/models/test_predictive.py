"""The model averaged over its parameters' uncertainty."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer
from pdtail._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.ExtrapolationWarning")


@pytest.fixture(scope="module")
def claim():
    return pdtail.fit(pd.Series(np.random.default_rng(0).lognormal(2, 1.2, 300), name="loss"))


def test_it_is_exceeded_about_as_often_as_it_says():
    """By the laws' own survival functions. The mean of 120 such ratios has a standard error of about 0.1."""
    laws, ratios = [stats.lomax(2.5), stats.lognorm(1.2), stats.burr12(2, 1.2), stats.weibull_min(0.6)], []
    for seed, law in enumerate(laws * 30):
        model = pdtail.fit(law.rvs(200, random_state=seed))
        ratios.append(law.sf([model.var(0.999), model.predictive().var(0.999)]) / 0.001)
    plain, predictive = np.mean(ratios, axis=0)
    assert 0.8 < predictive < 1.3 < plain


def unit_claims(rng, counts):
    years = np.repeat(2001 + np.arange(len(counts)), counts)
    return pd.DataFrame({"year": years, "loss": rng.normal(1, 0.001, len(years))})


def test_a_year_of_unit_claims_has_students_predictive_distribution(rng):
    """The next count, given eight nearly normal ones, is their mean plus t times s √(1 + 1/8).

    By the specification, t has 7 + 4 degrees of freedom.
    """
    counts = np.array([1900, 2100] * 4)
    year = pdtail.fit(unit_claims(rng, counts), columns="loss").compound(period="YE").predictive()
    expected = stats.t(11).ppf([0.9, 0.99]) * counts.std(ddof=1) * np.sqrt(9 / 8)
    assert (year.var([0.9, 0.99]) - 2000).tolist() == pytest.approx(expected, rel=0.12)


@pytest.mark.filterwarnings("ignore:The premium")
def test_one_draw_holds_for_the_whole_horizon(rng):
    """With no premium, ruin within 8 years is a large sum of 8 counts: t times s √(8 + 64/8).

    Were the parameters drawn afresh each year, it would be about t times s √9.
    """
    counts = np.array([1900, 2100] * 4)
    year = pdtail.fit(unit_claims(rng, counts), columns="loss").compound(period="YE").predictive()
    expected = stats.t(11).ppf(0.95) * counts.std(ddof=1) * 4
    assert year.capital(0.05, 8) - 16_000 == pytest.approx(expected, rel=0.1)
    assert year.compound(count=8).var(0.95) - 16_000 == pytest.approx(expected, rel=0.1)


def test_its_place_among_the_steps_is_immaterial(claim):
    layer = Layer(100, 200)
    first = claim.predictive().randomly_weighted({"loss": [1.1]}).net(layer).compound(20)
    last = claim.randomly_weighted({"loss": [1.1]}).net(layer).compound(20).predictive()
    assert first.var(0.995) == last.var(0.995) == last.predictive().var(0.995)
    assert pickle.loads(pickle.dumps(first)).var(0.995) == first.var(0.995)
    assert "predictive" in repr(first)


def test_a_remote_layer_mostly_pays_nothing(claim):
    gross = claim.predictive()
    ceded = gross.ceded(Layer(1000, 1000))
    assert ceded.prob([0, 999.99]).tolist() == pytest.approx(gross.prob([1000, 1999.99]).tolist(), rel=0.01)
    assert ceded.mean() == pytest.approx(gross.layer_loss(1000, 1000)["total"], rel=0.01)
    assert ceded.var(1 - 1e-12) == 1000


def test_the_shortfall_is_finite_where_the_plain_one_is():
    model = pdtail.fit(stats.lomax(1.8).rvs(200, random_state=1))
    assert model.es(0.999) < model.predictive().es(0.999) < np.inf


def test_another_method_is_averaged_over_its_own_refits(claim):
    assert claim.predictive().var(0.9999, method="pot") > 1.1 * claim.var(0.9999, method="pot")


def test_its_interval_is_the_plain_models(claim):
    assert claim.predictive().interval("var", 0.999) == claim.interval("var", 0.999)


def test_a_model_with_no_fit_is_returned_as_it_is(stated):
    assert stated([stats.expon()]).predictive().var(0.99) == pytest.approx(np.log(100))


def test_the_report_and_the_command_line(claim, tmp_path, capsys):
    expected = claim.predictive().var(0.999)
    page = claim.report(tmp_path / "report.html", levels=[0.999]).read_text(encoding="utf-8")
    assert "Predictive VaR" in page and f"<td>{expected:.4g}</td>" in page
    pd.Series(np.random.default_rng(0).lognormal(2, 1.2, 300), name="loss").to_csv(tmp_path / "a.csv", index=False)
    assert main(["var", str(tmp_path / "a.csv"), "--level", "0.999", "--predictive", "--format", "csv"]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(expected)
