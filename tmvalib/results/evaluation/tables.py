"""The tables that show summary.json: the same ones go to the terminal, to CSV and into the report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tmvalib.data.info import MULTICLASS, REGRESSION, REWEIGHTING
from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.evaluation.paths import PARTS, file_stem
from tmvalib.results.evaluation.performance import Summary, performance_tables, ranked_methods
from tmvalib.results.evaluation.reweighting import tables as reweighting
from tmvalib.results.evaluation.sensitivity.tables import best_cut_table, sensitivity_tables
from tmvalib.results.evaluation.table import Cell, Measured, Table, matrix_table

_ROW_NAMES = ("input", "process", "class")


def ranking_table(summary: Summary) -> Table:
    """With a last column for the out-of-fold scores, if a method has folds."""
    table, score = _on_test_sample(summary), summary["score"]
    found = [entry.get(f"out_of_fold_{score}") for _, entry in ranked_methods(summary)]
    if all(value is None for value in found):
        return table
    return replace(
        table,
        header=[*table.header, f"{SCORE_TITLES[score]} out of fold"],
        rows=[[*row, value] for row, value in zip(table.rows, found, strict=True)],
        decimals=[*table.column_decimals(), None if summary["analysis"] == REGRESSION else 4],
    )


def _on_test_sample(summary: Summary) -> Table:
    methods, score = ranked_methods(summary), summary["score"]
    if "skipped" in summary:
        times = [[name, entry["type"], entry["train_seconds"]] for name, entry in methods]
        return Table("ranking", "Trained methods", ["Method", "Type", "Train [s]"], times, summary["skipped"])
    if summary["analysis"] == REWEIGHTING:
        return reweighting.ranking_table(methods)
    rows: list[list[Cell]] = [
        [
            entry["rank"],
            name,
            Measured.of(entry, score),
            Measured.of(entry, "difference_to_best") if place else None,
            entry["training"][score],
            entry["overtraining"]["verdict"],
            entry["train_seconds"],
        ]
        for place, (name, entry) in enumerate(methods)
    ]
    header = ["Rank", "Method", SCORE_TITLES[score], "Difference to best", "In training", "Overtraining", "Train [s]"]
    note = "A difference within about twice its own (paired) uncertainty may be chance." if len(rows) > 1 else ""
    decimals = [None, None, *[None if summary["analysis"] == REGRESSION else 4] * 3, None, 2]
    return Table("ranking", "Methods, ranked on the test sample", header, rows, note, decimals)


def agreement_tables(summary: Summary) -> Iterator[Table]:
    between = summary.get("between_methods")
    if between and len(between["methods"]) > 1:
        titles = {"correlation": "Correlation between the responses", "overlap": "Share of events classified alike"}
        for kind, title in titles.items():
            for name, matrix in between[kind].items():
                yield matrix_table(f"method_{kind}_{file_stem(name)}", f"{title}: {name}", between["methods"], matrix)


def cut_flow_tables(summary: Summary) -> Iterator[Table]:
    rows = [{key: row[key] for key in _ROW_NAMES if key in row} | row for row in summary["cut_flow"]]
    counts = [{key: value for key, value in row.items() if "weight" not in key} for row in rows]
    sums = [{key: value for key, value in row.items() if "weight" in key or key in _ROW_NAMES} for row in rows]
    note = "After the cuts. Effective events: (sum of weights)^2 / sum of squared weights."
    yield Table.of_records("processes", "Processes", _with_headings(summary["processes"]), note)
    yield Table.of_records("cut_flow", "Cut flow: events", _with_headings(counts))
    yield Table.of_records("cut_flow_weights", "Cut flow: sums of weights", _with_headings(sums))


def input_tables(summary: Summary) -> Iterator[Table]:
    inputs = summary["inputs"]
    yield Table.of_records("input_ranking", "Ranking of the input variables", _with_headings(inputs["ranking"]))
    yield Table.of_records("input_statistics", "Inputs in the training sample", _with_headings(inputs["statistics"]))
    for name, matrix in inputs["correlation"].items():
        stem, title = f"input_correlation_{file_stem(name)}", f"Correlation between the inputs: {name}"
        yield matrix_table(stem, title, inputs["columns"], matrix)


def method_tables(summary: Summary, name: str, record: dict[str, Any]) -> Iterator[Table]:
    """What concerns one method only. `record` is its training record."""
    entry, classes = summary["methods"][name], summary["classes"]
    measures = {}
    if ranking := entry.get("variable_ranking"):
        measures[ranking["measure"]] = ranking["importance"]
    if importance := entry.get("permutation_importance"):
        change = "gained" if summary["analysis"] == REGRESSION else "lost"
        measures[f"{SCORE_TITLES[summary['score']]} {change} if shuffled"] = importance
    if measures:
        first = next(iter(measures.values()))
        labels = sorted(first, key=lambda label: -(first[label] or 0))
        rows = [[label, *(values[label] for values in measures.values())] for label in labels]
        yield Table(f"{name}/importance", f"{name}: ranking of the variables", ["Variable", *measures], rows)
    if summary["analysis"] == MULTICLASS and "skipped" not in summary:
        for part in PARTS:
            title, note = f"{name}: confusion matrix, {part} sample", "Rows: true class. Columns: largest response."
            yield matrix_table(f"{name}/confusion_{part}", title, classes, entry[part]["confusion"], note)
            areas = [[entry[part]["pairwise_roc_area"][row].get(column) for column in classes] for row in classes]
            title, note = f"{name}: pairwise ROC area, {part} sample", "The row's response, against the column's class."
            yield matrix_table(f"{name}/pairwise_roc_area_{part}", title, classes, areas, note)
    for title, records in record.get("tables", {}).items():
        yield Table.of_records(f"{name}/{file_stem(title).lower()}", f"{name}: {title}", records)


def all_tables(summary: Summary, records: dict[str, dict[str, Any]]) -> list[Table]:
    tables = [ranking_table(summary), *cut_flow_tables(summary), *input_tables(summary), *performance_tables(summary)]
    if "goal" in summary:
        tables += [best_cut_table(summary), *sensitivity_tables(summary)]
    tables += agreement_tables(summary)
    tables += [table for name in summary["ranking"] for table in method_tables(summary, name, records[name])]
    return [table for table in tables if table.rows]


def _with_headings(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{_heading(key): value for key, value in record.items()} for record in records]


def _heading(key: str) -> str:
    return "RMS" if key == "rms" else key.capitalize().replace("_", " ")
