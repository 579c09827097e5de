"""The tables of what the tests have found, with all methods side by side."""

from collections.abc import Iterator
from typing import Any

from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, REWEIGHTING
from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.evaluation.paths import PARTS
from tmvalib.results.evaluation.reweighting import tables as reweighting
from tmvalib.results.evaluation.table import Cell, Measured, Table

Summary = dict[str, Any]


def ranked_methods(summary: Summary) -> list[tuple[str, dict[str, Any]]]:
    return [(name, summary["methods"][name]) for name in summary["ranking"]]


def performance_tables(summary: Summary) -> Iterator[Table]:
    if "skipped" in summary or not summary["methods"]:
        return
    if summary["analysis"] == REWEIGHTING:
        yield from reweighting.closure_tables(ranked_methods(summary))
        return
    by_analysis = {CLASSIFICATION: _classifier_table, REGRESSION: _deviation_table, MULTICLASS: _against_rest_table}
    yield from (by_analysis[summary["analysis"]](summary, part) for part in PARTS)
    yield from _overtraining_tables(summary)
    yield from _sculpting_tables(summary)


def _overtraining_tables(summary: Summary) -> Iterator[Table]:
    methods = ranked_methods(summary)
    rows = [
        [name, whose, test["distance"], test["p_value"], entry["overtraining"]["verdict"]]
        for name, entry in methods
        for whose, test in entry["overtraining"]["tests"].items()
    ]
    header = ["Method", "Target" if summary["analysis"] == REGRESSION else "Class", "Distance", "p-value", "Verdict"]
    yield Table("overtraining", "Kolmogorov-Smirnov test, training against test sample", header, rows)
    rows = [
        [name, Measured(gap["value"], gap["uncertainty"]), gap["p_value"], entry["overtraining"]["verdict"]]
        for name, entry in methods
        if (gap := entry["overtraining"].get("gap"))
    ]
    title = f"{SCORE_TITLES[summary['score']]}: by how much it is better in training"
    yield Table("overtraining_gap", title, ["Method", "Gap", "p-value", "Verdict"], rows)


def _sculpting_tables(summary: Summary) -> Iterator[Table]:
    methods = ranked_methods(summary)
    rows = [
        [name, spectator, change["correlation"], change["distance"], change["p_value"]]
        for name, entry in methods
        for spectator, change in entry.get("sculpting", {}).items()
    ]
    header = ["Method", "Spectator", "Correlation", "Distance", "p-value"]
    note = "Kolmogorov-Smirnov test between the events kept and rejected at 10% background efficiency."
    yield Table("sculpting", "Sculpting of the spectators in the background", header, rows, note)
    rows = [
        [name, flat["class"], ", ".join(flat["labels"]), flat["spread"]]
        for name, entry in methods
        if (flat := entry.get("flatness"))
    ]
    note = "Spread: the RMS of a cell's efficiency minus the overall one. Chance gives up to 0.03."
    yield Table("flatness", "Flat selections", ["Method", "Class", "Flat in", "Spread"], rows, note, decimals=3)


def _efficiencies(figures: dict[str, Any]) -> dict[str, Cell]:
    return {
        f"Eff. at B={point['background']:.0%}": Measured(point["signal"], point["error"])
        for point in figures["efficiencies"]
    }


def _classifier_table(summary: Summary, part: str) -> Table:
    records = [
        {"Method": name, **_efficiencies(entry[part]), "ROC area": entry[part]["roc_area"]}
        | {"Separation": entry[part]["separation"], "Significance": entry[part]["significance"]}
        for name, entry in ranked_methods(summary)
    ]
    note = "Eff. at B: the signal efficiency at that background efficiency."
    return Table.of_records(f"performance_{part}", f"Performance on the {part} sample", records, note, decimals=3)


def _against_rest_table(summary: Summary, part: str) -> Table:
    records = [
        {"Method": name, "Class": class_name, "ROC area": figures["roc_area"], **_efficiencies(figures)}
        for name, entry in ranked_methods(summary)
        for class_name, figures in entry[part]["against_rest"].items()
    ]
    return Table.of_records(f"performance_{part}", f"Each class against the rest, {part} sample", records, decimals=3)


def _deviation_table(summary: Summary, part: str) -> Table:
    headings = {"rms_error": "RMS error", "bias": "Bias", "rms": "RMS", "mutual_information": "Mutual inf."}
    headings |= {f"truncated_{key}": f"{headings[key]} (T)" for key in ("bias", "rms", "mutual_information")}
    records = [
        {"Method": name, "Target": target} | {heading: figures[key] for key, heading in headings.items()}
        for name, entry in ranked_methods(summary)
        for target, figures in entry[part]["targets"].items()
    ]
    note = "(T): truncated to the deviations within 2 RMS of the bias."
    return Table.of_records(f"performance_{part}", f"Response minus target on the {part} sample", records, note)
