"""Text files: the guide's format, CSV and TSV, plain or gzipped. Arrow's kernels cut a block of lines at a time."""

import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tmvalib.base.arrays import Array
from tmvalib.data import encoding as encodings
from tmvalib.data.sources import text_layout as layouts
from tmvalib.data.sources.source import Chunk, Source, open_bytes, reading
from tmvalib.data.sources.text_layout import BLANKS, HIDDEN_BREAK, HIDDEN_SEPARATOR, TextColumn
from tmvalib.data.sources.text_numbers import BadCell, DecimalMark, find_decimal_mark, numbers
from tmvalib.errors import DataError, quoted
from tmvalib.formula.arrays import Column, as_column

_KIND = "text"
_HEAD_LINES = 500  # not counting comments and blank lines
_LONGEST_LINE = 1 << 20
_BLOCK_CHARACTERS = 1 << 22
_BUFFER_BYTES = 1 << 20
_INTEGER_LETTERS = "BbSsIiLlGgO"


class TextSource(Source):
    entries = None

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

    def settle_types(self, names: Sequence[str]) -> None:
        open_names = [name for name in names if not self._columns[name].type]
        for chunk in self.chunks(open_names) if open_names else ():
            for name, values in chunk.columns.items():
                kind = cast(Array, values).dtype.kind
                if kind != "i" and self._columns[name].type != "D":
                    self._columns[name] = replace(self._columns[name], type="D" if kind == "f" else "l")

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        for name in names:
            if sum(column.name == name for column in self._layout.columns) > 1:
                raise DataError(f"line {self._layout.header_line} names several columns {quoted(name)}. Rename one.")
        with reading(_KIND):
            for first_line, block in self._blocks():
                rows, line_numbers = self._rows(block, first_line)
                yield Chunk(len(rows), {name: self._column(self._columns[name], rows, line_numbers) for name in names})

    def _blocks(self) -> Iterator[tuple[int, str]]:
        """Whole lines, with the number of the first."""
        with self._text() as stream:
            for _ in range(self._layout.skipped_lines):
                stream.readline()
            line = self._layout.skipped_lines + 1
            block = stream.read(_BLOCK_CHARACTERS)
            while True:
                block += stream.readline()
                if block.count('"') % 2:  # a quoted cell may go on in the next lines
                    for _ in range(100):
                        block += (more := stream.readline())
                        if more.count('"') % 2:
                            break
                yield line, block.rstrip("\x1a")
                line += block.count("\n")
                if not (block := stream.read(_BLOCK_CHARACTERS)):
                    return

    def _rows(self, block: str, first_line: int) -> tuple[Any, Array]:
        """Each row's cells, and its line in the file."""
        layout, separator = self._layout, self._layout.separator
        block = layouts.cleaned(block, separator)
        lines = pc.split_pattern(pa.array([block], pa.large_string()), "\n").flatten()
        line_numbers = first_line + np.arange(len(lines))
        if HIDDEN_BREAK in block:
            line_numbers[1:] += np.cumsum(pc.count_substring(lines, HIDDEN_BREAK).to_numpy())[:-1]
        trimmed = pc.utf8_trim(lines, " \t\u00a0\ufeff")  # joined files repeat their byte-order mark and header
        skipped = pc.match_substring_regex(trimmed, rf"^(?:{layouts.COMMENT}|[\s{re.escape(separator.strip())}]*$)")
        if "#" in block:
            skipped = pc.and_not(skipped, pc.match_substring_regex(trimmed, "^" + layouts.SPREADSHEET_ERRORS))
        kept = pc.invert(pc.or_(skipped, pc.equal(trimmed, layout.header)))
        if separator == BLANKS:
            rows = pc.ascii_split_whitespace(trimmed.filter(kept))
        else:
            rows = pc.split_pattern(lines.filter(kept), separator)
        line_numbers = line_numbers[kept.to_numpy(zero_copy_only=False)]
        self._check_widths(rows, line_numbers)
        return rows, line_numbers

    def _check_widths(self, rows: Any, line_numbers: Array) -> None:
        widths, expected = pc.list_value_length(rows).to_numpy(), self._layout.width
        wrong = widths < expected
        if (widths > expected).any():  # spreadsheets pad rows with empty cells
            extra = pc.list_slice(rows, expected)
            filled = pc.not_equal(pc.utf8_trim_whitespace(extra.flatten()), "")
            wrong[pc.list_parent_indices(extra).filter(filled).to_numpy()] = True
        if wrong.any():
            row = int(np.argmax(wrong))
            raise DataError(
                f"line {line_numbers[row]} has {widths[row]} cell(s), but the header in line "
                f"{self._layout.header_line} names {expected}. Correct the line, or start it with # to skip it."
            )

    def _column(self, column: TextColumn, rows: Any, line_numbers: Array) -> Column:
        parts = []
        for position in range(column.position, column.position + (column.length or 1)):
            cells = pc.list_element(rows, position)
            for hidden, meant in ((HIDDEN_SEPARATOR, self._layout.separator), (HIDDEN_BREAK, "\n")):
                if (text := cells.buffers()[2]) is not None and hidden.encode() in text.to_pybytes():
                    cells = pc.replace_substring(cells, hidden, meant)
            cells = pc.utf8_trim_whitespace(cells)
            try:
                parts.append(self._values(cells, column.type))
            except BadCell as bad:
                place = f"line {line_numbers[bad.row]}, column {quoted(column.name)}"
                raise DataError(f"{place}: {quoted(cells[bad.row].as_py())} {bad.problem}") from None
        return as_column(np.column_stack(parts)) if column.length else parts[0]

    def _values(self, cells: Any, letter: str) -> Array:
        if letter == "C":
            return np.asarray(cells.to_numpy(zero_copy_only=False))
        values = numbers(cells, self._decimal)
        if letter in ("F", "f", "D", "d"):
            with np.errstate(over="ignore"):
                return values.astype(np.float32 if letter in "Ff" else np.float64)
        if letter and letter in _INTEGER_LETTERS:
            if values.dtype.kind == "f" and (broken := ~(np.abs(values) < 2**63) | (values != np.trunc(values))).any():
                raise BadCell(int(np.argmax(broken)), f"is not an integer. Correct it, or declare /F for /{letter}.")
            return values.astype(np.uint64 if letter in "lg" else np.int64)
        return values
