"""Work out from the first lines of a text file where its header is and how its cells are separated."""

import re
from collections import Counter
from dataclasses import dataclass

from tmvalib.errors import DataError, quoted

BLANKS = " "  # as a separator: any run of spaces and tabs
COMMENT = r"#|//|[%!](?:\s|$)"  # at the start of a line, unless that is one of SPREADSHEET_ERRORS
SPREADSHEET_ERRORS = r"#(?:N/A|[A-Z/0]+[!?])"
ABSENT = ("", "na", "n/a", "null", "none", "#n/a", "#div/0!", "#num!", "#value!", "#ref!", "#name?", "#null!")
TRUTH = {"true": "1", "false": "0"}
# What stands for a line break and a separator inside quotes, until the cells have been cut.
HIDDEN_BREAK, HIDDEN_SEPARATOR = "\ue000", "\ue001"

_SEPARATORS = ("\t", ";", ",", "|", BLANKS)
_NUMBER = re.compile(r"[-+\u2212]?(?:[.,]?\d[\d.,'\u2019\s]*(?:[ed]?[-+\u2212]\d+|[ed]\d+)?|nan|inf(?:inity)?)", re.I)
_LEAF = re.compile(r"([^\s/:,;\[\]]+)(?:\[([1-9][0-9]{0,3})\])?(?:/([BbSsIiLlGgOFfDdC]))?")
_DECORATION = re.compile(r"[-=_+:|]*|\[.*\]|\(.*\)")  # a rule, or a unit, under the header


@dataclass(frozen=True)
class TextColumn:
    name: str
    position: int
    type: str = ""  # ROOT's letter, if the header states it; C is text
    length: int | None = None  # of an array, whose elements are neighbouring cells

    @property
    def positions(self) -> range:
        return range(self.position, self.position + (self.length or 1))


@dataclass(frozen=True)
class TextLayout:
    separator: str
    columns: tuple[TextColumn, ...]
    width: int  # cells in a row
    header: str
    header_line: int  # counted from 1
    skipped_lines: int  # before the first row
    rows: list[list[str]]  # the first rows' cells


def without_quotes(text: str, separator: str) -> str:
    """A quote opens only at the start of a cell, so the one in `5" disk` is text."""
    if '"' not in text:
        return text
    edge = r" \t" if separator == BLANKS else re.escape(separator)
    hidden = {ord("\n"): HIDDEN_BREAK, ord(separator): HIDDEN_SEPARATOR}
    padding = "" if separator == BLANKS else " *"

    def content(match: re.Match[str]) -> str:
        return match[1].replace('""', '"').translate(hidden)

    return re.sub(rf'(?<![^\n{edge}]){padding}"((?:[^"]++|"")*+)"{padding}(?![^\n{edge}])', content, text)


def cleaned(text: str, separator: str) -> str:
    """Lines that can be cut at every separator: without quotes and, between blanks, without closing comments."""
    text = without_quotes(text, separator)
    if separator == BLANKS and " #" in text:
        return re.sub(rf"(?<=\S)[ \t]+(?!{SPREADSHEET_ERRORS})#.*", "", text)
    return text


def revealed(cell: str, separator: str) -> str:
    return cell.replace(HIDDEN_SEPARATOR, separator).replace(HIDDEN_BREAK, "\n").strip()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or cell.lower() in TRUTH


def _cells(line: str, separator: str) -> list[str]:
    return [revealed(cell, separator) for cell in line.split(None if separator == BLANKS else separator)]


def _is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line.lstrip())) and not re.match(SPREADSHEET_ERRORS, line.lstrip())


