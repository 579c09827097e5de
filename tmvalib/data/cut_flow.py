"""The cut flow, a row per input, as text and as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]

_EVENTS = {
    "entries": "entries",
    "read": "events",
    "missing": "no element",
    "failed_cut": "cut",
    "invalid": "invalid",
    "selected": "selected",
    "negative": "weight<0",
    "train": "training",
    "test": "test",
}
_WEIGHTS = {
    "read_weight": "read",
    "selected_weight": "selected",
    "train_weight": "training",
    "train_weight_normalised": "normalised",
    "test_weight": "test",
}
_SHOWN_IF_ANY = ("missing", "failed_cut", "invalid", "negative")


def _aligned(lines: Sequence[Sequence[str]], left: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join(cell.ljust(widths[k]) if k < left else cell.rjust(widths[k]) for k, cell in enumerate(line)).rstrip()
        for line in lines
    ]


def as_text(rows: Sequence[Row]) -> str:
    events = {key: title for key, title in _EVENTS.items() if key not in _SHOWN_IF_ANY or any(row[key] for row in rows)}
    if all(row["entries"] == row["read"] for row in rows):
        del events["entries"]
    names = [f"{row['input']} {row['class']}" for row in rows]
    counts = [[name, *(f"{row[key]:,}" for key in events)] for name, row in zip(names, rows, strict=True)]
    sums = [[name, *(f"{row[key]:,.6g}" for key in _WEIGHTS)] for name, row in zip(names, rows, strict=True)]
    tables = [
        _aligned([["Input", "source"], *([name, row["source"]] for name, row in zip(names, rows, strict=True))], 2),
        _aligned([["Events", *events.values()], *counts], 1),
        _aligned([["Sum of weights", *_WEIGHTS.values()], *sums], 1),
    ]
    return "\n\n".join("\n".join(table) for table in tables) + "\n"


def as_csv(rows: Sequence[Row]) -> str:
    def as_plain_text(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(map(as_plain_text, row.values()) for row in rows)])
    return text.getvalue()
