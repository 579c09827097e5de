"""The separation of two classes in a response, for ranking variables by leaving each out."""

from collections.abc import Iterable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.density.histogram import bin_index, value_range
from tmvalib.data.sample import Sample

_BINS = 80
_RANKING_EVENTS = 50_000  # per class; more would not change the order of variables that matter


def ranking_events(sample: Sample) -> Sample:
    """Evenly spaced events of each class, few enough to be scored once for every variable."""
    members = [np.flatnonzero(sample.class_id == k) for k in (0, 1)]
    return sample.take(np.concatenate([rows[:: -(-len(rows) // _RANKING_EVENTS)] for rows in members]))


def _separation(response: Array, sample: Sample) -> float:
    index = bin_index(response, _BINS, *value_range(response))
    counts = np.bincount(index + _BINS * sample.class_id, sample.weight, 2 * _BINS).reshape(2, _BINS).clip(0)
    signal, background = counts / counts.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    both = signal + background
    return float(((signal - background)[both > 0] ** 2 / both[both > 0]).sum() / 2)


def separation_lost(response: Array, without_each: Iterable[Array], sample: Sample) -> Array:
    """By how much the separation falls without each variable. Negative if the method is better off without it."""
    return _separation(response, sample) - np.array([_separation(reduced, sample) for reduced in without_each])
