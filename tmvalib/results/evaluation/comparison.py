"""How the methods relate to each other."""

from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import REGRESSION, REWEIGHTING, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.data.scoring import score_name
from tmvalib.results.evaluation.bootstrap import spread
from tmvalib.results.evaluation.dependence import correlations_from

_BLOCK = 1 << 15  # events whose responses are in memory at once


def rank(methods: dict[str, dict[str, Any]], replicas: dict[str, Array], info: DataInfo) -> list[str]:
    """The names, best first. Each method's entry gains its rank and its paired difference to the best."""
    score, sign = score_name(info), 1 if info.analysis in (REGRESSION, REWEIGHTING) else -1
    names = sorted(methods, key=lambda name: (sign * methods[name][score], name))
    for place, name in enumerate(names, 1):
        methods[name] |= {
            "rank": place,
            "difference_to_best": methods[name][score] - methods[names[0]][score],
            "difference_to_best_uncertainty": spread(replicas[name] - replicas[names[0]]),
        }
    return names


def agreement(info: DataInfo, sample: Sample, responses: dict[str, Array], cuts: list[float]) -> dict[str, Any]:
    """Per class, the correlation between the classifiers' responses, and the share of events they classify alike."""
    count = len(responses)
    first = np.array([response[0, 0] for response in responses.values()], float)
    totals = np.zeros((2, 1, 1))
    sums, products, alike = np.zeros((2, count)), np.zeros((2, count, count)), np.zeros((2, count, count))
    for start in range(0, len(sample), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = np.column_stack([response[rows, 0] for response in responses.values()]).astype(float)
        for k in range(2):
            members = sample.class_id[rows] == k
            weight, shifted = sample.weight[rows][members], block[members] - first
            side = np.where(block[members] > cuts, 1.0, -1.0)
            totals[k] += weight.sum()
            sums[k] += weight @ shifted
            products[k] += (shifted.T * weight) @ shifted
            alike[k] += (side.T * weight) @ side
    means = sums / totals[:, 0]
    covariances = products / totals - means[:, :, None] * means[:, None, :]
    return {
        "methods": list(responses),
        "correlation": {name: correlations_from(covariances[k]) for k, name in enumerate(info.classes)},
        "overlap": {name: (1 + alike[k] / totals[k]) / 2 for k, name in enumerate(info.classes)},
    }
