"""Cancel negative weights against nearby events, for the trainings that cannot take them as they are."""

from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.moments import moments
from tmvalib.data.sample import Sample

_EXACT_SEARCH_DIMENSIONS = 6  # in more, a k-d tree is only fast if it may return a nearly nearest event


def made_positive(sample: Sample, new_weights: Callable[[Array, Array], Array]) -> Sample:
    """Each class with a negative weight gets `new_weights(variables and targets, weights)`. Zeros are dropped."""
    weight = sample.weight.copy()
    for class_id in np.unique(sample.class_id[weight < 0]):
        rows = sample.class_id == class_id
        weight[rows] = new_weights(np.hstack([sample.x[rows], sample.targets[rows]]), weight[rows])
    return sample.with_weight(weight).take(weight > 0)


def without_negative_weights(sample: Sample) -> Sample:
    """A sample of positive weights with the same sum in each class and, locally, the same density."""
    return made_positive(sample, _cancel_pairs)


def _cancel_pairs(x: Array, weight: Array) -> Array:
    """Each negative weight eats the nearest positive ones, by Mahalanobis distance, until it is used up."""
    from scipy.spatial import KDTree

    spread = x.std(axis=0, dtype=np.float64)
    points = x / np.where(spread > 0, spread, 1)
    variances, axes = np.linalg.eigh(moments(points, np.abs(weight)).covariance)
    points = points @ axes / np.sqrt(np.maximum(variances, 1e-6))
    tolerance = 0 if x.shape[1] <= _EXACT_SEARCH_DIMENSIONS else 2
    weight, negligible = weight.copy(), 1e-12 * np.abs(weight).mean()
    while len(debtors := np.flatnonzero(weight < 0)) and len(creditors := np.flatnonzero(weight > 0)):
        # Asking several neighbours per search keeps the rounds few where a whole region is negative.
        count = min(len(creditors), max(4, min(256, len(creditors) // len(debtors))))
        _, neighbours = KDTree(points[creditors]).query(points[debtors], np.arange(1, count + 1), eps=tolerance)
        for nearest in creditors[neighbours.T]:
            asked = np.bincount(nearest, -weight[debtors], len(weight))[nearest]
            granted = np.minimum(1, weight[nearest] / np.maximum(asked, negligible))
            weight[nearest] -= granted * asked
            weight[debtors] *= 1 - granted
            weight[np.abs(weight) < negligible] = 0
    return weight
