"""The example script against the papers' printed tables."""

import re

import numpy as np
import pytest

from .paper_tables import HEADING, KORTSCHAK_HASHORVA, MITRA_RESNICK, PAGE, PORTFOLIOS, SCRIPT, markdown


@pytest.mark.parametrize("corr", MITRA_RESNICK)
def test_mr_tables_1_to_4(corr):
    """Within two half-widths and the rounding. At x = 2000 the print is wrong, and quadrature stands in."""
    ratios, half_widths = MITRA_RESNICK[corr]
    found = SCRIPT["mitra_resnick"](corr, SCRIPT["MITRA_RESNICK"][corr])["ratio"]
    assert (np.abs(found - ratios) <= 2 * np.array(half_widths) + 1e-4).all()


@pytest.mark.parametrize("corr", KORTSCHAK_HASHORVA)
def test_kh_tables_1_to_4(corr):
    second, simulated, epsilon = (np.array(column.split(), float) for column in KORTSCHAK_HASHORVA[corr])
    table = SCRIPT["kortschak_hashorva"](corr, SCRIPT["KORTSCHAK_HASHORVA"][corr])
    np.testing.assert_allclose(table["second"], second, rtol=0.005)
    np.testing.assert_allclose(table["epsilon"], epsilon, rtol=0.005)
    np.testing.assert_allclose(table["exact"], simulated, rtol=0.02)
    assert table.loc[[10, 100], "rho_hat"].tolist() == pytest.approx([0.638, 0.668], abs=5e-4)


def test_fm_figures_1_and_2():
    """They have the shapes that the paper states."""
    by_r, by_alpha = SCRIPT["symmetric_figure"]().axes
    for alpha, line in zip((0.1, 0.8, 1.5, 2.2, 3), by_r.lines, strict=True):
        assert line.get_ydata()[[0, -1]] == pytest.approx([2 ** (alpha - 1), 1], rel=0.03)
        assert (np.sign(np.diff(line.get_ydata())) == np.sign(1 - alpha)).all()
    assert all((np.diff(line.get_ydata()) > 0).all() for line in by_alpha.lines)
    for panel, sign in zip(SCRIPT["asymmetric_figure"]().axes, (-1, 1), strict=True):
        assert (np.sign(np.diff([line.get_ydata() for line in panel.lines])) == sign).all()


@pytest.mark.parametrize(
    ("corr", "weights", "least", "by_rule"),
    [
        (-0.9, [0.1786, 0.1867], [1.2577e-3, 4.0163e-6], 4.1247e-6),
        (0.0, [0.1682, 0.1856], [1.6362e-3, 4.3735e-6], 4.5034e-6),
        (0.9, [0, 0], [3.38e-3, 2.12e-5], 3.3611e-5),
    ],
)
def test_mr_tables_5_to_7(corr, weights, least, by_rule):
    """At x = 5 and 20 against a separate quadrature; and at x = 1 and 3, where 10,000 draws are enough, the print."""
    table = SCRIPT["portfolios"](corr, [1, 3, 5, 20])
    assert table["weight"].tolist()[2:] == pytest.approx(weights, abs=0.003)
    assert [*table["least"].tolist()[2:], table["by_rule"].iloc[-1]] == pytest.approx([*least, by_rule], rel=3e-3)
    printed = np.array([column.split()[:2] for column in PORTFOLIOS[corr][1:]], float).T
    np.testing.assert_allclose(table[["least", "by_rule"]].iloc[:2], printed, rtol=0.06)


def test_the_manual_has_the_tables_as_they_come_out():
    shown, made = PAGE.read_text(encoding="utf-8").split(HEADING)[1], markdown().split(HEADING)[1]
    numbers = [np.array(re.findall(r"(?<=\| )-?\d[\d.e+-]*", text), float) for text in (shown, made)]
    np.testing.assert_allclose(*numbers, rtol=1e-3)
