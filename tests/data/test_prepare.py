import csv

import numpy as np
import pytest

from tests.data.support import events, ids, job, prepared, write_trees
from tests.support import reference_folder
from tmvalib.data.dataset import Dataset
from tmvalib.data.spec import resolve
from tmvalib.errors import DataError
from tmvalib.results.layout import Layout
from tmvalib.steps import prepare as step


def with_value(name, entry, value):
    table = events()
    table[name][entry] = value
    return table


@pytest.mark.parametrize(
    ("mode", "weights"),
    [("None", (4, 0.5, 6)), ("NumEvents", (1, 3 / 14, 18 / 7)), ("EqualNumEvents", (1, 1 / 14, 6 / 7))],
)
def test_the_worked_example_of_the_manual(mode, weights):
    inputs = [
        {"class": "Signal", "table": events(100) | {"w": np.full(100, 2)}, "weight": 2},
        {"class": "Background", "table": events(200, 1, 1000) | {"w": np.ones(200)}, "weight": 0.5},
        {"class": "Background", "table": events(100, 2, 2000) | {"w": np.full(100, 3)}, "weight": 2},
    ]
    dataset = prepared(inputs=inputs, weights="w", split=f"SplitMode=Alternate:NormMode={mode}")
    assert np.allclose(dataset.train.weight, np.take(weights, dataset.train.spectators[0] // 1000))
    assert np.array_equal(dataset.test.weight, np.take([4, 0.5, 6], dataset.test.spectators[0] // 1000))
    flow = dataset.record["cut_flow"]
    assert [row["train_weight"] for row in flow] == [200, 50, 300]
    assert np.allclose([row["train_weight_normalised"] for row in flow], np.multiply(weights, [50, 100, 50]))


def test_the_cut_flow_accounts_for_every_event():
    signal = with_value("x", 99, np.nan) | {"jet": [[1.0] * (entry % 4) for entry in range(100)], "w": np.full(100, 2)}
    inputs = [{"class": "Signal", "table": signal, "cut": "id>=20"}, job()["inputs"][1]]
    dataset = prepared(inputs=inputs, cut={"Signal": "jet[0]>0"}, weights={"Signal": "w"}, on_invalid="drop")
    row, background = dataset.record["cut_flow"]
    counts = [row[key] for key in ("read", "missing", "failed_cut", "invalid", "selected", "train", "test")]
    assert counts == [100, 25, 15, 1, 59, 29, 30]
    assert [row[f"{key}_weight"] for key in ("read", "selected", "train", "test")] == [200, 118, 58, 60]
    assert background["selected"] == background["selected_weight"] == 200
    assert "1 event(s) with NaN or infinity were dropped" in dataset.record["warnings"][0]


def test_both_classes_from_one_tree(tmp_path):
    path = write_trees(tmp_path / "a.root", {"T": events()})
    cuts = {"Background": "id>=30", "Signal": "id<30"}
    dataset = prepared(inputs=[{"class": name, "file": path, "cut": cut} for name, cut in cuts.items()])
    assert sorted(ids(dataset.train, 0) + ids(dataset.test, 0)) == list(range(30))
    assert not dataset.record["warnings"]


def test_regression_and_multiclass():
    dataset = prepared(
        analysis="regression", inputs=[{"table": events()}], targets=["2*x"], split="nTrain_Regression=80"
    )
    assert np.array_equal(dataset.train.targets[:, 0], 2 * dataset.train.x[:, 0])
    assert (len(dataset.train), dataset.info.targets[0].maximum) == (80, dataset.train.targets.max())
    inputs = [{"class": name, "table": events(first=1000 * k)} for k, name in enumerate(["c", "Signal", "t-tbar"])]
    dataset = prepared(analysis="multiclass", inputs=inputs, split="nTrain_t_tbar=10")
    assert np.array_equal(dataset.train.class_id, dataset.train.spectators[0] // 1000)
    assert np.bincount(dataset.train.class_id).tolist() == [50, 50, 10]


def test_ranges_come_from_the_training_sample():
    dataset = prepared(signal=events(1500))
    for variable, column in zip(dataset.info.variables, dataset.train.x.T, strict=True):
        assert (variable.minimum, variable.maximum) == (column.min(), column.max())


def test_the_step_stores_samples_and_cut_flow(tmp_path):
    layout = Layout(str(tmp_path), "job")
    signal = events() | {"id": np.arange(100, dtype=np.uint64) + np.uint64(2**64 - 100)}
    step.run(layout, resolve(job(signal, split="nTrain_Signal=100:nTrain_Background=200")))
    dataset = Dataset.load(layout.dataset)
    assert sorted(ids(dataset.train)) == [*range(1000, 1200), *range(2**64 - 100, 2**64)]
    assert dataset.test.x.shape == (0, 2)
    rows = csv.DictReader((layout.dataset / "cut_flow.csv").read_text().splitlines())
    assert [row["train"] for row in rows] == ["100", "200"]
    assert "2 Background" in (layout.dataset / "cut_flow.txt").read_text()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("y", np.nan, "variable 'y' is NaN"),
        ("x", -np.inf, "variable 'x' is infinite"),
        ("x", 1e300, r"variable 'x' is too large \(1e\+300\)"),
        ("w", np.nan, "weight 'w' is NaN"),
    ],
)
def test_invalid_values_name_variable_file_and_entry(tmp_path, column, value, message):
    write_trees(tmp_path / "s1.root", {"T": events()})
    write_trees(tmp_path / "s2.root", {"T": with_value(column, 17, value)})
    inputs = [{"class": "Signal", "file": tmp_path / "s?.root"}, job()["inputs"][1]]
    with pytest.raises(DataError, match=rf"s2\.root:T: {message} in entry 17\."):
        prepared(inputs=inputs, weights="w", cut="id!=3")
    assert prepared(inputs=inputs, weights="w", cut="id!=17").record["cut_flow"][0]["selected"] == 198


def test_a_spectator_may_be_nan():
    dataset = prepared(signal=with_value("w", 0, np.nan), spectators=["w"], split="SplitMode=Block")
    assert np.isnan(dataset.train.spectators[0][0])
    assert 1 < dataset.info.spectators[0].maximum < 3


ARRAYS = events() | {"jet": [[1.0, 2.0]] * 100, "mu": [[1.0, 2.0]] * 7 + [[1.0]] * 93}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cut": "x>50"}, "no event of class Signal is left: of the 100 events .* 100 fail the cut 'x>50'"),
        ({"variables": ["x", "c := 0*y+3"]}, "variable 'c' is 3 in every training event"),
        ({"weights": {"Background": "-w"}}, "training weights of class Background sum to -"),
        ({"weights": "id<50||id>99?1:-1", "split": "SplitMode=Block"}, "test weights of class Signal sum to -50"),
        ({"signal": ARRAYS, "background": ARRAYS, "variables": ["jet", "mu"]}, "different lengths in entry 7"),
        ({"signal": ARRAYS, "background": ARRAYS, "cut": "jet>1"}, "cut 'jet>1' has a value per array element"),
    ],
)
def test_unusable_samples(settings, message):
    with pytest.raises(DataError, match=message):
        prepared(**settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variables": ["x", "w", "y", "x-2*y"]}, "'x', 'y', 'x-2*y' are perfectly collinear"),
        ({"weights": "abs(x)>1?-1:1"}, "Negative weights make the variance of 'x' negative in class Signal"),
        ({"variables": ["x", "y/(id%50)"], "cut": "id>0"}, "'y/(id%50)': in 5 events, a division by zero"),
        ({"split": "nTrain_Signal=100"}, "no test events of class Signal"),
        ({"weights": "id%10?1:-1"}, None),
    ],
)
def test_warnings_are_logged_and_recorded(settings, message, caplog):
    warnings = prepared(**settings).record["warnings"]
    assert warnings == caplog.messages
    assert message in warnings[0] if message else not warnings


def test_jets_of_a_nanoaod_file():
    path = reference_folder() / "data/nanoAOD_2015_CMS_Open_Data_ttbar.root"
    cuts = {"Signal": "Jet_hadronFlavour==5", "Background": "Jet_hadronFlavour!=5"}
    inputs = [{"class": name, "file": path, "tree": "Events", "cut": cut} for name, cut in cuts.items()]
    variables = ["log(Jet_pt)", "abs(Jet_eta)", "Jet_pt/Sum$(Jet_pt)", "MET_pt"]
    dataset = prepared(inputs=inputs, variables=variables, spectators=["event"], weights="sign(genWeight)")
    assert len(dataset.train) + len(dataset.test) == 537
    assert not set(ids(dataset.train)) & set(ids(dataset.test))
    assert dataset.record["cut_flow"][1]["negative"] > 0
