"""How well one method tells several classes apart."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.bootstrap import Bootstrap
from tmvalib.results.evaluation.classification import efficiency_table
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import Sketch
from tmvalib.results.evaluation.tally import Tally, by_class
from tmvalib.results.evaluation.tested import Assessment, Scored, overtraining, typical_events
from tmvalib.training.model import Model


def assess(model: Model, parts: dict[str, Scored]) -> Assessment:
    classes, test = model.info.classes, parts["test"]
    figures, drawing, own = {}, {}, {}
    for part, scored in parts.items():
        figures[part], drawing[part], own[part] = _one_sample(classes, scored)
    pairs = {name: (own["test"][k], own["training"][k]) for k, name in enumerate(classes)}
    scores = {
        **figures,
        "overtraining": overtraining(pairs, figures["training"]["roc_area"] > figures["test"]["roc_area"]),
    }
    bootstrap = Bootstrap(test.sample)
    replicas = [bootstrap.roc_areas(output, test.sample.class_id == k) for k, output in enumerate(test.response.T)]
    stored = {
        "outputs": drawing["test"]["outputs"],
        "curves": drawing["test"]["curves"],
        "response": {part: [Sketch.of(tally) for tally in own[part]] for part in parts},
        "typical_events": typical_events(test, len(classes)),
    }
    return Assessment(scores, stored, np.mean(replicas, axis=0))


def confusion_matrix(response: Array, sample: Sample) -> Array:
    """Row k: the shares of class k whose largest response is each class's. Tied classes share an event."""
    largest = response == response.max(axis=1, keepdims=True)
    votes = largest * (sample.weight / largest.sum(axis=1))[:, None]
    sums = np.column_stack([np.bincount(sample.class_id, column, response.shape[1]) for column in votes.T])
    matrix: Array = sums / sums.sum(axis=1, keepdims=True)
    return matrix


def _one_sample(classes: tuple[str, ...], scored: Scored) -> tuple[dict[str, Any], dict[str, Any], list[Tally]]:
    """Figures, numbers to draw, and each class's tally of its own response.

    Entry [k][j] of the curves is class k against class j on response k; entry [k][k] is class k against the rest.
    """
    sample = scored.sample
    against_rest: dict[str, Any] = {}
    pairwise, curves, outputs, own = {}, [], [], []
    for k, name in enumerate(classes):
        output, others = np.ascontiguousarray(scored.response[:, k]), sample.class_id != k
        tallies = by_class(output, sample.weight, sample.class_id, len(classes))
        rest = Tally.of(output[others], sample.weight[others])
        row = [Curve.of(tallies[k], rest if j == k else tally) for j, tally in enumerate(tallies)]
        against_rest[name] = {"roc_area": row[k].area, "efficiencies": efficiency_table(row[k], tallies[k], rest)}
        pairwise[name] = {other: row[j].area for j, other in enumerate(classes) if j != k}
        curves.append([curve.thinned() for curve in row])
        outputs.append([Sketch.of(tally) for tally in tallies])
        own.append(tallies[k])
    figures = {
        "roc_area": float(np.mean([figure["roc_area"] for figure in against_rest.values()])),
        "against_rest": against_rest,
        "pairwise_roc_area": pairwise,
        "confusion": confusion_matrix(scored.response, sample),
    }
    return figures, {"curves": curves, "outputs": outputs}, own
