"""Timing, peak memory and tables for the benchmarks."""

import multiprocessing
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 3, budget: float = 3.0) -> tuple[float, Result]:
    """The best wall time of up to `repeats` runs, fewer once `budget` seconds are spent; and the result."""
    times: list[float] = []
    while not times or (len(times) < repeats and sum(times) < budget):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def _status_megabytes(key: str) -> float:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(key))
    return int(line.split()[1]) / 1024


def extra_megabytes(work: Callable[[], Result]) -> tuple[float, Result]:
    """How far resident memory rises above its present level during `work` (Linux); and the result."""
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _status_megabytes("VmRSS")
    result = work()
    return _status_megabytes("VmHWM") - before, result


def allocated_megabytes(work: Callable[[], object]) -> float:
    """The most that `work` has allocated at once. Unlike resident memory, this sees small peaks too."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def in_fresh_process(work: Callable[..., Result], *arguments: Any) -> Result:
    """Run a module-level function where no earlier measurement has left memory or threads behind."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "" if value is None else str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, a row at a time as they are measured."""

    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
