"""Real runs that are killed, run out of room, or have a method that fails."""

import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.job.faults.injection import inject
from tests.job.faults.permissions import obeying_permissions, read_only
from tests.job.jobs import Project
from tmvalib.base.files.atomic import atomic_path, write_array
from tmvalib.errors import OutputError
from tmvalib.job import in_process
from tmvalib.job.plan import Job

METHODS = {"First": {"type": "LD"}, "Second": {"type": "Fisher"}}
TRAINING = "--until=train"


def start(project, command):
    return subprocess.Popen(
        command, cwd=project.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    )


def state(path):
    return path.read_bytes(), path.stat().st_mtime_ns


def leftovers(project):
    return list(project.results.rglob(".partial-*"))


def test_after_a_kill_in_training_and_in_writing_a_rerun_gives_the_same_results(tmp_path, monkeypatch):
    project = Project(tmp_path, METHODS)
    faults = ("train/First.log", "training", "wait"), ("train/Second.log", "writing", "wait")
    markers = inject(monkeypatch, tmp_path, *faults)
    run = start(project, project.command(TRAINING))
    try:
        while not all(marker.exists() for marker in markers):
            assert run.poll() is None, run.stdout.read()
            time.sleep(0.05)
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    assert not any(project.weights(method).exists() for method in METHODS)
    assert len(leftovers(project)) == 1

    project.run("--unlock")
    assert project.jobs(TRAINING) == {"train": 2}
    assert not leftovers(project)
    monkeypatch.chdir(tmp_path)
    undisturbed = Job(project.config | {"output": "undisturbed"})
    in_process.train(undisturbed)
    for method in METHODS:
        assert project.weights(method).read_bytes() == undisturbed.layout.weights(method).read_bytes()


def test_failing_methods_cost_no_other_its_results_and_their_causes_come_last(tmp_path, monkeypatch):
    overlapping = {"type": "Category", "categories": [{"cut": "a<100", "type": "LD"}, {"cut": "a>0", "type": "LD"}]}
    plots = {"families": {"all": False, "mvas": True}}
    project = Project(tmp_path, {"Bad": overlapping, **METHODS}, plots=plots, standalone_classes=False)
    inject(monkeypatch, tmp_path, ("train/First.log", "training", "die"))
    causes = project.run("--keep-going", succeeds=False).rpartition("What failed:")[2]
    assert "method Bad" in causes
    assert "the categories are not disjoint" in causes
    assert "train/First.log: no cause was logged" in causes
    assert "Second" not in causes
    assert [project.weights(method).exists() for method in ("Bad", "First", "Second")] == [False, False, True]
    assert list(project.results.glob("plots/methods/Second/*.png"))


@pytest.fixture
def small_disk(tmp_path):
    """A folder on a file system of its own, or None where mounting is not allowed."""
    folder = tmp_path / "results"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=512k", "tmpfs", folder]
    mounted = os.geteuid() == 0 and subprocess.run(mount, capture_output=True).returncode == 0
    yield folder if mounted else None
    if mounted:
        subprocess.run(["umount", folder], check=True)


def test_a_full_disk_and_a_read_only_folder_leave_finished_methods_intact(tmp_path, monkeypatch, small_disk):
    project = Project(tmp_path, {"First": METHODS["First"]})
    project.run(TRAINING)
    finished = state(project.weights("First"))

    def assert_refused(command, reason):
        run = start(project, command)
        printed = run.communicate()[0]
        assert run.returncode == 1
        assert "cannot write results/job" in printed
        assert reason in printed
        assert "Traceback" not in printed
        assert state(project.weights("First")) == finished
        assert not project.weights("Second").exists()
        assert not leftovers(project)

    project.config["methods"] = METHODS
    with read_only(project.results / "weights"):
        assert_refused(obeying_permissions(project.command(TRAINING)), "Permission denied")
    if small_disk:
        room = os.statvfs(small_disk)
        (small_disk / "filler").write_bytes(bytes((room.f_bavail - 1) * room.f_frsize))  # so that the job starts
        assert_refused(project.command(TRAINING), "No space left on device")
        (small_disk / "filler").unlink()
    else:
        inject(monkeypatch, tmp_path, ("train/Second.log", "start", "fill"))
        assert_refused(project.command(TRAINING), "File too large")
    assert project.jobs(TRAINING) == {"train": 1}


def test_an_array_that_is_cut_short_in_its_last_block_is_an_error(tmp_path):
    """numpy.save returns as if all were well."""
    array = np.arange(300.0).reshape(100, 3)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OutputError) as error, atomic_path(tmp_path / "dataset") as partial:
            write_array(partial / "x.npy", array)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"cannot write {tmp_path}/dataset/x.npy: File too large" in str(error.value)
    assert not list(tmp_path.iterdir())
    write_array(tmp_path / "x.npy", array.T)
    assert np.array_equal(np.load(tmp_path / "x.npy", mmap_mode="r"), array.T)


def test_two_jobs_share_an_output_folder_at_once_with_spaces_in_every_path(tmp_path):
    project = Project(tmp_path / "my analysis", {"First": METHODS["First"]}, output="our results (Anne's)")
    (project.folder / "signal.csv").rename(project.folder / "the signal.csv")
    project.config["inputs"][0]["file"] = "the signal.csv"
    whole, short = project.command(), project.command(TRAINING, "--config", "job=other", "variables=[a]")
    for run in [start(project, whole), start(project, short)]:
        printed = run.communicate()[0]
        assert run.returncode == 0, printed
    assert (project.results / "report.html").exists()
    assert 'NVar="3"' in project.weights("First").read_text()
    assert 'NVar="1"' in (project.results.parent / "other/weights/other_First.weights.xml").read_text()
    assert project.jobs() == {}


def test_a_read_only_working_folder_is_refused_before_snakemake_starts(tmp_path):
    project = Project(tmp_path, METHODS)
    project.command()  # writes the config
    with read_only(tmp_path):
        run = start(project, obeying_permissions([sys.executable, "-m", "tmvalib", "run", "config.yaml"]))
        printed = run.communicate()[0]
    assert printed.startswith(f"Error: cannot write {tmp_path}/.snakemake: Permission denied.")
