"""Foams that TMVA grew: its own files, and hand-made cells for what its Reader does otherwise than we."""

import gzip
import shutil
from dataclasses import replace

import numpy as np
import pytest

import tmvalib
from tests.support import cpp_responses, reference_folder, round_trip
from tmvalib.errors import WeightFileError
from tmvalib.training.weight_file.envelope import loads


def three_cells(analysis, options, values, errors=(0, 0, 0), foams=1, dimensions=1):
    """x in 0..8, split at 2 and then at 6; in two dimensions the second split is along the target, at 5 of 2..6."""
    foam = (
        f'<Foam NCells="5"><Axis>0 -1 {dimensions - 1} -1 -1</Axis><Edge>.25 0 .75 0 0</Edge>'
        "<Daughter>1 0 3 0 0</Daughter><Value>%s %s %s</Value><Error>%s %s %s</Error>"
        "<Mean>0 0 0</Mean><RMS>0 0 0</RMS></Foam>"
    )
    return loads(
        f'<MethodSetup Method="PDEFoam::F"><GeneralInfo><Info name="AnalysisType" value="{analysis}"/></GeneralInfo>'
        f"<Options>{''.join(f'<Option name={name!r}>{value}</Option>' for name, value in options.items())}</Options>"
        '<Variables><Variable Expression="x"/></Variables><Classes NClass="2"/>'
        f'<Weights NFoams="{foams}" GrownByTMVA="1"><BaseCell>{"0 8" if dimensions == 1 else "0 2 8 6"}</BaseCell>'
        + "".join(foam % (*values[3 * k : 3 * k + 3], *errors) for k in range(foams))
        + "</Weights></MethodSetup>"
    )


NEAR = np.exp(-0.5 * np.array([0.25, 0, 0.25]) ** 2 / 0.25**2)
MULTI = {"MultiTargetRegression": True}
CASES = [
    (three_cells("Classification", {}, [0.1, 0.5, 0.9]), [2, 2.001, 6, 99], [0.1, 0.5, 0.5, 0.9]),
    (three_cells("Classification", {"Kernel": "LinNeighbors"}, [0.1, 0.5, 0.9]), [3, 4, 9], [0.4, 0.5, 0.9]),
    (three_cells("Classification", {"Kernel": "Gauss", "VolFrac": 0.5}, [1, 0, 0]), [4], [NEAR[0] / NEAR.sum()]),
    (three_cells("Classification", {"SigBgSeparate": True}, [3, -1, 0, 1, 2, 0], foams=2), [1, 4, 7], [0.75, -1, 0.5]),
    (three_cells("Multiclass", {}, [1, 0, 0, 0, 0, 0], foams=2), [1], [[np.e / (1 + np.e), 1 / (1 + np.e)]]),
    (three_cells("Regression", {"Kernel": "LinNeighbors"}, [2, 0, 6], [1, -1, 1]), [1.9, 3], [2, 4]),
    (three_cells("Regression", {"Kernel": "Gauss"}, [2, 0, 6], [1, -1, 1]), [3], [4]),
    (three_cells("Regression", MULTI, [0, 1, 3], dimensions=2), [1, 5], [2, (3.5 + 3 * 5.5) / 4]),
    (three_cells("Regression", MULTI | {"TargetSelection": "Mpv"}, [0, 2, 2], dimensions=2), [1, 5], [0, 3.5]),
]


def test_faces_empty_cells_and_outputs_are_the_readers_in_python_and_cpp(tmp_path):
    cases = [(replace(model, name=f"m{k}"), np.c_[x]) for k, (model, x, _) in enumerate(CASES)]
    for (model, x), in_cpp, (*_, wanted) in zip(cases, cpp_responses(cases, tmp_path), CASES, strict=True):
        np.testing.assert_allclose(model.predict(x), wanted, atol=1e-9, err_msg=model.name)
        np.testing.assert_allclose(in_cpp.reshape(np.shape(wanted)), wanted, atol=1e-9, err_msg=model.name)


@pytest.fixture
def copied(tmp_path):
    shutil.copytree(reference_folder() / "foams", tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return tmp_path


@pytest.mark.parametrize("name", ["toy532", "multi633"])
def test_public_foams_give_the_readers_responses_also_gzipped_and_saved_again(copied, name):
    table = np.genfromtxt(copied / f"{name}.csv", delimiter=",", names=True)
    x, y = (np.column_stack([table[key] for key in table.dtype.names if key[0] == kind]) for kind in "xy")
    (copied / f"{name}.weights.xml.gz").write_bytes(gzip.compress((copied / f"{name}.weights.xml").read_bytes()))
    model = tmvalib.load(copied / f"{name}.weights.xml.gz")
    for each in model, round_trip(model):
        np.testing.assert_allclose(each.predict(x[:, :4]).reshape(y.shape), y, atol=1e-6)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "needs the file 'toy532.weights_foams.root' beside it"),
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), "damaged"),
        (lambda path: path.with_name("multi633.weights_foams.root").replace(path), "no foam 'DiscrFoam'"),
    ],
)
def test_an_absent_or_wrong_foam_file_is_named(copied, spoil, message):
    spoil(copied / "toy532.weights_foams.root")
    with pytest.raises(WeightFileError, match=message):
        tmvalib.load(copied / "toy532.weights.xml")
