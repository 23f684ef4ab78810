"""The public docstrings are complete, and their examples run."""

import doctest
import inspect
import re

import pytest

import pdtail

CALLS = {name: getattr(pdtail, name) for name in ("fit", "var", "es", "read")} | {
    f"{owner.__name__}.{name}": member
    for owner in (pdtail.TailModel, pdtail.TailRiskAccessor, pdtail.Pieces, pdtail.Plots)
    for name, member in inspect.getmembers(owner, inspect.isroutine)
    if not name.startswith("_")
}
METHODS = """from_distributions var es prob q diversification tail_index dependence spectral_measure interval allocate
optimize reinsurance randomly_weighted var_bounds layer_loss ruin capital compound"""
MAIN = ["fit", "var", "es", "TailRiskAccessor.backtest", *(f"TailModel.{name}" for name in METHODS.split())]


def sections(name):
    parts = re.split(r"(?m)^([A-Z][\w ]+)\n-{3,}\n", inspect.getdoc(CALLS[name]))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


EXAMPLES = {sections(name)["Examples"]: name for name in reversed(CALLS) if "Examples" in sections(name)}


@pytest.mark.parametrize("example", EXAMPLES, ids=EXAMPLES.get)
def test_example(example):
    """It starts from no names, as it does when pasted. Its figures are closed forms or quadrature."""
    test = doctest.DocTestParser().get_doctest(example, {}, EXAMPLES[example], None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(test)
    assert tried and not failed


@pytest.mark.parametrize("name", MAIN)
def test_a_main_call_has_a_formula_a_reference_and_an_example(name):
    found = sections(name)
    assert list(found) == ["Parameters", "Returns", "Notes", "References", "Examples"]
    assert "``" in found["Notes"]
    references = " ".join(found["References"].split()).split(".. ")[1:]
    assert references
    for number, reference in enumerate(references, 1):
        assert re.match(rf'\[{number}\] .+ \(\d{{4}}\)\. ".+"', reference)
        assert f"[{number}]_" in found["Notes"]


@pytest.mark.parametrize("name", CALLS)
def test_the_documented_parameters_are_the_real_ones(name):
    entries = re.findall(r"(?m)^([\w*][^:\n]*)", sections(name).get("Parameters", ""))
    assert sorted(re.findall(r"\w+", " ".join(entries))) == sorted(
        inspect.signature(CALLS[name]).parameters.keys() - {"self"}
    )
