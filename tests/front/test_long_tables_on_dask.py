"""Long tables on Dask. Every expected value is that of the same call on the pandas frame."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pdtail.dask
from pdtail import Layer, PrecisionWarning, TailRiskError
from pdtail._api.on_dask import condensed_years, groups
from pdtail._core.errors import collect

_rng = np.random.default_rng(27)
ROWS = 3000
CLAIMS = pd.DataFrame(
    {
        "date": pd.Timestamp("2015-01-01") + pd.to_timedelta(np.sort(_rng.integers(0, 2191, ROWS)), "D"),
        "line": _rng.choice(["fire", "motor", "marine"], ROWS, p=[0.6, 0.3, 0.1]),
        "region": _rng.choice(np.array(["north", "south", None]), ROWS, p=[0.5, 0.4, 0.1]),
        "loss": _rng.lognormal(0, 1, ROWS),
    }
)


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def both(frame, question, partitions=7):
    """The answer and the warnings' codes: from Dask, and from pandas."""
    found = []
    for data in (dd.from_pandas(frame, partitions, sort=False), frame):
        with collect() as notes:
            found.append((question(data.tail_risk), [note.code for note in notes]))
    (answer, codes), (expected, expected_codes) = found
    assert codes == expected_codes
    return answer, expected


@pytest.mark.parametrize(
    "options",
    [
        {"lines": "line"},
        {"trend": 0.05, "as_of": 2022},
        {"lines": "line", "trend": pd.Series(1.04 ** np.arange(7), range(2015, 2022)), "limits": 12},
    ],
    ids=["lines", "a rate", "lines, an index and a limit"],
)
def test_lines_and_trend(options):
    """Some partitions lack a line, and some rows an amount."""
    frame = CLAIMS.assign(loss=CLAIMS["loss"].clip(upper=12).mask(CLAIMS.index % 100 == 0))
    frame = frame[(frame["line"] != "marine") | (frame.index > 1500)]

    def question(accessor):
        model = accessor.fit(**options)
        return [repr(model), model.var(0.99), *model.allocate(0.99), model.compound(period="YE").var(0.9)]

    (words, *figures), (expected_words, *expected) = both(frame, question)
    assert words == expected_words
    np.testing.assert_allclose(figures, expected, rtol=0.003)


@pytest.mark.parametrize(("keys", "options"), [("region", {"lines": "line"}), (["region", "line"], {"trend": 0.03})])
def test_groups(keys, options, monkeypatch):
    """They take several passes here, and one key is missing."""
    monkeypatch.setattr(groups, "_CELLS_A_PASS", 10_000)
    table, expected = both(CLAIMS, lambda accessor: accessor.by(keys, **options).var(0.9, method="empirical"), 3)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-6, check_dtype=False)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y %H:%M"])
def test_dates_in_text_do_not_depend_on_the_partitions(spelling):
    """A partition has a week, so many have no day after the twelfth."""
    frame = CLAIMS.head(600).assign(date=CLAIMS["date"].head(600).dt.strftime(spelling))[["date", "loss"]]
    count, expected = both(frame, lambda accessor: accessor.compound(period="QE").frequency, 60)
    assert count == expected


