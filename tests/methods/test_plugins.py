"""Methods of other packages, found through metadata in a folder on the path."""

import numpy as np
import pytest

from tests.methods.bookings import sample_for
from tests.support import PROJECT, cpp_responses, fit, round_trip, train_entry
from tmvalib.cli import main
from tmvalib.data.scoring import score
from tmvalib.errors import ConfigError
from tmvalib.methods.fisher import Fisher
from tmvalib.methods.registry import plugins
from tmvalib.training.catalogue import method_class
from tmvalib.training.weight_file.envelope import dumps, loads

OWN = """
import numpy as np
from tmvalib.methods.contract import Method
from tmvalib.methods.fisher import Fisher

class Unfinished(Method):
    type_name = "Unfinished"

class Squashed(Fisher):
    type_name = "Squashed"
    def predict(self, events):
        return np.tanh(super().predict(events))

class Exported(Squashed):
    type_name = "Exported"
    def onnx(self, x):
        return np.tanh(x @ self.coefficients[:, 1:].T + self.coefficients[:, 0])
"""
ENTRY_POINTS = """
[tmvalib.methods]
XGBoost = tmvalib_xgboost:XGBoost
Squashed = own_methods:Squashed
Exported = own_methods:Exported
Unfinished = own_methods:Unfinished
Misnamed = own_methods:Squashed
Absent = no_such_module:Absent
Stranger = pathlib:Path
Twice = own_methods:Squashed
Twice = own_methods:Exported
Fisher = own_methods:Squashed
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    metadata = tmp_path / "some_methods-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: some-methods\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "own_methods.py").write_text(OWN)
    for folder in (tmp_path, PROJECT / "examples/plugin"):
        monkeypatch.syspath_prepend(folder)
    plugins.cache_clear()
    yield metadata
    plugins.cache_clear()


@pytest.mark.parametrize("analysis", ["classification", "multiclass", "regression"])
def test_the_example_trains_and_its_weight_file_needs_no_plugin(analysis, installed):
    pytest.importorskip("xgboost")
    (info, sample), test = sample_for(analysis), sample_for(analysis, seed=1)[1]
    signed = sample.with_weight(np.where(np.arange(len(sample)) % 12, 1.0, -0.5))
    options = "NTrees=20:Shrinkage=0.2:VarTransform=N" + ":CreateMVAPdfs" * (analysis == "classification")
    model = fit("kxgboost", options, info, signed)
    result = score(info, model.respond(test), test)
    assert result < 0.2 * test.targets.std() if analysis == "regression" else result > 0.8
    assert analysis != "regression" or model.method.ranking().importance.argsort().tolist() == [2, 1, 0]
    text = dumps(model)
    (installed / "entry_points.txt").unlink()
    plugins.cache_clear()
    loaded = loads(text)
    assert (loaded.method.type_name, loaded.method.options["NTrees"]) == ("BDT", 20)
    assert (loaded.output_pdfs is not None) == (analysis == "classification")
    np.testing.assert_array_equal(loaded.respond(test), model.respond(test))


def test_a_plugin_can_be_boosted_scanned_and_combined(installed, tmp_path):
    pytest.importorskip("xgboost")
    (info, sample), x = sample_for("classification"), sample_for("classification", 50, seed=1)[1].x
    boosted = {"cut": "var0<0", "type": "XGBoost", "options": "NTrees=3:Boost_Num=2"}
    scanned = {"cut": "var0>=0", "type": "XGBoost", "scan": {"NTrees": [1, 5]}, "folds": 2}
    model = train_entry({"type": "Category", "categories": [boosted, scanned]}, info, sample).model
    np.testing.assert_array_equal(round_trip(model).predict(x), model.predict(x))
    np.testing.assert_allclose(cpp_responses([(model, x)], tmp_path)[0][:, 0], model.predict(x), atol=1e-6)


def test_a_plugin_has_the_graph_of_its_forest_or_its_own_but_never_its_parent_s(installed):
    pytest.importorskip("xgboost")
    from tests.results.export.test_onnx import check

    info, sample = sample_for("classification")
    check(fit("XGBoost", "NTrees=5", info, sample), sample.x)
    check(round_trip(fit("Exported", "VarTransform=G", info, sample)), sample.x)
    with pytest.raises(ConfigError, match="Squashed cannot be written as ONNX"):
        check(fit("Squashed", "", info, sample), sample.x)


def test_a_plugin_has_help_and_cannot_displace_our_methods(installed, capsys):
    assert main(["options", "XGBoost"]) == 0
    assert "Number of boosting rounds" in capsys.readouterr().out
    assert method_class("Fisher") is Fisher


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("XGBost", "Did you mean 'XGBoost'"),
        ("Unfinished", "must implement cpp, fit, predict"),
        ("Misnamed", "must have type_name = 'Misnamed'"),
        ("Absent", "cannot be imported .*no_such_module"),
        ("Stranger", "not a subclass"),
        ("Twice", "has the same name"),
        ("kPyKeras", "'PyKeras'.* PyMVA.* plugin.* `tmvalib convert`"),
        ("RXGB", "'RXGB'.* RMVA.* plugin.* `tmvalib convert`"),
    ],
)
def test_what_cannot_be_booked_is_named(name, message, installed):
    with pytest.raises(ConfigError, match=message):
        method_class(name)
