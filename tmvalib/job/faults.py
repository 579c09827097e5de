"""Faults that Snakemake would show as a traceback, or bury among the messages of other jobs."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tmvalib.base.files.atomic import PathLike, check_writable
from tmvalib.errors import TmvaError
from tmvalib.results.layout import Layout

_NO_MESSAGE = (
    "no cause was logged. Unless one is shown above, the job was killed, most often for its memory or time: "
    "raise resources.memory_factor or resources.runtime_factor."
)


@contextmanager
def stopping_on_mistakes(logger: logging.Logger) -> Iterator[None]:
    """End the run with a mistake's message alone. Snakemake would wrap any exception in frames of the Snakefile."""
    try:
        yield
    except TmvaError as error:
        logger.error(f"Error: {error}")
        raise SystemExit(1) from None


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


def failure_summary(
    logs: Iterable[PathLike], since: float, reported: Mapping[str, str] | None = None, is_brief: bool = False
) -> str:
    """The failed jobs' causes, as `reported` by log or else from their logs. If brief, without the logs' names."""
    causes = {log: _cause(Path(log), since) for log in sorted(map(str, logs))}
    causes |= {log: text for log, text in (reported or {}).items() if log in causes}
    if is_brief and causes and all(causes.values()):
        return "\n".join(dict.fromkeys(f"Error: {cause}" for cause in causes.values()))
    lines = [f"  {log}: {cause}" for log, cause in causes.items() if cause]
    if silent := [log for log, cause in causes.items() if cause == ""]:
        lines.append(f"  {', '.join(silent)}: {_NO_MESSAGE}")
    return "\n".join(["What failed:", *lines]) if lines else ""
