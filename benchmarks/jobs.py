"""Whole jobs through Snakemake on two cores, report included: with the kernels to compile, and with them cached."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from benchmarks.measure import print_table, timed
from benchmarks.suites import PROJECT, REFERENCE, recorded, suite_config
from tmvalib.job.config_file import read_config
from tmvalib.job.plan import Job


def _wall_seconds(config: dict[str, Any], folder: Path, cache: Path) -> float:
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    command = [sys.executable, "-m", "tmvalib", "run", "config.yaml", "--cores=2"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return timed(lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True), 1)[0]


def _fisher_process(config: dict[str, Any], folder: Path) -> float:
    """The training job as Snakemake starts it: interpreter, imports, fit, output PDFs and weight file."""
    job = Job(config)
    message = job.message(**job.training("Fisher").spec(job.layout)).encode()
    command = [sys.executable, "-m", "tmvalib.steps", "train", "1", "fisher.log"]
    return timed(lambda: subprocess.run(command, input=message, cwd=folder, check=True))[0]


def _rows(scratch: Path) -> Iterator[list[object]]:
    jobs = {"demo": read_config(PROJECT / "config" / "config.yaml")}
    if REFERENCE.is_dir():
        jobs["toy suite"] = suite_config("toy")
    for name, config in jobs.items():
        cache = scratch / f"{name} cache"
        cold, warm, idle = (_wall_seconds(config, scratch / f"{name} {run}", cache) for run in (1, 2, 2))
        tmva = None if name == "demo" else sum(row["train_seconds"] for row in recorded("toy").values())
        fisher = _fisher_process(config, scratch / f"{name} 2")
        yield [name, len(config["methods"]), cold, warm, cold - warm, idle, fisher, tmva]


def main() -> None:
    header = ["Job", "Methods", "Cold, s", "Warm, s", "Compilation, s", "Nothing to do, s", "Fisher's process, s"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table("Whole jobs", [*header, "TMVA 4.2.1's training alone (recorded), s"], _rows(Path(scratch)))


if __name__ == "__main__":
    main()
