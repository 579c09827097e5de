"""What reruns after each kind of change, seen in real Snakemake runs."""

import json
import os
import shutil

import uproot

from tests.job.jobs import Project, write_events

SUMMARIES = {"evaluate": 1, "root_file": 1, "html_report": 1}
ONE_METHOD = {"train": 1, "standalone_class": 1, "test": 1, "sensitivity": 1}


def test_only_what_depends_on_a_change_is_redone(tmp_path):
    methods = {"Fisher": {"type": "Fisher", "options": "Method=Mahalanobis:VarTransform=Norm"}, "LD": {"type": "LD"}}
    project = Project(tmp_path, methods, split="SplitMode=Block:NormMode=None")
    printed = project.run()
    assert "Fisher" in printed.rpartition("ROC area")[2], "the ranked table comes last"
    assert project.jobs() == {}

    methods["Fisher"] = {"options": {"varTransform": "N", "V": False, "method": "mahalanobis"}, "type": "fisher"}
    project.config |= {"split": "normmode=none::SPLITMODE=block", "methods": dict(reversed(methods.items()))}
    assert project.jobs() == {}

    project.config["methods"] = methods
    untouched = project.weights("LD").stat().st_mtime_ns
    methods["Fisher"]["options"]["method"] = "Fisher"
    shutil.rmtree(tmp_path / ".snakemake")  # the results folder alone tells what is stale
    assert project.jobs() == ONE_METHOD | SUMMARIES

    methods["HMatrix"] = {"type": "HMatrix"}
    assert project.jobs() == ONE_METHOD | SUMMARIES
    del methods["Fisher"]
    assert project.jobs() == SUMMARIES
    assert json.loads((project.results / "evaluation/summary.json").read_text())["methods"].keys() == {"LD", "HMatrix"}
    assert "Fisher" not in uproot.open(project.results / "TMVA.root")["TestTree"]
    assert project.weights("LD").stat().st_mtime_ns == untouched

    project.config["cut"] = "a>-2"
    assert project.jobs("--dry-run")["train"] == 2
    del project.config["cut"]
    write_events(tmp_path / "signal.csv", 0.7)
    os.utime(tmp_path / "signal.csv", (1e9, 1e9))  # as when an older file is copied over it
    assert project.jobs("--dry-run")["train"] == 2


def test_a_plot_setting_redoes_only_plots(tmp_path):
    project = Project(tmp_path, {"LD": {"type": "LD"}}, plots={"families": {"all": False, "mvas": True}})
    project.run()
    project.config["plots"]["bins_response"] = 20
    assert project.jobs().keys() == {"draw_method", "html_report"}


def test_parts_are_jobs_of_their_own_and_are_kept(tmp_path):
    regions = [{"cut": "a<0", "type": "LD"}, {"cut": "a>=0", "type": "Fisher"}]
    methods = {
        "Tuned": {"type": "Fisher", "scan": {"VarTransform": ["None", "G"]}},
        "Regions": {"type": "Category", "categories": regions},
        "Folded": {"type": "LD", "folds": {"count": 2, "expression": "number%2"}},
        "Shapes": {"type": "HMatrix"},
        "Stack": {"type": "Committee", "members": ["Shapes"], "member_folds": 2},
    }
    project = Project(tmp_path, methods, standalone_classes=False)
    first = project.jobs()
    assert (first["train_part"], first["train"], "standalone_class" in first) == (8, 5, False)
    assert "Folded_oof" in uproot.open(project.results / "TMVA.root")["TrainTree"]

    methods["Tuned"]["scan"]["VarTransform"].insert(0, "U")
    regions[0]["variables"] = ["b", "c"]
    regions[0]["cut"] = "a<-0.1"
    methods["Stack"]["combiner"] = {"type": "Fisher"}
    second = project.jobs(*(project.weights(name).relative_to(tmp_path) for name in methods))
    assert (second["train_part"], second["train"]) == (2, 3)


def test_weight_files_do_not_depend_on_cores_or_place(tmp_path):
    methods = {"BDT": {"type": "BDT", "options": "NTrees=20:BoostType=Grad:UseBaggedGrad"}, "LD": {"type": "LD"}}
    projects = [Project(tmp_path / name, methods) for name in ("one", "two")]
    for cores, project in enumerate(projects, 1):
        project.run("--until=train", f"--set-threads=train={cores}", cores=cores)
    for name in methods:
        assert projects[0].weights(name).read_bytes() == projects[1].weights(name).read_bytes()


def test_the_rule_apply_stands_for_its_batches_too(tmp_path):
    apply = [{"name": "data", "file": "*.csv", "format": "parquet"}]
    project = Project(tmp_path, {"LD": {"type": "LD"}}, apply=apply, resources={"files_per_job": 2})

    def batches(*flags):
        return [rule for rule in project.jobs(*flags) if rule.startswith("apply_")]

    assert not batches("--dry-run", "--omit-from=apply")
    assert len(batches("--until=apply")) == 1
    assert len(batches("--dry-run", "--forcerun=apply")) == 1
