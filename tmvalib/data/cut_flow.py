"""The cut flow, a row per input, as text and as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from tmvalib.data.processes import Process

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


def by_process(rows: Sequence[Row], processes: Sequence[Process]) -> str:
    """A line per process, class by class, narrow enough for a terminal."""
    lines = [["Process", "events", "selected", "training", "test", "yield", "effective"]]
    for class_name in dict.fromkeys(process.class_name for process in processes):
        members = [process for process in processes if process.class_name == class_name]
        is_named = [process.name for process in members] != [class_name]
        lines += [[class_name, *[""] * 6]] * is_named
        for process in members:
            read = sum(row["read"] for row in rows if row.get("process", row["class"]) == process.name)
            counts = (read, process.selected.events, process.train.events, process.test.events)
            sums = (f"{process.selected.total:,.6g}", f"{process.selected.effective_events:,.0f}")
            lines.append(["  " * is_named + process.name, *(f"{count:,}" for count in counts), *sums])
    return "\n".join(_aligned(lines, 1)) + "\n"


def as_text(rows: Sequence[Row], processes: Sequence[Process] = ()) -> str:
    events = {key: title for key, title in _EVENTS.items() if key not in _SHOWN_IF_ANY or any(row[key] for row in rows)}
    if all(row["entries"] == row["read"] for row in rows):
        del events["entries"]
    names = [f"{row['input']} {row.get('process', row['class'])}" for row in rows]
    counts = [[name, *(f"{row[key]:,}" for key in events)] for name, row in zip(names, rows, strict=True)]
    sums = [[name, *(f"{row[key]:,.6g}" for key in _WEIGHTS)] for name, row in zip(names, rows, strict=True)]
    tables = [
        _aligned([["Input", "source"], *([name, row["source"]] for name, row in zip(names, rows, strict=True))], 2),
        _aligned([["Events", *events.values()], *counts], 1),
        _aligned([["Sum of weights", *_WEIGHTS.values()], *sums], 1),
    ]
    text = "\n\n".join("\n".join(table) for table in tables) + "\n"
    return f"{text}\n{by_process(rows, processes)}" if processes else text


def as_csv(rows: Sequence[Row]) -> str:
    def as_plain_text(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(map(as_plain_text, row.values()) for row in rows)])
    return text.getvalue()
