"""A folder with the files that the manual's examples name, and the jobs that they take as done."""

import shutil
from contextlib import chdir

import awkward as ak
import numpy as np
import pandas as pd
import pytest
import uproot

from tests.docs.manual import blocks
from tests.job.jobs import NO_PLOTS
from tests.support import PROJECT
from tmvalib.job import in_process, plan
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job
from tmvalib.steps import apply

ENTRIES = 2000
SIGNAL_FILES = ("signal.root", "data.root")
OTHER_FILES = ("background_1.root", "ttbar_1.root", "simulation.root")
SMALL_JOB = {
    "job": "job",
    "defaults": "root6",
    "inputs": [
        {"class": "Signal", "file": "signal.root", "tree": "Events"},
        {"class": "Background", "file": "background_1.root", "tree": "Events"},
    ],
    "variables": ["pt", "abs(eta)"],
    "methods": {
        "BDT": {"type": "BDT", "options": "NTrees=10:CreateMVAPdfs"},
        "Cuts": {"type": "Cuts", "options": "FitMethod=MC:SampleSize=2000"},
        "Foam": {"type": "PDEFoam", "options": "nActiveCells=10"},
    },
}


def _events(seed, scale):
    random = np.random.default_rng(seed)
    jets = random.integers(1, 5, ENTRIES)
    return {
        "run": np.ones(ENTRIES, np.int32),
        "event": np.arange(ENTRIES),
        "pt": random.exponential(scale, ENTRIES),
        "eta": random.normal(0, 1, ENTRIES),
        "MET_pt": random.exponential(scale, ENTRIES),
        "nMuon": random.integers(0, 4, ENTRIES),
        "nTracks": random.poisson(scale, ENTRIES),
        "Jet": ak.zip({"pt": ak.unflatten(25 + random.exponential(scale, jets.sum()), jets)}),
    } | {name: random.normal(1, 0.5, ENTRIES) for name in ("genWeight", "puWeight", "sweight")}


def _write(path, **trees):
    with uproot.recreate(path) as file:
        for name, branches in trees.items():
            file.mktree(name, {key: ak.Array(values).type.content for key, values in branches.items()}).extend(branches)


def _write_inputs(folder):
    for seed, name in enumerate(SIGNAL_FILES + OTHER_FILES):
        _write(
            folder / name,
            Events=_events(seed, 50 if name in SIGNAL_FILES else 30),
            Runs={"genEventSumw": np.array([10.0 * ENTRIES])},
        )
    (folder / "friends").mkdir()
    _write(folder / "friends/ttbar_1.root", Friends={"pt": np.ones(ENTRIES)})
    for seed in (1, 2):
        events = _events(10 + seed, 20)
        jets = events.pop("Jet").pt
        table = pd.DataFrame(events | {"Jet_pt": jets.tolist(), "nJet": ak.to_numpy(ak.num(jets))})
        table.to_parquet(folder / f"qcd{seed}.parquet")


def _run_the_tutorial_quickly():
    """Small forests and no plots: the examples only need its files."""
    config = read_config(PROJECT / "config/analysis.yaml") | {"plots": NO_PLOTS}
    forest = config["methods"]["BDT"] | {"options": "BoostType=Grad:NTrees=10:Shrinkage=0.5"}
    job = Job(config | {"defaults": "root6", "methods": {"BDT": forest}})
    in_process.train(job)
    in_process.test(job)
    in_process.evaluate(job)
    for application in job.applications.values():
        apply.run(job.layout, **application)


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    _write_inputs(folder)
    shutil.copytree(PROJECT / "config", folder / "config")
    (folder / "tagger.yaml").write_text(blocks("README.md", "yaml")[0])
    with chdir(folder):
        in_process.train(Job(SMALL_JOB))
        _run_the_tutorial_quickly()
    for path in folder.glob("results/job/weights/*"):
        shutil.copy(path, folder)
    return folder


@pytest.fixture
def folder(prepared, tmp_path, monkeypatch):
    """The working directory: a copy for this test alone."""
    monkeypatch.setitem(plan._DEFAULTS, "plots", NO_PLOTS)  # most of the time of an example that evaluates
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "work"))
    return tmp_path / "work"
