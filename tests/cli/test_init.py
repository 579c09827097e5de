import json

import awkward as ak
import jsonschema
import numpy as np
import pandas as pd
import pytest
import uproot

from tests.data.support import events, write_trees
from tmvalib.cli import main
from tmvalib.job import in_process
from tmvalib.job.config_file import read_config
from tmvalib.job.editor_schema import FILE_NAME, as_text, editor_schema
from tmvalib.job.plan import Job
from tmvalib.shipped import EXAMPLES


def branches(shift, count=200):
    random = np.random.default_rng(shift)
    jets = random.poisson(2, count)
    numbers = {name: random.normal(shift, 1, count) for name in ("met", "on", "height", "b-tag", "GenMET_pt", "btagSF")}
    return numbers | {
        "Jet_pt": ak.unflatten(random.exponential(30 + shift, jets.sum()), jets),
        "genWeight": random.choice([-1.0, 1.0], count, p=[0.1, 0.9]),
        "eventNumber": random.permutation(count),
        "serial": 3 * np.arange(count),
        "kind": np.full(count, shift),
        "met_again": numbers["met"],
        f"only{shift}": random.normal(size=count),
    }


def test_a_config_from_the_shared_branches_is_ready_to_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with uproot.recreate("my events.root") as file:
        file["S"], file["B"] = branches(1), branches(0)
    assert main(["init", "job", "--signal", "my events.root", "--background", "my events.root"]) == 1
    assert "--tree" in capsys.readouterr().err
    assert main(["init", "job", "--signal", "my events.root:S", "--background", "my*.root", "--tree", "B"]) == 0
    assert "Signal by genWeight" in capsys.readouterr().out

    monkeypatch.chdir("job")
    config = read_config("config/config.yaml")
    jsonschema.validate(config, json.loads((tmp_path / "job/config" / FILE_NAME).read_text()))
    job = Job(config | {"methods": {"My Fisher": {"type": "Fisher"}}})
    assert set(job.info.labels) == {"met", "on", "height", "b-tag", "Jet_pt[0]"}
    in_process.train(job)
    assert pd.read_csv(job.layout.dataset / "cut_flow.csv").selected.tolist() == [200, 200]


@pytest.mark.parametrize(("flags", "message"), [([], "both --signal and"), (["--background", "b.csv"], "share no")])
def test_nothing_is_written_without_something_to_train_on(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("x,weight\n1,2\n3,4\n")
    (tmp_path / "b.csv").write_text("y,weight\n1,2\n3,4\n")
    assert main(["init", "job", "--signal", "s.csv", *flags]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "job").exists()


def test_the_editors_schema_takes_the_examples_and_finds_a_slip():
    validator = jsonschema.Draft202012Validator(editor_schema())
    validator.check_schema(validator.schema)
    for path in EXAMPLES.glob("*.yaml"):
        validator.validate(config := read_config(path))
        assert not validator.is_valid(config | {"varaibles": []})


def test_the_published_schema_is_current():
    assert (EXAMPLES / FILE_NAME).read_text(encoding="utf-8") == as_text(), "run make docs"


def test_the_variables_come_in_the_order_of_the_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trees("a.root", {"S": events(), "B": events(seed=1)})
    assert main(["init", ".", "--signal", "a.root:S", "--background", "a.root:B"]) == 0
    assert read_config("config/config.yaml")["variables"] == ["x", "y"]
