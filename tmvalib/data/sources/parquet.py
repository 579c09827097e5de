"""Parquet files. A member of a struct is `struct.member`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tmvalib.data.remote.urls import is_url
from tmvalib.data.sources import conversion
from tmvalib.data.sources.binding import EVALUATED
from tmvalib.data.sources.source import Chunk, Source, chunk_entries, open_bytes, reading
from tmvalib.formula.arrays import Column

_KIND = "a Parquet file"


def _paths(kind: Any, above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    kind = getattr(kind, "storage_type", kind)
    if pa.types.is_struct(kind):
        for member in kind:
            yield from _paths(member.type, (*above, member.name))
    elif hasattr(kind, "value_type"):
        yield from _paths(kind.value_type, above)
    else:
        yield above


def _column(batch: Any, path: tuple[str, ...]) -> Column:
    name, values = ".".join(path), batch.column(path[0])
    if len(path) == 1:
        return conversion.from_arrow(values, name)
    import awkward as ak

    return conversion.from_awkward(ak.from_arrow(values)[path[1:]], name)


class ParquetSource(Source):
    def __init__(self, path: str) -> None:
        with reading(_KIND):
            self._file = pq.ParquetFile(
                open_bytes(path) if is_url(path) else path, buffer_size=1 << 20, pre_buffer=False
            )
            fields = self._file.schema_arrow
            attrs = (self._file.metadata.metadata or {}).get(b"PANDAS_ATTRS", "{}")
            self.evaluated = json.loads(attrs).get(EVALUATED, {})
        self._paths = {".".join(way): way for field in fields for way in _paths(field.type, (field.name,))}
        self.title, self.names, self.entries = path, self._paths, self._file.metadata.num_rows

    def close(self) -> None:
        self._file.close(force=True)

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        paths = {name: self._paths[name] for name in names}
        top_level = list(dict.fromkeys(path[0] for path in paths.values()))
        with reading(_KIND):
            batches = self._file.iter_batches(chunk_entries(len(names)), columns=top_level, use_threads=False)
            for batch in batches if self.entries else [self._file.schema_arrow.empty_table()]:
                yield Chunk(batch.num_rows, {name: _column(batch, path) for name, path in paths.items()})
