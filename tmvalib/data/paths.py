"""From a path, a glob or a list of them to the files of a chain."""

import glob
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from tmvalib.base.files.atomic import PathLike
from tmvalib.errors import DataError, quoted, suggest

Files = PathLike | Iterable[PathLike]


def _neighbours(path: Path) -> str:
    try:
        names = sorted(entry.name for entry in path.parent.iterdir() if not entry.name.startswith("."))
    except (OSError, ValueError):
        return "" if glob.has_magic(str(path.parent)) else f"There is no folder {str(path.parent)!r}."
    return suggest(path.name, names, listed=6) if names else "Its folder is empty."


def _matches(pattern: str, generated: Callable[[str], bool]) -> list[str]:
    if "://" in pattern:
        raise DataError(f"{quoted(pattern, 200)} is a URL. Copy the file, or mount its storage, and give the path.")
    pattern = os.path.normpath(os.path.expanduser(pattern))  # noqa: PTH111 - Path.expanduser raises for unknown users
    if os.path.isfile(pattern):  # noqa: PTH113 - Path.is_file raises for an overlong name
        return [pattern]
    if os.path.isdir(pattern):  # noqa: PTH112
        raise DataError(f"{pattern!r} is a folder. Name the files in it, as in {pattern + '/*.root'!r}.")
    start = "" if Path(pattern).is_absolute() else f" Paths start from {Path.cwd()}."
    if glob.has_magic(pattern):
        found = sorted(name for name in glob.glob(pattern, recursive=True) if Path(name).is_file())  # noqa: PTH207
        if not found:
            raise DataError(f"no file matches {quoted(pattern, 300)}. {_neighbours(Path(pattern))}{start}")
        return found
    if not generated(pattern):
        raise DataError(f"there is no file {quoted(pattern, 300)}. {_neighbours(Path(pattern))}{start}")
    return [pattern]


def expand(files: Files, generated: Callable[[str], bool] = lambda path: False) -> list[str]:
    """The files in the order given, a glob's sorted by name. One for which `generated` holds need not exist yet."""
    patterns = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not patterns:
        raise DataError("the list of files is empty. Name at least one.")
    found: dict[str, str] = {}
    for pattern in patterns:
        for path in _matches(os.fspath(pattern), generated):
            if (real := os.path.realpath(path)) in found:
                raise DataError(f"{path!r} is listed twice, so its events would count twice. List it once.")
            found[real] = path
    return list(found.values())
