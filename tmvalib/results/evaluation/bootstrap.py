"""A Poisson bootstrap of the test sample whose cost hardly grows with the number of events.

Events are dealt at random into a fixed number of groups, and a replica takes each group 0, 1, 2, ... times. The
replicas depend on the sample alone, so they are the same for all methods, and differences between methods are paired.
"""

from collections.abc import Iterable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import area_under
from tmvalib.data.sample import Sample

_GROUPS = 512
_REPLICAS = 400
_LEVELS = 512  # of the response, within a replica


class Bootstrap:
    def __init__(self, sample: Sample) -> None:
        self.weight = sample.weight
        # Elements of one entry are not independent, so they stay together.
        self.group = (sample.shuffled_rank(seed=1) * _GROUPS).astype(np.intp)
        self.times = np.random.default_rng(2).poisson(1.0, (_REPLICAS, _GROUPS)).astype(float)

    def means(self, values: Array) -> Array:
        """Each replica's weighted mean."""
        sums = np.column_stack([self._sums(self.weight * values), self._sums(self.weight)])
        return _shares(self.times @ sums)[:, 0]

    def roc_areas(self, response: Array, is_signal: Array) -> Array:
        cell = self.group * _LEVELS + _levels(-response, is_signal)
        efficiencies = []
        for members in (is_signal, ~is_signal):
            table = np.bincount(cell[members], self.weight[members], _GROUPS * _LEVELS).reshape(_GROUPS, _LEVELS)
            efficiencies.append(_shares(np.cumsum(self.times @ table, axis=1)))
        return area_under(*(np.pad(efficiency, ((0, 0), (1, 0))) for efficiency in efficiencies))

    def selection_areas(self, selections: Iterable[Array], is_signal: Array) -> Array:
        """ROC areas for Cuts, from which events each of its selections keeps."""
        weights = self.weight * is_signal, self.weight * ~is_signal
        sums = [[self._sums(weight * kept) for weight in weights] for kept in selections]
        sums = [[np.zeros(_GROUPS)] * 2, *sums, [self._sums(weight) for weight in weights]]
        signal, background = (_shares(self.times @ table) for table in np.transpose(sums, (1, 2, 0)))
        order = np.lexsort((background, signal), axis=1)
        return area_under(np.take_along_axis(signal, order, 1), np.take_along_axis(background, order, 1))

    def _sums(self, weight: Array) -> Array:
        return np.bincount(self.group, weight, _GROUPS)


def spread(replicas: Array) -> float:
    """The standard deviation over the replicas that are defined."""
    defined = replicas[np.isfinite(replicas)]
    return float(defined.std(ddof=1)) if len(defined) > 1 else np.nan


def _shares(sums: Array) -> Array:
    """Each row over its last entry, the total; NaN for a replica with no positive total."""
    shares: Array = sums / np.where(sums[:, -1:] > 0, sums[:, -1:], np.nan)
    return shares


def _levels(values: Array, is_signal: Array) -> Array:
    """Coarse ranks. Neighbours of one class merge first, which changes no area: good classifiers lose nothing."""
    _, rank = np.unique(values, return_inverse=True)
    kind = (np.bincount(rank, is_signal) > 0) + 2 * (np.bincount(rank, ~is_signal) > 0)
    starts_run = np.append(False, (kind[1:] != kind[:-1]) | (kind[1:] == 3))
    run = np.cumsum(starts_run)
    levels: Array = (run * _LEVELS // (run[-1] + 1))[rank]
    return levels
