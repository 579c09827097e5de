"""Bounded, repeatable subsamples."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample


def bounded(sample: Sample, classes: int, per_class: int) -> tuple[Array, Array]:
    """The rows of at most `per_class` random events of each class, and weights that keep the classes' totals."""
    rng = np.random.default_rng(3)
    rows, weights = [], []
    for class_id in range(classes):
        members = np.flatnonzero((sample.class_id == class_id) & (sample.weight != 0))
        picked = members if len(members) <= per_class else np.sort(rng.choice(members, per_class, replace=False))
        rows.append(picked)
        weights.append(sample.weight[picked] * (len(members) / max(len(picked), 1)))
    return np.concatenate(rows), np.concatenate(weights)


def by_weight(weight: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` rows in random order, each as often as its weight says. Negative weights are never drawn."""
    cumulative = np.cumsum(weight.clip(0))
    places = (rng.permutation(count) + rng.random()) / count * cumulative[-1]
    return np.searchsorted(cumulative, places, side="right").clip(max=len(weight) - 1)
