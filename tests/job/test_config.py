import pytest

from tests.job.jobs import Project
from tmvalib.errors import TmvaError
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job

LD = {"type": "LD"}


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path, {"LD": LD}).config


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"varaibles": ["a"]}, "unknown key 'varaibles'. Did you mean 'variables'"),
        ({"analysis": "regresion"}, "config.analysis: unknown value 'regresion'. Did you mean 'regression'"),
        ({"methods": None}, "the key 'methods' is missing. Book at least one"),
        ({"methods": ["BDT"]}, "config.methods: must be a mapping"),
        ({"methods": {"A": {"typ": "LD"}}}, "config.methods.A: unknown key 'typ'. Did you mean 'type'"),
        ({"methods": {"A": {"type": "Fischer"}}}, "method A: unknown method type 'Fischer'. Did you mean 'Fisher'"),
        ({"methods": {"A": {"type": "BDT", "options": "BoostType=Gradd"}}}, "Did you mean 'Grad'"),
        ({"methods": {"A": LD | {"folds": {"cuont": 3}}}}, "config.methods.A.folds: unknown key 'cuont'"),
        ({"methods": {"A": LD | {"folds": 1}}}, "config.methods.A.folds: 1 is less than the minimum of 2"),
        ({"methods": {"A": LD | {"options": "VarTransform=D_Sginal"}}}, "Signal"),
        ({"methods": {"A": {"type": "Likelihood", "options": "NSmoothSig[3]=1"}}}, "names no variable"),
        ({"inputs": [{"class": "Signal", "flie": "x"}]}, r"config.inputs\[0\]: unknown key 'flie'"),
        ({"methods": {"../A": LD}}, "method name '../A' is unsafe"),
        ({"methods": {"a b; rm": LD}}, "unsafe"),
        ({"job": "../up"}, "job name '../up' is unsafe"),
        ({"methods": {"A-1": LD, "a_1": LD}}, "A-1 and a_1 would share"),
        ({"methods": {"weight": LD}}, "would overwrite the branch weight"),
        ({"output": "out{x}"}, "braces"),
    ],
)
def test_slips_are_named_with_the_nearest_spelling(config, change, message):
    with pytest.raises(TmvaError, match=message):
        Job(config | change)


def test_a_method_must_suit_the_analysis(config):
    regression = config | {"analysis": "regression", "inputs": [{"file": "signal.csv"}], "variables": ["a"]}
    with pytest.raises(TmvaError, match="method F: Fisher cannot do regression"):
        Job(regression | {"targets": ["c"], "methods": {"F": {"type": "Fisher"}}})
    with pytest.raises(TmvaError, match="BDT fits one target, not 2"):
        Job(regression | {"targets": ["b", "c"], "methods": {"B": {"type": "BDT"}}})


def test_defaults_select_the_guides_or_todays(config):
    config["methods"] = {"BDT": {"type": "BDT"}}
    assert [Job(config | {"defaults": name}).recipes["BDT"].options["NTrees"] for name in ("guide", "root6")] == [
        200,
        800,
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_config_encodings(tmp_path, encoding):
    path = tmp_path / "config.yaml"
    path.write_bytes("job: A\r\nvariables: [{expression: d, unit: \xb5m}]\r\n".encode(encoding))
    assert read_config(path) == {"job": "A", "variables": [{"expression": "d", "unit": "\xb5m"}]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods:\n  A: {type: LD}\n  A: {type: BDT}\n", "line 3: 'A' is given twice"),
        ("methods:\n  A:\n    options: !H:!V:NTrees=3\n", "line 3: .*in quotes"),
        ("methods:\n\tA: 1\n", "line 2: .*not tabs"),
        ("- a\n", "must hold a mapping"),
    ],
)
def test_yaml_slips(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(TmvaError, match=message):
        read_config(tmp_path / "config.yaml")
