"""One run through the shipped profile on a real Slurm, in which some jobs are killed once."""

import math
import os
import re
import subprocess
import sys
from collections import defaultdict
from types import SimpleNamespace

import pytest

from tests.job.cluster.slurm import CORES, PLACES, one_node_slurm, output_of
from tests.job.faults.injection import inject
from tests.job.jobs import Project, write_events
from tmvalib.data.readings import StorePaths
from tmvalib.job.batches import reading_batches
from tmvalib.job.plan import Job
from tmvalib.methods.contract import Cost

pytestmark = pytest.mark.cluster

METHODS = {
    "Fisher": {"type": "Fisher"},
    "BDT": {"type": "BDT", "options": "NTrees=20:MaxDepth=3:PruneMethod=NoPruning"},
    "Folded": {"type": "LD", "folds": 2},
}
ASSESSING = "group_assess_draw_method_sensitivity_test"


def project_in(folder):
    plots = {"families": {"all": False, "mvas": True}}  # so that there are groups of several steps
    project = Project(folder, METHODS, plots=plots, resources={"max_threads": CORES, "files_per_job": 2})
    write_events(folder / "signal.csv", 0.5, count=20_000)  # enough to show in the requests
    for index in range(4):
        write_events(folder / f"background{index}.csv", -0.5, seed=2 + index)
    project.config["inputs"][1]["file"] = "background*.csv"
    return project


def on_slurm(project, *flags):
    project.command()  # writes the config
    polling = ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2"]
    own = ["--profile", "slurm", "--slurm-status-command=squeue", *polling]
    return subprocess.run(
        [sys.executable, "-m", "tmvalib", "run", "config.yaml", *own, *flags],
        cwd=project.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1200,
    )


def submissions(folder):
    """(megabytes, minutes, state) of each attempt as Slurm recorded it, by the job's name and Snakemake's id."""
    found, logged = defaultdict(list), "".join(log.read_text() for log in sorted(folder.glob(".snakemake/log/*")))
    for job, number, name in re.findall(r"Job (\S+) has .* SLURM jobid (\d+) .*/slurm_logs/(.*)/\d+\.log", logged):
        record = output_of("squeue", "--noheader", "--states=all", f"--jobs={number}", "--format=%m %l %T")
        memory, limit, state = record.split()
        found[name, job].append((int(memory.removesuffix("M")), int(limit.split(":")[0]), state))
    return found


def listening_addresses(daemons):
    addresses = [end.laddr.ip for daemon in daemons for end in daemon.net_connections() if end.status == "LISTEN"]
    in_a_step = output_of("srun", "--mem=100", "ss", "--listening", "--tcp", "--numeric", "--processes")
    return addresses + re.findall(r"(\S+):\d+ .*\"(?:srun|slurmstepd)\"", in_a_step)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("slurm") / "my analysis")
    with one_node_slurm() as daemons, pytest.MonkeyPatch.context() as patch:
        listening = listening_addresses(daemons)
        patch.chdir(project.folder)
        batches = list(reading_batches(Job(project.config).dataset_spec, lambda path: False, 2))
        logs = (f"read/{batches[1]}.log", "train/Fisher.log", "test/BDT.log")
        inject(patch, project.folder, *((log, "start", "die") for log in logs))
        done = on_slurm(project)
        assert done.returncode == 0, done.stdout[-6000:]
        submitted = submissions(project.folder)
        inject(patch, project.folder, ("test/Fisher.log", "start", "fill"))
        failed = on_slurm(project, "--retries=0", "--force", "results/job/test/Fisher")
    return SimpleNamespace(
        project=project, batches=batches, submitted=submitted, failed=failed, listening=listening, daemons=daemons
    )


def attempts(run, name):
    """A group's name does not tell its method, so this takes the one with the most attempts: BDT's."""
    return max((each for (found, _), each in run.submitted.items() if found == name), key=len)


def test_the_weight_files_equal_those_of_a_local_run(run, tmp_path):
    local = project_in(tmp_path)
    del local.config["resources"]["files_per_job"]  # one job reads all
    local.run("--until=train")
    for method in METHODS:
        assert run.project.weights(method).read_bytes() == local.weights(method).read_bytes()
    assert (run.project.results / "report.html").exists()


def test_each_batch_of_files_is_read_on_a_node_and_only_the_killed_one_twice(run):
    states = [[state for _, _, state in attempts(run, f"rule_read/{name}")] for name in run.batches]
    assert states == [["COMPLETED"], ["FAILED", "COMPLETED"], ["COMPLETED"]]
    assert len(list((run.project.results / "selected").glob("*/*.events"))) == 6


def test_requests_follow_the_dataset_though_it_did_not_exist_at_the_start(run, monkeypatch, tmp_path):
    monkeypatch.chdir(run.project.folder)
    job, before = Job(run.project.config), Job(run.project.config | {"output": str(tmp_path)})

    def megabytes(job, step, method):
        return job.requests.megabytes(getattr(job.requests, step)(job.training(method)), 1)

    batches = [StorePaths(job.layout.folder).batch(name) for name in run.batches]
    gathering = job.requests.megabytes(job.requests.preparing(batches), 1)
    assert attempts(run, "rule_prepare")[0][0] == gathering > job.requests.megabytes(Cost(0, 0), 1)
    training = attempts(run, "rule_train/BDT")[0][0]
    assert training == megabytes(job, "training", "BDT") > megabytes(before, "training", "BDT")
    assert attempts(run, ASSESSING)[0][0] == megabytes(job, "testing", "BDT")
    assert megabytes(job, "testing", "BDT") > megabytes(before, "testing", "BDT")


@pytest.mark.parametrize("name", ["rule_train/Fisher", ASSESSING])
def test_requests_double_on_retry(run, name):
    (megabytes, minutes, state), (more_megabytes, more_minutes, last_state) = attempts(run, name)
    assert (state, last_state) == ("FAILED", "COMPLETED")
    assert math.isclose(more_megabytes, 2 * megabytes, abs_tol=1)
    assert math.isclose(more_minutes, 2 * minutes, abs_tol=2)  # each step's are rounded up


def test_cheap_steps_have_no_submission_of_their_own(run):
    rules = {name.partition("/")[0] for name, _ in run.submitted if name.startswith("rule_")}
    assert rules == {"rule_read", "rule_prepare", "rule_train", "rule_train_part", "rule_root_file"}


def test_the_cause_of_a_failure_on_a_node_reaches_the_screen(run):
    assert run.failed.returncode == 1
    assert "cannot write results/job/test/Fisher/" in run.failed.stdout.partition("What failed:")[2]


def test_slurm_kept_to_loopback_and_is_gone(run):
    assert len(run.listening) > 2  # the controller, the node and srun
    assert all(address.startswith("127.") for address in run.listening)
    assert not any(daemon.is_running() for daemon in run.daemons)
    assert not os.path.lexists(PLACES[0])
