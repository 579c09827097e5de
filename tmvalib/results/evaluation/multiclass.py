"""How well one method tells several classes apart."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import roc_areas
from tmvalib.results.evaluation.classification import efficiency_table
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.tally import by_class
from tmvalib.results.evaluation.tested import Assessment, Gap, Scored, overtraining, typical_events
from tmvalib.training.model import Model

_BLOCK = 1 << 16


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    classes = model.info.classes
    assessed, own = {}, {}
    for part, scored in parts.items():
        assessed[part], own[part] = _one_sample(classes, scored)
    pairs = {name: (own["test"][k], own["training"][k]) for k, name in enumerate(classes)}
    figures = {part: assessed[part].scores for part in parts}
    errors = {part: 1 - figures[part]["roc_area"] for part in parts}
    gap = Gap.between(errors, {part: assessed[part].replicas for part in parts})
    drawing = assessed["test"].drawing | {
        "response": {part: [Sketch.of(events.tally) for events in own[part]] for part in parts},
        "typical_events": typical_events(parts["test"], len(classes)),
    }
    scores = figures | {"overtraining": overtraining(pairs, gap, gap.value > 0)}
    return Assessment(scores, drawing, assessed["test"].replicas)


def confusion_matrix(response: Array, sample: Sample) -> Array:
    """Row k: the shares of class k whose largest response is each class's. Tied classes share an event."""
    sums = np.zeros((response.shape[1],) * 2)
    for start in range(0, len(sample), _BLOCK):
        rows = slice(start, start + _BLOCK)
        largest = response[rows] == response[rows].max(axis=1, keepdims=True)
        votes = largest * (sample.weight[rows] / largest.sum(axis=1))[:, None]
        sums += np.column_stack([np.bincount(sample.class_id[rows], column, len(sums)) for column in votes.T])
    matrix: Array = sums / sums.sum(axis=1, keepdims=True)
    return matrix


def _one_sample(classes: tuple[str, ...], scored: Scored) -> tuple[Assessment, list[Ordered]]:
    """With each class's own response.

    Entry [k][j] of the curves is class k against class j on response k; entry [k][k] is class k against the rest.
    """
    sample = scored.sample
    against_rest: dict[str, Any] = {}
    pairwise, curves, outputs, own, replicas = {}, [], [], [], []
    for k, name in enumerate(classes):
        output, others = np.ascontiguousarray(scored.response[:, k]), sample.class_id != k
        tallies = by_class(output, sample.weight, sample.class_id, len(classes))
        sides = Ordered.of(output, sample, ~others), Ordered.of(output, sample, others)
        rest = sides[1].tally
        row = [Curve.of(tallies[k], rest if j == k else tally) for j, tally in enumerate(tallies)]
        against_rest[name] = {"roc_area": row[k].area, "efficiencies": efficiency_table(row[k], tallies[k], rest)}
        pairwise[name] = {other: row[j].area for j, other in enumerate(classes) if j != k}
        curves.append([curve.thinned() for curve in row])
        outputs.append([Sketch.of(tally) for tally in tallies])
        own.append(sides[0])
        replicas.append(roc_areas(*sides))
    figures = {
        "roc_area": float(np.mean([figure["roc_area"] for figure in against_rest.values()])),
        "against_rest": against_rest,
        "pairwise_roc_area": pairwise,
        "confusion": confusion_matrix(scored.response, sample),
    }
    return Assessment(figures, {"curves": curves, "outputs": outputs}, np.mean(replicas, axis=0)), own
