import os
from dataclasses import replace
from pathlib import Path

import pytest

from tests.job.jobs import Project
from tmvalib.job import receipts
from tmvalib.job.ledger import Ledger
from tmvalib.job.plan import Job
from tmvalib.job.receipts import Task


@pytest.fixture
def done(tmp_path, monkeypatch):
    """A ledger, and a task that it has seen through. One file's name keeps it out of the rule's inputs."""
    monkeypatch.chdir(tmp_path)
    project = Project(tmp_path, {"LD": {"type": "LD"}})
    project.config["inputs"][0]["file"] = str(Path("signal.csv").rename("s{x}.csv"))
    job = Job(project.config)
    task = Task("prepare", job.layout.log("prepare"), {"spec": job.dataset_spec}, ["background.csv"], ["made"])
    ledger = Ledger(job)
    ledger.started(task)
    Path("made").touch()
    ledger.finished(task)
    assert ledger.staleness(task, None) is None
    return ledger, task


@pytest.mark.parametrize("file", ["background.csv", "s{x}.csv"])
def test_an_older_file_in_an_inputs_place_is_seen(done, file):
    ledger, task = done
    os.utime(file, (1e9, 1e9))
    assert ledger.staleness(task, None) == f"{file} has changed"


def test_an_input_that_a_users_rule_has_cleared_away_is_no_change(done):
    ledger, task = done
    Path("background.csv").unlink()
    assert ledger.staleness(task, None) is None


def test_other_settings_are_a_change_but_other_batches_are_not(done):
    ledger, task = done
    assert "settings" in ledger.staleness(replace(task, spec={}), None)
    assert ledger.staleness(replace(task, inputs=["another batch"]), None) is None


def test_nothing_vouches_for_what_a_killed_run_or_the_factory_left(done):
    ledger, task = done
    ledger.started(task)
    assert "not known" in ledger.staleness(task, None)
    ledger.finished(task)
    receipts.disown(ledger.job.layout)
    assert "not known" in ledger.staleness(task, None)


def test_nor_for_outputs_that_another_batch_has_made_since(done):
    ledger, task = done
    other, next_run = replace(task, log=task.log.with_name("batch.log"), spec={}), Ledger(ledger.job)
    next_run.started(other)
    Path("made").touch()
    next_run.finished(other)
    assert "not known" in next_run.staleness(task, None)
