import json
from dataclasses import replace

import awkward as ak
import numpy as np
import pandas as pd
import pytest
import uproot

import tmvalib
from tests.data.support import write_trees
from tests.support import fit, gaussians, smooth_function
from tmvalib.data.info import Variable
from tmvalib.data.sources import source, text
from tmvalib.errors import ConfigError, TmvaError
from tmvalib.results.application import apply_to_file
from tmvalib.results.application.spec import resolve
from tmvalib.results.layout import Layout
from tmvalib.steps import apply as step
from tmvalib.training.weight_file.envelope import save

COLUMNS = {
    "x": np.array([0.5, -1, 2]),
    "jet": ak.Array([[1.0, 2.0], [], [3.0]]),
    "event": np.array([1, 2, 2**64 - 1], np.uint64),
}


def fisher(name, *expressions):
    info, sample = gaussians(200, variables=2)
    return fit("Fisher", "", replace(info, variables=tuple(Variable(e, e) for e in expressions)), sample, name=name)


def load_output(path):
    if path.suffix == ".root":
        with uproot.open(path) as file:
            assert file["T"].classname == "TTree"
            return file["T"].arrays()
    if path.suffix == ".parquet":
        return ak.from_parquet(path)
    table = pd.read_csv(path)
    return {name: [json.loads(c) if isinstance(c, str) else c for c in table[name].tolist()] for name in table}


@pytest.fixture
def events_file(tmp_path):
    return write_trees(tmp_path / "events.root", {"T": COLUMNS})


@pytest.mark.parametrize("suffix", ["root", "parquet", "csv"])
def test_one_row_per_entry(events_file, suffix, caplog):
    leading, each = fisher("Leading", "x", "jet[0]"), fisher("Each", "x", "jet")
    output = events_file.with_name(f"out.{suffix}")
    assert apply_to_file([leading, each], events_file, output, copy=["ev*", "jet", "njet"]) == 3
    written = load_output(output)
    assert np.allclose(written["Leading"], leading.predict([[0.5, 1], [np.nan, 0], [2, 3]]), equal_nan=True)
    assert ak.num(written["Each"]).to_list() == list(written["njet"]) == [2, 0, 1]
    assert np.allclose(ak.flatten(written["Each"]), each.predict([[0.5, 1], [0.5, 2], [2, 3]]))
    assert list(written["event"]) == COLUMNS["event"].tolist()
    assert ak.to_list(written["jet"]) == COLUMNS["jet"].to_list()
    assert "Leading is NaN for 1 event" in caplog.text


@pytest.mark.parametrize("suffix", ["root", "parquet", "csv"])
@pytest.mark.parametrize("count", [0, 40_000])
def test_many_chunks_or_none(tmp_path, monkeypatch, suffix, count):
    monkeypatch.setattr(source, "_VALUES_PER_CHUNK", 1)
    x = np.random.default_rng(0).normal(size=count)
    model, output = fisher("F", "x", "Entry$/Entries$"), tmp_path / f"out.{suffix}"
    apply_to_file(model, write_trees(tmp_path / "in.root", {"T": {"x": x}}, baskets=5), output)
    expected = model.predict(np.column_stack([x, np.arange(count) / max(count, 1)]))
    assert np.allclose(tmvalib.read(output, "F")["F"], expected, atol=1e-6)


@pytest.mark.parametrize("suffix", ["root", "parquet", "csv"])
def test_copied_text_columns_keep_late_fractions_and_words(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 5)
    (tmp_path / "in.csv").write_text('x,y,name\n1,2,a\n3,4,"b,c"\n5.5,6,é\n', encoding="utf-8")
    apply_to_file(fisher("F", "x", "y"), tmp_path / "in.csv", tmp_path / f"out.{suffix}", copy=["x", "name"])
    written = tmvalib.read(tmp_path / f"out.{suffix}", ["x", "name"])
    assert written.to_dict("list") == {"x": [1, 3, 5.5], "name": ["a", "b,c", "é"]}


def test_a_column_per_target_and_the_working_point_of_cuts(tmp_path):
    info, sample = gaussians(300)
    regression, cuts = (
        fit("LD", "", *smooth_function(targets=2)),
        fit("Cuts", "FitMethod=MC:SampleSize=500", info, sample),
    )
    path = write_trees(tmp_path / "in.root", {"T": dict(zip(info.labels, sample.x.T, strict=True))})
    apply_to_file({"R": regression, "C": cuts}, path, tmp_path / "out.root", signal_efficiency=0.7)
    written = tmvalib.read(tmp_path / "out.root", ["R_target0", "R_target1", "C"]).to_numpy()
    assert np.allclose(written[:, :2], regression.predict(sample.x))
    assert np.array_equal(written[:, 2], cuts.predict(sample.x, signal_efficiency=0.7))
    with pytest.raises(ConfigError, match="Choose its working point"):
        apply_to_file(cuts, path, tmp_path / "out.root")


@pytest.mark.parametrize(
    ("model", "output", "settings", "message"),
    [
        (("F", "x", "jets[0]"), "out.root", {}, "events.root:T: method F: there is no branch 'jets'.*'jet'"),
        (("F", "x", "x[3]"), "out.root", {}, "not an array"),
        (("F", "x", "jet"), "out.root", {"copy": ["evnt"]}, "no branch 'evnt' to copy"),
        (("x", "x", "jet"), "out.root", {"copy": ["x"]}, "two output columns"),
        (("F", "x", "jet"), "out.h5", {}, "cannot tell the format"),
        (("F", "x", "jet"), "events.root", {}, "would replace the input"),
        (("F", "x", "jet"), "events.root/out.csv", {}, "cannot write"),
        (("F", "x", "jet"), "out.root", {"signal_efficiency": 0.5}, "is for Cuts"),
    ],
)
def test_a_refusal_leaves_no_file(events_file, model, output, settings, message):
    with pytest.raises(TmvaError, match=message):
        apply_to_file(fisher(*model), events_file, events_file.parent / output, **settings)
    assert list(events_file.parent.iterdir()) == [events_file]


def test_a_job_per_file(tmp_path):
    for name in ("a/run1.root", "b/run1.root", "b/run 2.root"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_trees(tmp_path / name, {"T": COLUMNS})
    layout, model = Layout(str(tmp_path / "results"), "job"), fisher("F", "x", "Sum$(jet)")
    save(model, layout.weights("F"))
    jobs = resolve([{"name": "data", "file": str(tmp_path / "?/*.root"), "format": "csv"}], {"F": False}, layout)
    assert len(jobs) == 3
    assert "data/run_2.csv" in jobs
    for key, spec in jobs.items():
        step.run(layout, **json.loads(json.dumps(spec)))
        assert np.allclose(load_output(layout.applied / key)["F"], model.predict(COLUMNS))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"name": "../up"}], "unsafe"),
        ([{}, {}], "given twice"),
        ([{"methods": ["BTD"]}], "apply 'data': no method 'BTD'.*'BDT'"),
        ([{"methods": ["Cuts"]}], "Choose its working point"),
        ([{"file": "no_such_*.root"}], "no file matches"),
    ],
)
def test_mistakes_in_the_config(entries, message):
    entries = [{"name": "data", "file": __file__, "methods": ["BDT"]} | entry for entry in entries]
    with pytest.raises(TmvaError, match=message):
        resolve(entries, {"BDT": False, "Cuts": True}, Layout("results", "job"))
