"""The histograms of TMVA.root, under TMVA's names. Their binning is fixed: plot settings do not touch this file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from uproot.writing import identify

from tmvalib.base.arrays import Array
from tmvalib.data.branch_names import internal_name
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION, REWEIGHTING, DataInfo
from tmvalib.results.evaluation.paths import file_stem
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import Histogram, Sketch, common_edges

_INPUT_BINS, _RESPONSE_BINS, _ROC_BINS, _TIMES_RMS = 60, 40, 100, 8
_PART_TAGS = {"test": "", "training": "_Train"}

Named = Iterator[tuple[str, Any]]


def input_histograms(info: DataInfo, drawing: dict[str, Any]) -> Named:
    """Sums of weights in the training sample; correlations in percent."""
    columns = info.variables + info.targets
    for column, stored in zip(columns, drawing["sketches"], strict=True):
        sketches = [Sketch(*sketch) for sketch in stored]
        edges = common_edges(sketches, _INPUT_BINS, _TIMES_RMS, column.is_integer)
        title = column.title or column.label
        axis_title = f"{title} [{column.unit}]" if column.unit else title
        for name, sketch in zip(info.classes, sketches, strict=True):
            path = f"InputVariables_Id/{object_name(column.label)}__{object_name(name)}_Id"
            yield path, root_histogram(title, axis_title, sketch.histogram(edges))
    tags = {CLASSIFICATION: ["S", "B"], REGRESSION: [""]}.get(info.analysis, info.classes)
    for tag, name, matrix in zip(tags, info.classes, drawing["correlation"], strict=True):
        labels = [column.label for column in columns]
        yield (
            f"CorrelationMatrix{tag and object_name(tag)}",
            _matrix(f"Correlation in % ({name})", labels, 100 * matrix),
        )


def method_histograms(info: DataInfo, method: str, drawing: dict[str, Any]) -> Named:
    """Distributions have unit area."""
    stem = f"MVA_{method}"
    if info.analysis == REGRESSION:
        for t, target in enumerate(info.targets):
            stored = {
                f"{stem}{tag}_Deviation_{object_name(target.label)}": drawing["deviation"][part][t]
                for part, tag in _PART_TAGS.items()
            }
            yield from _distributions(f"{method} - {target.label}", stored)
    elif info.analysis == REWEIGHTING:
        yield from _distributions(f"{method} factor", {f"{stem}_Factor": drawing["factors"]})
    elif info.analysis == MULTICLASS:
        for k, name in enumerate(map(object_name, info.classes)):
            stored = {
                f"{stem}_Test_{name}_prob_for_{object_name(true)}": drawing["outputs"][k][j]
                for j, true in enumerate(info.classes)
            }
            yield from _distributions(f"{method} response for {info.classes[k]}", stored)
            yield from _roc_curves(stem, method, Curve(*drawing["curves"][k][k]), f"_{name}")
    else:
        stored = {
            f"{stem}{tag}_{letter}": drawing["response"][part][k]
            for part, tag in _PART_TAGS.items()
            for k, letter in enumerate("SB")
        }
        yield from _distributions(f"{method} response", stored)
        for form, tag in (("probability", "Proba"), ("rarity", "Rarity")):
            if form in drawing:
                stored = {f"{stem}_{tag}_{letter}": drawing[form][k] for k, letter in enumerate("SB")}
                yield from _distributions(f"{method} {form}", stored, np.linspace(0, 1, _RESPONSE_BINS + 1))
        yield from _roc_curves(stem, method, Curve(*drawing["curve"]))


def object_name(text: str) -> str:
    """ROOT reads some signs in an object's name as a folder or a cycle."""
    return text if text.isidentifier() else file_stem(internal_name(text))


def _distributions(title: str, stored: dict[str, Any], edges: Array | None = None) -> Named:
    sketches = {name: Sketch(*sketch) for name, sketch in stored.items()}
    if edges is None:
        edges = common_edges(list(sketches.values()), _RESPONSE_BINS, _TIMES_RMS)
    for name, sketch in sketches.items():
        yield name, root_histogram(title, title, sketch.histogram(edges).density())


def _roc_curves(stem: str, method: str, curve: Curve, suffix: str = "") -> Named:
    edges = np.linspace(0, 1, _ROC_BINS + 1)
    background = curve.background_efficiencies_at((edges[1:] + edges[:-1]) / 2)
    for tag, content in (("effBvsS", background), ("rejBvsS", 1 - background)):
        exact = Histogram(edges, content, np.zeros(_ROC_BINS), 0, 0)
        yield f"{stem}_{tag}{suffix}", root_histogram(method, "Signal efficiency", exact)


def root_histogram(title: str, axis_title: str, histogram: Histogram) -> Any:
    edges, content, error, underflow, overflow = histogram
    centres, squares = (edges[1:] + edges[:-1]) / 2, (error**2).sum()
    axis = identify.to_TAxis("xaxis", axis_title, len(content), edges[0], edges[-1])
    entries = content.sum() ** 2 / squares if squares else len(content)
    sums = content.sum(), squares, content @ centres, content @ centres**2
    return identify.to_TH1x(None, title, np.r_[underflow, content, overflow], entries, *sums, np.pad(error**2, 1), axis)


def _matrix(title: str, labels: list[str], matrix: Array) -> Any:
    def axis(name: str) -> Any:
        strings = [identify.to_TObjString(label) for label in labels]
        for number, string in enumerate(strings, 1):
            string.bases[0].members["@fUniqueID"] = number  # how ROOT ties a label to its bin
        return identify.to_TAxis(name, "", len(labels), 0, len(labels), fLabels=identify.to_THashList(strings))

    content = np.pad(np.nan_to_num(matrix), 1).ravel()
    return identify.to_TH2x(None, title, content, matrix.size, *[0.0] * 7, None, axis("xaxis"), axis("yaxis"))
