"""Trade negative weights for positive ones that describe the same distribution with far less noise.

A sum of a few signed weights is mostly noise: with 15% negative ones, a sample is worth half its events. But the
share of negative weights changes slowly from place to place, so it can be learnt from many more events than the
density itself. Each event then gets its absolute weight times the mean sign that is expected where it lies.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Growth, make_grower
from tmvalib.data.cancellation import made_positive
from tmvalib.data.sample import Sample

_FOLDS = 4
_RATE = 0.25
_MOST_TREES, _PATIENCE = 400, 10
_CUTS = 100
_GROWTH = Growth(max_depth=3, min_events=15)


def with_smoothed_signs(sample: Sample) -> Sample:
    """A sample of positive weights with the same sum in each class, which must be positive."""
    return made_positive(sample, _smoothed) if (sample.weight < 0).any() else sample


def _smoothed(x: Array, weight: Array) -> Array:
    # Events at one and the same point cancel exactly, and then share what is left.
    points = np.ascontiguousarray(x).view(f"V{x.itemsize * x.shape[1]}").ravel()
    _, first, point = np.unique(points, return_index=True, return_inverse=True)
    net, size = np.bincount(point, weight), np.abs(weight)
    if (net < 0).any():
        net = np.abs(net) * _mean_sign(x[first], net).clip(0, 1)
    smoothed = size * (net / np.maximum(np.bincount(point, size), np.finfo(float).tiny))[point]
    return np.asarray(smoothed * (weight.sum() / smoothed.sum()))


def _mean_sign(x: Array, weight: Array) -> Array:
    """Boosted trees, for as long as they predict the signs of events that they have not seen."""
    size, sign = np.abs(weight), np.sign(weight)
    best = np.full(len(x), weight.sum() / size.sum())
    if np.count_nonzero(size) < _FOLDS * _GROWTH.min_events:
        return best
    fold, events = np.random.default_rng(0).permutation(len(x)) % _FOLDS, np.arange(len(x))
    bags = [((fold != k) & (size > 0)).astype(np.uint8) for k in range(_FOLDS)]
    grower, estimates = make_grower(x, _CUTS, weight=size), np.tile(best, (_FOLDS, 1))
    least_error, failures = size @ (sign - best) ** 2, 0
    for _ in range(_MOST_TREES):
        for estimate, bag in zip(estimates, bags, strict=True):
            tree = grower.grow(size, sign - estimate, _GROWTH, bag)
            estimate += _RATE * tree.nodes["value"][grower.leaves(tree)]
        error, failures = size @ (sign - estimates[fold, events]) ** 2, failures + 1
        if error < least_error:
            best, least_error, failures = estimates.mean(axis=0), error, 0
        if failures == _PATIENCE:
            break
    return best
