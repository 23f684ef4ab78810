"""Saved models. Expected values are those of the model that was saved: now, or when its format was new."""

import hashlib
import io
import json
import os
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdtail
from pdtail import Layer, TailModel, TailRiskError
from pdtail._aggregation.default import composition, replicates
from pdtail._io.saved import container, model_files
from pdtail._margins.hazard.outline import Outline

from .kinds import CLAIMS, DAYS, FILES, MODELS, figures

pytestmark = pytest.mark.filterwarnings("ignore::pdtail.TailRiskWarning")
OLD_FILES = sorted(FILES.glob("*/*.pdtail"))


@pytest.mark.parametrize("path", OLD_FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_earlier_releases_open_whole(path, tmp_path):
    """Within the numerical error; and saved again, they lose nothing."""
    expected, model = json.loads((path.parent / "expected.json").read_text())[path.stem], pdtail.load(path)
    np.testing.assert_allclose(figures(model, path.stem), expected["figures"], rtol=0.01)
    again = pdtail.load(model.save(tmp_path / "again.pdtail"))
    for each in (model, again):
        assert each.warnings["code"].tolist() == expected["codes"]
        assert each.provenance["fingerprint"] == expected["provenance"]["fingerprint"]
        assert each.provenance["versions"] == expected["provenance"]["versions"]
    assert repr(again) == repr(model)


def test_the_files_have_every_kind_of_model_and_of_record():
    assert {path.stem for path in OLD_FILES} == {make.__name__ for make in MODELS}
    contents = [json.loads(zipfile.ZipFile(path).read("model.json")) for path in OLD_FILES]
    kinds = {record["kind"] for content in contents for record in content["records"]}
    assert kinds == {kind.name for kind in model_files._KINDS}


@pytest.fixture(scope="module")
def fires(tmp_path_factory):
    frame = pdtail.read("examples/data/danish_multi.csv")
    model = pdtail.fit(frame)
    return model, model.save(tmp_path_factory.mktemp("saved") / "fires.pdtail")


@pytest.mark.xdist_group("fires")
def test_a_loaded_fit_repeats_every_answer_exactly(fires):
    model, path = fires
    loaded = pickle.loads(pickle.dumps(pdtail.load(path)))
    assert path.stat().st_size < 2e6
    for question in ("summary", "margins", "tail_index", "dependence", "allocation_table", "compare"):
        pd.testing.assert_frame_equal(getattr(loaded, question)(), getattr(model, question)(), check_exact=True)
    pd.testing.assert_frame_equal(loaded.warnings, model.warnings)
    assert loaded.warnings["code"].tolist() == ["columns-guessed"]
    assert loaded.explain() == model.explain() and loaded.provenance == model.provenance
    assert loaded.sample(5).equals(model.sample(5))
    net = [each.compound(period="YE").net(Layer(20, 50)).var() for each in (loaded, model)]
    assert net[0] == net[1]


@pytest.mark.xdist_group("fires")
def test_the_figures_outlive_the_default(fires, monkeypatch):
    """Here the default gets heavier tails, wider resamples, and another make-up of its totals."""
    model, path = fires

    def answers(each):
        layered = each.net(Layer(5, 20, column="Contents")).compound(50)
        return np.array([each.var(0.999), *each.allocate(), layered.var(), *each.interval("var", 0.999)])

    before, curve = answers(model), Outline.curve
    monkeypatch.setattr(Outline, "curve", lambda self, depth, x, *rest: curve(self, depth, x * (1 + depth / 20), *rest))
    monkeypatch.setattr(replicates, "CONSTANTS", replace(replicates.CONSTANTS, wiggle=1.0, body_deviation=2.0))
    monkeypatch.setattr(composition, "HALVING_MISFIT", 1e6)
    refitted = answers(pdtail.fit(pdtail.read("examples/data/danish_multi.csv")))
    assert (np.abs(refitted / before - 1) > 0.02).all()
    np.testing.assert_allclose(answers(pdtail.load(path)), before, rtol=0.003)


def test_a_loaded_model_can_trade_a_column_of_weight_zero(tmp_path):
    model = pdtail.fit(CLAIMS.assign(name="private"), columns=["a", "b"], weights=[1, 0])
    path = model.save(tmp_path / "model")
    assert pdtail.load(path).stress(scale={"b": 2}).var() == model.stress(scale={"b": 2}).var()
    assert b"private" not in zipfile.ZipFile(path).read("model.json")


def test_numbers_as_labels_give_the_same_words_and_so_the_same_samples(tmp_path):
    model = pdtail.fit(CLAIMS[["a"]].set_axis([2020], axis=1), threshold=1.5)
    loaded = pdtail.load(model.save(tmp_path / "model"))
    assert loaded.provenance == model.provenance and loaded.sample(3).equals(model.sample(3))


def test_the_fingerprint_is_of_the_data():
    changed = CLAIMS.copy()
    changed.iloc[7, 0] += 1e-9
    prints = [each.provenance["fingerprint"] for each in (pdtail.fit(CLAIMS), pdtail.fit(changed))]
    prints += [pdtail.fit(CLAIMS.set_axis(days)).provenance["fingerprint"] for days in (DAYS, DAYS.shift(1, "D"))]
    assert len(set(prints)) == 4
    assert TailModel.from_distributions([pdtail.fit(CLAIMS[::-1])]).provenance["fingerprint"] == prints[0]
    assert pdtail.fit(CLAIMS, weights=2, family="gpd").compound(3).provenance["fingerprint"] == prints[0]


@pytest.fixture
def small(tmp_path):
    return CLAIMS.assign(rate=0.01).tail_risk.event_table().save(tmp_path / "events.pdtail")


def repack(path, changes, *, is_signed=False):
    """The archive with some members changed; if it `is_signed`, the header lists their new digests."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members |= {name: change(members.get(name)) for name, change in changes.items()}
    if is_signed:
        header = json.loads(members["pdtail.json"])
        header["sha256"] |= {name: hashlib.sha256(members[name]).hexdigest() for name in changes}
        members["pdtail.json"] = json.dumps(header).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in sorted(members.items()):
            archive.writestr(name, content)


def npy(array, **options):
    buffer = io.BytesIO()
    np.save(buffer, array, **options)
    return buffer.getvalue()


def test_a_file_is_json_and_plain_arrays_and_repeats_byte_for_byte(small, tmp_path):
    with zipfile.ZipFile(small) as archive:
        header = json.loads(archive.read("pdtail.json"))
        arrays = [np.load(archive.open(name)) for name in archive.namelist() if name.endswith(".npy")]
    assert (header["format"], header["format_version"]) == ("pdtail model", 1)
    assert any(np.array_equal(array, CLAIMS) for array in arrays)
    assert pdtail.load(small).save(tmp_path / "again").read_bytes() == small.read_bytes()
    repack(small, {})
    assert pdtail.load(small).mean() == pytest.approx(CLAIMS.to_numpy().sum() * 0.01, rel=1e-3)


def test_no_damage_goes_unseen(small):
    """A changed byte gives an error, or else was in a field of the zip that holds nothing of the model."""
    whole, rng = small.read_bytes(), np.random.default_rng(0)
    for length in (0, 10, 100, len(whole) // 2, len(whole) - 1):
        small.write_bytes(whole[:length])
        with pytest.raises(TailRiskError, match="events.pdtail' is (damaged|not a saved)"):
            pdtail.load(small)
    for place in rng.integers(len(whole), size=150):
        small.write_bytes(whole[:place] + bytes([whole[place] ^ 0x5A]) + whole[place + 1 :])
        try:
            model = pdtail.load(small)
        except TailRiskError:
            continue
        assert model._as_bytes() == whole


@pytest.mark.parametrize(
    ("member", "change", "is_signed", "words"),
    [
        ("pdtail.json", lambda old: old.replace(b'_version": 1', b'_version": 2'), False, "newer pdtail.*Upgrade"),
        ("arrays/0.npy", lambda old: old[:-1] + b"\x00", False, "arrays/0.npy' has changed"),
        ("pdtail.json", lambda old: old.replace(b'"pandas"', b'"polars"'), False, "its header has changed"),
        ("more.py", lambda old: b"", False, "not those that its header lists"),
        ("arrays/0.npy", lambda old: npy(np.array([print], object)), True, "not plain numbers"),
        ("arrays/0.npy", lambda old: old.replace(b"(400, 2), }      ", b"(400000000, 2), }"), True, "of the shape"),
        ("model.json", lambda old: old.replace(b'"kind": "count"', b'"kind": "eval"'), True, "unknown kind, 'eval'"),
        ("model.json", lambda old: b"[" * 100_000, True, "damaged"),
    ],
)
def test_changed_files_are_refused(small, member, change, is_signed, words):
    repack(small, {member: change}, is_signed=is_signed)
    with pytest.raises(TailRiskError, match=words):
        pdtail.load(small)


def test_only_a_distribution_is_taken_from_scipy(tmp_path):
    path = TailModel.from_distributions([stats.expon()]).save(tmp_path / "model")
    repack(path, {"model.json": lambda old: old.replace(b'"expon"', b'"describe"')}, is_signed=True)
    with pytest.raises(TailRiskError, match="SciPy has no distribution 'describe'"):
        pdtail.load(path)


def test_size_is_limited_both_ways(small, monkeypatch):
    model = pdtail.load(small)
    monkeypatch.setattr(container, "MOST_BYTES", 5000)
    for call in (lambda: pdtail.load(small), lambda: model.save(small)):
        with pytest.raises(TailRiskError, match="too large"):
            call()


class Impostor(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - 1 / (1 + x) ** 3


@pytest.mark.parametrize(
    "law", [Impostor(a=0, name="expon")(), stats.exp(stats.Normal()), type(stats.pareto)(a=1, b=9, name="pareto")(2)]
)
def test_a_distribution_without_a_name_is_refused_and_the_old_file_stays(small, law):
    before, plain = small.read_bytes(), TailModel.from_distributions({"fire": stats.expon()})
    for model in (TailModel.from_distributions({"fire": law}), plain.randomly_weighted(law)):
        with pytest.raises(TailRiskError, match="'fire' cannot be saved"):
            model.save(small)
    assert small.read_bytes() == before and os.listdir(small.parent) == [small.name]


def test_other_files_are_no_models(tmp_path):
    with pytest.raises(TailRiskError, match="not a saved pdtail model.*pdtail.read"):
        pdtail.load("examples/data/danish_multi.csv")
    with pytest.raises(TailRiskError, match="Cannot read"):
        pdtail.load(tmp_path / "absent")
