"""Counts: of any distribution, by line, under thresholds that change, and with an uncertain dispersion."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import DataWarning, Layer, TailRiskError
from pdtail._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.ExtrapolationWarning")
YEARS = np.arange(2012, 2024)


def claims_of(rng, counts, sizes):
    """A long table, from each line's counts by year and its law."""
    parts = [pd.DataFrame({"year": np.repeat(YEARS, own), "line": line}) for line, own in counts.items()]
    return pd.concat(
        [part.assign(loss=sizes[part["line"][0]].rvs(len(part), random_state=rng)) for part in parts], ignore_index=True
    )


@pytest.fixture
def book(rng):
    counts = {"fire": rng.poisson(100, 12), "motor": rng.poisson(600, 12)}
    return claims_of(rng, counts, {"fire": stats.gamma(2, scale=10), "motor": stats.gamma(2)})


def by_line(claims, **options):
    return pdtail.fit(claims, lines="line", columns="loss", **options)


@pytest.mark.parametrize(
    "count",
    [
        stats.geom(0.2),
        stats.zipf(3.5),
        stats.randint(5, 12),
        stats.poisson(4, loc=2),
        stats.rv_discrete(values=([0, 10], [0.5, 0.5])),
    ],
    ids=["geom", "zipf", "randint", "shifted", "listed"],
)
def test_any_discrete_distribution_is_a_count(stated, count):
    """A sum of n exponentials is gamma, and their largest is under x with probability F(x) ** n."""
    year, n = stated([stats.expon()]).compound(count), np.arange(20_000)
    assert year.prob(25) == pytest.approx(count.pmf(n[1:]) @ stats.gamma.sf(25, n[1:]), rel=1e-3)
    largest = year.exceedance(100)["oep"].item()
    assert count.pmf(n) @ stats.expon.cdf(largest) ** n == pytest.approx(0.99, abs=1e-5)
    assert year.ceded(Layer(0, 100, reinstatements=0), Layer(200, 1)).mean() == pytest.approx(count.mean(), rel=0.02)
    assert len(tuple(year.frequency)) == 4


@pytest.mark.parametrize(
    ("count", "words"),
    [
        (stats.norm(), "discrete"),
        (stats.skellam(3, 2), "on 0, 1, 2"),
        (stats.poisson, "parameters set"),
        (stats.zipf(1.5), "ends sooner"),
    ],
)
def test_what_is_no_count_is_refused(stated, count, words):
    with pytest.raises(TailRiskError, match=words):
        stated([stats.expon()]).compound(count)


def test_stated_lines_have_their_own_counts(stated, rng):
    """Against brute force: a sum of n exponentials is gamma."""
    lines = stated({"a": stats.expon(), "b": stats.expon(scale=5)})
    year = lines.compound({"a": 30, "b": stats.nbinom(3, 0.5)}, keep_columns=True)
    a, b = rng.gamma(rng.poisson(30, 10**6)), 5 * rng.gamma(rng.negative_binomial(3, 0.5, 10**6))
    assert year.var(0.99) == pytest.approx(np.quantile(a + b, 0.99), rel=0.005)
    is_bad = a + b > np.quantile(a + b, 0.99)
    assert year.allocate(0.99).tolist() == pytest.approx([a[is_bad].mean(), b[is_bad].mean()], rel=0.02)
    assert tuple(year.frequency) == ("by line", 33, 36, np.inf)


def test_a_plan_by_frequency_and_by_exposure(book):
    """The mean is each line's count times its mean claim, and the burning cost scales likewise."""
    model, sizes = by_line(book), book.groupby("line")["loss"].mean()
    counts = book["line"].value_counts() / 12 * pd.Series({"fire": 2, "motor": 0.5})
    exposure = pd.DataFrame(1.0, [*YEARS, 2024], ["fire", "motor"])
    exposure.loc[2024] = [2, 0.5]
    paid = 2 * (book["loss"] - 30).clip(0, 50).sum() / 12  # no motor claim reaches the layer
    for year in (model.compound(counts), model.compound(period="YE", exposure=exposure)):
        assert year.frequency.mean == pytest.approx(counts.sum())
        assert year.mean() == pytest.approx(counts @ sizes, rel=0.02)  # the standard error of the mean fire
        assert year.layer_table(Layer(30, 50), confidence=None)["burning_cost"].item() == pytest.approx(paid)


