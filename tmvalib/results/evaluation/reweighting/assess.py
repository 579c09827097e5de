"""The distances between the samples before and after, what that costs, and what a fresh classifier still finds."""

import math
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import DataInfo
from tmvalib.data.processes import WeightSums
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import roc_areas, spread
from tmvalib.results.evaluation.ordered import Ordered, group_of
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.shapes import compare_shapes
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.subsample import PLOTTED_EVENTS, bounded
from tmvalib.results.evaluation.tally import Tally
from tmvalib.results.evaluation.tested import Assessment, Scored, respond
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.views import AsClassification

_FRESH_CLASSIFIER = "BoostType=Grad:MaxDepth=4:Shrinkage=0.1:MinNodeSize=2%:nCuts=40"


def assess(info: DataInfo, scored: Scored, source: str) -> Assessment:
    """`scored` has factors from models that never saw its events; `source` says which those are."""
    is_original, factor = scored.sample.class_id == 1, scored.response[:, 0]
    weight = scored.sample.weight[is_original]
    sums = {"before": WeightSums.of(weight), "after": WeightSums.of(weight * factor[is_original])}
    factors = Tally.of(factor[is_original], weight)

    rows, weight = bounded(scored.sample, 2, PLOTTED_EVENTS)
    before = scored.sample.take(rows).with_weight(weight)
    stages = {"before": before, "after": before.with_weight(np.where(is_original[rows], weight * factor[rows], weight))}
    distances, shapes = {}, []
    for column, values in zip(info.variables + info.spectators, [*before.x.T, *before.spectators], strict=True):
        values = values if values.dtype.kind == "f" else values.astype(float)
        target = Ordered.of(values, before, ~is_original[rows])
        originals = {stage: Ordered.of(values, sample, is_original[rows]) for stage, sample in stages.items()}
        distances[column.label] = {stage: compare_shapes(each, target)._asdict() for stage, each in originals.items()}
        shapes.append([Sketch.of(each.tally) for each in (target, *originals.values())])

    (area_before, replicas_before), (area, replicas) = (_fresh_roc_area(info, sample) for sample in stages.values())
    scores: dict[str, Any] = {
        "roc_area": area,
        "roc_area_uncertainty": spread(replicas),
        "roc_area_before": area_before,
        "roc_area_before_uncertainty": spread(replicas_before),
        "evaluated_on": source,
        "effective_events": {stage: each.effective_events for stage, each in sums.items()},
        "factors": {"mean": sums["after"].total / sums["before"].total}
        | {"minimum": factors.value[0], "maximum": factors.value[-1]},
        "distances": distances,
    }
    return Assessment(scores, {"shapes": shapes, "factors": Sketch.of(factors)}, replicas)


def _fresh_roc_area(info: DataInfo, sample: Sample) -> tuple[float, Array]:
    """Of a small forest that is trained on each half of the entries and judged on the other; with its replicas."""
    half, areas, replicas = group_of(sample.entry) & 1, [], []
    trees = math.ceil(math.sqrt(len(sample)) / 4)  # more would fit noise, and hide what difference is left
    booking = book("Fresh", "BDT", f"{_FRESH_CLASSIFIER}:NTrees={trees}", defaults="root6")
    for k in range(2):
        model, judged = train(booking, *AsClassification().apply(info, sample.take(half == k))), sample.take(half != k)
        response = respond(model, judged)[:, 0]
        sides = [Ordered.of(response, judged, judged.class_id == class_id) for class_id in range(2)]
        areas.append(Curve.of(*(side.tally for side in sides)).area)
        replicas.append(roc_areas(*sides))
    # Each area depends on the chance differences in both halves, so their mean is hardly surer than one of them.
    area = float(np.mean(areas))
    return area, area + math.sqrt(2) * (np.mean(replicas, axis=0) - area)
