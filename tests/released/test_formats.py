"""Files that a released tmvalib wrote. They are never regenerated: a new format gets a new archive beside them."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import tmvalib
from tmvalib.data.dataset import Dataset
from tmvalib.training.weight_file.envelope import FORMAT_VERSION


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path):
    """A stored dataset, and a weight file of each method with its responses to that dataset's test sample."""
    with zipfile.ZipFile(Path(__file__).with_name(f"format{request.param}.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_weight_files_and_datasets_still_open_and_answer_alike(released):
    events = Dataset.load(released / "dataset").test
    files = sorted(released.glob("*.weights.xml"))
    assert len(files) > 40
    for path in files:
        wanted = np.load(path.with_name(path.name.replace(".weights.xml", ".npy")))
        np.testing.assert_allclose(tmvalib.load(path).respond(events), wanted, rtol=1e-5, atol=1e-6, err_msg=path.name)
