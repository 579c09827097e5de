"""Whole runs on remote files."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import tmvalib
from tests.data.support import events, write_trees
from tests.job.jobs import NO_PLOTS, Project
from tests.remote.servers import TOKEN
from tmvalib.job.plan import Job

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


def test_the_factory_takes_urls(server, store, capsys):
    write_sample(store, "signal", 1)
    write_sample(store, "background", 2)
    responses = []
    for name, place in (("local", lambda name: str(store / name)), ("remote", server.url)):
        factory = tmvalib.Factory(name, None, "V", plots=NO_PLOTS, standalone_classes=False)
        factory.AddVariable("x")
        factory.AddSignalTree(place("signal0.root"))
        factory.AddBackgroundTree(place("background*.root"))
        factory.BookMethod("Fisher", "F", "")
        factory.TrainAllMethods()
        responses.append(tmvalib.load(f"results/{name}/weights/{name}_F.weights.xml").predict([1.0, 2.0]))
    assert np.array_equal(*responses)
    assert TOKEN not in "".join(capsys.readouterr())
    assert not any(TOKEN.encode() in path.read_bytes() for path in Path("results").rglob("*") if path.is_file())


def test_a_mistake_in_the_config_shows_no_token(https, store):
    write_sample(store, "signal", 1)
    url = https.url("signal0.root")
    mistakes = [
        url,
        {"class": "Signal", "fiel": url},
        {"class": "Signal", "file": {"lists": url}},
        {"class": "Signal", "file": [[url]]},
        {"class": "Signal", "file": [url, url]},
        {"class": "Signal", "file": url, "friends": [url]},
        {"class": "Signal", "file": url.replace("https", "ftp")},
        {"file": url},
    ]
    for mistake in mistakes:
        with pytest.raises(tmvalib.TmvaError) as caught:
            Job({"inputs": [mistake], "variables": ["x"], "methods": METHODS})
        assert TOKEN not in str(caught.value)
