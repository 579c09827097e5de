"""Atomic output: a file or folder appears whole or not at all."""

import glob
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from tmvalib.errors import OutputError

PathLike = str | os.PathLike[str]


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def cannot_write(path: PathLike, error: OSError) -> OutputError:
    final = re.sub(r"\.partial-[0-9a-f]{8}-", "", str(path))  # of a file inside a partial folder
    return OutputError(
        f"cannot write {final}: {error.strerror or error}. "
        "Free some space or choose an output folder that you may write to, then run again."
    )


def check_writable(folder: PathLike) -> None:
    """Raise unless `folder` exists or can be made, and has room for a file."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"?")
    except OSError as error:
        raise cannot_write(folder, error) from error


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a hidden sibling to write a file or folder to; it replaces `path` if the block succeeds."""
    path = Path(path)
    # The name keeps its suffix, from which some writers take the format.
    partial = path.with_name(f".partial-{os.urandom(4).hex()}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for abandoned in path.parent.glob(".partial-????????-" + glob.escape(path.name)):
            _remove(abandoned)  # by a run that was killed
        yield partial
        if partial.is_dir():
            _remove(path)
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        _remove(partial)


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_array(path: PathLike, array: Any) -> None:
    """As .npy. Given a real file, numpy writes through C and misses a disk that fills up in the last block."""
    import numpy as np

    with atomic_path(path) as partial, partial.open("wb") as file:
        np.lib.format.write_array(SimpleNamespace(write=file.write), np.asarray(array), allow_pickle=False)


def plain(value: Any) -> Any:
    """`value` in JSON's types. Arrays become lists; NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and value - value != 0:
        return None
    return value


def write_json(path: PathLike, value: Any, indent: int | None = 1) -> None:
    write_text(path, json.dumps(plain(value), indent=indent, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))
