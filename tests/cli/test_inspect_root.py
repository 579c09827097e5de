import awkward as ak
import numpy as np
import uproot

from tmvalib.cli import main


def test_trees_entries_and_branches_are_listed(tmp_path, capsys):
    with uproot.recreate(tmp_path / "events") as file:
        file.mktree("run/Events", {"pt": "f4", "jets": "var * float64"})
        file["run/Events"].extend({"pt": np.zeros(1200, "f4"), "jets": ak.Array([[1.0]] * 1200)})
        file.mkrntuple("Fields", {"n": np.arange(3, dtype="i4")})
        file["cutflow"] = np.histogram([1])
    assert main(["inspect", str(tmp_path / "events")]) == 0
    shown = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    wanted = ["run/Events (TTree): 1,200 entries, 3 branches", "pt float", "jets double[]", "n std::int32_t"]
    assert {*wanted, "cutflow (TH1D)"} <= set(shown)


def test_a_damaged_or_absent_file_is_named(tmp_path, capsys):
    (tmp_path / "a.root").write_bytes(b"root\0")
    for name in "a.root", "b.root":
        assert main(["inspect", str(tmp_path / name)]) == 1
        assert name in capsys.readouterr().err