def test_a_plan_names_every_line(book, stated):
    with pytest.raises(TailRiskError, match="no value for 'motor'"):
        by_line(book).compound({"fire": 10})
    with pytest.raises(TailRiskError, match="no values for 'motor'"):
        by_line(book).compound(period="YE", exposure={"fire": pd.Series(1, YEARS)})
    with pytest.raises(TailRiskError, match="A copula joins"):
        stated([stats.expon()] * 2, pdtail.copulas.Gaussian(0.5)).compound({0: 1, 1: 2})


def test_rows_that_are_in_several_lines_are_warned_of(fires):
    with pytest.warns(pdtail.AssumptionWarning, match="line of its largest loss"):
        fires.compound({"Building": 100, "Contents": 50, "Profits": 5})


@pytest.mark.parametrize("start", [None, 2017])
def test_each_period_is_corrected_by_its_own_threshold(start):
    """3,073 is the VaR of 300 such claims a year, by brute force. No warning is due."""
    g = np.random.default_rng(0)
    year = np.repeat(np.arange(2010, 2024), g.poisson(300, 14))
    claims = pd.DataFrame({"year": year, "x": 5 * (1 + g.pareto(2.5, len(year))), "t": np.where(year < 2017, 5.0, 10)})
    model = pdtail.fit(claims.query("x > t"), columns="x", truncation="t").compound(period="YE", start=start)
    assert model.frequency.mean == pytest.approx(300, rel=0.1)
    assert model.var() == pytest.approx(3073, rel=0.1)


def test_deductibles_that_differ_by_row_are_no_dispersion(rng):
    claims = claims_of(rng, {"a": [1000] * 12}, {"a": stats.lognorm(1)})
    claims["point"] = rng.choice([0, 1, 5], len(claims))
    claims = claims.query("loss > point")
    count = pdtail.fit(claims, columns="loss", truncation="point").compound(period="YE").frequency
    # The product-limit chances of passing each point, by counting.
    over_1 = claims.query("point == 0")["loss"].gt(1).mean()
    over_5 = over_1 * claims.query("point <= 1 and loss > 1")["loss"].gt(5).mean()
    assert count.mean == pytest.approx((1 / claims["point"].map({0: 1, 1: over_1, 5: over_5})).sum() / 12, rel=1e-3)
    assert count.family == "poisson"


@pytest.fixture
def inflated():
    g = np.random.default_rng(0)
    year = np.repeat(np.arange(2010, 2024), g.poisson(1000, 14))
    x, share = g.lognormal(0, 1, len(year)) * 1.06 ** (year - 2023), g.random(len(year))
    return pd.DataFrame({"year": year, "a": x * share, "b": x * (1 - share)})[x > 2]


