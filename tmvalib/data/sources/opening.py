"""Choose the reader. A file is known by its first bytes, whatever its name."""

import os
from contextlib import ExitStack
from typing import Any

from tmvalib.data.input_files import InputFiles
from tmvalib.data.sources.joined import Friend, JoinedSource
from tmvalib.data.sources.memory import MemorySource, library_of
from tmvalib.data.sources.source import Source, open_bytes, reading
from tmvalib.errors import DataError, concerning

_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
}


def open_file(path: str, tree: str | None = None, decimal: str | None = None, encoding: str | None = None) -> Source:
    """`tree` is for ROOT files; `decimal` and `encoding` are for text."""
    with concerning(path):
        with reading("a file"), open_bytes(path) as stream:
            start = stream.read(8) or b""
        if start.startswith(b"root\0"):
            from tmvalib.data.sources.root import open_root

            return open_root(path, tree)
        if start.startswith(b"PAR1\x15") or (start.startswith(b"PAR1") and path.endswith(".parquet")):
            from tmvalib.data.sources.parquet import ParquetSource

            return ParquetSource(path)
        if path.endswith((".root", ".parquet")):
            problem = "it does not start as its name says" if start else "it is empty"
            raise DataError(f"{problem}. Copy or write it again.")
        for magic, kind in _FOREIGN.items():
            if start.startswith(magic):
                raise DataError(f"it is {kind}. Convert it to ROOT, Parquet or CSV.")
        from tmvalib.data.sources.text import TextSource

        return TextSource(path, decimal, encoding)


def open_table(table: Any) -> Source:
    if library_of(table) == "uproot":
        from tmvalib.data.sources.root import from_uproot

        with reading("a tree"):
            return from_uproot(table)
    return MemorySource(table)


def open_input(source: InputFiles, index: int = 0) -> Source:
    """One of an input's files, or its table, with its friends and its absent branches."""

    def opened(part: InputFiles) -> Source:
        if "table" in part:
            return open_table(part["table"])
        one = open_file(part["files"][index], part.get("tree"), source.get("decimal"), source.get("encoding"))
        on_failure.callback(one.close)
        return one

    with ExitStack() as on_failure:
        main = opened(source)
        with concerning(main.title):
            with concerning("its friend"):
                friends = [Friend(opened(friend), friend["alias"]) for friend in source.get("friends", ())]
            if friends or source.get("absent"):
                main = JoinedSource(main, friends, source.get("absent", {}))
        on_failure.pop_all()
    return main


def names_files(value: Any) -> bool:
    """Whether this is a path, {"list": path} or a list of those, and not a table."""
    items = value if isinstance(value, list | tuple) else [value]
    paths = (item["list"] if isinstance(item, dict) and set(item) == {"list"} else item for item in items)
    return all(isinstance(path, str | os.PathLike) for path in paths)
