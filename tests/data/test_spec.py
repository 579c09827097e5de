import json
import subprocess
import sys

import pytest

from tests.data.support import events, job
from tmvalib.data.spec import describe, input_files, resolve
from tmvalib.errors import TmvaError

TABLE = events()


def inputs(*classes, **settings):
    return [{"class": name, "table": TABLE, **settings} for name in classes]


def test_files_are_found_and_the_spec_is_json(tmp_path):
    for name in ("b2.root", "b1.root"):
        (tmp_path / name).touch()
    sources = [
        {"class": "Background", "file": str(tmp_path / "b*.root"), "weight": "1e-3"},
        {"class": "Signal", "file": [str(tmp_path / "later.root")]},
    ]
    variables = ["sum := x + y", {"expression": "n", "title": "Jets", "type": "I"}]
    spec = resolve(job(inputs=sources, variables=variables), generated=lambda path: path.endswith("later.root"))
    assert json.loads(json.dumps(spec)) == spec
    assert input_files(spec) == [str(tmp_path / name) for name in ("b1.root", "b2.root", "later.root")]
    assert spec["inputs"][0]["weight"] == 0.001
    info = describe(spec)
    assert (info.classes, info.labels) == (("Signal", "Background"), ["sum", "n"])
    assert (info.variables[0].expression, info.variables[1].title, info.variables[1].type) == ("x + y", "Jets", "I")


def test_spelling_does_not_change_the_split():
    spellings = [
        "nTrain_Signal=10:SplitMode=Block",
        "!V:splitmode=block:MixMode=Block::NTRAIN_SIGNAL=1e1:SplitSeed=100",
        "nTrain_Signal=10:block",
        {"SplitMode": "Block", "nTrain_Signal": 10},
    ]
    first, *others = (resolve(job(split=text))["split"] for text in spellings)
    assert others == [first] * 3


def test_keys_as_people_type_them():
    typed = job(
        inputs=inputs("background", "SIGNAL"), variables="max(x,y), a := y", spectators="id", cut={"signal": "x"}
    )
    meant = job(inputs=inputs("Background", "Signal"), variables=["max(x,y)", "a := y"], cut={"Signal": "x"})
    assert resolve(typed) == resolve(meant)
    assert resolve(job(inputs=inputs("Signal", "background")))["classes"] == ["Signal", "background"]


def test_a_config_of_the_release_has_the_spec_that_it_had():
    spec = resolve(job(luminosity=10))
    assert set(spec["inputs"][0]) == {"class", "files", "table", "tree", "weight", "cut", "use", "decimal", "encoding"}
    assert set(spec["variables"][0]) == {"expression", "label", "title", "unit", "type", "minimum", "maximum"}


def test_todays_root_normalises_to_equal_classes():
    assert resolve(job())["split"]["NormMode"] == "NumEvents"
    assert resolve(job(defaults="root6"))["split"]["NormMode"] == "EqualNumEvents"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variables": ["x+"]}, "variables: cannot read"),
        ({"variables": []}, "no variables"),
        ({"variables": ["x", "x := y"]}, "'x' is declared twice"),
        ({"cut": {"Signal": "x>"}}, "cut: cannot read"),
        ({"weights": {"Backgrund": "w"}}, "Did you mean 'Background'"),
        ({"targets": ["w"]}, "targets are for regression"),
        ({"analysis": "regression", "inputs": inputs("Regression")}, "needs targets"),
        ({"analysis": "regression", "targets": ["w"]}, "input 1: a regression has no class 'Signal'"),
        ({"inputs": inputs("Signal")}, "needs the classes"),
        ({"inputs": inputs("Signal", "A", "B")}, "analysis: multiclass"),
        ({"inputs": inputs("a", "A"), "analysis": "multiclass"}, "differ only in case"),
        ({"inputs": inputs("Signal", "Background", use="test")}, "Leave one for training"),
        ({"inputs": inputs("Signal", "Background", weight="w*")}, "input 1: weight: cannot read"),
        ({"inputs": inputs("Signal", "Background", weight="inf")}, "weight must be a finite number"),
        ({"inputs": inputs("Signal", "Background", cross_section=2)}, "needs the config's luminosity"),
        ({"inputs": inputs("Signal", "Background", sum_of_weights=2)}, "Add cross_section"),
        ({"inputs": inputs("Signal", "Background", cross_section=0), "luminosity": 1}, "a positive number"),
        ({"inputs": inputs("Signal", "B", cross_section=1, sum_of_weights={"bin": 1}), "luminosity": 1}, "must be a n"),
        ({"variables": [{"expression": "x", "missing": "nan"}]}, "`missing` of 'x' must be a finite number"),
        ({"spectators": ["x := y"]}, "spectators: 'x' is declared twice"),
        ({"spectators": ["x", "x"]}, "spectators: 'x' is declared twice"),
        ({"inputs": inputs("Signal", "Background", encoding="hex")}, "unknown encoding"),
        ({"inputs": [{"class": "Signal"}]}, "either a file or a table"),
        ({"inputs": [{"class": "Signal", "file": [__file__, __file__]}]}, "listed twice"),
        ({"split": "nTrain_Signl=5"}, "split: .*nTrain_Signal"),
        ({"split": "nTrain_Signal=5:TrainTestSplit_Signal=0.5"}, "both TrainTestSplit"),
    ],
)
def test_mistakes_are_found_without_reading(settings, message):
    with pytest.raises(TmvaError, match=message):
        resolve(job(**settings))


def test_checking_a_config_imports_no_reader():
    code = "import sys, tmvalib.data.spec, tmvalib.results.application.spec; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"uproot", "awkward", "pandas", "pyarrow", "scipy", "numba"} & set(modules)
