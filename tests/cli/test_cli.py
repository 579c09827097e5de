import subprocess
import sys

import numpy as np
import pandas as pd
import yaml

from tests.job.jobs import Project
from tests.methods.bookings import quick_model
from tests.support import fit, gaussians
from tmvalib import read
from tmvalib.cli import main
from tmvalib.training.weight_file.envelope import save


def test_options(capsys):
    assert main(["options", "bdt", "--defaults", "root6"]) == 0
    assert "NTrees = 800" in capsys.readouterr().out
    assert main(["options"]) == 0
    assert "PDEFoam" in capsys.readouterr().out
    assert main(["options", "BTD"]) == 1
    assert "Did you mean 'BDT'" in capsys.readouterr().err


def test_inspect_and_export(tmp_path, capsys):
    save(quick_model("Category", "classification"), tmp_path / "w.xml")
    assert main(["inspect", str(tmp_path / "w.xml"), "--cpp", str(tmp_path / "c.C")]) == 0
    assert "var2<0: KNN on var1, var0" in capsys.readouterr().out
    assert "class ReadCategory_classification : public IClassifierReader" in (tmp_path / "c.C").read_text()
    assert main(["inspect", str(tmp_path / "missing.xml")]) == 1
    assert "missing.xml: cannot read it" in capsys.readouterr().err


def test_apply_agrees_with_the_cut_string(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    info, sample = gaussians()
    model = fit("Cuts", "FitMethod=MC:SampleSize=5000:VarTransform=D", info, sample)
    save(model, "w.xml")
    pd.DataFrame(sample.x, columns=info.labels).assign(run=7).to_parquet("in.parquet")
    assert main(["apply", "w.xml", "in.parquet", "-o", "out.csv", "--copy", "run", "--signal-efficiency", "0.5"]) == 0
    written = pd.read_csv("out.csv")
    assert set(written["run"]) == {7}
    assert 0.2 < written["Cuts"].mean() < 0.5
    assert (
        np.mean(written["Cuts"].to_numpy() == read("in.parquet", [model.cut_string(0.5)]).iloc[:, 0].to_numpy()) > 0.99
    )


def test_methods_of_one_name_are_told_apart_by_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = ["even_LD.weights.xml", "odd_LD.weights.xml"]
    for seed, file in enumerate(files):
        save(fit("LD", "", *gaussians(100, seed=seed)), file)
    (tmp_path / "in.csv").write_text("var0,var1,var2\n1,2,3\n")
    assert main(["apply", *files, "in.csv", "-o", "out.csv"]) == 0
    assert list(pd.read_csv("out.csv")) == ["even_LD", "odd_LD"]


def test_init_overwrites_nothing(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    (tmp_path / "config/config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "config/config.yaml").read_text() == "mine"


def test_run_takes_a_utf16_config(tmp_path):
    project = Project(tmp_path, {"LD": {"type": "LD"}}, variables=[{"expression": "a", "unit": "\xb5m"}])
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(project.config, allow_unicode=True), encoding="utf-16")
    subprocess.run([sys.executable, "-m", "tmvalib", "run", "c.yaml", "--until", "train"], cwd=tmp_path, check=True)
    assert 'Unit="\xb5m"' in project.weights("LD").read_text(encoding="utf-8")
