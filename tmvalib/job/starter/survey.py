"""The branches that all files of a class have, with their first values."""

import os
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from tmvalib.base.files.progress import progress
from tmvalib.data.paths import expand, with_variables
from tmvalib.data.remote.urls import Url, is_url
from tmvalib.data.sources.opening import open_file
from tmvalib.data.sources.source import Source
from tmvalib.errors import DataError, concerning
from tmvalib.formula.arrays import Column


@dataclass(frozen=True)
class Input:
    file: str  # a path or glob that holds from any folder
    tree: str | None


@dataclass(frozen=True)
class Survey:
    inputs: list[Input]
    columns: dict[str, Column]  # those that can be read, from the first file that has entries


def _parsed(given: str, tree: str | None) -> Input:
    """`FILE:TREE` names a tree of its own. A URL loses its credentials, which no config should hold."""
    file, mark, own_tree = given.rpartition(".root:")
    file, tree = (f"{file}.root", own_tree) if mark else (given, tree)
    if is_url(file):
        return Input(Url.of(file).name, tree)
    return Input(os.path.abspath(with_variables(file)), tree)  # noqa: PTH100 - Path.resolve would follow links


def _first_values(source: Source) -> dict[str, Column]:
    def read(names: list[str]) -> dict[str, Column]:
        columns = next(iter(source.chunks(names))).columns
        return {name: columns[name] for name in names}  # in the order of the file

    with suppress(DataError):
        return read(list(source.names))
    columns: dict[str, Column] = {}
    for name in source.names:
        with suppress(DataError):  # it holds objects
            columns |= read([name])
    return columns


def survey(given: Sequence[str], tree: str | None) -> Survey:
    inputs = [_parsed(text, tree) for text in given]
    files = [(path, each.tree) for each in inputs for path in expand(each.file)]
    columns: dict[str, Column] = {}
    names = []
    with progress("Listing the branches", len(files), "files") as advance:
        for path, own_tree in files:
            with closing(open_file(path, own_tree)) as source, concerning(source.title):
                if source.entries != 0:
                    names.append(set(source.names))
                    columns = columns or _first_values(source)
            advance(1)
    if not any(map(len, columns.values())):
        raise DataError(f"{', '.join(each.file for each in inputs)} has no entries with numbers. Name other files.")
    return Survey(inputs, {name: column for name, column in columns.items() if all(name in own for own in names)})
