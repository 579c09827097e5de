"""The example plugin, installed beside tmvalib in a fresh environment. Needs the package index."""

import json

import pytest
import yaml

import tmvalib
from tests.installation.test_fresh_environment import CONSTRAINTS, PIP, call, installed, repository  # noqa: F401
from tests.support import PROJECT

pytestmark = pytest.mark.install


def test_a_job_trains_tests_and_exports_the_plugin_s_method(repository, tmp_path):  # noqa: F811
    environment = installed(tmp_path, f"{repository}[onnx]")
    pinned = [f"--constraint={CONSTRAINTS}", f"--build-constraint={CONSTRAINTS}"]
    call(*PIP, f"--python={environment}", "install", *pinned, repository / "examples/plugin", cwd=tmp_path)
    command = environment / "bin/tmvalib"
    assert "XGBoost" in call(command, "options", cwd=tmp_path)

    config = yaml.safe_load((PROJECT / "config/config.yaml").read_text())
    config.pop("apply", None)
    config["methods"] = {"XGB": {"type": "XGBoost", "options": "NTrees=50"}}
    config |= {"job": "plugin", "onnx": True, "plots": {"families": {"all": False, "BDT": True}}}
    (tmp_path / "job.yaml").write_text(yaml.safe_dump(config))
    call(command, "run", "job.yaml", "--cores", "2", cwd=tmp_path)

    results = tmp_path / "results/plugin"
    assert json.loads((results / "evaluation/summary.json").read_text())["methods"]["XGB"]["roc_area"] > 0.8
    assert "XGB" in (results / "report.html").read_text()
    assert list((results / "plots").rglob("XGB/*.png"))
    written = {path.name.partition(".")[2] for path in (results / "weights").iterdir()}
    assert written == {"weights.xml", "class.C", "onnx"}
    assert tmvalib.load(results / "weights/plugin_XGB.weights.xml").method.type_name == "BDT"  # without the plugin
