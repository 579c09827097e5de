"""Tables in memory: a DataFrame, a dict of arrays, a record array, an Awkward array or an Arrow table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tmvalib.data.sources import conversion
from tmvalib.data.sources.binding import EVALUATED
from tmvalib.data.sources.source import Chunk, Source, chunk_entries
from tmvalib.errors import DataError, quoted
from tmvalib.formula.arrays import Column


def library_of(value: Any) -> str:
    """Tells a type without importing its library."""
    return type(value).__module__.partition(".")[0]


def column_keys(table: Any) -> dict[str, Any]:
    """Each column's name and its key in `table`; empty if this is no table."""
    if isinstance(table, Mapping):
        return {str(key): key for key in table}
    if library_of(table) == "awkward":
        return {".".join(path): path for path in conversion.field_paths(table.layout.form) if path}
    if isinstance(table, np.ndarray | np.void):
        return {name: name for name in table.dtype.names or ()}
    keys = getattr(table, "column_names" if library_of(table) == "pyarrow" else "columns", None)
    if keys is None and library_of(table) == "pandas":  # one row of a DataFrame
        keys = table.index
    return {key: key for key in (() if keys is None else keys) if isinstance(key, str)}


def _column(values: Any, name: str) -> Column:
    library = library_of(values)
    if library == "awkward":
        return conversion.from_awkward(values, name)
    if library == "pyarrow":
        return conversion.from_arrow(values, name)
    if library == "pandas" and values.ndim > 1:
        raise DataError(f"there are several columns {quoted(name)}. Rename all but one.")
    try:
        array = np.asanyarray(values)
    except ValueError:  # lists of different lengths
        array = np.fromiter(values, object)
    return conversion.from_numpy(np.atleast_1d(array), name)


class MemorySource(Source):
    title = "the table"

    def __init__(self, table: Any) -> None:
        self._table, self._keys = table, column_keys(table)
        if not self._keys:
            raise DataError(
                f"a {type(table).__name__} without named columns is no table. "
                "Give a DataFrame, a dict of arrays or a record array."
            )
        self.names = self._keys
        if library_of(table) == "pandas":
            self.evaluated = table.attrs.get(EVALUATED, {})
        first = table[next(iter(self._keys.values()))]
        self.entries = 1 if np.isscalar(first) or getattr(first, "ndim", 1) == 0 else len(first)

    def whole(self, names: Sequence[str]) -> Chunk:
        columns = {name: _column(self._table[self._keys[name]], name) for name in names}
        size = len(columns[names[0]]) if names else self.count_entries()
        for name, column in columns.items():
            if len(column) != size:
                raise DataError(f"column {quoted(name)} has {len(column):,} rows, but {quoted(names[0])} has {size:,}.")
        return Chunk(size, columns)

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        return pieces(self.whole(names))


def pieces(chunk: Chunk) -> Iterator[Chunk]:
    """Views of a large chunk, which bound the memory of what is computed from it."""
    step = chunk_entries(len(chunk.columns))
    if chunk.size <= 2 * step:
        yield chunk
        return
    for start in range(0, chunk.size, step):
        stop = min(start + step, chunk.size)
        yield Chunk(stop - start, {name: conversion.sliced(data, start, stop) for name, data in chunk.columns.items()})
