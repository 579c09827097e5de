"""The tables of a reweighting."""

from collections.abc import Iterator
from typing import Any

from tmvalib.results.evaluation.table import Cell, Measured, Table

Methods = list[tuple[str, dict[str, Any]]]  # the best first


def ranking_table(methods: Methods) -> Table:
    rows: list[list[Cell]] = [
        [
            *(entry["rank"], name, Measured.of(entry, "roc_area"), Measured.of(entry, "roc_area_before")),
            f"{entry['effective_events']['after'] / entry['effective_events']['before']:.0%}",
            entry["train_seconds"],
            Measured.of(entry, "difference_to_best") if place else None,
        ]
        for place, (name, entry) in enumerate(methods)
    ]
    header = ["Rank", "Method", "ROC area", "Before", "Effective events", "Train [s]", "Difference to best"]
    title = f"Methods, ranked by a fresh classifier on the {methods[0][1]['evaluated_on']} events"
    note = "At a ROC area of 0.5 it cannot tell the reweighted Original from the Target."
    return Table("ranking", title, header, rows, note, [None, None, 3, 3, None, 2, 3])


def closure_tables(methods: Methods) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [name, label, *(test[key] for test in stages.values() for key in ("distance", "p_value"))]
        for name, entry in methods
        for label, stages in entry["distances"].items()
    ]
    header = ["Method", "Column", "Distance before", "p-value before", "Distance after", "p-value after"]
    yield Table("distances", "Kolmogorov-Smirnov test, Original against Target", header, rows)
    rows = [[name, *entry["effective_events"].values(), *entry["factors"].values()] for name, entry in methods]
    header = ["Method", "Effective events before", "After", "Mean factor", "Smallest", "Largest"]
    yield Table("factors", "The Original's effective events and factors", header, rows)
