"""A misspelt keyword or name gets a suggestion, and no error names a private class."""

import inspect
import re

import pytest
from scipy import stats

import pdtail
from pdtail._cli.main import main


@pytest.fixture
def run(lomax):
    def run(code):
        names = {"pdtail": pdtail, "frame": lomax, "risk": lomax.tail_risk, "model": pdtail.fit(lomax)}
        names |= {"stated": pdtail.TailModel.from_distributions, "laws": [stats.norm()] * 2}
        if "lazy" in code:
            pytest.importorskip("pdtail.dask")
            names["lazy"] = pytest.importorskip("dask.dataframe").from_pandas(lomax, npartitions=2).tail_risk
        return eval(code, names)

    return run


@pytest.mark.parametrize(
    ("code", "meant"),
    [
        ("pdtail.fit(frame, famly='gpd')", "family"),
        ("pdtail.fit(frame, seed=1)", "rng"),
        ("pdtail.var(frame, levl=0.99)", "level"),
        ("pdtail.es(frame, wieghts=1)", "weights"),
        ("pdtail.read('a.csv', seperator=';')", "separator"),
        ("stated(laws, copla=None)", "copula"),
        ("pdtail.copulas.Gaussian(cor=0.5)", "corr"),
        ("pdtail.theory.logistic_q(alpah=2, r=0.5)", "alpha"),
        ("model.var(methd='pot')", "method"),
        ("model.var(famly='gpd')", "family"),
        ("model.layer_loss(1, limits=2)", "limit"),
        ("model.interval('var', levl=0.99)", "level"),
        ("model.interval('var', confidense=0.9)", "confidence"),
        ("model.plot.hill(colum='a')", "column"),
        ("risk.fit(treshold=1)", "threshold"),
        ("risk.var(famly='gpd')", "family"),
        ("risk.ruin(1, horizn=1)", "horizon"),
        ("risk.interval('var', famly='gpd')", "family"),
        ("risk.plot.tail(confidense=0.9)", "confidence"),
        ("risk.by('a', knd='returns')", "kind"),
        ("risk.rolling(1000, stp=500)", "step"),
        ("risk.rolling(1000).var(levl=0.99)", "level"),
        ("risk.backtest(windw=100)", "window"),
        ("lazy.fit(famly='gpd')", "family"),
        ("lazy.var(levl=0.99)", "level"),
    ],
)
def test_a_misspelt_keyword(run, code, meant):
    with pytest.raises(TypeError, match=f"Did you mean '{meant}'"):
        run(code)


@pytest.mark.parametrize(
    ("code", "meant"),
    [
        ("pdtail.fit(frame, family='paretto')", "'gpd'"),
        ("pdtail.fit(frame, family='gdp')", "'gpd'"),
        ("pdtail.fit(frame, columns=['A'])", "'a'"),
        ("stated(laws, 'gausian')", "pdtail.copulas.Gaussian"),
        ("model.var(method='Empiric')", "'empirical'"),
        ("model.q(0.99, method='exat')", "'exact'"),
        ("model.interval('se')", "'es'"),
        ("model.interval('var', method='exat')", "'exact'"),
        ("model.allocate(measure='cvar')", "'es'"),
        ("model.tail_index('hil')", "'hill'"),
        ("model.ruin(1, 1, periods='row')", "'rows'"),
        ("model.optimize(method='asymtotic')", "'asymptotic'"),
        ("model.plot.allocation(measure='vra')", "'var'"),
        ("risk.summary(copula='gausian')", "'gaussian'"),
        ("risk.by(frame.index % 2).var(kind='return')", "'returns'"),
        ("risk.rolling(1000, family='weibul').var()", "'weibull'"),
        ("risk.backtest(method='emprical')", "'empirical'"),
        ("lazy.var(missing='zeros')", "'zero'"),
    ],
)
def test_a_misspelt_name(run, code, meant):
    with pytest.raises(pdtail.TailRiskError, match=f"Did you mean {meant}"):
        run(code)


def test_a_limit_needs_no_method_and_only_warns_of_a_misspelt_one(stated):
    with pytest.warns(pdtail.TailRiskWarning, match="Did you mean 'exact'"):
        assert stated([stats.pareto(2)] * 2).q(method="exat") == 1


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("model.var(xyz=1)", "Choose from 'level', 'method'."),
        ("model.var(family='gpd')", "It is an option of pdtail.fit"),
        ("model.plot.tail(family='gpd')", "fitted already"),
        ("pdtail.TailModel(frame)", "Make a TailModel with pdtail.fit"),
        ("model.ruin(1)", "TailModel.ruin(): missing a required argument: 'horizon'"),
        ("model.margins(1)", "TailModel.margins(): too many positional arguments"),
        ("risk.prob()", "TailRiskAccessor.prob(): missing a required argument: 'x'"),
    ],
)
def test_other_wrong_calls(run, code, words):
    with pytest.raises(TypeError, match=re.escape(words)):
        run(code)


@pytest.mark.parametrize("code", ["model", "risk", "model.plot", "risk.rolling(1000)", "lazy"])
def test_every_method_refuses_under_its_public_name(run, code):
    owner = run(code)
    for name, _ in inspect.getmembers(type(owner), inspect.isroutine):
        if not name.startswith("_"):
            with pytest.raises(TypeError, match=rf"^{type(owner).__name__}\.{name}\(\)"):
                getattr(owner, name)(no_such_keyword=1)


def test_a_misspelt_flag(capsys):
    with pytest.raises(SystemExit):
        main(["var", "losses.csv", "--famly", "gpd"])
    assert "Did you mean '--family'" in capsys.readouterr().err
