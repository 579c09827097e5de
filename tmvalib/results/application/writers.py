"""Write chunks of columns to a ROOT, Parquet or CSV file as they come."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tmvalib.data.branch_names import branch_name
from tmvalib.data.sources.conversion import to_arrow, to_awkward
from tmvalib.errors import ConfigError, quoted
from tmvalib.formula.arrays import Column, Jagged, dimensions

Columns = Mapping[str, Column]
Writer = Callable[[Path, Iterable[Columns], str], None]  # the text is the name of the tree


def _for_root(name: str, column: Column) -> tuple[Any, Any]:
    """The branch's type and data."""
    if not isinstance(column, Jagged):
        if column.dtype.kind == "O":
            return "string", to_awkward(column)
        data = column.astype(np.float32) if column.dtype == np.float16 else column
        return data.dtype, data
    if isinstance(column.content, Jagged) or column.content.dtype.kind == "O":
        raise ConfigError(f"{quoted(name)} holds nested lists or lists of text. Write Parquet, or leave it out.")
    data = to_awkward(column)
    return data.type.content, data


def _counter_names(columns: Columns) -> Callable[[str], str]:
    """A TTree needs a branch with each array's length. A copied branch keeps its name, so the counter gives way."""

    def counter(name: str) -> str:
        name = "n" + name
        while name in columns:
            name += "_"
        return name

    return counter


def write_root(path: Path, chunks: Iterable[Columns], tree_name: str) -> None:
    import uproot

    # Given a file object, uproot reads no meaning into the path. Responses hardly compress, so it is not tried hard.
    with path.open("w+b") as stream, uproot.recreate(stream, compression=uproot.LZ4(1)) as file:
        tree = None
        for columns in chunks:
            branches = {branch_name(name): _for_root(name, column) for name, column in columns.items()}
            if tree is None:
                types = {name: kind for name, (kind, _) in branches.items()}
                tree = file.mktree(tree_name, types, counter_name=_counter_names(columns))
            if len(next(iter(columns.values()))):
                tree.extend({name: data for name, (_, data) in branches.items()})


def _write_tables(tables: Iterable[Any], open_writer: Callable[[Any], Any]) -> None:
    with ExitStack() as stack:
        writer = None
        for table in tables:
            writer = writer or stack.enter_context(open_writer(table.schema))
            writer.write_table(table)


def write_parquet(path: Path, chunks: Iterable[Columns], tree_name: str) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.table({name: to_arrow(column) for name, column in columns.items()}) for columns in chunks)
    with path.open("wb") as stream:
        _write_tables(tables, lambda schema: pq.ParquetWriter(stream, schema, use_dictionary=False))


def _for_csv(column: Column) -> Any:
    """An array goes into one cell, as [1,2,3]."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if not dimensions(column):
        return to_arrow(column)
    assert isinstance(column, Jagged)
    elements = pa.ListArray.from_arrays(
        pa.array(column.offsets, pa.int32()), _for_csv(column.content).cast(pa.string())
    )
    return pc.binary_join_element_wise("[", pc.binary_join(elements, ","), "]", "")


def write_csv(path: Path, chunks: Iterable[Columns], tree_name: str) -> None:
    import pyarrow as pa
    import pyarrow.csv

    tables = (pa.table({name: _for_csv(column) for name, column in columns.items()}) for columns in chunks)
    with path.open("wb") as stream:
        _write_tables(tables, lambda schema: pyarrow.csv.CSVWriter(stream, schema))


_WRITERS: dict[str, Writer] = {".root": write_root, ".parquet": write_parquet, ".csv": write_csv}


def writer_for(path: Path) -> Writer:
    if path.suffix.lower() not in _WRITERS:
        raise ConfigError(f"cannot tell the format of {str(path)!r}. Let its name end in {', '.join(_WRITERS)}.")
    return _WRITERS[path.suffix.lower()]
