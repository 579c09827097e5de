"""A job's messages and progress on their way to the run's display: a file of JSON lines per job.

Files reach from a cluster's nodes too, where a pipe would not.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

FOLDER_VARIABLE = "TMVALIB_RELAY"  # set by a run that has a display

_descriptor: int | None = None


def _path(folder: Path, log: str) -> Path:
    return folder / hashlib.sha256(os.fsencode(log)).hexdigest()[:16]


@contextmanager
def sending(log: str) -> Iterator[None]:
    """Open the way for the job with this log, if a display listens."""
    global _descriptor
    if folder := os.environ.get(FOLDER_VARIABLE):
        with suppress(OSError):
            _descriptor = os.open(_path(Path(folder), log), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    try:
        yield
    finally:
        if _descriptor is not None:
            os.close(_descriptor)
            _descriptor = None


def is_open() -> bool:
    return _descriptor is not None


def send(**news: Any) -> bool:
    """Returns whether it went out whole."""
    line = (json.dumps(news) + "\n").encode()
    with suppress(OSError):
        return _descriptor is not None and os.write(_descriptor, line) == len(line)
    return False


class Receiver:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[str, int] = {}

    def news(self, log: str) -> Iterator[dict[str, Any]]:
        """What the job with this log has sent since the last call."""
        try:
            with _path(self.folder, log).open("rb") as file:
                file.seek(self._read.get(log, 0))
                lines = [line for line in file if line.endswith(b"\n")]
        except OSError:
            return
        self._read[log] = self._read.get(log, 0) + sum(map(len, lines))
        for line in lines:
            with suppress(ValueError):  # cut short by a full disk
                yield json.loads(line)
