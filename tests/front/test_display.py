import re
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail

NAMES = ["<script>alert(1)</script>", "$x_$", "=cmd()"]
PLOTS = [
    "tail",
    "hill",
    "mean_excess",
    "threshold_stability",
    "qq",
    "chi",
    "spectral_measure",
    "q",
    "compare",
    "ruin",
    "allocation",
]


@pytest.fixture
def hostile(lomax):
    return lomax.set_axis(NAMES, axis=1)


@pytest.mark.parametrize("name", PLOTS)
def test_plots_draw_on_the_given_axes(hostile, name):
    figure, ax = plt.subplots()
    arguments = {"column": NAMES[1]} if name in PLOTS[1:5] else {"pair": NAMES[:2]} if name in PLOTS[5:7] else {}
    assert getattr(hostile.tail_risk.plot, name)(ax=ax, weights=[1, 2, 1], **arguments) is ax
    figure.canvas.draw()  # "$x_$" would raise here if it were read as mathematics
    assert ax.has_data()
    assert not arguments or NAMES[1] in ax.get_title("left")
    plt.close(figure)


def test_the_tail_plot_shows_the_model(fires):
    x, p = fires.plot.tail(confidence=None).lines[-1].get_data()
    np.testing.assert_allclose(x, fires.var(1 - p))


def test_a_missing_extra_says_what_to_install(fires, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        fires.plot.tail()


def test_notebook_html_is_escaped(hostile):
    model = pdtail.fit(hostile)
    for shown in (model, model.explain(), model.optimize(), model.reinsurance([1, 1, 0], [0, 1, 1])):
        assert "<script" not in shown._repr_html_()
        assert "&lt;script&gt;" in shown._repr_html_()


def test_report(hostile, tmp_path):
    with pytest.warns(pdtail.DataWarning):
        model = pdtail.fit(hostile.assign(Total=hostile.sum(axis=1)))
    page = model.report(tmp_path / "report.html", title="<b>Q4</b>").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<b>Q4" not in page
    assert f"<b>{model.var():.4g}</b>" in page
    assert "is left out of the total" in page
    assert f"pdtail {pdtail.__version__}" in page
    assert {source[:19] for source in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:image/svg+xml;"}


@pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
@pytest.mark.parametrize("kind", ["stated", "compounded", "infinite mean"])
def test_reports_of_other_models(stated, fires, tmp_path, kind):
    model = {
        "stated": lambda: stated([stats.norm()] * 2),
        "compounded": lambda: fires.compound(197),
        "infinite mean": lambda: pdtail.fit(stated([stats.levy()]).sample(500)),
    }[kind]()
    page = model.report(tmp_path / "report.html", levels=0.99).read_text(encoding="utf-8")
    assert "Value at risk, 99%" in page
    assert ("<b>infinite</b>" in page) == (kind == "infinite mean")
    assert ">nan" not in page


def test_the_body_of_a_wide_report_is_plain_and_scaled(rng, tmp_path):
    frame = pd.DataFrame(1e7 * rng.lognormal(size=(500, 18)) * rng.lognormal(size=(500, 1))).add_prefix("line ")
    model = pdtail.fit(frame)
    page = model.report(tmp_path / "report.html", levels=0.99).read_text(encoding="utf-8")
    body, appendix = re.sub(r'src="[^"]*"', "", page).split(">Appendix<")
    assert float(re.search(r"<b>([\d,.]+) million", body)[1].replace(",", "")) == pytest.approx(
        model.var(0.99) / 1e6, rel=1e-3
    )
    assert "In millions" in body
    assert "4 others" in body
    assert "go wrong together" in body
    assert not re.search("StudentT|Gaussian|Assumption|Pareto|copula|auto&#39;", body)
    assert "copula" in appendix