def test_a_threshold_on_the_total(inflated, tmp_path, capsys):
    """1,245 is from 40,000 simulated years."""
    model = pdtail.fit(inflated, columns=["a", "b"], trend=0.06, total_truncation=2)
    assert model.compound(period="YE").var() == pytest.approx(1245, rel=0.05)
    inflated.to_csv(tmp_path / "a.csv", index=False)
    flags = ["--columns", "a,b", "--trend", "0.06", "--total-truncation", "2", "--period", "YE", "--format", "csv"]
    assert main(["var", str(tmp_path / "a.csv"), *flags]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(1245, rel=0.05)


def test_a_threshold_on_the_total_is_noticed_and_checked(inflated):
    with pytest.warns(DataWarning) as caught:
        pdtail.fit(inflated, columns=["a", "b"], trend=0.06)
    assert "Pass total_truncation=2 " in str(caught[0].message)
    with pytest.raises(TailRiskError, match="The sum of 'a', 'b' is below its truncation point"):
        pdtail.fit(inflated, columns=["a", "b"], total_truncation=3)


def test_a_threshold_on_the_total_hides_more_of_one_line(book):
    """Against the counts of the whole book, above the lower threshold."""
    book = book.assign(t=np.where(book["year"] < 2018, 1, 4))
    wide = book.assign(**{line: book["loss"] * (book["line"] == line) for line in ("fire", "motor")})
    recorded = pdtail.fit(wide.query("loss > t"), columns=["fire", "motor"], total_truncation="t")
    whole = by_line(book.query("loss > 1")).compound(period="YE")
    for model in (recorded, by_line(book.query("loss > t"), total_truncation="t")):
        assert model.compound(period="YE").var() == pytest.approx(whole.var(), rel=0.02)


def test_the_dispersion_counts_gradually(rng):
    """Eight counts whose spread grows, from Poisson's to clearly more."""
    variances = []
    for spread in range(30, 60):
        years = np.repeat(YEARS[:8], 900 + spread * np.array([1, -1] * 4))
        claims = pd.DataFrame({"year": years, "loss": rng.gamma(2, size=7200)})
        variances.append(pdtail.fit(claims, columns="loss").compound(period="YE").frequency.variance)
    assert variances[0] == 900 and variances[-1] == pytest.approx(59**2 * 8 / 7)
    assert np.diff(variances).max() < 400  # a test at 5% would leap by 900


def test_a_net_interval_allows_for_the_dispersion():
    """135 is the true model's, by brute force."""
    g = np.random.default_rng(1)
    claims = pd.DataFrame({"year": np.repeat(np.arange(2010, 2018), stats.nbinom(10, 10 / 35).rvs(8, random_state=g))})
    claims["x"] = stats.lognorm(1.5).rvs(len(claims), random_state=g)
    low, high = pdtail.fit(claims, columns="x").compound(period="YE").net(Layer(10, np.inf)).interval("var", 0.995)
    assert low < 135 < high


def test_an_allocation_has_an_interval(rng):
    """Independent normal columns share ES as their variances."""
    low, high = pdtail.fit(rng.normal(20, [1, 2], (3000, 2))).interval("allocate", 0.99)
    true = 20 + np.array([0.2, 0.8]) * np.sqrt(5) * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    assert ((low < true) & (true < high)).all() and (high - low < 1.2).all()


def test_a_last_year_that_is_not_yet_reported(book):
    late = book.drop(book.query("year == 2023").index[::2])
    model = pdtail.fit(late, columns="loss")
    with pytest.warns(DataWarning, match="not yet fully reported.*end=2022,"):
        model.compound(period="YE")
    reported = pd.Series({**dict.fromkeys(YEARS, 1.0), 2023: 0.5, 2024: 1.0})
    for year in (model.compound(period="YE", end=2022), model.compound(period="YE", exposure=reported)):
        assert year.frequency.mean == pytest.approx(700, rel=0.03)


@pytest.mark.parametrize(
    ("lost", "words"), [([2023], " 0 rows of 'fire' for"), ([2017, 2018], "'fire' between 2016 and 2019")]
)
def test_one_line_that_is_not_recorded(book, lost, words):
    with pytest.warns(DataWarning) as caught:
        by_line(book[~(book["year"].isin(lost) & (book["line"] == "fire"))]).compound(period="YE")
    assert any(words in str(each.message) for each in caught)


def test_a_gap_does_not_hide_a_trend(rng):
    claims = claims_of(rng, {"a": np.arange(40, 160, 10) * (YEARS != 2015)}, {"a": stats.gamma(2)})
    with pytest.warns(DataWarning) as caught:
        pdtail.fit(claims, columns="loss").compound(period="YE")
    gap, trend = (str(each.message) for each in caught)
    assert "no row between 2014 and 2016" in gap and "rises with time, to about 150 " in trend
