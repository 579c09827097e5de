"""The training sample's variables: statistics, correlations and ranking."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.processes import Process, expected_weights
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.dependence import correlation_ratio, correlations_from, mutual_information, separation
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import PLOTTED_EVENTS, bounded, bounded_sample
from tmvalib.results.evaluation.tally import Tally

_SCATTER_EVENTS = 10_000  # per class
_BLOCK = 1 << 12  # events whose columns stay in the cache


def describe_inputs(
    info: DataInfo, sample: Sample, processes: Sequence[Process] = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The numbers for tables, and those for plots. The columns are the variables and then the targets.

    Statistics and correlations are those of all events. What needs sorting comes from a bounded subsample.
    """
    classes, labels = len(info.classes), [column.label for column in info.variables + info.targets]
    figures, matrices = zip(*(_statistics(sample, k) for k in range(classes)), strict=True)
    few = bounded_sample(sample, classes, PLOTTED_EVENTS)
    by_class = [few.take(few.class_id == k) for k in range(classes)]
    columns = [by_column(_columns(events)) for events in by_class]
    sketches, separations = [], []
    for index in range(len(labels)):
        tallies = [Tally.of(values[index], events.weight) for values, events in zip(columns, by_class, strict=True)]
        sketches.append([Sketch.of(tally) for tally in tallies])
        separations.append(_mean_separation(tallies))

    if info.analysis == REGRESSION:
        ranking = _dependence_on_targets(info, few, matrices[0])
    else:
        ranking = [{"variable": label, "separation": value} for label, value in zip(labels, separations, strict=True)]
        ranking.sort(key=lambda row: -np.nan_to_num(row["separation"]))
    numbers = {
        "columns": labels,
        "statistics": [
            {"variable": label, "class": name} | {key: values[index] for key, values in own.items()}
            for index, label in enumerate(labels)
            for name, own in zip(info.classes, figures, strict=True)
        ],
        "correlation": dict(zip(info.classes, matrices, strict=True)),
        "ranking": ranking,
    }
    rows, weight = bounded(few, classes, _SCATTER_EVENTS)
    drawing = {
        "sketches": sketches,
        "correlation": matrices,
        "best_first": [labels.index(label) for label in dict.fromkeys(row["variable"] for row in ranking)],
        "events": {"columns": _columns(few.take(rows)), "weight": weight, "class_id": few.class_id[rows]},
    }
    if any(process.name != process.class_name for process in processes):
        expected = [expected_weights(processes, "train", events) for events in by_class]
        drawing["processes"] = process_rows(processes)
        drawing["by_process"] = [
            [own[k].by_process(columns[k][index], expected[k], by_class[k].process_id) for k in range(classes)]
            for index, own in enumerate(sketches)
        ]
    return numbers, drawing


def process_rows(processes: Sequence[Process]) -> list[dict[str, Any]]:
    """Of the selected events."""
    return [
        {"process": process.name, "class": process.class_name, "events": process.selected.events}
        | {"yield": process.selected.total, "effective_events": process.selected.effective_events}
        for process in processes
    ]


def by_column(matrix: Array) -> Array:
    """The transpose as a copy. Made block by block, it takes a seventh of the time."""
    columns = np.empty(matrix.shape[::-1], matrix.dtype)
    for start in range(0, len(matrix), _BLOCK):
        columns[:, start : start + _BLOCK] = matrix[start : start + _BLOCK].T
    return columns


def _columns(sample: Sample) -> Array:
    return np.column_stack([sample.x, sample.targets]) if sample.targets.shape[1] else sample.x


def _statistics(sample: Sample, class_id: int) -> tuple[dict[str, Array], Array]:
    """A class's figures for each column and their correlation matrix, in one pass."""
    width = sample.x.shape[1] + sample.targets.shape[1]
    total, sums, products = 0.0, np.zeros(width), np.zeros((width, width))
    origin, minimum, maximum = np.full((3, width), np.nan)
    for start in range(0, len(sample), _BLOCK):
        block = sample.take(slice(start, start + _BLOCK))
        if len(rows := np.flatnonzero((block.class_id == class_id) & (block.weight != 0))):
            values, weight = _columns(block).take(rows, axis=0).T.astype(float, order="C"), block.weight[rows]
            minimum, maximum = np.fmin(minimum, values.min(axis=1)), np.fmax(maximum, values.max(axis=1))
            origin = np.where(np.isnan(origin), values[:, 0], origin)  # from which a constant has exactly no spread
            values -= origin[:, None]
            total, sums, products = total + weight.sum(), sums + values @ weight, products + values * weight @ values.T
    total = total if total > 0 else np.nan
    covariance = (products + products.T) / (2 * total) - np.outer(sums, sums) / total**2
    rms = np.sqrt(np.diag(covariance).clip(0))
    figures = {"mean": origin + sums / total, "rms": rms, "minimum": minimum, "maximum": maximum}
    return figures, correlations_from(covariance)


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
