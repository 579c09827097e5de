"""Hold tmvalib against the recorded answers of ROOT and TMVA, with the reference's own `compare.py`."""

import gzip
import subprocess
import sys
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

import tmvalib
from tests.support import PROJECT, cpp_responses, reference_folder
from tmvalib.methods.contract import CutsMethod

# Options that TMVA 4.2.1 no longer writes, but that its Reader and today's still accept.
ONLY_READ = {"SVM": {"kernel", "order", "theta", "kappa", "nsubsets"}}


def compare(*arguments):
    command = [sys.executable, reference_folder() / "compare.py", *arguments]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert done.returncode == 0, (
        "\n".join(line for line in done.stdout.splitlines() if line[:2] != "ok") + done.stderr[-2000:]
    )


@pytest.mark.parametrize("kind", ["models", "wild"])
def test_weight_files_give_tmvas_responses(kind):
    compare(kind)


def test_classes_made_from_tmvas_files_agree_with_python(tmp_path):
    cases = []
    for answers in sorted((reference_folder() / "wild").glob("*.csv")):
        model = tmvalib.load(answers.with_suffix(".weights.xml.gz"))
        table = np.genfromtxt(answers, delimiter=",", names=True, max_rows=40)
        x = np.column_stack([table[name] for name in table.dtype.names if name[0] == "x"]).astype(np.float32)
        cases.append((type(model)(f"M{len(cases)}", model.method, model.chain), x))
    for (model, x), response in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        wanted = model.predict(x, 0.7 if isinstance(model.method, CutsMethod) else None).reshape(len(x), -1)
        np.testing.assert_allclose(response, wanted, rtol=1e-5, atol=1e-5, err_msg=model.method.type_name)


def structure(root):
    """The attributes that each kind of element has, by its parent's tag and its own."""
    found = defaultdict(set)
    for parent in root.iter():
        for node in parent:
            found[parent.tag, node.tag] |= set(node.attrib)
    return found


@pytest.mark.parametrize("suite", ["toy", "higgs7", "higgs24", "regression", "multiclass"])
def test_suites_are_as_accurate_as_tmva_and_their_files_have_its_structure(suite, tmp_path):
    """Without plots, which other tests draw."""
    reference = reference_folder()
    config = yaml.safe_load((reference / f"suites/{suite}.yaml").read_text())
    config |= {"plots": {"families": {"all": False}}, "standalone_classes": False}
    (tmp_path / "suites").mkdir()
    (tmp_path / f"suites/{suite}.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    (tmp_path / f"suites/{suite}.csv").symlink_to(reference / f"suites/{suite}.csv")
    (tmp_path / "data").symlink_to(reference / "data")
    compare("suite", suite, "--root", tmp_path, "--output", tmp_path / "results")

    for path in (reference / "models").glob(f"{suite}-*.weights.xml.gz"):
        name = path.name.partition("-")[2].removesuffix(".gz")
        ours = ElementTree.parse(tmp_path / "results" / suite / "weights" / f"{suite}_{name}").getroot()
        theirs = ElementTree.fromstring(gzip.decompress(path.read_bytes()))
        assert ours.get("Method") == theirs.get("Method")
        assert [node.tag for node in ours] == [node.tag for node in theirs]
        have = structure(ours)
        missing = {
            key: names - have[key] for key, names in structure(theirs).items() if key not in have or names - have[key]
        }
        assert all("InverseHessian" in key for key in missing), name  # optional; ours needs CalculateErrors
        known = {node.get("name").lower() for node in theirs.iter("Option")} | ONLY_READ.get(
            name.partition(".")[0], set()
        )
        assert {node.get("name").lower() for node in ours.iter("Option")} <= known, name
