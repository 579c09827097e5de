from pathlib import Path

import awkward as ak
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot

import tmvalib
from tests.data.support import events, write_trees
from tests.support import reference_folder
from tmvalib.data.sources import source
from tmvalib.data.sources.opening import open_file
from tmvalib.errors import DataError

JETS = ak.Array([[1.0, 2.0], [], [3.0]])
NUMERIC_TYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]


def values(*arguments, **keywords):
    return tmvalib.read(*arguments, **keywords).iloc[:, 0].tolist()


def write_as(kind, path, columns):
    if kind == "tree":
        write_trees(path, {"T": columns})
    elif kind == "ntuple":
        with uproot.recreate(path) as file:
            file.mkrntuple("T", ak.Array(columns))
    else:
        ak.to_parquet(ak.Array(columns), path, extensionarray=False)
    return path


@pytest.mark.parametrize("kind", ["tree", "ntuple", "parquet"])
def test_every_numeric_type_and_arrays(kind, tmp_path):
    numbers = {
        f"v{index}": np.array([0, 1, np.iinfo(code).max if code[0] in "iu" else 1], code)
        for index, code in enumerate(NUMERIC_TYPES)
    }
    path = write_as(kind, tmp_path / "file", numbers | {"jet": JETS, "fixed": np.arange(6.0).reshape(3, 2)})
    table = tmvalib.read(path, list(numbers))
    for name, column in numbers.items():
        assert table[name].tolist() == column.tolist()
    assert values(path, "Sum$(jet)+fixed[1]") == [4, 3, 8]
    assert values(path, "Entry$") == [0, 1, 2]


@pytest.mark.parametrize("kind", ["ntuple", "parquet"])
def test_members_of_records_have_dotted_names(kind, tmp_path):
    columns = {"mu": ak.zip({"pt": np.array([1.0, 2, 3])}), "jet": ak.zip({"pt": JETS, "eta": -JETS})}
    assert values(write_as(kind, tmp_path / "file", columns), "mu.pt*jet.eta") == [-1, -2, -9]


@pytest.mark.parametrize("kind", ["tree", "ntuple", "parquet"])
def test_an_empty_file_gives_no_rows(kind, tmp_path):
    assert values(write_as(kind, tmp_path / "file", {"x": np.zeros(0), "jet": JETS[:0]}), "x+jet") == []


@pytest.mark.parametrize("convert", [dict, pd.DataFrame, pa.table, ak.Array, lambda c: pd.DataFrame(c).to_records()])
def test_tables_in_memory(convert):
    table = convert({"x": [1.0, None, 3], "jet": JETS.to_list(), "name": ["a", "b", "a"]})
    assert np.array_equal(values(table, 'x*(name=="a")+Sum$(jet)'), [4, np.nan, 6], equal_nan=True)


def test_a_tree_opened_with_uproot_stays_open(tmp_path):
    with uproot.open(write_trees(tmp_path / "a.root", {"T": events(3)})) as file:
        assert values(file["T"], "id") == values(file["T"], "T.id") == [0, 1, 2]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("mu.pt*charge", [0, -10, -20]),
        ("n+count+n.count", [0, 3, 6]),
        ("pairs[][1]", [10, 10, 11]),
        ("packed", [0, 1, 2]),
        ("Sum$(nested)", [0, 1, 5]),
        ("p4.fP.fX+p4.fE", [4, 5, 6]),
        ("line.fLineWidth", [0, 1, 2]),
        ("twice+1", [1, 3, 5]),
    ],
)
def test_leaf_lists_objects_and_aliases_as_root_writes_them(expression, expected):
    assert values(Path(__file__).with_name("structures.root"), expression) == expected


def test_odd_branch_and_file_names(tmp_path):
    columns = {"mu.pt": np.ones(2), "jet1_b-tag": np.array([0.0, 2])}
    path = write_trees(tmp_path / "a.root", {"T": columns}).rename(tmp_path / "a [1]:x.root")
    assert values(path, "mu.pt-jet1_b-tag") == [1, -1]


def test_chains_number_their_entries_through(tmp_path):
    for index in range(10):
        write_trees(tmp_path / f"part{index}.root", {"dir/T": events(2, first=2 * index)})
    table = tmvalib.read(tmp_path / "part*.root", ["id", "Entry$", "LocalEntry$", "n := Entries$"])
    assert table["id"].tolist() == table["Entry$"].tolist() == list(table.index) == list(range(20))
    assert table["LocalEntry$"].tolist() == [0, 1] * 10
    assert set(table["n"]) == {20}
    assert values([tmp_path / "part3.root", tmp_path / "part0.root"], "id", "dir/T") == [6, 7, 0, 1]