def test_dates_in_two_orders_are_no_clock():
    text = np.where(CLAIMS.index < ROWS // 2, *(CLAIMS["date"].dt.strftime(each) for each in ("%d/%m/%Y", "%m/%d/%Y")))
    with pytest.raises(TailRiskError, match="day and month cannot be told apart"):
        dd.from_pandas(CLAIMS[["loss"]].assign(date=text), 2).tail_risk.compound(period="YE")


def test_a_condensed_year_table(monkeypatch, tmp_path):
    """A twentieth of the events are listed, and the low layer falls on the others too."""
    monkeypatch.setattr(condensed_years, "MOST_GATHERED", 0)
    monkeypatch.setattr(condensed_years, "LARGEST_EVENTS", 10_000)
    losses = _rng.lognormal(0, 1.2, (200_000, 2)) * (_rng.random((200_000, 2)) < 0.7)
    frame = pd.DataFrame(losses, columns=["wind", "flood"]).assign(year=_rng.integers(1, 5001, len(losses)))
    model, expected = both(frame, lambda accessor: accessor.year_table(years=5003), 5)
    assert len(model._model.step.terms.losses) < 13_000
    pd.testing.assert_frame_equal(model.exceedance([1.01, 2, 200]), expected.exceedance([1.01, 2, 200]))
    np.testing.assert_allclose(model.allocate(), expected.allocate())
    for layer in (Layer(30, 50, reinstatements=0), Layer(3, 10), Layer(2, 5, column="wind")):
        with collect() as notes:
            net, expected_net = (each.net(layer) for each in (model, expected))
        assert [note.code for note in notes] == ["small-events-estimated"] * (layer.attachment < 30)
        np.testing.assert_allclose(
            [net.mean(), net.var(0.99)], [expected_net.mean(), expected_net.var(0.99)], rtol=0.01
        )
    with pytest.warns(PrecisionWarning, match="condensed on Dask"):
        assert pdtail.load(model.save(tmp_path / "years")).net(layer).var() == net.var()
    with pytest.raises(TailRiskError, match="condensed on Dask"):
        model.stress(frequency=2)


def test_a_condensed_table_is_exact_or_says_that_it_is_not(monkeypatch):
    """Line b is rare and small, so that none of its events is among the largest."""
    monkeypatch.setattr(condensed_years, "MOST_GATHERED", 0)
    monkeypatch.setattr(condensed_years, "LARGEST_EVENTS", 4000)
    rng = np.random.default_rng(3)
    size, is_b = rng.lognormal(0, 1.3, 50_000), rng.random(50_000) < 0.03
    frame = pd.DataFrame({"year": rng.integers(1, 501, 50_000), "a": size * ~is_b, "b": 0.1 * size * is_b})
    model, expected = both(frame, lambda accessor: accessor.year_table(years=500), 4)

    for exact in (
        lambda each: each.ceded(Layer(0.5, 1, column="b")),
        lambda each: each.stress(scale=2).net(Layer(0, np.inf, share=0.3)),
        lambda each: each.net(Layer(300, 100, per="period")),
    ):
        assert exact(model).warnings.empty
        pd.testing.assert_frame_equal(exact(model).exceedance([2, 50]), exact(expected).exceedance([2, 50]))
    for estimated in (
        lambda each: each.stress(scale={"b": 100}),
        lambda each: each.ceded(Layer(0, np.inf, column="b")),
        lambda each: each.stress(scale=100).ceded(Layer(50, 100)),
    ):
        with pytest.warns(PrecisionWarning, match="condensed on Dask"):
            assert estimated(model).warnings["code"].tolist() == ["small-events-estimated"]
    with pytest.warns(PrecisionWarning, match="condensed on Dask"):
        model.layer_table(Layer(1, 1), level=0.9, confidence=None)


@pytest.mark.parametrize("blank", ["loss", "weight"])
def test_losses_are_restated_to_the_last_date_though_its_rows_count_for_nothing(blank):
    frame = CLAIMS[["date", "loss"]].assign(weight=1.0)
    frame.loc[frame["date"] >= "2019", blank] = {"loss": np.nan, "weight": 0.0}[blank]
    options = {"columns": "loss", "trend": 0.1, "sample_weight": "weight"}
    mean, expected = both(frame, lambda accessor: accessor.fit(**options).mean(method="empirical"))
    assert mean == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda accessor: accessor.fit(trend="auto"), "trend='auto' needs a pandas frame"),
        (lambda accessor: accessor.fit(trend=0.03, truncation=0.001), "trend with truncation needs a pandas frame"),
        (lambda accessor: accessor.fit(lines="region"), "'region' names no line"),
        (lambda accessor: accessor.by(pd.Grouper(key="date", freq="YE")), "must be labels of columns"),
    ],
)
def test_what_is_refused(call, words):
    with pytest.raises(TailRiskError, match=words):
        call(dd.from_pandas(CLAIMS, 3).tail_risk)
