"""What each result was made from, kept beside it in `specs/`, so that the results folder alone tells what is stale."""

import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from tmvalib.base.files.atomic import read_json, write_text
from tmvalib.data.paths import stamp
from tmvalib.errors import OutputError
from tmvalib.results.layout import Layout
from tmvalib.version import __version__

# An empty file in `specs/`. Only results that are older than it can be of 1.0.0, which kept no receipts.
_SINCE = ".since"


@dataclass(frozen=True)
class Task:
    """One job of the workflow."""

    step: str
    log: Path
    spec: dict[str, Any]
    inputs: list[str]
    outputs: list[str]
    named_by_content: bool = False  # its output's name covers all of the spec that decides the result


@dataclass(frozen=True)
class Receipt:
    spec: dict[str, Any] | None
    outputs: list[str]
    stamps: dict[str, list[int]] = field(default_factory=dict)  # size and time of the user's files
    version: str = __version__
    assumed: bool = False  # the settings were not known, and are taken to be the config's

    @classmethod
    def of(cls, task: Task, user_files: Collection[str]) -> "Receipt":
        """Stamps notice a replacement that is older than the results. Snakemake does not."""
        named = dict.fromkeys(text for text in (*task.inputs, *_texts(task.spec)) if text in user_files)
        stamps = {file: list(found) for file in named if (found := stamp(file))}
        return cls(None if task.named_by_content else task.spec, task.outputs, stamps)

    def change_to(self, now: "Receipt") -> str | None:
        """Why the result is stale, if it is. A file that is gone may be a temporary one of the user's own rules."""
        if self.spec != now.spec:
            return "its settings have changed"
        changed = (file for file, found in now.stamps.items() if self.stamps.get(file, found) != found)
        return next((f"{file} has changed" for file in changed), None)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _path(layout: Layout, task: Task) -> Path:
    return layout.specs / task.log.relative_to(layout.logs).with_suffix(".json")


def _load(path: Path) -> Receipt | None:
    try:
        return Receipt(**read_json(path))
    except (OSError, ValueError, TypeError):
        return None


def read(layout: Layout, task: Task) -> Receipt | None:
    return _load(_path(layout, task))


def by_output(layout: Layout) -> dict[str, Path]:
    """Where the receipt of each result is."""
    found = {path: _load(path) for path in layout.specs.rglob("*.json")}
    return {output: path for path, receipt in found.items() if receipt for output in receipt.outputs}


def write(layout: Layout, task: Task, receipt: Receipt) -> None:
    """A receipt that cannot be written only costs a rerun. The steps report a full or read-only disk."""
    with suppress(OSError, OutputError):
        _begin(layout)
        write_text(_path(layout, task), json.dumps(asdict(receipt), indent=1) + "\n")


def withdraw(layout: Layout, task: Task, places: Mapping[str, Path]) -> None:
    """Before a job starts, so that no old receipt vouches for what it leaves, even if it is killed.

    `places` is `by_output`: another job may have made these outputs, when files were batched differently.
    """
    with suppress(OSError):
        _begin(layout)
        for path in {_path(layout, task), *(places[output] for output in task.outputs if output in places)}:
            path.unlink(missing_ok=True)


def disown(layout: Layout) -> None:
    """For the Factory, whose results the workflow must not take for its own."""
    shutil.rmtree(layout.specs, ignore_errors=True)
    with suppress(OSError):
        _begin(layout)
        os.utime(layout.specs / _SINCE, (0, 0))


def predates_receipts(layout: Layout, task: Task) -> bool:
    marker = layout.specs / _SINCE
    times = [Path(output).stat().st_mtime for output in task.outputs if Path(output).exists()]
    return not marker.exists() or all(time < marker.stat().st_mtime for time in times)


def _begin(layout: Layout) -> None:
    if not (layout.specs / _SINCE).exists():
        layout.specs.mkdir(parents=True, exist_ok=True)
        (layout.specs / _SINCE).touch()
