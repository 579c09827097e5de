import copy

import pytest
import yaml

from tests.job.jobs import Project
from tmvalib.errors import TmvaError
from tmvalib.job.config_file import check_typing, read_config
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
        ({"output": "$TMVALIB_UNSET/out"}, "output: .*TMVALIB_UNSET"),
        ({"methods": {"A ": LD}}, "unsafe"),
        ({"methods": {"A B": LD, "A_B": LD}}, "would share"),
        ({"job": 2018}, "config.job: must be text, not '2018'. Put it in quotes"),
        ({"variables": [{"expression": "a", "title": None}]}, "starts with # in quotes"),
        ({"variables": [{"a>0 ? 1": 0}]}, "read as a key. .* in quotes"),
        ({"plots": {"dpi": "1.005e2"}}, "must be an integer"),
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
        ("job: A\ncut: ! (x>0)\n", "line 2: YAML drops the ! .* in quotes"),
        ("inputs:\n  - {file: f, cut: ! x}\n", "line 2: YAML drops the !"),
        ("cut: !(x>0)\n", "starts with ! in quotes"),
        ("variables:\n  - x\n    - y\n", "line 2: '- y' is indented too far"),
        ("variables:\n  - expression: x\n      - y\n", "indented too far"),
        ("variables: [x[0], y]\n", "in quotes, and close"),
        ("variables: [max(x,y), y]\n", "ends 'max.x' at the comma"),
        ("variables: [{expression: max(x,y)}]\n", "at the comma"),
        ("variables:\n  - @Jet.size()\n", "in quotes, since it starts with @"),
        ("cut: x>0 ? y : z\n", "colon of . :"),
        ('variables: [{title: "\\phi"}]\n', "single quotes"),
    ],
)
def test_yaml_slips(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(TmvaError, match=message):
        read_config(tmp_path / "config.yaml")


def test_expressions_of_several_lines_are_no_slip(tmp_path):
    path, long = tmp_path / "config.yaml", " - ".join(["a_long_name"] * 40)
    path.write_text("cut: x\n  - y > 0\nspectators:\n- abs(x\n  - y)\n" + yaml.safe_dump({"variables": [long]}))
    assert read_config(path) == {"cut": "x - y > 0", "spectators": ["abs(x - y)"], "variables": [long]}


def test_only_our_part_of_a_users_config_is_checked(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("notes: [a (b, c)]\ntmva:\n  cut: ! x\n")
    check_typing(path, {"cut": "y"})  # given on the command line
    with pytest.raises(TmvaError, match="line 3: YAML drops"):
        check_typing(path, {"cut": "x"})


def test_values_are_taken_as_they_were_meant(config, monkeypatch):
    monkeypatch.setenv("SCRATCH", "/scratch")
    config |= {
        "analysis": "Classification",
        "output": "$SCRATCH/out",
        "evaluation": {"background_yield": "1e5", "permutation_events": "2e3"},
        "resources": {"memory_factor": "15e-1"},
        "methods": {
            "LD": LD | {"folds": "1e1"},
            "Tuned": {"type": "BDT", "scan": {"NTrees": 5}},
            "Both": {"type": "Committee", "members": "LD, Tuned"},
        },
    }
    typed = copy.deepcopy(config)
    job = Job(config)
    assert config == typed
    assert (job.info.analysis, job.layout.output) == ("classification", "/scratch/out")
    assert job.config["evaluation"] == {"background_yield": 100_000, "permutation_events": 2000}
    assert (job.requests.memory_factor, len(job.training("LD").parts)) == (1.5, 10)
    assert job.config["methods"]["Tuned"]["scan"] == {"NTrees": [5]}
    assert job.config["methods"]["Both"]["members"] == ["LD", "Tuned"]


def test_scans_times_folds_are_limited_before_they_are_unfolded(config):
    scan = {"NTrees": list(range(1, 31)), "MaxDepth": list(range(1, 11))}
    with pytest.raises(TmvaError, match=r"method B: .* multiply to 30,\d+ trainings, and a job may have 20,000"):
        Job(config | {"methods": {"B": {"type": "BDT", "scan": scan, "folds": 100}}})
