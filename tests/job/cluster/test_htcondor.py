"""What HTCondor's plugin would submit. No pool takes part: a stand-in for its scheduler notes each description."""

import json
import subprocess
import sys

import pytest

from tests.job.jobs import Project
from tests.support import PROJECT

pytestmark = pytest.mark.cluster

SNAKEMAKE = """
import json, sys
from unittest import mock
import htcondor2
from snakemake.cli import main

def note(description):
    with open("submitted.json", "w") as file:
        json.dump(description, file)
    raise SystemExit(1)

with mock.patch.object(htcondor2, "Submit", note), mock.patch.object(htcondor2, "Schedd"):
    main(sys.argv[1:])
"""


def submit(project):
    flags = project.command(f"--profile={PROJECT / 'workflow/profiles/htcondor'}")[3:]
    return subprocess.run([sys.executable, "-c", SNAKEMAKE, *flags], cwd=project.folder, capture_output=True, text=True)


def test_a_name_that_would_fall_apart_on_its_way_is_refused(tmp_path):
    assert "cannot pass the space" in submit(Project(tmp_path, {"My LD": {"type": "LD"}})).stderr


def test_the_requests_reach_the_submit_description(tmp_path):
    from classad2 import ClassAd, ExprTree

    done = submit(Project(tmp_path, {"LD": {"type": "LD"}}, resources={"memory_factor": 3, "runtime_factor": 10}))
    assert (tmp_path / "submitted.json").exists(), done.stderr
    submitted = json.loads((tmp_path / "submitted.json").read_text())
    assert submitted["batch_name"].startswith("prepare")
    assert submitted["request_memory"] == "2101MB"  # 3 times the base of 700, and a little for the files
    assert submitted["allowed_execute_duration"] == 3 * 60 * 51
    assert (submitted["request_cpus"], submitted["getenv"]) == ("2", True)
    for status in range(1, 8):
        job = ClassAd(
            {"JobStatus": status, "EnteredCurrentStatus": 0, "Remove": ExprTree(submitted["periodic_remove"])}
        )
        assert job.eval("Remove") is (status == 5), "only a held job is removed"
