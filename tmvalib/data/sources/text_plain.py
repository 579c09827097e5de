"""Most of most files is plain numbers between separators, which Arrow's CSV reader takes several times faster."""

import re
from collections.abc import Sequence
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tmvalib.base.arrays import Array
from tmvalib.data.sources.text_layout import BLANKS, TextColumn, TextLayout

_COMMENT_SIGNS = ("#", "//", "%", "!")


class PlainReader:
    def __init__(self, layout: TextLayout, columns: Sequence[TextColumn], decimal_mark: str) -> None:
        self._layout = layout
        self._is_usable = bool(columns) and layout.separator != BLANKS and all(each.type != "C" for each in columns)
        types = {str(place): self._type(place, column.type) for column in columns for place in column.positions}
        self._parsing = pa.csv.ParseOptions(delimiter=layout.separator)
        self._converting = pa.csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=["", "NA"], decimal_point=decimal_mark
        )

    def _type(self, place: int, letter: str) -> pa.DataType:
        cells = (row[place] for row in self._layout.rows if place < len(row))
        is_real = letter in "FfDd" if letter else not all(re.fullmatch(r"[-+]?\d*|NA", cell) for cell in cells)
        return pa.float64() if is_real else pa.int64()

    def numbers(self, block: str, lines: int) -> dict[int, Array] | None:
        """The cells at each position, or None unless each line is an ordinary row: the careful reader then decides."""
        if not self._is_usable or any(sign in block for sign in (*_COMMENT_SIGNS, self._layout.header)):
            return None
        raw = block.encode()
        names = list(map(str, range(self._layout.width)))
        reading = pa.csv.ReadOptions(use_threads=False, block_size=len(raw) + 1, column_names=names)
        try:
            table = pa.csv.read_csv(pa.BufferReader(raw), reading, self._parsing, self._converting)
        except pa.ArrowInvalid:
            return None
        if table.num_rows != lines:
            return None
        may_be_empty = all(column.null_count for column in table.columns)
        if may_be_empty and pc.any(reduce(pc.and_, map(pc.is_null, table.columns))).as_py():
            return None
        return {int(name): table[name].to_numpy() for name in table.column_names}
