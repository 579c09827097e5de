"""Bounded, repeatable subsamples."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample

PLOTTED_EVENTS = 200_000  # per class: more would not change a plot


def bounded(sample: Sample, classes: int, per_class: int) -> tuple[Array, Array]:
    """The rows of at most `per_class` events of each class, and weights with which they stand for all.

    A larger class is drawn from by the size of the weights, so that no heavy event is missed. Each sign keeps its sum.
    """
    rng = np.random.default_rng(3)
    rows, weights = [], []
    for class_id in range(classes):
        members = np.flatnonzero((sample.class_id == class_id) & (sample.weight != 0))
        weight = sample.weight.take(members)
        if len(members) > per_class:
            picked, weight = _drawn(weight, per_class, rng)
            members = members[picked]
        rows.append(members)
        weights.append(weight)
    return np.concatenate(rows), np.concatenate(weights)


def bounded_sample(sample: Sample, classes: int, per_class: int) -> Sample:
    rows, weight = bounded(sample, classes, per_class)
    return sample.take(rows).with_weight(weight)


def by_weight(weight: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` rows in random order, each as often as its weight says. Negative weights are never drawn."""
    cumulative = np.cumsum(weight.clip(0))
    places = (np.arange(count) + rng.random()) / count * cumulative[-1]
    return rng.permutation(np.searchsorted(cumulative, places, side="right").clip(max=len(weight) - 1))


def _drawn(weight: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    rows, weights, whole = [], [], np.abs(weight).sum()
    for sign in (1, -1):
        size = np.maximum(sign * weight, 0)
        if total := size.sum():
            draws = max(int(count * total / whole), 1)
            picked, times = np.unique(by_weight(size, draws, rng), return_counts=True)
            rows.append(picked)
            weights.append(times * (sign * total / draws))
    return np.concatenate(rows), np.concatenate(weights)
