"""Job folders as each release left them, with Snakemake's records. They are never regenerated."""

import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tmvalib import __version__

ARCHIVES = sorted(Path(__file__).parent.glob("job-*.tar.gz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def version(request, tmp_path, monkeypatch):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return request.param.name.removeprefix("job-").removesuffix(".tar.gz")


def run(*flags):
    done = subprocess.run(
        [sys.executable, "-m", "tmvalib", "run", "config.yaml", *flags], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def retrained():
    return set(re.findall(r"^Job \d+: Training (\w+)$", run("--dry-run"), re.M))


def edit(old, new):
    config = Path("config.yaml")
    config.write_text(config.read_text().replace(old, new))


def times():
    kept = [*Path("results/job/weights").iterdir(), Path("results/job/dataset/dataset.json")]
    return {path: path.stat().st_mtime_ns for path in kept}


def test_results_are_reused_and_later_changes_are_seen(version):
    before = times()
    shutil.rmtree(".snakemake")
    printed = run()
    assert times() == before
    if version != __version__:
        assert re.search(f"tmvalib {version} made .* BDT, Fisher, Folded; the dataset.* --forceall", printed)
    assert ("goes unseen" in printed) == (version == "1.0.0")
    edit("job: job", "job: job\ncut: a>-1")
    assert retrained() == {"BDT", "Fisher", "Folded"}


@pytest.mark.parametrize("has_records", [True, False])
def test_an_option_that_changed_with_the_upgrade_retrains_its_method_alone(version, has_records):
    if not has_records:
        shutil.rmtree(".snakemake")
    edit("NTrees=5", "NTrees=6")
    edit(", folds: 2", "")
    assert retrained() == {"BDT", "Folded"}
