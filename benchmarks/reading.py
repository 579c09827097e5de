"""Preparing a dataset against a bare uproot read of the same branches: python -m benchmarks.reading"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyarrow.csv
import uproot

import tmvalib
from benchmarks.measure import extra_megabytes, in_fresh_process, print_table, timed
from tmvalib.base.compiled.threads import thread_count, use_threads
from tmvalib.data.pool import read_pool
from tmvalib.data.prepare import prepare
from tmvalib.data.spec import Spec, resolve

VARIABLES = [f"var{index}" for index in range(8)]
_BRANCHES = [*VARIABLES, "weight"]
_BASKET_ENTRIES = 50_000
_TREES = ("Signal", "Background")


def write_events(path: Path, trees: dict[str, int]) -> None:
    """Gaussian variables, a weight and an event number, compressed with zlib."""
    rng = np.random.default_rng(0)
    with uproot.recreate(path) as file:
        for name, entries in trees.items():
            tree = file.mktree(name, dict.fromkeys(_BRANCHES, np.float32) | {"event": np.int64})
            for start in range(0, entries, _BASKET_ENTRIES):
                basket = {variable: rng.standard_normal(_BASKET_ENTRIES, np.float32) for variable in VARIABLES}
                weight = rng.random(_BASKET_ENTRIES, np.float32)
                tree.extend(basket | {"weight": weight, "event": start + np.arange(_BASKET_ENTRIES)})


def _spec(path: Path, cut: str = "") -> Spec:
    inputs = [{"class": name, "file": path, "tree": name} for name in _TREES]
    return resolve({"inputs": inputs, "variables": VARIABLES, "weights": "weight", "cut": cut})


def _bare_read(path: Path) -> object:
    with uproot.open(path, array_cache=None) as file:
        return [file[name].arrays(_BRANCHES, library="np") for name in _TREES]


def _seconds(work: Callable[[Any], object], argument: object, threads: int) -> float:
    def run() -> None:  # keeps no result, which would sit in memory during the next run
        work(argument)

    with use_threads(threads):
        return timed(run, budget=8)[0]


def _prepare_megabytes(path: Path, cut: str) -> tuple[float, int]:
    megabytes, dataset = extra_megabytes(lambda: prepare(_spec(path, cut)))
    return megabytes, len(dataset.train) + len(dataset.test)


def _time_rows(files: dict[int, Path]) -> Iterator[list[object]]:
    for events, path in files.items():
        bare = _seconds(_bare_read, path, 1)
        for threads in sorted({1, thread_count()}):
            selecting, whole = (_seconds(work, _spec(path), threads) for work in (read_pool, prepare))
            yield [f"{events:,}", threads, bare, selecting, selecting / bare, whole, whole / bare]


def _memory_rows(files: dict[int, Path]) -> Iterator[list[object]]:
    for events, path in files.items():
        for cut in ("", "event%100==0"):
            megabytes, selected = in_fresh_process(_prepare_megabytes, path, cut)
            yield [f"{events:,}", f"{selected:,}", megabytes]


def _text_rows(folder: Path, events: int = 500_000) -> Iterator[list[object]]:
    path, rng = folder / "events.csv", np.random.default_rng(0)
    for digits, kind in (("7", np.float32), ("17", np.float64)):
        table = pyarrow.table({name: rng.standard_normal(events).astype(kind) for name in VARIABLES})
        pyarrow.csv.write_csv(table, path)
        theirs, ours = timed(lambda: pandas.read_csv(path))[0], timed(lambda: tmvalib.read(path, VARIABLES))[0]
        yield [f"{events:,}", digits, theirs, ours, ours / theirs]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = {events: Path(folder, f"{events}.root") for events in (1_000_000, 10_000_000)}
        for events, path in files.items():
            write_events(path, dict.fromkeys(_TREES, events // 2))
        print_table(
            "Preparing a dataset from 9 branches (seconds; uproot alone uses one thread)",
            ["Events", "Threads", "uproot alone", "Read and select", "Ratio", "Also split, mix and check", "Ratio"],
            _time_rows(files),
        )
        print_table("Peak memory of preparing", ["Events", "Selected", "MB"], _memory_rows(files))
        header = ["Events", "Digits", "pandas.read_csv", "tmvalib.read", "Ratio"]
        print_table("Reading a CSV file of 8 columns (seconds)", header, _text_rows(Path(folder)))


if __name__ == "__main__":
    main()
