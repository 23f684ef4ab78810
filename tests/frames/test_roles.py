"""Columns that are no loss. The right figure is pandas' own order statistic of the losses alone."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pdtail
from pdtail import DataWarning, TailRiskError

ROWS = 1500
DAYS = pd.date_range("2010", "2019-12-31", periods=ROWS).normalize()


@pytest.fixture
def loss(rng):
    return pd.Series(rng.lognormal(7, 1.3, ROWS).round(2), name="x")


def observed(data, **options):
    return pdtail.var(data, 0.99, method="empirical", **options)


def quantile(total):
    return pytest.approx(np.quantile(total, 0.99, method="inverted_cdf"))


PLAIN = [
    ("IDpol", lambda g: g.integers(100, 6_000_000, ROWS)),
    ("Schadennummer", lambda g: g.integers(10**7, 10**8, ROWS)),
    ("numéro_sinistre", lambda g: g.integers(1, 10**5, ROWS)),
    ("保单号", lambda g: g.integers(10**9, 10**10, ROWS)),
    ("PLZ", lambda g: g.choice(g.integers(1000, 99999, 80), ROWS)),
    ("Código Postal", lambda g: g.integers(1000, 52000, ROWS)),
    ("Year", lambda g: g.integers(1, 10_001, ROWS)),
    ("Simulationsjahr", lambda g: g.integers(1, 10_001, ROWS)),
    ("Period", lambda g: g.integers(1, 1001, ROWS)),
    ("mwaka", lambda g: np.sort(g.integers(1, 5001, ROWS))),
    ("kausi", lambda g: g.permutation(DAYS.year * 100 + DAYS.month)),
    ("tarehe", lambda g: g.permutation(DAYS.strftime("%Y%m%d").astype(int))),
    ("timestamp", lambda g: g.integers(1.2e9, 1.6e9, ROWS)),
    ("zaman", lambda g: np.sort(g.integers(1.2e12, 1.6e12, ROWS))),
    ("gün", lambda g: g.permutation(DAYS.as_unit("s").astype(int))),
    ("fecha", lambda g: g.integers(40_000, 44_000, ROWS)),
    ("année de survenance", lambda g: np.r_[9999, g.integers(1995, 2020, ROWS - 1)]),
    ("rate", lambda g: g.dirichlet(np.ones(ROWS))),
    ("Eintrittswahrscheinlichkeit", lambda g: g.beta(1, 50, ROWS)),
    ("sum_insured", lambda g: g.lognormal(13, 1, ROWS)),
    ("Versicherungssumme", lambda g: g.lognormal(13, 1, ROWS).round(-3)),
    ("claim_deductible", lambda g: g.choice([0, 250, 1000], ROWS)),
    ("prime_acquise", lambda g: g.lognormal(6, 0.5, ROWS)),
    ("Jahresprämie", lambda g: g.lognormal(6, 0.5, ROWS)),
    ("number of claims", lambda g: g.poisson(2, ROWS)),
    ("DriverAge", lambda g: g.integers(18, 90, ROWS)),
]


@pytest.mark.parametrize(("name", "make"), PLAIN, ids=[name for name, _ in PLAIN])
def test_what_is_plainly_no_loss_is_left_out(loss, rng, name, make):
    with pytest.warns(DataWarning, match=f"'{name}' is left out"):
        assert observed(pd.DataFrame({name: make(rng), "x": loss})) == quantile(loss)


DOUBTFUL = {
    "an id": lambda g, x: g.integers(10**6, 10**7, ROWS),
    "a postcode": lambda g, x: g.choice(g.integers(10_000, 99_999, 200), ROWS),
    "a bounded amount": lambda g, x: g.uniform(1e5, 3e5, ROWS),
    "a sum insured": lambda g, x: g.lognormal(13, 1, ROWS).round(),
    "a deductible": lambda g, x: g.choice([100, 500, 1000], ROWS),
    "a key": lambda g, x: g.integers(1, 7, ROWS),
    "a rate": lambda g, x: g.beta(1, 300, ROWS),
    "indexed": lambda g, x: (x * 1.07 ** (2020 - DAYS.year)).round(2),
    "another currency": lambda g, x: (x * 7.46).round(2),
    "paid so far": lambda g, x: x * g.uniform(0, 1, ROWS),
    "mostly settled": lambda g, x: x * np.where(g.random(ROWS) < 0.6, 1, g.lognormal(0, 0.7, ROWS)),
    "net of a layer": lambda g, x: x - (x - 2000).clip(0, 5000),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_what_is_doubtful_is_added_and_named(loss, rng, case):
    frame = pd.DataFrame({"x": loss, "z": DOUBTFUL[case](rng, loss)}).sample(frac=1, random_state=0)
    with pytest.warns(DataWarning) as caught:
        assert observed(frame) == quantile(frame.sum(axis=1))
    assert any("'z'" in str(each.message) and "added to the total" in str(each.message) for each in caught)


def test_a_loss_indexed_by_day_is_found_in_shuffled_rows(loss):
    frame = pd.DataFrame({"day": DAYS, "a": loss, "b": loss * 1.25 ** np.linspace(5, -5, ROWS)})
    with pytest.warns(DataWarning) as caught:
        pdtail.fit(frame.sample(frac=1, random_state=0))
    assert "'a' and 'b' may be one loss twice" in str(caught[0].message)


@pytest.mark.parametrize(
    "names",
    [
        ("year_1", "year_2"),
        ("premium risk", "loss net of deductible"),
        ("paid_to_date", "IBNR"),
        ("insured", "uninsured"),
        ("corporate", "time element"),
        ("event_loss", "Sachschaden"),
    ],
)
def test_losses_with_misleading_names_are_added_in_silence(rng, names):
    frame = pd.DataFrame(rng.lognormal(9, 1.2, (ROWS, 2)).round(), columns=names)
    assert observed(frame) == quantile(frame.sum(axis=1))


def test_whole_amounts_and_fixed_benefits_are_silent(rng):
    frame = pd.DataFrame(
        {"a": rng.lognormal(5, 1, ROWS), "b": rng.lognormal(11, 1.5, ROWS), "c": rng.normal(9e4, 1e4, ROWS)}
    )
    assert observed(frame.round().astype(int)) == quantile(frame.round().sum(axis=1))
    counts = pd.DataFrame(rng.poisson([2, 9], (ROWS, 2)))
    assert observed(counts) == quantile(counts.sum(axis=1))


def test_a_subtotal_is_found_without_its_name(rng):
    frame = pd.DataFrame(rng.pareto(2, (ROWS, 3)), columns=list("abc"))
    with pytest.warns(DataWarning, match="'both' is left out"):
        assert observed(frame.assign(both=frame["a"] + frame["c"])) == quantile(frame.sum(axis=1))


def test_the_only_amount_is_kept_but_named(loss):
    with pytest.warns(DataWarning, match="'premium' is taken as the loss"):
        assert observed(pd.DataFrame({"line": "fire", "premium": loss})) == quantile(loss)


def test_amounts_among_words_are_not_passed_over(loss):
    few = loss.index % 10 == 0
    with pytest.warns(DataWarning, match="'b' is left out.*some cells are amounts"):
        pdtail.fit(loss.to_frame().assign(b=loss.astype(str).where(few, "keine")))
    with pytest.warns(DataWarning, match="'b' is left out.*some cells are amounts"):
        pdtail.fit(loss.to_frame().assign(b=loss.map("{:,.2f} DR".format)))
    for filler in ("#DIV/0!", " $-   "):
        with pytest.raises(TailRiskError, match="'b' is mostly numbers"):
            pdtail.fit(loss.to_frame().assign(b=loss.astype(str).where(few, filler)))


def test_a_groups_key_is_no_loss_however_it_is_given(loss):
    frame = loss.to_frame().assign(region=100 + 100 * (loss.index % 2))
    expected = [quantile(part) for _, part in loss.groupby(frame["region"])]
    for key in ("region", frame["region"], pd.Grouper(key="region"), frame["region"].to_numpy(), [frame["region"]]):
        groups = frame.tail_risk.by(key)
        assert groups.var(0.99, method="empirical")["var"].tolist() == expected
        assert repr(groups).endswith("each the loss of 'x'>")
    assert len(loss.to_frame().tail_risk.by(loss > loss.median()).tail_index()) == 2


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda f: pl.from_pandas(f).lazy(),
        pa.table,
        pa.RecordBatch.from_pandas,
        lambda f: f.to_numpy(),
        lambda f: f.to_records(index=False),
        lambda f: f.sum(axis=1).to_numpy().astype(">f8"),
        lambda f: pl.Series(f.sum(axis=1)),
        lambda f: pa.chunked_array([f.sum(axis=1)]),
        lambda f: np.ma.masked_greater(np.append(f.sum(axis=1), [1e20] * 99), 1e19),
    ],
)
def test_tables_of_other_libraries(lomax, convert):
    assert observed(convert(lomax)) == quantile(lomax.sum(axis=1))


def test_an_array_of_three_dimensions_is_refused():
    with pytest.raises(TailRiskError, match="3 dimensions"):
        pdtail.fit(np.ones((30, 2, 2)))


@pytest.mark.parametrize(
    ("name", "summed", "named"),
    [
        ("australian_auto_injury", ["AggClaim"], ["InjNb"]),
        ("french_motor_by_guarantee", ["Payment"], ["IDclaim"]),
        ("french_mtpl_severity", ["ClaimAmount"], ["IDpol"]),
        ("loss_alae_full", ["Loss", "ALAE"], ["Limit"]),
        ("oasis_piwind_splt", ["Loss"], ["SampleId", "PeriodWeight"]),
        ("us_hurricane_elt", ["Loss"], ["EventID", "Rate"]),
        ("french_commercial_fire", None, ["ClaimCost2007"]),
        ("french_business_interruption", None, ["TotalCost", "ClaimCost2007", "TotalCost2007"]),
        ("norwegian_fire", None, ["Loss2012"]),
        ("french_multiline", None, []),
        ("soa_medical", ["size"], []),
    ],
)
def test_real_files_with_no_options(shared, name, summed, named):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = pdtail.fit(shared(f"data/{name}.csv"))
    said = " ".join(str(each.message) for each in caught)
    assert summed in (None, list(model.columns))
    assert all(repr(label) in said for label in named) and bool(said) == bool(named)


def test_a_list_of_weights_may_count_a_column_that_would_be_left_out(loss, rng):
    frame = pd.DataFrame({"x": loss, "premium": rng.lognormal(6, 0.5, ROWS), "row": np.arange(ROWS)})
    with pytest.warns(DataWarning, match="'row' is left out"):
        assert observed(frame, weights=[1, -1]) == quantile(loss - frame["premium"])
        assert observed(frame.rename(columns={"premium": "limit"}), weights=[2, 0]) == quantile(2 * loss)


@pytest.mark.parametrize("name", ["SI", "Ceded", "StdDev", "x2"])
def test_beside_the_loss_any_other_amount_is_doubtful(loss, rng, name):
    frame = pd.DataFrame({"Claim amount": loss, name: rng.lognormal(8, 1, ROWS), "ALAE": rng.lognormal(6, 1, ROWS)})
    with pytest.warns(DataWarning, match=f"'{name}' is not named as a loss, as 'Claim amount' is"):
        pdtail.fit(frame)


def test_a_line_that_starts_like_an_id_is_added(loss, rng):
    frame = pd.DataFrame({"x": loss, "ID theft": rng.lognormal(7, 1.3, ROWS).round()})
    with pytest.warns(DataWarning, match="'ID theft' is named like the id"):
        assert observed(frame) == quantile(frame.sum(axis=1))
