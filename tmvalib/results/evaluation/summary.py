"""summary.json: the results of all methods, ranked and compared."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import read_json
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, DataInfo
from tmvalib.data.scoring import score_name
from tmvalib.results.evaluation.comparison import agreement, rank
from tmvalib.results.evaluation.findings import findings, grouped, scarce_classes
from tmvalib.results.evaluation.inputs import process_rows
from tmvalib.results.evaluation.paths import DRAWING, SCORES, ResultPaths
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.store import read_numbers


def summarise(paths: ResultPaths, dataset: Dataset, names: list[str]) -> dict[str, Any]:
    info = dataset.info
    methods = {name: _method_entry(paths, name, info) for name in names}
    skipped = next((entry["skipped"] for entry in methods.values() if "skipped" in entry), None)
    summary: dict[str, Any] = {
        "job": paths.layout.job,
        "analysis": info.analysis,
        "classes": list(info.classes),
        "events": {"training": len(dataset.train), "test": len(dataset.test)},
        "score": score_name(info),
        "ranking": names,
        "warnings": list(dataset.record.get("warnings", [])),
        "methods": methods,
        "processes": process_rows(dataset.processes),
        "cut_flow": dataset.record.get("cut_flow", []),
        "inputs": read_json(paths.inputs() / SCORES),
    }
    for name in names if info.analysis == CLASSIFICATION else ():
        if found := read_json(paths.sensitivity(name) / SCORES):
            summary |= {"goal": found.pop("goal"), "expected_yields": found["expected_yields"]}
            methods[name] |= found | {"warnings": methods[name]["warnings"] + found["warnings"]}
    if skipped:
        summary["skipped"] = skipped
    elif names:
        summary["warnings"] += scarce_classes(info, dataset.test)
        replicas = {name: load_array(paths, name, "replicas") for name in names}
        summary["ranking"] = rank(methods, replicas, info)
        if info.analysis == CLASSIFICATION:
            responses = {name: load_array(paths, name, "test") for name in summary["ranking"]}
            cuts = [methods[name]["reference_cut"] for name in responses]
            summary["between_methods"] = agreement(info, dataset.test, responses, cuts)
        for entry in methods.values():
            entry["warnings"] += findings(entry, info)
    summary["warnings"] += grouped({name: methods[name]["warnings"] for name in summary["ranking"]})
    return summary


def load_array(paths: ResultPaths, method: str, name: str) -> Array:
    return np.asarray(np.load(paths.array(method, name), mmap_mode="r"))


def load_curves(paths: ResultPaths, method: str) -> list[Curve]:
    """On the test sample: a classifier's ROC curve, or each class's against the rest; none for regression."""
    drawing = read_numbers(paths.tested(method) / DRAWING)
    stored = [drawing["curve"]] if "curve" in drawing else [row[k] for k, row in enumerate(drawing.get("curves", []))]
    return [Curve(*curve) for curve in stored]


def _method_entry(paths: ResultPaths, name: str, info: DataInfo) -> dict[str, Any]:
    record = read_json(paths.layout.training_record(name))
    entry = {"type": record["type"], "train_seconds": record["train_seconds"]} | read_json(paths.tested(name) / SCORES)
    if ranking := record.get("ranking"):
        importance = dict(zip(info.labels, ranking["importance"], strict=True))
        entry["variable_ranking"] = {"measure": ranking["measure"], "importance": importance}
    if "tmva_caveats" in record:
        entry["tmva_caveats"] = record["tmva_caveats"]
    return {**entry, **record.get("summary", {}), "warnings": list(record.get("warnings", []))}
