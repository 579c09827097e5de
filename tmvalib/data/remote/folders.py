"""Which remote files exist, and their stamps. One listing of a folder answers for thousands of files."""

import glob
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from urllib.parse import quote, unquote

from tmvalib.data.remote.files import protocol_of
from tmvalib.data.remote.protocol import NotFound, Refused, Stamp, side_by_side, with_retries
from tmvalib.data.remote.urls import Url
from tmvalib.errors import DataError, concerning, suggest

_WORTH_A_LISTING = 8  # files of one folder, which may hold far more

_stamps: dict[str, Stamp] = {}  # as last seen


def _listing(folder: Url) -> dict[str, tuple[Url, Stamp | None]]:
    """By name; a folder has no stamp."""
    entries = with_retries(lambda: protocol_of(folder).listing(folder), folder.name)
    spelt = quote if folder.is_http else str
    return {name: (folder.at(folder.path + spelt(name)), stamp) for name, stamp in entries.items()}


def _matches(folder: Url, parts: list[str]) -> list[tuple[Url, Stamp]]:
    """The files below `folder`, whose path ends in a slash, that the rest of a glob matches."""
    part, *below = parts
    if below and not glob.has_magic(part):
        return _matches(folder.at(f"{folder.path}{part}/"), below)
    try:
        entries = _listing(folder)
    except NotFound:
        return []
    visible = {name: entry for name, entry in entries.items() if part.startswith(".") or not name.startswith(".")}
    pattern = unquote(part) if folder.is_http else part
    matched = [entry for name, entry in visible.items() if fnmatchcase(name, pattern)]
    if part == "**":
        found, below = _matches(folder, below or ["*"]), parts
    else:
        found = [] if below else [(url, stamp) for url, stamp in matched if stamp]
    inner = [url.at(url.path + "/") for url, stamp in matched if below and not stamp]
    return found + [match for url in inner for match in _matches(url, below)]


def _folder_of(url: Url) -> Url:
    return url.at(url.path.rpartition("/")[0] + "/")


def _neighbours(url: Url) -> str:
    with suppress(DataError):
        names = sorted(protocol_of(url).listing(_folder_of(url)))
        return suggest(url.path.rpartition("/")[2], names, listed=6) if names else "Its folder is empty."
    return "Check the path."


def matches(pattern: Url) -> list[Url]:
    """The files of a glob, sorted by name."""
    with concerning(pattern.name):
        found = dict(_matches(pattern.at("/"), pattern.path[1:].split("/")))
        if not found:
            raise DataError(f"no file matches. {_neighbours(pattern)}")
    _stamps.update({url.name: stamp for url, stamp in found.items()})
    return sorted(found, key=lambda url: url.path)


def _stat(url: Url) -> Stamp:
    with concerning(url.name):
        try:
            found: Stamp | None = with_retries(lambda: protocol_of(url).stat(url), url.name)
        except NotFound as error:
            raise NotFound(f"{error} {_neighbours(url)}") from None
        if found is None:
            raise DataError("it is a folder. Name the files in it, as in folder/*.root.")
    return found


def look_up(files: Iterable[Url]) -> None:
    """Raise unless all exist, and note their stamps."""
    by_folder = defaultdict(list)
    for url in files:
        by_folder[_folder_of(url)].append(url)

    def listed(folder: Url) -> list[tuple[Url, Stamp | None]]:
        with suppress(Refused), concerning(folder.name):  # one may be allowed to read but not to list
            return list(_listing(folder).values())
        return []

    crowded = [folder for folder, members in by_folder.items() if len(members) >= _WORTH_A_LISTING]
    found = {url: stamp for entries in side_by_side(listed, crowded) for url, stamp in entries if stamp}
    others = [url for members in by_folder.values() for url in members if url not in found]
    found |= zip(others, side_by_side(_stat, others), strict=True)
    _stamps.update({url.name: found[url] for members in by_folder.values() for url in members})


def stamp_of(url: Url) -> Stamp:
    if url.name not in _stamps:
        look_up([url])
    return _stamps[url.name]
