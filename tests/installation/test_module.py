"""The workflow as a module of a user's own Snakefile."""

import json
import os
import subprocess
import sys

import yaml

from tests.job.jobs import Project

SNAKEFILE = """
from tmvalib.shipped import SNAKEFILE

configfile: "analysis.yaml"

module tmva:
    snakefile: str(SNAKEFILE)
    config: config["tmva"]
    %s

use rule * from tmva as tmva_*

rule all:
    default_target: True
    input: rules.tmva_all.input

rule skim:
    input: "{method}.csv"  # a wildcard that the module constrains for itself
    output: "skimmed/{method}.csv"
    shell: "head -n 201 {input} > {output}"
"""


def snakemake(folder, directive=""):
    project = Project(folder, {"LD": {"type": "LD"}})
    project.config["inputs"][0]["file"] = "skimmed/signal.csv"
    (folder / "analysis.yaml").write_text(yaml.safe_dump({"tmva": project.config}))
    (folder / "Snakefile").write_text(SNAKEFILE % directive)
    command = [sys.executable, "-m", "snakemake", "--cores=2", "--scheduler=greedy"]
    return lambda *flags: subprocess.run(
        [*command, *flags], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def test_a_user_s_rule_makes_an_input(tmp_path):
    run = snakemake(tmp_path)
    done = run()
    assert done.returncode == 0, done.stdout
    assert json.loads((tmp_path / "results/job/dataset/dataset.json").read_text())["events"]["train"] == 100 + 200
    assert (tmp_path / "results/job/report.html").exists()
    assert "Nothing to be done" in run().stdout
    os.utime(tmp_path / "background.csv", (1e9, 1e9))  # as when an older file is copied over it
    assert "background.csv has changed" in run("--dry-run").stdout


def test_a_prefix_is_refused_since_the_steps_would_not_know_of_it(tmp_path):
    done = snakemake(tmp_path, 'prefix: "elsewhere"')()
    assert done.returncode == 1
    assert "Set `output` in its config instead" in done.stdout
