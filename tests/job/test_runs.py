import json
import re
import subprocess
import sys

import pytest
import uproot

from tests.job.jobs import Project
from tests.support import PROJECT


def test_a_slip_stops_the_run_before_any_job_and_nothing_comes_from_the_demo(tmp_path):
    project = Project(tmp_path, {"Mine": {"type": "BDT", "options": "NTres=5"}})
    printed = project.run(succeeds=False)
    assert "method Mine: unknown option 'NTres'. Did you mean 'NTrees'" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()
    project.config["methods"] = {"Mine": {"type": "LD"}}
    jobs = project.jobs("--dry-run")
    assert (jobs["train"], "toy_data" in jobs) == (1, False)


def test_what_snakemake_has_misread_is_refused(tmp_path):
    command = Project(tmp_path, {"LD": {"type": "LD"}}).command()
    with (tmp_path / "config.yaml").open("a") as file:
        file.write("cut: ! (a>0)\n")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "YAML drops the !" in done.stderr.splitlines()[-1] and "common.smk" not in done.stderr


def test_help_and_verbosity(tmp_path):
    options = {"Helped": "H", "Loud": "V", "Usual": "", "Quiet": "VerbosityLevel=Warning"}
    project = Project(tmp_path, {name: {"type": "Fisher", "options": text} for name, text in options.items()})
    printed = project.run("--until=train")
    logs = {name: (project.results / f"logs/train/{name}.log").read_text() for name in options}
    assert printed.count("Help for Fisher") == 1
    assert "Training Loud (Fisher)" in printed
    assert "Training Usual (Fisher)" not in printed
    assert ["Options:" in logs[name] for name in ("Loud", "Usual")] == [True, False]
    assert "Coefficients" in logs["Usual"]
    assert logs["Quiet"] == ""


def test_without_test_events_the_weights_are_written_and_evaluation_is_skipped(tmp_path):
    project = Project(tmp_path, {"LD": {"type": "LD"}}, split="nTrain_Signal=400:nTrain_Background=400")
    del project.config["plots"]
    assert "no test events" in project.run().lower()
    assert project.weights("LD").exists()
    assert "roc_area" not in json.loads((project.results / "evaluation/summary.json").read_text())["methods"]["LD"]


def test_overlapping_categories_are_refused_before_their_training(tmp_path):
    regions = [{"cut": "a<1", "type": "LD"}, {"cut": "a>0", "type": "LD"}]
    project = Project(tmp_path, {"Regions": {"type": "Category", "categories": regions}})
    assert "the categories are not disjoint" in project.run(succeeds=False)
    assert not list(project.results.glob("parts/*/*.xml"))


def test_the_lint_only_asks_for_conda_environments(tmp_path):
    lint = [sys.executable, "-m", "snakemake", f"--snakefile={PROJECT / 'Snakefile'}", "--lint"]
    printed = subprocess.run(lint, cwd=tmp_path, capture_output=True, text=True).stderr
    titles = set(re.findall(r"^ +\* (.*):$", printed, re.M))
    assert titles == {"Specify a conda environment or container for each rule."}


@pytest.mark.parametrize("name", ["config", "regression", "multiclass", "combinations"])
def test_the_examples_run(tmp_path, name):
    def tmvalib(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "tmvalib", *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stderr

    tmvalib("init", ".")
    assert "Notice" not in tmvalib("run", f"config/{name}.yaml", "--cores", "2")
    (report,) = tmp_path.glob("results/*/report.html")
    methods = json.loads((report.parent / "evaluation/summary.json").read_text())["methods"]
    for method, result in methods.items():
        if name == "regression":
            assert (
                result["rms_error"]
                < uproot.open(report.parent / "TMVA.root")["TestTree/fvalue"].array(library="np").std()
            )
        else:
            assert result["roc_area"] > 0.7
        assert list((report.parent / "plots/methods" / method).glob("*.png"))
