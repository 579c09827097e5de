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
from tmvalib.base.files.atomic import write_json
from tmvalib.cli import main
from tmvalib.data.info import Variable
from tmvalib.data.sources import source, text
from tmvalib.errors import ConfigError, TmvaError
from tmvalib.job.apply_batches import apply_batches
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


@pytest.mark.parametrize(
    ("content", "empty"),
    [
        ("x,y\n,\n1,2\n\n,\n3,4\n,\n\n", [0, 2, 4]),
        ("x\ty\n1\t2\n\t\n3\t4\n", [1]),
        ('x;y;name\n1;2;a\n"";"";""\n3;4;b\n', [1]),
        ("x y\n1 2\n \n\n3 4\n", [1]),
        ("x/I:y/I\n1,2\n,\n3,4\n", [1]),
        ('x\n1\n""\n\n3\n\n\n', [1, 2]),
    ],
)
@pytest.mark.parametrize("block", [3, 1000])
def test_an_empty_row_keeps_its_place(tmp_path, monkeypatch, content, empty, block):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", block)
    (tmp_path / "in.csv").write_text(content)
    model = fisher("F", "x", "x+1")
    assert apply_to_file(model, tmp_path / "in.csv", tmp_path / "out.parquet", copy="x") == 2 + len(empty)
    written = pd.read_parquet(tmp_path / "out.parquet")
    assert list(written.index[written.F.isna()]) == empty
    assert np.allclose(written.dropna(), np.column_stack([[1, 3], model.predict([[1, 2], [3, 4]])]))


def test_missing_stands_for_an_element_or_nan(tmp_path):
    info, sample = gaussians(200, variables=2)
    variables = (Variable("x", "x", missing=7), Variable("jet[1]", "second", missing=-1))
    model = fit("Fisher", "", replace(info, variables=variables), sample, name="F")
    columns = COLUMNS | {"x": np.array([np.nan, -1, 2])}
    apply_to_file(model, write_trees(tmp_path / "in.root", {"T": columns}), tmp_path / "out.root")
    expected = model.predict([[7, 2], [-1, -1], [2, -1]])
    assert np.allclose(load_output(tmp_path / "out.root")["F"], expected)
    assert np.array_equal(model.predict(columns), expected)


def test_friends_and_absent_branches_from_the_command_line(events_file, monkeypatch):
    monkeypatch.chdir(events_file.parent)
    write_trees("friend.root", {"Other": {"x": np.array([5.0, 6, 7])}})
    save(model := fisher("F", "x+trigger", "f.x"), "w.xml")
    flags = ["--friend", "friend.root", "Other", "f", "--absent", "trigger=1", "--copy", "trigger"]
    assert main(["apply", "w.xml", "events.root", "-o", "out.root", *flags]) == 0
    written = load_output(events_file.with_name("out.root"))
    assert np.allclose(written["F"], model.predict([[1.5, 5], [0, 6], [3, 7]]))
    assert list(written["trigger"]) == [1, 1, 1]


def test_a_bad_file_loses_no_work_of_its_batch(tmp_path, caplog):
    caplog.set_level("INFO", "tmvalib")
    for index in range(3):
        write_trees(tmp_path / f"run{index}.root", {"T": {"x" if index else "y": np.arange(3.0) + index}})
    layout, model = Layout(str(tmp_path / "results"), "job"), fisher("F", "x", "2*x")
    save(model, layout.weights("F"))
    batch = list(resolve([{"name": "data", "file": str(tmp_path / "run*.root")}], {"F": False}, layout).values())
    with pytest.raises(TmvaError, match=r"run0\.root:T: method F: there is no branch 'x'"):
        step.run(layout, batch=batch)
    for index in (0, 2):
        write_trees(tmp_path / f"run{index}.root", {"T": {"x": np.ones(4)}})
    caplog.clear()
    earlier, unrelated = (layout.specs / "apply/data" / name for name in ("run2.root.json", "run9.root.json"))
    write_json(earlier, {"spec": batch[2]})
    write_json(unrelated, {"spec": {}})
    step.run(layout, batch=batch)
    assert list(earlier.parent.iterdir()) == [unrelated]
    assert ["run1" in message for message in caplog.messages] == [False, False]
    outputs = sorted((layout.applied / "data").iterdir())
    assert [len(load_output(path)) for path in outputs] == [4, 3, 4]
    assert np.allclose(load_output(outputs[1])["F"], model.predict({"x": [1, 2, 3]}))


def test_only_many_small_files_share_jobs():
    applications = {
        f"{name}/{index}": {"path": f"{name}{index}"}
        for name, count in (("few", 3), ("many", 100))
        for index in range(count)
    }
    batches = apply_batches(applications, lambda path: False, None)
    assert batches[:3] == [["few/0"], ["few/1"], ["few/2"]]
    assert [key for batch in batches for key in batch] == list(applications)
    assert len(batches) < 30
    assert list(map(len, apply_batches(applications, lambda path: False, 60))) == [3, 60, 40]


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


def test_a_copied_column_with_an_index_in_its_name_can_be_read_back(tmp_path):
    (tmp_path / "in.csv").write_text("x,jet[2]\n1,5\n2,6\n3,7\n")
    apply_to_file(fisher("F", "x", "jet[2]"), tmp_path / "in.csv", tmp_path / "out.root", copy="jet*", output_tree="T")
    assert load_output(tmp_path / "out.root")["jet_2_"].tolist() == [5, 6, 7]
