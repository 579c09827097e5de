"""Trees of objects, against the answers of ROOT 6.40 that write_objects.C recorded."""

import json
from pathlib import Path

import numpy as np
import pytest
import uproot

import tmvalib
from tests.support import reference_folder
from tmvalib.errors import TmvaError

FILE = Path(__file__).with_name("objects.root")
ANSWERS = json.loads(FILE.with_suffix(".json").read_text())


@pytest.fixture(scope="module")
def tree():
    with uproot.open(FILE) as file:
        yield file["T"]


@pytest.mark.parametrize("expression", ANSWERS)
def test_values_are_roots(tree, expression, caplog):
    assert ANSWERS[expression]
    np.testing.assert_allclose(tmvalib.read(tree, expression)[expression], ANSWERS[expression], rtol=1e-10, atol=1e-12)
    assert not caplog.messages


def test_the_size_of_an_inner_array(tree):
    assert tmvalib.read(tree, "size := nested[0].size()")["size"].tolist() == [2] * 4


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("n+late", "objects.root:T: the branch 'late' has 1 entries, but its tree has 4"),
        ("p2.Eta()", r"'p2' has no method Eta\(\)"),
        ("jet.Pt()", "no vector 'jet'.*'jets'"),
        ("jets[0]", "name a member.*jets.fP.fX"),
        ("Track[0].Pt", "no branch 'Track.Pt'.*'Track.PT'"),
        ("memberwise.run", "'memberwise.run' is in a Collision, which uproot cannot read"),
        ("p4.Boost()", "cannot be called"),
        ("nested.size()", "ambiguous"),
    ],
)
def test_what_cannot_be_read_is_named(expression, message):
    with pytest.raises(TmvaError, match=message):
        tmvalib.read(FILE, expression)


def test_a_delphes_file():
    path = reference_folder() / "data" / "uproot-issue513.root"
    with uproot.open(path) as file:
        sizes, vectors = (file["Delphes"][name].array() for name in ("Jet_size", "Jet.TrimmedP4[5]"))
    assert tmvalib.read(path, "n := @Jet.size()", "Delphes")["n"].tolist() == sizes.to_list()
    energies = tmvalib.read(path, "e := Jet[0].TrimmedP4[1].E()", "Delphes")["e"]
    assert energies.tolist() == vectors[sizes > 0][:, 0, 1]["fE"].to_list()
