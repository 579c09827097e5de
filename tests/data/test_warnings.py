"""What would silently change the samples is either prevented or said."""

import numpy as np
import pytest

from tests.data.support import events, ids, job, prepared, write_trees

JETS = events() | {"jet": [[50.0 + k / 7, 30.0 + k / 3][: 1 + k % 2] for k in range(100)], "n": 1 + np.arange(100) % 2}
COUNTS = events() | {"n": [[2**40 + k] * (k % 2) for k in range(100)]}


def warnings_of(**settings):
    return prepared(**settings).record["warnings"]


def with_third(table, **keys):
    return [*job()["inputs"], {"class": "Background", "table": table, **keys}]


@pytest.mark.parametrize("spectator", ["jet[1]", "jet[2-n+1]", "2*jet[1]"])
def test_a_spectator_never_costs_an_event(spectator):
    plain, watched = (
        prepared(signal=JETS, background=JETS | {}, spectators=["id", *more]) for more in ([], [spectator])
    )
    assert ids(watched.train) == ids(plain.train)
    assert np.array_equal(np.isnan(watched.train.spectators[1]), watched.train.spectators[0] % 2 == 0)
    assert not watched.record["warnings"]


def test_missing_stands_for_a_missing_element_and_for_nan():
    table = JETS | {"x": np.where(np.arange(100) == 7, np.nan, JETS["x"])} | {"count": COUNTS["n"]}
    variables = [{"expression": "log(jet[1])", "missing": -1}, {"expression": "x", "missing": -9}]
    spectators = ["id", {"expression": "count[0]", "missing": -1}]
    dataset = prepared(signal=table, background=table | {}, variables=variables, spectators=spectators)
    assert [variable.missing for variable in dataset.info.variables] == [-1, -9]
    assert len(dataset.train) + len(dataset.test) == 200 and not dataset.record["warnings"]
    for sample in (dataset.train, dataset.test):
        number, count = sample.spectators
        assert np.allclose(sample.x[:, 0], np.where(number % 2, np.log(30 + number / 3), -1))
        assert np.array_equal(sample.x[:, 1] == -9, number == 7)
        assert count.dtype == np.int64 and np.array_equal(count, np.where(number % 2, 2**40 + number, -1))


def test_a_missing_element_that_costs_much_of_a_class_is_named_unless_a_cut_removes_those_events():
    settings = {"signal": JETS, "background": JETS | {"jet": [[1.5, k / 3] for k in range(100)]}}
    (warning,) = warnings_of(**settings, variables=["x", "jet[1]"])
    assert "Class Signal loses 50 events that pass its cuts, 50% of it" in warning and "variable 'jet[1]'" in warning
    assert not warnings_of(**settings, variables=["x", "jet[1]"], cut="n>1")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cut": "-1<x<1"}, "&&"),
        (
            {"inputs": with_third(events()), "split": "Block:nTrain_Background=100:nTest_Background=100"},
            "Input 3 (the table): none of its 100 selected events is in either sample",
        ),
        ({"inputs": with_third(events()), "split": "Block"}, "Input 3 (the table) has no training events"),
        ({"inputs": with_third(events(), weight="-0.1*w")}, "Input 3 (the table): its training weights sum to -"),
        ({"inputs": with_third(events(), weight=-0.1)}, None),
        ({"inputs": with_third(events() | {"y": np.full(100, -999.0)})}, "'y' is -999 in every event of input 3"),
        ({"inputs": with_third(events() | {"y": np.arange(100) % 3})}, "'y' has only whole numbers in input 3"),
        ({"inputs": with_third(events() | {"y": JETS["jet"]})}, "'y' is an array in the table"),
        ({"inputs": with_third(events(), absent={"HLT": 1}, cut="HLT")}, "No file has 'HLT'"),
        (
            {"signal": events() | {"id": 2**60 + np.arange(100)}, "background": events() | {"id": np.full(100, 0.5)}},
            "Spectator 'id' is rounded",
        ),
    ],
)
def test_each_input_is_judged_by_itself(settings, message):
    warnings = warnings_of(**settings)
    assert any(message in warning for warning in warnings) if message else not warnings


def test_long_integers_stay_exact_beside_an_input_that_has_them_as_floats():
    dataset = prepared(signal=events() | {"id": 2**60 + np.arange(100)}, background=events() | {"id": np.arange(100.0)})
    assert sorted(ids(dataset.train, 0) + ids(dataset.test, 0)) == [2**60 + k for k in range(100)]


def test_a_replaced_logarithm_names_its_file_and_entry(tmp_path):
    for name, bad in (("a", []), ("b", [3, 17]), ("c", [5])):
        write_trees(
            tmp_path / f"{name}.root", {"T": events() | {"w": np.where(np.isin(range(100), bad), 0, events()["w"])}}
        )
    inputs = [{"class": "Signal", "file": tmp_path / "?.root", "cut": "id!=3"}, job()["inputs"][1]]
    (warning,) = warnings_of(inputs=inputs, variables=["x", "log(w)"], spectators=["log(w)"])
    assert "in 2 events" in warning and warning.endswith(f"The first is entry 17 of {tmp_path}/b.root:T.")


def test_one_column_as_variable_and_spectator():
    train = prepared(spectators=["x"]).train
    assert np.array_equal(train.x[:, 0], train.spectators[0].astype("f4"))


@pytest.mark.parametrize(
    ("third", "said"),
    [
        ({"class": "Background", "file": "b1.root"}, "the same 100 entries, which count twice"),
        ({"class": "Background", "file": "s.root", "cut": "id<10"}, "the same 10 entries, which belong to both"),
        ({"class": "Background", "file": "s.root", "weight": "w"}, None),
        ({"class": "Background", "file": "b1.root", "weight": -0.5}, None),
    ],
)
def test_inputs_that_overlap_are_named_unless_their_weights_differ(tmp_path, monkeypatch, third, said):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["s.root", "b0.root", "b1.root"]):
        write_trees(name, {"Events": events(seed=seed)})
    inputs = [{"class": "Signal", "file": "s.root"}, {"class": "Background", "file": "b?.root"}, third]
    assert [said in warning for warning in warnings_of(inputs=inputs)] == ([True] if said else [])


def test_of_many_collinear_variables_one_relation_is_named():
    (warning,) = warnings_of(variables=["x", "y", "w", *(f"x+{k}*y" for k in range(1, 30)), "2*w"])
    assert "'x', 'y', 'x+1*y' are perfectly collinear" in warning and "30 of the 33 variables" in warning
