"""Install as a user would, outside the checkout. Needs the package index."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from tests.job.faults.permissions import obeying_permissions, read_only
from tests.support import PROJECT

pytestmark = pytest.mark.install

CONSTRAINTS = PROJECT / "constraints.txt"
PIP = [sys.executable, "-m", "pip", "--quiet"]


def call(*command, cwd, **variables):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "NUMBA_", "XDG_"))}
    done = subprocess.run(
        command, cwd=cwd, env=inherited | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as one commit, so that both ways install the code under test."""
    folder = tmp_path_factory.mktemp("repository")
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=PROJECT).split("\0"):
        if name and os.path.lexists(PROJECT / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, folder / name, follow_symlinks=False)
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test", cwd=folder)
    return folder


def installed(folder, requirement, constraints=CONSTRAINTS):
    """A new environment with only `requirement` and what it declares."""
    environment = folder / "an environment"
    call(sys.executable, "-m", "venv", "--without-pip", environment, cwd=folder)
    pinned = [f"--constraint={constraints}", f"--build-constraint={CONSTRAINTS}"]
    call(*PIP, f"--python={environment}", "install", *pinned, requirement, cwd=folder)
    return environment


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(*PIP, "wheel", "--no-deps", f"--build-constraint={CONSTRAINTS}", repository, cwd=folder)
    return installed(folder, next(folder.glob("tmvalib-*.whl")))


@pytest.fixture(scope="module")
def from_git(repository, tmp_path_factory):
    return installed(tmp_path_factory.mktemp("git"), f"git+{repository.as_uri()}")


def package_files(environment):
    (package,) = environment.glob("lib/*/site-packages/tmvalib")
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package): path.read_bytes() for path in files}


def run_demo(environment, folder, *flags):
    """With the environment read-only and not activated. Returns what was printed."""
    tmvalib = obeying_permissions([environment / "bin/tmvalib"])
    with read_only(environment):
        call(*tmvalib, "init", "job", cwd=folder)
        run = ["run", "config/config.yaml", "--cores", "2", *flags]
        return call(*tmvalib, *run, cwd=folder / "job", XDG_CACHE_HOME=str(folder / "cache"))


def test_the_wheel_gives_the_demo_s_report(from_wheel, tmp_path):
    printed = run_demo(from_wheel, tmp_path)
    # Only the shipped default profile turns Snakemake's bookkeeping into our own lines.
    assert "Finished job" not in printed and len(printed.splitlines()) < 80
    results = tmp_path / "job/results/TMVAClassification"
    booked = yaml.safe_load((PROJECT / "config/config.yaml").read_text())["methods"]
    methods = json.loads((results / "evaluation/summary.json").read_text())["methods"]
    assert set(methods) == set(booked)
    report = (results / "report.html").read_text()
    assert all(name in report and result["roc_area"] > 0.7 for name, result in methods.items())
    assert list((tmp_path / "cache").rglob("*.nbc"))
    assert {path.parent.name for path in tmp_path.glob("job/profiles/*/*.yaml")} == {"default", "htcondor", "slurm"}


def test_git_gives_the_same_installation(from_git, from_wheel, tmp_path):
    """So the whole demo need not run twice."""
    assert package_files(from_git) == package_files(from_wheel)
    assert {Path("Snakefile"), Path("py.typed")} <= set(package_files(from_git))
    weights = "results/TMVAClassification/weights/TMVAClassification_Fisher.weights.xml"
    run_demo(from_git, tmp_path, weights)
    assert (tmp_path / "job" / weights).exists()


def test_the_lower_bounds_resolve_together_and_run_a_job(repository, tmp_path):
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    (tmp_path / "lowest.txt").write_text("\n".join(project["dependencies"]).replace(">=", "=="))
    environment = installed(tmp_path, repository, tmp_path / "lowest.txt")
    (tmp_path / "events.csv").write_text("var1,var2,var3,var4\n0.1,0.2,0.3,0.4\n")
    config = yaml.safe_load((PROJECT / "config/regression.yaml").read_text())
    config["methods"] = {name: config["methods"][name] for name in ("FDA", "MLP", "BDTG")}
    config["apply"] = [{"name": "new", "file": "events.csv", "methods": ["BDTG"], "format": "parquet"}]
    (tmp_path / "job.yaml").write_text(yaml.safe_dump(config))
    call(environment / "bin/tmvalib", "run", "job.yaml", "--cores", "2", cwd=tmp_path)
    results = tmp_path / "results/TMVARegression"
    methods = json.loads((results / "evaluation/summary.json").read_text())["methods"]
    assert all(2 < result["rms_error"] < 4 for result in methods.values())  # the noise alone is 2
    assert list((results / "applied").rglob("*.parquet")) and (results / "report.html").exists()