@pytest.mark.parametrize("baskets", [1, 7])
def test_large_trees_come_in_chunks_of_the_branches_asked_for(tmp_path, monkeypatch, baskets):
    monkeypatch.setattr(source, "_VALUES_PER_CHUNK", 1)
    count = 50_000
    jets = ak.unflatten(np.arange(count), np.tile([0, 2], count // 2))
    path = write_trees(tmp_path / "a.root", {"T": events(count) | {"jet": jets}}, baskets)
    opened = open_file(str(path))
    chunks = list(opened.chunks(["id"]))
    opened.close()
    assert len(chunks) > 2
    assert all(list(chunk.columns) == ["id"] for chunk in chunks)
    table = tmvalib.read(path, ["jet", "id"])
    assert table["jet"].tolist() == list(range(count))
    assert table["id"].tolist() == list(table.index)


def test_experiment_files():
    folder = reference_folder() / "data"
    nano = folder / "nanoAOD_2015_CMS_Open_Data_ttbar.root"
    with uproot.open(nano) as file:
        jets = file["Events/Jet_pt"].array()
    assert values(nano, "Jet_pt[1]", "Events") == jets[ak.num(jets) > 1][:, 1].to_list()
    staff = folder / "ntpl001_staff_rntuple_v1-0-0-0.root"
    with uproot.open(staff) as file:
        arrays = file["Staff"].arrays(["Cost", "Nation"])
    assert values(staff, 'Cost*(Nation=="CH")') == (arrays["Cost"] * (arrays["Nation"] == "CH")).to_list()


@pytest.mark.parametrize(
    ("file", "tree", "expression", "message"),
    [
        ("evnts.root", "Signal", "x", "no file .*evnts.root.*Did you mean 'events.root'"),
        ("nowhere/events.root", "Signal", "x", "no folder"),
        ("data_*.root", "Signal", "x", "no file matches"),
        (".", "Signal", "x", "is a folder"),
        ("events.root", None, "x", "several trees.*Signal, dir/Other"),
        ("events.root", "signal", "x", "no tree 'signal'. Did you mean 'Signal'"),
        ("events.root", "Other", "x", "Did you mean 'dir/Other'"),
        ("events.root", "dir", "x", "is a TDirectory"),
        ("events.root", "Signal", "2*idd", r"events.root:Signal: .*no branch 'idd', which '2\*idd' uses.*'id'"),
    ],
)
def test_what_is_missing_is_named(tmp_path, file, tree, expression, message):
    write_trees(tmp_path / "events.root", {"Signal": events(), "dir/Other": events()})
    with pytest.raises(DataError, match=message):
        tmvalib.read(tmp_path / file, [expression], tree)


@pytest.mark.parametrize(("kept", "message"), [(0, "empty"), (20, "cannot be read"), (-500, "truncated")])
def test_a_truncated_root_file(tmp_path, kept, message):
    path = write_trees(tmp_path / "a.root", {"T": events(1000)})
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(DataError, match=f"a.root: .*{message}"):
        tmvalib.read(path, ["x"])


def test_damaged_and_foreign_files(tmp_path):
    path = write_trees(tmp_path / "a.root", {"T": {"x": np.arange(20_000)}})
    with uproot.open(path) as file:
        basket = int(file["T/x"].member("fBasketSeek")[0]) + 200
    path.write_bytes(path.read_bytes()[:basket] + bytes(500) + path.read_bytes()[basket + 500 :])
    pq.write_table(pa.table({"x": [1.0]}), tmp_path / "a.parquet")
    (tmp_path / "a.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-20])
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    (tmp_path / "a.bin").write_bytes(bytes(range(256)))
    for name, message in {"root": "damaged", "parquet": "damaged", "h5": "HDF5", "bin": "not a ROOT"}.items():
        with pytest.raises(DataError, match=message):
            tmvalib.read(tmp_path / f"a.{name}", ["x"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"x": [1, 2], "y": [1]}, "'y' has 1 rows"),
        ({"x": [1j], "y": [1]}, "'x' holds 'complex"),
        ({"x": [{}, 1], "y": [1, 2]}, "mixed types"),
        (np.ones((2, 2)), "without named columns"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(DataError, match=message):
        tmvalib.read(table, ["x+y"])