def _filled_width(cells: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def _leaf_list(line: str) -> tuple[TextColumn, ...]:
    """The columns of a header like `x/F:y:n/I`, in which a type holds until the next."""
    parts = line.split(":")
    if len(parts) == 1 and all("/" in part for part in re.split(r"[\s,;]+", line.strip())):  # x/F,n/I
        parts = re.split(r"[\s,;]+", line.strip())
    leaves = [_LEAF.fullmatch(part.strip()) for part in parts]
    if not all(leaves) or not (len(leaves) > 1 or "/" in line) or any(is_number(leaf[1]) for leaf in leaves if leaf):
        return ()
    columns, position, letter = [], 0, "F"
    for name, length, stated in (leaf.groups() for leaf in leaves if leaf):
        letter = stated or letter
        columns.append(TextColumn(name, position, letter, int(length) if length else None))
        position += int(length or 1)
    return tuple(columns)


def _header_columns(line: str, separator: str, body: list[list[str]]) -> tuple[TextColumn, ...]:
    """The columns, if `line` can be the header of these rows."""
    least = Counter(map(_filled_width, body)).most_common(1)[0][0] if body else 1
    most = Counter(map(len, body)).most_common(1)[0][0] if body else len(line)
    if (leaves := _leaf_list(line)) and least <= _width(leaves) <= most:
        return leaves
    cells = _cells(line, separator)
    if len(cells) < least or _filled_width(cells) > most or all(_DECORATION.fullmatch(cell) for cell in cells):
        return ()
    return tuple(TextColumn(name, position) for position, name in enumerate(cells) if name)


def _width(columns: tuple[TextColumn, ...]) -> int:
    return columns[-1].positions.stop


def _first_row(rows: dict[int, list[str]]) -> int | None:
    """The first line that has the usual number of cells, and numbers where most lines have them."""
    numbers = {index: {k for k, cell in enumerate(cells) if is_number(cell)} for index, cells in rows.items()}
    numeric = [index for index in rows if numbers[index]]
    if not numeric:
        return None
    width = Counter(len(rows[index]) for index in reversed(numeric)).most_common(1)[0][0]
    usual = [index for index in numeric if len(rows[index]) == width]
    votes = Counter(place for index in usual for place in numbers[index])
    places = {place for place, count in votes.items() if 2 * count > len(usual)}
    return next((index for index in usual if 2 * len(numbers[index] & places) > len(places)), usual[0])


def _layout_with(text: str, separator: str) -> TextLayout | None:
    lines = cleaned(text, separator).split("\n")
    rows = {i: cells for i, line in enumerate(lines) if not _is_comment(line) and any(cells := _cells(line, separator))}
    first = _first_row(rows)
    if first is None and len(rows) != 1:
        return None
    first = len(lines) if first is None else first
    body = [cells for index, cells in rows.items() if index >= first]
    candidates = []
    for index, line in enumerate(lines[:first]):
        bare = line.lstrip().lstrip("#/%!") if _is_comment(line) else line
        columns = _header_columns(bare, separator, body)
        if columns and not all(is_number(column.name) for column in columns):
            # A title fills fewer cells than the header. numpy.savetxt puts the header in a comment.
            distinct = len({column.name for column in columns if not is_number(column.name)})
            rank = (bool(columns[0].type) and "/" in bare, index in rows, distinct, index)
            candidates.append((rank, columns))
    if not candidates:
        return None
    (*_, header), columns = max(candidates, key=lambda candidate: candidate[0])
    start = next((i for i in rows if i > header and not all(map(_DECORATION.fullmatch, rows[i]))), len(lines))
    start = 1 + max([header, *(i for i in rows if i < start)])  # the first rows may be empty
    breaks = "".join(lines[:start]).count(HIDDEN_BREAK)
    width = _width(columns)
    return TextLayout(separator, columns, width, lines[header].strip(), header + 1, start + breaks, body)


def find_layout(text: str) -> TextLayout:
    """`text` is whole lines from the start of the file."""
    if not text.strip():
        raise DataError("it is empty.")
    single = None
    for separator in _SEPARATORS:
        if (separator in text or separator == BLANKS) and (layout := _layout_with(text, separator)):
            # Under the guide's header, a tab is a blank like any other.
            if layout.width > 1 and not (separator == "\t" and layout.columns[0].type):
                return layout
            if layout.width > 1 or not re.search("[,;|]", layout.header):
                single = layout
    if single is None:
        raise DataError(
            "no line names as many columns as the rows of numbers have. Put a header such as x,y,z or x/F:y/F:n/I "
            f"above them, with the same separator. The file starts with {quoted(text.strip().partition(chr(10))[0])}."
        )
    return single
