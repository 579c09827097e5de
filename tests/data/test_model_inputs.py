import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import tmvalib
from tmvalib.data.info import DataInfo, Variable
from tmvalib.errors import DataError
from tmvalib.training.inputs import as_events

VARIABLES = (Variable("a+b", "total"), Variable("jet[1]", "jet[1]"))
SPECTATORS = (Variable("mass", "mass"), Variable("id", "id"))
RAW = {"jet": [[1.0, 2.0], [3.0]], "id": [2**60 + 1, 2**60 + 2], "b": [10, 20], "a": [1.0, 2.0]}


def method(needed=(), variables=VARIABLES):
    info = DataInfo("classification", variables, spectators=SPECTATORS)
    return SimpleNamespace(info=info, needed_spectators=lambda: set(needed))


@pytest.mark.parametrize("convert", [dict, pd.DataFrame])
def test_raw_columns_give_an_event_per_row(convert):
    events = as_events(convert(RAW), method(needed=[1]))
    assert np.array_equal(events.x, [[11, 2], [np.nan, np.nan]], equal_nan=True)
    assert events.spectators[1].tolist() == RAW["id"]


@pytest.mark.parametrize("name", ["total", "a+b"])
def test_columns_named_by_label_or_expression(name):
    assert as_events({"jet[1]": 2, name: 11}, method()).x.tolist() == [[11, 2]]


def test_raw_columns_win_over_a_label():
    assert as_events({"pt": [100.0]}, method(variables=(Variable("log10(pt)", "pt"),))).x.tolist() == [[2]]


def test_arrays_must_be_flattened_first():
    per_jet = method(variables=(Variable("2*jet", "2*jet"),))
    with pytest.raises(DataError, match=r"'2\*jet' has a value per array element"):
        as_events(RAW, per_jet)
    assert as_events(tmvalib.read(RAW, ["2*jet"]), per_jet).x.tolist() == [[2], [4], [6]]


@pytest.mark.parametrize(
    ("x", "shape"),
    [
        ([1, 2], (1, 2)),
        ([], (0, 2)),
        (np.ones((3, 4)), (3, 2)),
        (pd.DataFrame(np.ones((3, 2))), (3, 2)),
        (pd.Series({"total": 1.0, "jet[1]": 2.0}), (1, 2)),
        (np.ones(2, [("total", "f8"), ("jet[1]", "f4")])[0], (1, 2)),
        (pd.DataFrame(RAW)[:0], (0, 2)),
    ],
)
def test_shapes(x, shape):
    events = as_events(x, method())
    assert (events.x.shape, events.x.dtype) == (shape, np.float32)


def test_a_flat_array_holds_the_values_of_a_single_variable():
    assert as_events(np.arange(3), method(variables=VARIABLES[:1])).x.shape == (3, 1)


def test_long_integers_in_a_list_stay_exact():
    assert as_events([[0.5, 1, 90.0, 2**60 + 1]], method(needed=[1])).spectators[1].tolist() == [2**60 + 1]


@pytest.mark.parametrize(
    ("x", "needed", "message"),
    [
        (np.ones((5, 3)), (), r"2 columns \(total, jet\[1\]\), optionally followed by mass, id.*\(5, 3\)"),
        (np.ones((5, 2)), [1], "4 columns"),
        (np.ones((2, 2, 2)), (), r"\(2, 2, 2\)"),
        ([[1, 2], [3]], (), "equal length"),
        ("events.root", (), "rows of numbers"),
        ({"a": [1], "jet": [[1, 2]]}, (), r"no column 'b', which 'a\+b' uses"),
        (RAW, [0], "no column 'mass'"),
    ],
)
def test_what_is_wrong_is_named(x, needed, message):
    with pytest.raises(DataError, match=message):
        as_events(x, method(needed))


def test_a_flattened_table_is_not_summed_or_indexed_again():
    variables = (Variable("jet", "jet"), Variable("Sum$(jet)", "ht"), Variable("jet[0]", "lead"))
    flat = tmvalib.read(RAW, ["jet", "ht := Sum$(jet)", "lead := jet[0]"])
    assert as_events(flat, method(variables=variables)).x.tolist() == [[1, 3, 1], [2, 3, 1], [3, 3, 3]]
    assert as_events(RAW | {"ht": [0, 0]}, method(variables=variables[1:])).x.tolist() == [[3, 1], [3, 3]]


LOGGED = (Variable("log10(pt)", "pt", minimum=0, maximum=4), Variable("2*m", "weight"))
BRANCHES = {"pt": [100.0, 1000.0], "m": [1.0, 2.0]}
RESULTS = [[2, 2], [3, 4]]


def logged_table():
    return tmvalib.read(BRANCHES, ["pt := log10( pt )", "weight := 2*m"])


def test_a_table_from_read_is_not_evaluated_again(tmp_path, caplog):
    table = logged_table()
    table.to_parquet(tmp_path / "table.parquet")
    again = tmvalib.read(tmp_path / "table.parquet", ["pt := log10(pt)", "weight"])
    for same in (BRANCHES, table, pd.concat([table[:1], logged_table()[1:]]), again):
        assert as_events(same, method(variables=LOGGED)).x.tolist() == RESULTS
    assert not caplog.messages


def test_changed_raw_columns_win_over_a_recorded_result():
    table = tmvalib.read(BRANCHES, ["m", "weight := 2*m"]).assign(m=[5, 6])
    assert as_events(table, method(variables=LOGGED[1:])).x.tolist() == [[10], [12]]


def test_raw_values_put_back_into_a_table_from_read_are_noticed(caplog):
    as_events(logged_table().assign(pt=BRANCHES["pt"]), method(variables=LOGGED))
    assert ["taken as the result" in warning for warning in caplog.messages] == [True]


def test_swapped_labels():
    table = tmvalib.read(BRANCHES, ["m := pt", "pt := m"])
    assert as_events(table, method(variables=(Variable("pt", "m"), Variable("m", "pt")))).x[0].tolist() == [100, 1]


def test_a_result_tree_holds_results(caplog):
    tree = {"classID": [0, 1], "className": ["S", "B"], "weight": [9, 9], "pt": [2, 3], "weight_input": [2, 4]}
    for table in (tree, tmvalib.read(tree, ["pt", "weight_input"])):
        assert as_events(table, method(variables=LOGGED)).x.tolist() == RESULTS
    assert ["stands in" in warning for warning in caplog.messages] == [True, True]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"pt": [100.0], "weight": [3]}, r"'weight := 2\*m', the column with the label stands in"),
        ({"pt": [2.0], "m": [1]}, r"'pt := log10\(pt\)', the column with the label is taken as raw"),
        (tmvalib.read({"pt": [2.0], "m": [1]}, ["pt", "m"]), "taken as raw"),
        (tmvalib.read(BRANCHES, ["pt := pt/2", "m"]), r"uses the column 'pt', which holds 'pt/2'"),
    ],
)
def test_a_guess_is_told(table, message, caplog):
    as_events(table, method(variables=LOGGED))
    assert [bool(re.search(message, warning)) for warning in caplog.messages] == [True]
