"""Faults that Snakemake would show as a traceback, or bury among the messages of other jobs."""

import os
from collections.abc import Iterable
from pathlib import Path

from tmvalib.base.files.atomic import PathLike, check_writable
from tmvalib.results.layout import Layout

_NO_MESSAGE = (
    "no cause was logged. Unless one is shown above, the job was killed, most often for its memory or time: "
    "raise resources.memory_factor or resources.runtime_factor."
)


def check_results_folder(layout: Layout) -> None:
    """Before any job, since Snakemake removes a job's old results before it finds that it cannot write new ones."""
    check_writable(layout.folder)
    for folder, _, _ in os.walk(layout.folder):
        if not os.access(folder, os.W_OK):
            check_writable(folder)


def _cause(log: Path, since: float) -> str | None:
    """None if the step did not start in this run."""
    try:
        if log.stat().st_mtime < since:
            return None
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return None
    start = next((index for index, line in enumerate(lines) if line.startswith("Error: ")), len(lines))
    return "\n    ".join(lines[start:]).removeprefix("Error: ")


def failure_summary(logs: Iterable[PathLike], since: float) -> str:
    """The causes in the logs of the failed jobs. A cluster's jobs have no other way to the screen."""
    causes = {Path(log): _cause(Path(log), since) for log in sorted(map(str, logs))}
    lines = [f"  {log}: {cause}" for log, cause in causes.items() if cause]
    if silent := [str(log) for log, cause in causes.items() if cause == ""]:
        lines.append(f"  {', '.join(silent)}: {_NO_MESSAGE}")
    return "\n".join(["What failed:", *lines]) if lines else ""
