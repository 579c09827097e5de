"""A whole job on many events, against a bare uproot read plus the training: python -m benchmarks.scale [MILLIONS...]

The job has 28 variables, Fisher and 400 trees of depth 4, and all plots. Beyond 10 million events, its 40 files are
read several times under other names. The largest job needs about 25 GB in the folder for temporary files.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import uproot
import yaml

from benchmarks.measure import print_table, timed
from tmvalib.base.files.atomic import read_json

VARIABLES = [f"var{index}" for index in range(28)]
METHODS = {
    "Fisher": {"type": "Fisher"},
    "BDT": {"type": "BDT", "options": "NTrees=400:MaxDepth=4:BoostType=Grad:Shrinkage=0.1:PruneMethod=NoPruning"},
}
_FILES = 40
_MOST_DISTINCT = 10_000_000  # events
_BASKET_ENTRIES = 50_000
_POLL_SECONDS = 0.1


@dataclass
class Usage:
    """Of one process, as it was last seen."""

    step: str
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    megabytes: float = 0.0  # the peak of its own memory, mapped files aside


def _write_file(path: Path, index: int, entries: int) -> None:
    random, shift = np.random.default_rng(index), np.linspace(0, 0.4, len(VARIABLES)) * (index % 2)
    with uproot.recreate(path) as file:
        tree = file.mktree("Events", dict.fromkeys(VARIABLES, np.float32))
        for start in range(0, entries, _BASKET_ENTRIES):
            values = random.standard_normal((len(VARIABLES), min(_BASKET_ENTRIES, entries - start)), np.float32)
            tree.extend(dict(zip(VARIABLES, values + shift[:, None].astype(np.float32), strict=True)))


def write_files(folder: Path, events: int, written: Path) -> list[Path]:
    """Signal and background in turns. `written` keeps the distinct files for the next job."""
    distinct = min(events, _MOST_DISTINCT)
    sources = [written / f"{distinct}_{index}.root" for index in range(_FILES)]
    if not sources[-1].exists():
        with ProcessPoolExecutor() as pool:
            list(pool.map(_write_file, sources, range(_FILES), [distinct // _FILES] * _FILES))
    count = _FILES * events // distinct
    files = [folder / f"{'signal' if index % 2 else 'background'}_{index:03}.root" for index in range(count)]
    for index, path in enumerate(files):
        os.link(sources[index % _FILES], path)
    return files


def bare_read(files: list[Path]) -> None:
    for path in files:
        with uproot.open(path, array_cache=None) as file:
            file["Events"].arrays(VARIABLES, library="np")


def _look_at(process: Any, usages: dict[int, Usage]) -> None:
    command = process.cmdline()
    if "tmvalib.steps" in command:
        usage = usages.setdefault(process.pid, Usage(command[command.index("tmvalib.steps") + 1]))
        memory = process.memory_info()
        usage.megabytes = max(usage.megabytes, (memory.rss - memory.shared) / 2**20)
        usage.seconds, usage.cpu_seconds = time.time() - process.create_time(), sum(process.cpu_times()[:2])


def _command(folder: Path) -> list[str]:
    inputs = [{"class": name, "file": f"{name.lower()}_*.root"} for name in ("Signal", "Background")]
    config = {"job": "scale", "inputs": inputs, "variables": VARIABLES, "methods": METHODS}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return [sys.executable, "-m", "tmvalib", "run", "config.yaml", "--cores=2"]


def dry_run_seconds(folder: Path, files: int) -> float:
    """A dry run opens no file, so these are empty."""
    folder.mkdir()
    for index in range(files):
        (folder / f"{'signal' if index % 2 else 'background'}_{index}.root").touch()
    return timed(lambda: subprocess.run([*_command(folder), "-n"], cwd=folder, capture_output=True, check=True), 1)[0]


def run_job(folder: Path) -> tuple[float, list[Usage]]:
    usages: dict[int, Usage] = {}
    start = time.perf_counter()
    with (folder / "printed.txt").open("w") as printed:
        workflow = psutil.Popen(_command(folder), cwd=folder, stdout=printed, stderr=subprocess.STDOUT)
        while workflow.poll() is None:
            with suppress(psutil.Error):  # it has just ended
                for process in workflow.children(recursive=True):
                    _look_at(process, usages)
            time.sleep(_POLL_SECONDS)
    if workflow.returncode:
        sys.exit((folder / "printed.txt").read_text())
    return time.perf_counter() - start, list(usages.values())


def report(events: int, folder: Path, files: list[Path]) -> list[object]:
    """Prints the job's steps, and returns its line of the comparison."""
    seconds, usages = run_job(folder)
    rows = []
    for step in dict.fromkeys(usage.step for usage in usages):
        own = np.array([(each.seconds, each.cpu_seconds, each.megabytes) for each in usages if each.step == step])
        rows.append([step, len(own), own[:, 0].sum(), own[:, 1].sum(), own[:, 2].max()])
    header = ["Step", "Jobs", "Seconds, summed", "CPU seconds", "Peak of own memory, MB"]
    print_table(f"The steps of a job on {events:,} events in {len(files)} files", header, rows)
    training = sum(read_json(folder / f"results/scale/training/{name}.json")["train_seconds"] for name in METHODS)
    bare = timed(lambda: bare_read(files), 1)[0]
    return [f"{events:,}", seconds, bare, training, seconds / (bare + training), seconds / events * 1e6]


def main(millions: list[float]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        print_table("A dry run", ["Files", "Seconds"], [["5,000", dry_run_seconds(Path(scratch, "dry"), 5000)]])
        for events in (50_000, *(int(count * 1e6) for count in millions)):
            folder = Path(scratch, "job")
            folder.mkdir()
            files = write_files(folder, events, Path(scratch))
            if events == 50_000:
                run_job(folder)  # compiles the kernels
            else:
                rows.append(report(events, folder, files))
            shutil.rmtree(folder)
    header = ["Events", "Whole job, s", "uproot alone, s", "Training, s", "Job over both", "Seconds per million"]
    print_table("Whole jobs on two cores", header, rows)


if __name__ == "__main__":
    main([float(text) for text in sys.argv[1:]] or [10, 50])
