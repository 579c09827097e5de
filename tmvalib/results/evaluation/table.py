"""A table of results, as text for a terminal and as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

EXACT = -1  # as a number of decimals: all that single precision can hold
_TEXT_WIDTH = 120


class Measured(NamedTuple):
    value: float | None
    uncertainty: float | None

    @classmethod
    def of(cls, numbers: dict[str, Any], key: str) -> "Measured":
        return cls(numbers[key], numbers[f"{key}_uncertainty"])


Cell = str | int | float | Measured | None


@dataclass(frozen=True)
class Table:
    stem: str  # of its CSV file
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    decimals: Sequence[int | None] | int | None = None  # per column or for all; None gives four significant digits

    @classmethod
    def of_records(
        cls, stem: str, title: str, records: Sequence[dict[str, Any]], note: str = "", decimals: int | None = None
    ) -> "Table":
        keys = list(dict.fromkeys(key for record in records for key in record))
        rows = [[record.get(key) for key in keys] for record in records]
        return cls(stem, title, keys, rows, note, decimals)

    def with_columns(self, columns: Sequence[int]) -> "Table":
        header, decimals, *rows = (
            [row[i] for i in columns] for row in (self.header, self.column_decimals(), *self.rows)
        )
        return replace(self, header=header, rows=rows, decimals=decimals)

    def shown(self) -> list[list[str]]:
        return [list(map(show, row, self.column_decimals())) for row in self.rows]

    def column_decimals(self) -> Sequence[Any]:
        return self.decimals if isinstance(self.decimals, Sequence) else [self.decimals] * len(self.header)

    def text_columns(self) -> list[int]:
        return [i for i in range(len(self.header)) if any(isinstance(row[i], str) for row in self.rows)]

    def as_text(self) -> str:
        """Columns that do not fit continue below, after the leading columns of names."""
        lines = [[one_line(heading) for heading in self.header], *self.shown()]
        columns, text = [], self.text_columns()
        for index, cells in enumerate(zip(*lines, strict=True)):
            width = max(map(len, cells))
            padded = [cell.ljust(width) if index in text else cell.rjust(width) for cell in cells]
            columns.append([padded[0], "-" * width, *padded[1:]])
        names = text[0] + 1 if text else 1
        blocks = [columns[:names]]
        for column in columns[names:]:
            if len(blocks[-1]) > names and sum(len(part[0]) + 2 for part in [*blocks[-1], column]) > _TEXT_WIDTH + 2:
                blocks.append(columns[:names])
            blocks[-1].append(column)
        body = "\n\n".join("\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks)
        return "\n".join(filter(None, [one_line(self.title), body, self.note])) + "\n"

    def as_csv(self) -> str:
        """All digits, with each uncertainty in a column of its own."""
        split = [any(isinstance(row[i], Measured) for row in self.rows) for i in range(len(self.header))]
        header = [Measured(name, f"{name} uncertainty") for name in self.header]  # type: ignore[arg-type]
        stream = io.StringIO()
        for row in [header, *self.rows]:
            pairs = [cell if isinstance(cell, Measured) else (cell, None) for cell in row]
            cells = [cell for pair, both in zip(pairs, split, strict=True) for cell in pair[: 1 + both]]
            csv.writer(stream, lineterminator="\n").writerow(map(_inert, cells))
        return stream.getvalue()


def matrix_table(
    stem: str, title: str, names: Sequence[str], matrix: Iterable[Iterable[Cell]], note: str = ""
) -> Table:
    rows: list[list[Cell]] = [[name, *row] for name, row in zip(names, matrix, strict=True)]
    return Table(stem, title, ["", *names], rows, note, decimals=3)


def show(cell: Cell, decimals: int | None = None) -> str:
    if isinstance(cell, Measured):
        if cell.value is None or not cell.uncertainty:
            return show(cell.value, decimals)
        if decimals is None:
            decimals = 1 - math.floor(math.log10(cell.uncertainty))  # two digits of the uncertainty
        if abs(decimals) > 8:
            return f"{cell.value:.4g} \u00b1 {cell.uncertainty:.2g}"
        decimals = max(decimals, 0)
        return f"{cell.value:z.{decimals}f} \u00b1 {cell.uncertainty:.{decimals}f}"
    if isinstance(cell, float):
        if decimals == EXACT:
            return f"{cell:z.9g}"
        if decimals is not None:
            return f"{cell:z.{decimals}f}"
        return f"{cell:.0f}" if 1000 <= abs(cell) < 1e9 else f"{cell:z#.4g}"
    return "-" if cell is None else one_line(str(cell))


def one_line(text: str) -> str:
    """Also free of what a terminal would act on."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _inert(cell: object) -> object:
    """Spreadsheets run text that starts like a formula, unless it follows an apostrophe."""
    return "'" + cell if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
