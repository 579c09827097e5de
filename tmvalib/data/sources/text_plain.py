"""Most of most files is plain numbers between separators, which Arrow's CSV reader takes several times faster."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_count
from tmvalib.data.sources.text_layout import BLANKS, TextColumn, TextLayout, is_number

_COMMENT_SIGNS = "#/%!"
_MOST_THREADS = 4  # one reader cannot feed more
_CACHED_BYTES = 1 << 20  # Arrow goes over a piece once for each column


class Block(NamedTuple):
    text: str
    lines: int
    numbers: dict[int, Array] | None  # the cells at each position, if each line is an ordinary row


class PlainReader:
    def __init__(self, layout: TextLayout, columns: Sequence[TextColumn], decimal_mark: str) -> None:
        self._layout = layout
        # A repeated header shows as a word among the numbers.
        has_word = any(not is_number(column.name) and column.name != "NA" for column in columns)
        self._is_usable = has_word and layout.separator != BLANKS and all(each.type != "C" for each in columns)
        types = {str(place): self._type(place, column.type) for column in columns for place in column.positions}
        names = list(map(str, range(layout.width)))
        self._reading = pa.csv.ReadOptions(use_threads=False, block_size=_CACHED_BYTES, column_names=names)
        self._converting = pa.csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=["", "NA"], decimal_point=decimal_mark
        )

    def _type(self, place: int, letter: str) -> pa.DataType:
        cells = (row[place] for row in self._layout.rows if place < len(row))
        is_real = letter in "FfDd" if letter else not all(re.fullmatch(r"[-+]?\d*|NA", cell) for cell in cells)
        return pa.float64() if is_real else pa.int64()

    def blocks(self, texts: Iterable[str]) -> Iterator[Block]:
        """In order. Other threads parse a few blocks ahead, while this one reads."""
        ahead = min(thread_count(), _MOST_THREADS)
        if ahead == 1:
            yield from map(self._block, texts)
            return
        with ThreadPoolExecutor(ahead) as pool:
            pending: deque[Future[Block]] = deque()
            for text in texts:
                pending.append(pool.submit(self._block, text))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)

    def _block(self, text: str) -> Block:
        raw = text.encode()
        lines = int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord("\n"))) + (not text.endswith("\n"))
        is_plain = self._is_usable and not any(sign in text for sign in _COMMENT_SIGNS)
        return Block(text, lines, self.numbers(raw, lines) if is_plain else None)

    def numbers(self, raw: bytes, lines: int) -> dict[int, Array] | None:
        """None where the careful reader must decide."""
        parsing = pa.csv.ParseOptions(delimiter=self._layout.separator, quote_char='"' if b'"' in raw else False)
        try:
            table = pa.csv.read_csv(pa.BufferReader(raw), self._reading, parsing, self._converting)
        except pa.ArrowInvalid:
            return None
        if table.num_rows != lines:
            return None
        may_be_empty = all(column.null_count for column in table.columns)
        if may_be_empty and pc.any(reduce(pc.and_, map(pc.is_null, table.columns))).as_py():
            return None
        return {int(name): table[name].to_numpy() for name in table.column_names}
