import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdtail import TailRiskError


def test_hill_matches_r(danish):
    found = [danish["Total"].tail_risk.tail_index("hill", k)["xi"].item() for k in (50, 100, 200)]
    assert found == pytest.approx([0.536051, 0.624639, 0.734206], abs=1e-6)


def test_hill_matches_r_on_secura(shared):
    assert shared("data/secura.csv")["size"].tail_risk.tail_index("hill", 95)["xi"].item() == pytest.approx(
        0.271087, abs=1e-6
    )


def test_other_estimators_match_their_definitions(danish):
    top, k = np.sort(danish["Total"])[::-1], 200
    logs, rank = np.log(top[:k] / top[k]), np.arange(1, k + 1)
    expected = {
        "moment": logs.mean() + 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2)),
        "pickands": np.log2((top[49] - top[99]) / (top[99] - top[199])),
        "bias_reduced": stats.linregress(rank, rank * np.log(top[:k] / top[1 : k + 1])).intercept,
        "likelihood": stats.genpareto.fit(top[:k] - top[k], floc=0)[0],
    }
    assert {m: danish["Total"].tail_risk.tail_index(m, k)["xi"].item() for m in expected} == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("method", ["auto", "hill", "bias_reduced", "moment", "pickands", "likelihood"])
def test_automatic_intervals_cover_a_pareto_index(rng, method):
    table = pd.DataFrame(1 + rng.pareto(2, (3000, 40))).tail_risk.tail_index(method)
    assert ((table["lower"] < 0.5) & (table["upper"] > 0.5)).sum() >= stats.binom.ppf(0.005, 40, 0.95)
    assert table["xi"].mean() == pytest.approx(0.5, abs=0.1 if method == "pickands" else 0.04)


def test_hills_interval_is_the_normal_limit(danish):
    """Hill's estimate, here R's, has standard error xi / sqrt(k)."""
    row = danish["Total"].tail_risk.tail_index("hill", 100, confidence=0.9).iloc[0]
    assert (row["lower"], row["upper"]) == pytest.approx(stats.norm(0.624639, 0.0624639).interval(0.9), abs=1e-5)


def test_k_beyond_the_positive_values(danish):
    with pytest.raises(TailRiskError, match="at most 615 values of column 'Profits'"):
        danish["Profits"].tail_risk.tail_index("hill", 700)
