"""From paths, URLs, globs and lists of them to the files of a chain."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from stat import S_ISREG
from typing import Any

from tmvalib.base.files.atomic import PathLike
from tmvalib.data.encoding import decode
from tmvalib.data.remote.urls import Url, is_url
from tmvalib.errors import ConfigError, DataError, concerning, quoted, suggest

Files = PathLike | Mapping[str, PathLike] | Iterable[PathLike | Mapping[str, PathLike]]

_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})", re.ASCII)


def with_variables(path: str) -> str:
    """With `~`, `$NAME` and `${NAME}` replaced, unless something has that very name."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if not os.environ.get(name):  # an empty one would turn $SCRATCH/out into /out
            shown = Url.of(path).name if is_url(path) else path
            raise ConfigError(f"{quoted(shown, 200)} needs the environment variable {name}. Set and export it.")
        return os.environ[name]

    path = os.path.expanduser(path)  # noqa: PTH111 - Path.expanduser raises for unknown users
    return path if "$" not in path or os.path.lexists(path) else _VARIABLE.sub(value, path)


def _neighbours(path: Path) -> str:
    try:
        names = sorted(entry.name for entry in path.parent.iterdir() if not entry.name.startswith("."))
    except (OSError, ValueError):
        return "" if glob.has_magic(str(path.parent)) else f"There is no folder {str(path.parent)!r}."
    return suggest(path.name, names, listed=6) if names else "Its folder is empty."


def _matches(pattern: str, generated: Callable[[str], bool]) -> list[str]:
    pattern = os.path.normpath(pattern)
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


def _listed(given: Mapping[str, Any]) -> list[str]:
    """The lines of `{list: files.txt}`. A relative one that is not in the working directory may be beside the list."""
    if set(given) != {"list"} or not isinstance(given["list"], str | os.PathLike):
        raise ConfigError("a list of files is written {list: files.txt}, with no other key.")
    path = with_variables(os.fspath(given["list"]))
    if is_url(path):
        raise ConfigError(f"the list of files {Url.of(path).name} is remote. Download it.")
    try:
        lines = decode(Path(path).read_bytes(), path).splitlines()
    except (OSError, ValueError):
        raise DataError(f"cannot read the list of files {quoted(path, 300)}. {_neighbours(Path(path))}") from None
    names = [name for line in lines if (name := re.sub(r"(^|\s)#.*", "", line).strip().strip("\"'"))]
    if not names:
        raise DataError(f"the list of files {quoted(path, 300)} is empty. Put a path or URL on each line.")

    def located(name: str) -> str:
        if is_url(name) or os.path.lexists(name) or glob.glob(name):  # noqa: PTH207
            return name
        beside = str(Path(path).parent / name)
        return beside if os.path.lexists(beside) or glob.glob(beside) else name  # noqa: PTH207

    with concerning(path):
        return [located(with_variables(name)) for name in names]


def _patterns(files: Files) -> Iterator[str]:
    for item in [files] if isinstance(files, str | os.PathLike | Mapping) else files:
        for pattern in _listed(item) if isinstance(item, Mapping) else [with_variables(os.fspath(item))]:
            yield pattern.removeprefix("file://")


def expand(files: Files, generated: Callable[[str], bool] = lambda path: False) -> list[str]:
    """The files in the order given, a glob's sorted by name. One for which `generated` holds need not exist yet.

    A URL comes back without its credentials, and can be shown and stored.
    """
    from tmvalib.data.remote import folders

    paths, unchecked = [], []
    for pattern in _patterns(files):
        if not is_url(pattern):
            paths += _matches(pattern, generated)
        elif glob.has_magic((url := Url.of(pattern)).path):
            paths += [match.remembered() for match in folders.matches(url)]
        else:
            paths.append(url.remembered())
            unchecked.append(url)
    if not paths:
        raise DataError("the list of files is empty. Name at least one.")
    found: dict[str, str] = {}
    for path in paths:
        if (real := identity(path)) in found:
            raise DataError(f"{path!r} is listed twice, so its events would count twice. List it once.")
        found[real] = path
    folders.look_up(unchecked)
    return paths


def identity(path: str) -> str:
    """Equal for two names of one file."""
    return re.sub("/+", "/", path) if is_url(path) else os.path.realpath(path)


def stamp(path: str, exact: bool = False) -> tuple[int, int] | None:
    """A file's size and time; None if it is not there. Those of a remote file are as `expand` found them.

    The time is in seconds or, for a local file with `exact`, in nanoseconds.
    """
    if is_url(path):
        from tmvalib.data.remote import folders

        size, time = folders.stamp_of(Url.of(path))
        return size, time
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    time = status.st_mtime_ns if exact else int(status.st_mtime)
    return (status.st_size, time) if S_ISREG(status.st_mode) else None


def rule_inputs(files: Iterable[str]) -> list[str]:
    """Those that a rule can name. Snakemake would look for a URL on the disk, and takes braces for wildcards."""
    return [path for path in files if not is_url(path) and "{" not in path and "}" not in path]
