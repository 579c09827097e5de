"""The config's `onnx`."""

import sys

import pytest

import tmvalib
from tests.methods.bookings import sample_for
from tmvalib.errors import ConfigError, TmvaError
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job
from tmvalib.shipped import EXAMPLES

METHODS = {
    "LD": {"type": "LD"},
    "Folded": {"type": "Fisher", "folds": 2, "options": "Boost_Num=2"},
    "KNN": {"type": "KNN"},
    "Inside": {"type": "Committee", "members": ["LD", "Folded"], "combiner": {"type": "KNN"}},
    "Angle": {"type": "Category", "categories": [{"cut": "atan(var3)>0", "type": "LD"}]},
}


def job(onnx):
    config = {key: value for key, value in read_config(EXAMPLES / "config.yaml").items() if key != "apply"}
    return Job(config | {"methods": METHODS, "onnx": onnx})


def test_true_passes_over_methods_without_a_graph_and_says_so():
    pytest.importorskip("onnx")
    written = [path.name.partition("_")[2] for path in job(True).weight_files() if path.suffix == ".onnx"]
    assert written == ["LD.onnx", "Folded.onnx"]
    left_out = [notice.partition(" cannot")[0] for notice in job(True).notices if "ONNX" in notice]
    assert left_out == ["method KNN: KNN", "method Inside: KNN", "method Angle: atan"]
    assert (job(["Folded"]).onnx_methods, job(False).onnx_methods) == (["Folded"], [])


@pytest.mark.parametrize(("name", "message"), [("KNN", "KNN cannot be written"), ("Foldd", "Did you mean 'Folded'")])
def test_a_listed_method_must_have_one(name, message):
    pytest.importorskip("onnx")
    with pytest.raises(TmvaError, match=message):
        job([name])


def test_a_missing_library_is_reported_before_training(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(ConfigError, match=r"pip install 'tmvalib\[onnx\]'"):
        job(True)


def test_the_factory_writes_it_beside_the_weight_file(tmp_path, monkeypatch):
    runtime = pytest.importorskip("onnxruntime")
    monkeypatch.chdir(tmp_path)
    sample = sample_for("classification")[1]
    factory = tmvalib.Factory("job", "Silent", onnx=True)
    factory.AddVariable("a")
    factory.AddSignalTree({"a": sample.x[sample.is_signal, 0]})
    factory.AddBackgroundTree({"a": sample.x[~sample.is_signal, 0]})
    factory.BookMethod("LD", "LD")
    factory.TrainAllMethods()
    (response,) = runtime.InferenceSession("weights/job_LD.onnx").run(None, {"x": sample.x[:, :1]})
    assert response == pytest.approx(factory.GetMethod("LD").predict(sample.x[:, :1]), abs=1e-6)
