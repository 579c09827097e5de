"""Weight files, C++ classes and plots of the network methods."""

import gzip
import importlib
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.special import expit

from tests.support import cpp_responses, fit, gaussians, reference_folder, round_trip, smooth_function
from tmvalib.base.files.atomic import plain
from tmvalib.errors import WeightFileError
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import styled
from tmvalib.training.weight_file.envelope import dumps, load, loads

BRIEF = "TrainingStrategy=LearningRate=0.01,MaxEpochs=2"
BOOKINGS = {
    "MLP": ("MLP", "NCycles=5:NeuronType=radial:EstimatorType=CE:CalculateErrors:EpochMonitoring", gaussians),
    "Squares": ("MLP", "NCycles=5:NeuronInputType=sqsum:ValidationFraction=0.2", gaussians),
    "Absolute": ("MLP", "NCycles=5:NeuronInputType=abssum:NeuronType=ReLU", lambda count: smooth_function(count, 3, 2)),
    "Classes": ("MLP", "NCycles=5:EstimatorType=CE:VarTransform=N", lambda count: gaussians(count, classes=3)),
    "TMlpANN": ("TMlpANN", "NCycles=5", gaussians),
    "CFMlpANN": ("CFMlpANN", "NCycles=5", gaussians),
    "DL": ("DL", f"Layout=GAUSS|40,SYMMRELU|5,SOFTSIGN|3,LINEAR:{BRIEF}", lambda count: gaussians(count, classes=3)),
    "DNN": ("DNN", f"Layout=TANH|5,LINEAR:WeightInitialization=GAUSS:{BRIEF}", gaussians),
}
X = np.random.default_rng(0).normal(0, 3, (50, 3))


@pytest.fixture(scope="module")
def models():
    return {name: fit(kind, options, *data(200), name=name) for name, (kind, options, data) in BOOKINGS.items()}


def wild_text(name):
    return gzip.decompress((reference_folder() / f"wild/{name}.weights.xml.gz").read_bytes()).decode()


@pytest.mark.parametrize("name", BOOKINGS)
def test_round_trip_is_exact(models, name):
    model, loaded = models[name], round_trip(models[name])
    np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
    np.testing.assert_allclose(loaded.error(X), model.error(X), rtol=1e-9)
    assert dumps(loaded) == dumps(model) and loaded.method.describe() == model.method.describe()


def test_cpp_classes(models, tmp_path):
    cases = [(model, X) for model in models.values()]
    for (model, _), responses in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        np.testing.assert_allclose(responses.squeeze(), model.predict(X), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "wild"),
    [
        ("DL", "multi633-dl"),
        ("DNN", "user612-dnn"),
        ("TMlpANN", "course622-tmlpann"),
        ("CFMlpANN", "course622-cfmlpann"),
    ],
)
def test_our_files_have_the_structure_of_tmvas(models, name, wild):
    def structure(text):
        root = ElementTree.fromstring(text)
        nodes = {(node.tag.rstrip("0123456789"), frozenset(node.keys())) for node in root.find("Weights").iter()}
        return nodes, {node.get("name") for node in root.find("Options")}

    (our_nodes, our_options), (nodes, options) = structure(dumps(models[name])), structure(wild_text(wild))
    assert our_nodes == nodes and our_options <= options


def test_a_dnn_file_gives_what_its_matrices_say():
    text = wild_text("user612-dnn")
    model = loads(text)
    low, high = np.array([(variable.minimum, variable.maximum) for variable in model.info.variables]).T
    x = np.random.default_rng(0).uniform(low, high, (20, 12)).astype(np.float32)
    values = model.chain.transform(x)
    for layer in ElementTree.fromstring(text).find("Weights"):
        weights, biases = (np.array(part.text.split(), float) for part in layer)
        values = expit(values @ weights.reshape(len(biases), -1).T + biases)
    np.testing.assert_allclose(model.predict(x), values[:, 0], atol=1e-7)


def test_an_mlp_file_from_before_layout_and_estimator_type(tmp_path):
    text = wild_text("toy412-mlp")
    old = "\n".join(line for line in text.splitlines() if "EstimatorType" not in line and "</Layout" not in line)
    (tmp_path / "old.xml").write_text(old.replace("<Weights>", "").replace("<Layout", "<Weights"))
    x = np.random.default_rng(0).normal(size=(20, 4))
    np.testing.assert_array_equal(load(tmp_path / "old.xml").predict(x), loads(text).predict(x))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("MLP", 'NLayers="4"', 'NLayers="4000000000"', "inconsistent"),
        ("MLP", 'NNeurons="4"', 'NNeurons="5"', "inconsistent"),
        ("MLP", 'NSynapses="2">', 'NSynapses="2">1 ', "inconsistent"),
        ("MLP", '<Row Index="0">', '<Row Index="0">nan ', "inconsistent"),
        ("TMlpANN", ":3:2:", ":3000000000:2:", "inconsistent"),
        ("TMlpANN", ":3:2:", ":3:-2:", "BuildOptions"),
        ("CFMlpANN", "3 3 2 2", "3 3000000000 2 2", "inconsistent"),
        ("CFMlpANN", "1.0 1.0 1.0 1.0", "1 0 1 1", "temperature"),
        ("DL", "DenseLayer", "ConvLayer", "ConvLayer"),
        ("DL", 'Rows="40"', 'Rows="4000000000"', "inconsistent"),
        ("DL", 'ActivationFunction="6"', 'ActivationFunction="12"', "ActivationFunction"),
        ("DNN", 'OutputFunction="S"', 'OutputFunction="Q"', "OutputFunction"),
    ],
)
def test_damaged_files_are_refused(models, name, old, new, message):
    with pytest.raises(WeightFileError, match=message):
        loads(dumps(models[name]).replace(old, new))


@pytest.mark.parametrize(
    ("name", "family", "stems"),
    [
        ("DL", "network", ["network"]),
        ("Squares", "annconvergencetest", ["annconvergencetest"]),
        ("MLP", "annconvergencetest", ["annconvergencetest", "annconvergencetest_responses"]),
    ],
)
def test_plots(models, tmp_path, name, family, stems):
    data = json.loads(json.dumps(plain(models[name].method.diagnostics())))[family]
    draw = importlib.import_module(f"tmvalib.results.plots.methods.{family}").draw
    with styled():
        for stem, figure in draw(data, PlotContext(name, models[name].info)):
            figure.savefig(tmp_path / f"{stem}.png", dpi=30)
    assert sorted(path.stem for path in tmp_path.iterdir()) == stems
