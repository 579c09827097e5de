"""Numbers as people and programs spell them. Where a spelling could mean two numbers, that is an error."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tmvalib.base.arrays import Array
from tmvalib.data.sources.text_layout import ABSENT, TRUTH, is_number
from tmvalib.errors import DataError, quoted

_VALID = r"^-?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)$"
_SET_DECIMAL = "Say which mark is decimal, with decimal: '.' or decimal: ',' in the input."


class DecimalMark(NamedTuple):
    mark: str
    stated: bool = False  # by the user; only then can 1,234 be read as a thousand


class BadCell(Exception):
    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


def _could_group_thousands(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", cell))


def find_decimal_mark(cells: list[str], separator: str) -> DecimalMark:
    """From the numeric cells of the first rows."""
    marked = [cell for cell in cells if ("." in cell or "," in cell) and is_number(cell)]
    clear = next((cell for cell in marked if not _could_group_thousands(cell)), None)
    if clear is not None:
        return DecimalMark("," if clear.rfind(",") > clear.rfind(".") else ".")
    # Semicolons go with decimal commas, and every other separator with points.
    usual = "," if separator == ";" else "."
    for cell in marked:
        if usual not in cell:
            raise DataError(f"{quoted(cell)} may have decimals or a mark between thousands. {_SET_DECIMAL}")
    return DecimalMark(usual)


def _cast(cells: Any, *types: Any) -> Array | None:
    for kind in types:
        try:
            pc.cast(cells[:64], kind)  # a cast that fails is slow, as it words a message for every cell
            return np.asarray(pc.cast(cells, kind).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            continue
    return None


def _first(mask: Any) -> int:
    return int(pc.index(mask, True).as_py())


def _without_grouping(cells: Any, decimal: DecimalMark) -> Any:
    mark, other = ("\\.", ",") if decimal.mark == "." else (",", ".")
    marks = f"['\u2019 \u00a0\u202f\u2009{other}]"
    grouped = pc.match_substring_regex(cells, rf"^-?[1-9]\d{{0,2}}({marks}\d{{3}})+({mark}\d*)?$")
    if not decimal.stated:
        grouped = pc.and_not(grouped, pc.match_substring_regex(cells, rf"^-?\d+[{other}]\d+$"))
    if pc.any(grouped).as_py():
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, marks, ""), cells)
    if (row := _first(pc.match_substring_regex(cells, rf"^-?[\d{mark}]*[{other}][\d.,]+([ed][-+]?\d+)?$"))) >= 0:
        remedy = "Correct it." if decimal.stated else f"Correct it. If {other!r} separates thousands: {_SET_DECIMAL}"
        raise BadCell(row, f"has {other!r}, but the decimal mark is {decimal.mark!r}. {remedy}")
    return cells


def _respelled(cells: Any, decimal: DecimalMark) -> Any:
    cells = pc.replace_substring(pc.utf8_ltrim(pc.utf8_lower(cells), "+"), "\u2212", "-")
    cells = pc.replace_substring(_without_grouping(cells, decimal), ",", ".")
    # Fortran writes 1.0D+03, and leaves the letter out of a three-digit exponent.
    cells = pc.replace_substring_regex(cells, r"^(-?[\d.]+)d([-+]?\d+)$", r"\1e\2")
    cells = pc.replace_substring_regex(cells, r"^(-?\d*\.\d+)([-+]\d{3})$", r"\1e\2")
    words = dict.fromkeys(ABSENT, "nan") | TRUTH
    replacements = pc.take(pa.array(words.values(), cells.type), pc.index_in(cells, pa.array(words, cells.type)))
    return pc.coalesce(replacements, cells)


def numbers(cells: Any, decimal: DecimalMark) -> Array:
    """Arrow strings as 64-bit integers if all are, else as doubles. An empty cell is NaN."""
    types = (pa.int64(), pa.uint64(), pa.float64())
    if decimal.mark == ".":
        values = _cast(cells, *types)
    elif _first(pc.match_substring(cells, ".")) < 0:
        values = _cast(pc.replace_substring(cells, ",", "."), *types)
    else:
        values = None
    if values is None:
        cells = _respelled(cells, decimal)
        values = _cast(cells, *types)
    if values is None:
        row = _first(pc.invert(pc.match_substring_regex(cells, _VALID)))
        raise BadCell(row, "is not a number. Correct it, or start the line with # to skip it.")
    return values
