"""Paths, lists, friends and absent branches. tests/remote has the servers."""

import sys
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import tmvalib
from tests.data.support import write_trees
from tmvalib.data.paths import expand, rule_inputs
from tmvalib.data.remote.urls import Url
from tmvalib.data.sources import source, text
from tmvalib.errors import TmvaError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for index in range(2):
        x = np.arange(3.0) + 3 * index
        write_trees(f"in/a{index}.root", {"T": {"x": x}, "Same": {"z": -x}})
        write_trees(f"f{index}.root", {"F": {"x": 10 * x, "y": 100 * x}})


def test_variables_and_braces(monkeypatch):
    monkeypatch.setenv("FOLDER", "in")
    for name in ("s{x}.root", "$literal.root"):
        Path(name).touch()
    files = expand(["$FOLDER/a0.root", "${FOLDER}/a[1].root", "s{x}.root", "$literal.root"])
    assert files == ["in/a0.root", "in/a1.root", "s{x}.root", "$literal.root"]
    assert "s{x}.root" not in rule_inputs(files)
    monkeypatch.setenv("FOLDER", "")
    with pytest.raises(TmvaError, match="environment variable FOLDER"):
        expand("$FOLDER/a0.root")


def test_a_list_of_files():
    Path("in/files.txt").write_text("# runs\r\nin/a1.root  # late\r\n\r\na0.root\r\nf*.root\r\n", encoding="utf-16")
    assert expand({"list": "in/files.txt"}) == ["in/a1.root", "in/a0.root", "f0.root", "f1.root"]
    with pytest.raises(TmvaError, match="listed twice"):
        expand([{"list": "in/files.txt"}, "./f0.root"])
    with pytest.raises(TmvaError, match=r"cannot read the list.*Did you mean 'files\.txt'"):
        expand({"list": "in/file.txt"})


def test_friends_join_file_by_file():
    friends = [{"file": "f?.root"}, {"file": "f?.root", "alias": "old"}, {"tree": "Same"}]
    table = tmvalib.read("in/*.root", ["x", "y", "F.x", "old.x", "z"], "T", friends=friends)
    assert np.array_equal(table, np.outer(np.arange(6), [1, 100, 10, 10, -1]))


def test_friends_stay_in_step_whatever_their_chunks(monkeypatch):
    monkeypatch.setattr(source, "_VALUES_PER_CHUNK", 1)
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 50_000)
    entry = np.arange(50_000)
    write_trees("a.root", {"T": {"entry": entry}}, baskets=3)
    write_trees("b.root", {"T": {"jets": ak.unflatten(entry.repeat(2), 2)}}, baskets=7)
    Path("c.csv").write_text("n,m\n" + "".join(f"{n},0\n" if n != 5 else ",\n" for n in entry))
    table = tmvalib.read("a.root", ["entry", "jets[1]", "n"], friends=[{"file": "b.root"}, {"file": "c.csv"}])
    assert np.array_equal(table.fillna(5), np.outer(entry, [1, 1, 1]))


@pytest.mark.parametrize(
    ("friend", "message"),
    [
        ({"file": ["f0.root", "short.root"]}, r"a1.root:T: it has 3 entries, but its friend short.root:F has 2"),
        ({"file": "f0.root"}, r"friend 1: it has 1 file\(s\), but the input has 2"),
        ({"file": "f?.root", "tree": "G"}, "its friend: f0.root: there is no tree 'G'"),
        ({"file": "f?.root", "alias": "a b"}, "cannot stand in an expression"),
        ({"fiel": "f?.root"}, "Did you mean 'file'"),
    ],
)
def test_a_wrong_friend_is_named(friend, message):
    write_trees("short.root", {"F": {"y": np.zeros(2)}})
    with pytest.raises(TmvaError, match=message):
        tmvalib.read("in/*.root", "x", "T", friends=[friend])


def test_absent_fills_only_what_a_file_lacks():
    jets = ak.Array([[1.0, 2.0]])
    write_trees("mc.root", {"T": {"jet": jets, "scale": 3 * jets, "truth": jets, "trigger": np.array([True])}})
    write_trees("data.root", {"T": {"jet": jets}})
    expressions = ["trigger", "Sum$(jet*scale)", "scale[1]", "Length$(truth)", "Alt$(truth[0],-1)"]
    table = tmvalib.read(["mc.root", "data.root"], expressions, absent={"trigger": False, "scale": 1, "truth": []})
    assert table.to_numpy().tolist() == [[1, 15, 6, 2, 1], [0, 3, 1, 0, -1]]


def test_a_public_name_holds_no_credentials():
    def name(query, path="/a.root"):
        return Url("https", "host", path, "me:SECRET", query).name

    assert name("authz=SECRET") == name("X-Amz-Signature=OTHER&X-Amz-Date=1") == name("")
    assert name("").endswith("//host/a.root")
    choosing = [name("version=1"), name("version=2"), name("SECRET"), name("token=A", "/get"), name("token=B", "/get")]
    assert len(set(choosing)) == len(choosing)
    assert "SECRET" not in "".join(choosing)


def test_an_absent_extra_is_named(monkeypatch):
    from tmvalib.data.remote import xrootd

    monkeypatch.setitem(sys.modules, "XRootD.client", None)
    with pytest.raises(TmvaError, match=r"tmvalib\[xrootd\]"):
        xrootd._client.__wrapped__()
