"""Cut a block of lines into rows of cells, with Arrow's kernels."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tmvalib.base.arrays import Array
from tmvalib.data.sources import text_layout as layouts
from tmvalib.data.sources.text_layout import BLANKS, HIDDEN_BREAK, HIDDEN_SEPARATOR, TextLayout
from tmvalib.errors import DataError


class Rows(NamedTuple):
    cells: Any  # a list of text per row
    lines: Array  # each row's line in the file
    empty_lines: Array  # those of the rows of empty cells, whether or not they are among the rows

    def at(self, position: int, separator: str) -> Any:
        cells = pc.list_element(self.cells, position)
        for hidden, meant in ((HIDDEN_SEPARATOR, separator), (HIDDEN_BREAK, "\n")):
            if (text := cells.buffers()[2]) is not None and hidden.encode() in text.to_pybytes():
                cells = pc.replace_substring(cells, hidden, meant)
        return pc.utf8_trim_whitespace(cells)


def _mask(flags: Any) -> Array:
    return np.asarray(flags.to_numpy(zero_copy_only=False))


def _check_widths(rows: Rows, layout: TextLayout) -> None:
    widths = pc.list_value_length(rows.cells).to_numpy()
    wrong = widths < layout.width
    if (widths > layout.width).any():  # spreadsheets pad rows with empty cells
        extra = pc.list_slice(rows.cells, layout.width)
        filled = pc.not_equal(pc.utf8_trim_whitespace(extra.flatten()), "")
        wrong[pc.list_parent_indices(extra).filter(filled).to_numpy()] = True
    if wrong.any():
        row = int(np.argmax(wrong))
        raise DataError(
            f"line {rows.lines[row]} has {widths[row]} cell(s), but the header in line "
            f"{layout.header_line} names {layout.width}. Correct the line, or start it with # to skip it."
        )


def cut_rows(block: str, first_line: int, layout: TextLayout, keep_empty: bool) -> Rows:
    """A row of empty cells has separators. In a file of one column, it is a blank line."""
    separator, content = layout.separator, layouts.cleaned(block, layout.separator)
    lines = pc.split_pattern(pa.array([content], pa.large_string()), "\n").flatten()
    if not block or block.endswith("\n"):
        lines = lines[:-1]
    line_numbers = first_line + np.arange(len(lines))
    if HIDDEN_BREAK in content:
        line_numbers[1:] += np.cumsum(pc.count_substring(lines, HIDDEN_BREAK).to_numpy())[:-1]
    trimmed = pc.utf8_trim(lines, " \t\u00a0\ufeff")  # joined files repeat their byte-order mark and header
    blank = _mask(pc.match_substring_regex(trimmed, rf"^[\s{re.escape(separator.strip())}]*$"))
    skipped = blank | _mask(pc.equal(trimmed, layout.header))
    if any(sign in content for sign in "#/%!"):
        comments = _mask(pc.match_substring_regex(trimmed, f"^(?:{layouts.COMMENT})"))
        skipped |= comments & ~_mask(pc.match_substring_regex(trimmed, "^" + layouts.SPREADSHEET_ERRORS))
    empty = blank
    if layout.width > 1 and blank.any():
        # Between blanks, an empty row is as many of them as a program writes: one fewer than the cells.
        written = pc.equal(lines, BLANKS * (layout.width - 1))
        empty = blank & _mask(written if separator == BLANKS else pc.match_substring(lines, separator))
    cut = trimmed if separator == BLANKS else lines
    if keep_empty and empty.any():
        cut, skipped = pc.if_else(empty, separator.join(["NA"] * layout.width), cut), skipped & ~empty
    kept = cut.filter(~skipped)
    cells = pc.ascii_split_whitespace(kept) if separator == BLANKS else pc.split_pattern(kept, separator)
    rows = Rows(cells, line_numbers[~skipped], line_numbers[empty])
    _check_widths(rows, layout)
    return rows
