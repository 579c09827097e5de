"""The training sample's variables: statistics, correlations and ranking."""

from typing import Any

import numpy as np

from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.dependence import correlation_matrix, correlation_ratio, mutual_information, separation
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import bounded
from tmvalib.results.evaluation.tally import Tally, by_class

_SCATTER_EVENTS = 10_000  # per class


def describe_inputs(info: DataInfo, sample: Sample) -> tuple[dict[str, Any], dict[str, Any]]:
    """The numbers for tables, and those for plots. The columns are the variables and then the targets."""
    classes = len(info.classes)
    columns = np.column_stack([sample.x, sample.targets]) if info.targets else sample.x
    labels = [column.label for column in info.variables + info.targets]
    statistics, sketches, separations = [], [], []
    for index, label in enumerate(labels):
        values = np.ascontiguousarray(columns[:, index])
        tallies = by_class(values, sample.weight, sample.class_id, classes)
        statistics += [_statistics(label, name, tally) for name, tally in zip(info.classes, tallies, strict=True)]
        sketches.append([Sketch.of(tally) for tally in tallies])
        separations.append(_mean_separation(tallies))

    members = [sample.class_id == k for k in range(classes)]
    matrices = [correlation_matrix(columns[rows], sample.weight[rows]) for rows in members]
    if info.analysis == REGRESSION:
        ranking = _dependence_on_targets(info, sample, matrices[0])
    else:
        ranking = [{"variable": label, "separation": value} for label, value in zip(labels, separations, strict=True)]
        ranking.sort(key=lambda row: -np.nan_to_num(row["separation"]))
    numbers = {
        "columns": labels,
        "statistics": statistics,
        "correlation": dict(zip(info.classes, matrices, strict=True)),
        "ranking": ranking,
    }
    rows, weight = bounded(sample, classes, _SCATTER_EVENTS)
    drawing = {
        "sketches": sketches,
        "correlation": matrices,
        "best_first": [labels.index(label) for label in dict.fromkeys(row["variable"] for row in ranking)],
        "events": {"columns": columns[rows], "weight": weight, "class_id": sample.class_id[rows]},
    }
    return numbers, drawing


def _statistics(label: str, class_name: str, tally: Tally) -> dict[str, Any]:
    mean, rms = tally.mean_and_rms()
    minimum, maximum = tally.value[[0, -1]] if len(tally.value) else (np.nan, np.nan)
    return {"variable": label, "class": class_name, "mean": mean, "rms": rms, "minimum": minimum, "maximum": maximum}


def _mean_separation(tallies: list[Tally]) -> float:
    """Over all pairs of classes."""
    pairs = [separation(first, second) for index, first in enumerate(tallies) for second in tallies[:index]]
    return float(np.mean(pairs)) if pairs else np.nan


def _dependence_on_targets(info: DataInfo, sample: Sample, correlations: Any) -> list[dict[str, Any]]:
    ranking: list[dict[str, Any]] = []
    for t, target in enumerate(info.targets):
        truth = sample.targets[:, t]
        rows: list[dict[str, Any]] = [
            {
                "variable": label,
                "target": target.label,
                "correlation": correlations[v, len(info.variables) + t],
                "correlation_ratio": correlation_ratio(sample.x[:, v], truth, sample.weight),
                "mutual_information": mutual_information(sample.x[:, v], truth, sample.weight),
            }
            for v, label in enumerate(info.labels)
        ]
        ranking += sorted(rows, key=lambda row: -np.nan_to_num(row["correlation_ratio"]))
    return ranking
