"""Text files: the guide's format, CSV and TSV, plain or gzipped. They are read a block of lines at a time."""

import gzip
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, cast

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data import encoding as encodings
from tmvalib.data.sources import text_layout as layouts
from tmvalib.data.sources.source import Chunk, Source, open_bytes, reading
from tmvalib.data.sources.text_layout import TextColumn
from tmvalib.data.sources.text_numbers import BadCell, DecimalMark, find_decimal_mark, numbers
from tmvalib.data.sources.text_plain import Block, PlainReader
from tmvalib.data.sources.text_rows import Rows, cut_rows
from tmvalib.errors import DataError, quoted
from tmvalib.formula.arrays import Column, Jagged, as_column

_KIND = "text"
_HEAD_LINES = 500  # not counting comments and blank lines
_LONGEST_LINE = 1 << 20
_BLOCK_CHARACTERS = 1 << 22
_BUFFER_BYTES = 1 << 20


class TextSource(Source):
    entries: int | None = None

    def __init__(self, path: str, decimal: str | None = None, encoding: str | None = None) -> None:
        self.title = path
        with reading(_KIND):
            with self._bytes() as stream:
                start = stream.read(1 << 16)
            detected = encodings.detect(start)
            self._encoding = encoding if encoding and detected == "utf-8" else detected
            self._layout = layout = layouts.find_layout(self._head())
        self._columns = {column.name: self._typed(column) for column in layout.columns}
        self.names = self._columns
        if not encoding and detected == "utf-8" and not self._ascii_where_it_matters():
            whole_lines = start if len(start) < 1 << 16 else start.rpartition(b"\n")[0]
            encodings.warn_of_code_page(whole_lines, path, "set `encoding` in the input")
        self._keeps_empty_rows = False
        self._empty_rows, self._first_empty_line = 0, 0
        numeric = [column.position for column in self._columns.values() if column.type != "C"]
        cells = [row[place] for row in layout.rows for place in numeric if place < len(row)]
        self._decimal = DecimalMark(decimal, stated=True) if decimal else find_decimal_mark(cells, layout.separator)

    def _ascii_where_it_matters(self) -> bool:
        return all(map(str.isascii, self.names)) and all("".join(row).isascii() for row in self._layout.rows)

    @contextmanager
    def _bytes(self) -> Iterator[IO[bytes]]:
        with io.BufferedReader(open_bytes(self.title), _BUFFER_BYTES) as stream:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=stream)) if stream.peek(2).startswith(b"\x1f\x8b") else stream

    @contextmanager
    def _text(self) -> Iterator[IO[str]]:
        with self._bytes() as raw, io.TextIOWrapper(raw, self._encoding, encodings.WESTERN_FALLBACK) as stream:
            stream._CHUNK_SIZE = _BUFFER_BYTES  # type: ignore[attr-defined]  # or it would ask a server for 8 kB
            yield stream

    def _head(self) -> str:
        lines, counted = [], 0
        with self._text() as stream:
            while counted < _HEAD_LINES and (line := stream.readline(_LONGEST_LINE)):
                if "\0" in line or len(line) == _LONGEST_LINE:
                    raise DataError("it is not a ROOT, Parquet or text file. Convert it to one of these.")
                lines.append(line)
                counted += bool(line.strip()) and not line.startswith("#")
        return "".join(lines).rstrip("\x1a")

    def _typed(self, column: TextColumn) -> TextColumn:
        """A column with words in most of its first rows is text. A stray word among numbers is an error later."""
        cells = [row[column.position] for row in self._layout.rows if column.position < len(row)]
        votes = Counter(layouts.is_number(cell) for cell in cells if cell.lower() not in layouts.ABSENT)
        return replace(column, type="C") if not column.type and votes[False] > votes[True] else column

    def advice(self, missing: str) -> str:
        return f"{super().advice(missing)} The header was taken from line {self._layout.header_line}."

    def keep_empty_rows(self) -> None:
        self._keeps_empty_rows = True

    def notes(self) -> list[str]:
        if self._keeps_empty_rows or not self._empty_rows:
            return super().notes()
        skipped = f"{self._empty_rows:,} row(s) of empty cells were skipped, the first in line {self._first_empty_line}"
        return [*super().notes(), f"{skipped}. They do not count as entries, except in apply and beside a friend."]

    def settle_types(self, names: Sequence[str]) -> None:
        """An integer has no NaN, so an empty row makes doubles even of those that are declared."""
        open_names = [name for name in names if self._columns[name].type not in ("C", "F", "f", "D", "d")]
        for chunk in self.chunks(open_names) if open_names else ():
            for name, values in chunk.columns.items():
                kind = cast(Array, values.content if isinstance(values, Jagged) else values).dtype.kind
                if kind != "i" and self._columns[name].type != "D":
                    self._columns[name] = replace(self._columns[name], type="D" if kind == "f" else "l")

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        for name in names:
            if sum(column.name == name for column in self._layout.columns) > 1:
                raise DataError(f"line {self._layout.header_line} names several columns {quoted(name)}. Rename one.")
        columns = [self._columns[name] for name in names]
        line, self._empty_rows = self._layout.skipped_lines + 1, 0
        with reading(_KIND):
            for block in PlainReader(self._layout, columns, self._decimal.mark).blocks(self._blocks()):
                yield _plain_chunk(block, columns) or self._chunk(block.text, line, columns)
                line += block.lines

    def _blocks(self) -> Iterator[str]:
        """Whole lines, without the blank ones that end the file."""
        with self._text() as stream:
            for _ in range(self._layout.skipped_lines):
                stream.readline()
            block = stream.read(_BLOCK_CHARACTERS)
            while True:
                block += stream.readline()
                if '"' in block and block.count('"') % 2:  # a quoted cell may go on in the next lines
                    for _ in range(100):
                        block += (more := stream.readline())
                        if more.count('"') % 2:
                            break
                following = stream.read(_BLOCK_CHARACTERS)
                while following and not following.strip("\n\x1a"):
                    block, following = block + following, stream.read(_BLOCK_CHARACTERS)
                if not following:
                    yield block.rstrip("\n\x1a")
                    return
                yield block
                block = following

    def _chunk(self, block: str, first_line: int, columns: list[TextColumn]) -> Chunk:
        rows = cut_rows(block, first_line, self._layout, self._keeps_empty_rows)
        if len(rows.empty_lines) and not self._empty_rows:
            self._first_empty_line = int(rows.empty_lines[0])
        self._empty_rows += len(rows.empty_lines)
        return Chunk(len(rows.lines), {column.name: self._column(column, rows) for column in columns})

    def _column(self, column: TextColumn, rows: Rows) -> Column:
        parts, empty = [], np.isin(rows.lines, rows.empty_lines)
        for position in column.positions:
            cells = rows.at(position, self._layout.separator)
            try:
                if column.type == "C":
                    parts.append(np.where(empty, "", cells.to_numpy(zero_copy_only=False)))
                else:
                    parts.append(_as_declared(numbers(cells, self._decimal), column.type, empty))
            except BadCell as bad:
                place = f"line {rows.lines[bad.row]}, column {quoted(column.name)}"
                raise DataError(f"{place}: {quoted(cells[bad.row].as_py())} {bad.problem}") from None
        return _joined(column, parts)


def _joined(column: TextColumn, parts: list[Array]) -> Column:
    return as_column(np.column_stack(parts)) if column.length else parts[0]


def _as_declared(values: Array, letter: str, empty: Array | np.bool_ = np.False_) -> Array:
    """`empty` marks the rows of empty cells."""
    if letter in ("F", "f", "D", "d"):
        with np.errstate(over="ignore"):
            return values.astype(np.float32 if letter in "Ff" else np.float64, copy=False)
    if not letter:
        return values
    if values.dtype.kind == "f":
        broken = (~(np.abs(values) < 2**63) | (values != np.trunc(values))) & ~empty
        if broken.any():
            raise BadCell(int(np.argmax(broken)), f"is not an integer. Correct it, or declare /F for /{letter}.")
    return values if empty.any() else values.astype(np.uint64 if letter in "lg" else np.int64)


def _plain_chunk(block: Block, columns: list[TextColumn]) -> Chunk | None:
    if (cells := block.numbers) is not None:
        with suppress(BadCell):  # the careful reader names the line
            parts = {each: [_as_declared(cells[place], each.type) for place in each.positions] for each in columns}
            return Chunk(block.lines, {column.name: _joined(column, own) for column, own in parts.items()})
    return None
