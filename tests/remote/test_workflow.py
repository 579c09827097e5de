"""Whole runs on remote files."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import tmvalib
from tests.data.support import events, write_trees
from tests.job.jobs import Project
from tests.remote.servers import TOKEN

pytestmark = pytest.mark.remote

METHODS = {"Fisher": {"type": "Fisher"}}


def write_sample(store, name, files, count=300):
    for index in range(files):
        columns = events(count, seed=index + files, first=index * count)
        columns["x"] += name == "signal"
        write_trees(store / f"{name}{index}.root", {"T": {key: columns[key] for key in ("x", "id")}})
        write_trees(store / f"friend_{name}{index}.root", {"F": {"y": columns["y"]}})


def project(folder, place):
    def files(name):
        return {"file": place(f"{name}*.root"), "friends": [{"file": place(f"friend_{name}*.root")}]}

    inputs = [{"class": "Signal", **files("signal")}, {"class": "Background", **files("background")}]
    keys = {"variables": ["x", "y"], "spectators": ["id"], "resources": {"files_per_job": 2}}
    return Project(folder, METHODS, inputs=inputs, apply=[{"name": "new", **files("background")}], **keys)


def trained(job):
    """The weight file, without the notes of when and where."""
    return re.sub(r"<Info name=\"(Date|Dir|TrainingTime)\".*", "", job.weights("Fisher").read_text())


def scores(job):
    return tmvalib.read(job.results / "applied/new/*.root", "Fisher")


def test_the_same_results_as_from_local_copies(server, store, tmp_path, monkeypatch):
    write_sample(store, "signal", 1)
    write_sample(store, "background", 3)
    local, remote = project("local", lambda name: str(store / name)), project("remote", server.url)
    local.run(*(f"results/job/applied/new/background{index}.root" for index in range(3)))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    said = remote.run("--verbose", "--printshellcmds") + remote.run("--report", "report.zip")
    assert trained(remote) == trained(local)
    assert np.array_equal(scores(remote), scores(local))

    assert TOKEN not in said
    shutil.unpack_archive("remote/report.zip", "report")
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "config.yaml"]
    assert [path for path in written if TOKEN.encode() in path.read_bytes()] == []

    renewed = project("remote", lambda name: server.url(name) + "&token=renewed")
    assert "Nothing to be done" in renewed.run("--dry-run")
    os.utime(store / "background2.root", (1e9, 1e9))
    jobs = remote.jobs("--dry-run")
    assert (jobs["read"], jobs["prepare"]) == (1, 1)


def test_a_rerun_after_the_server_stopped_in_mid_read(https, store):
    write_sample(store, "signal", 1, 20_000)
    write_sample(store, "background", 3, 20_000)
    local, remote = project("local", lambda name: str(store / name)), project("remote", https.url)
    weights = Path("results/job/weights/job_Fisher.weights.xml")
    local.run(weights)
    https.bytes_until_crash = 0.8 * sum(path.stat().st_size for path in store.iterdir())
    said = remote.run(weights, cores=1, succeeds=False)
    assert re.search(re.escape(https.url("", None)) + r"\w+\.root.*the connection failed", said)
    assert TOKEN not in said
    assert "Traceback" not in said
    https.start()
    assert remote.jobs(weights)["read"] == 1
    assert trained(remote) == trained(local)
