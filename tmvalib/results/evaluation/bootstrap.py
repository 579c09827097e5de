"""A Poisson bootstrap whose cost hardly grows with the number of events.

Entries are dealt at random into a fixed number of groups, and a replica takes each group 0, 1, 2, ... times. The
replicas depend on the sample alone, so they are the same for all methods, and differences between methods are paired.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import area_under
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.ordered import GROUPS, Ordered, group_of
from tmvalib.results.evaluation.tally import Tally, aligned

_REPLICAS = 400
_LEVELS = 256  # of the response, within a replica


class Bootstrap:
    """For scores that are made of sums over the events. Each method gives the score of every replica."""

    def __init__(self, sample: Sample) -> None:
        self.weight, self.group = sample.weight, group_of(sample.entry)

    def means(self, values: Array) -> Array:
        sums = np.column_stack([self._sums(self.weight * values), self._sums(self.weight)])
        return _shares(_times() @ sums)[:, 0]

    def selection_areas(self, selections: Iterable[Array], is_signal: Array) -> Array:
        """ROC areas for Cuts, from which events each of its selections keeps."""
        weights = self.weight * is_signal, self.weight * ~is_signal
        sums = [[self._sums(weight * kept) for weight in weights] for kept in selections]
        sums = [[np.zeros(GROUPS)] * 2, *sums, [self._sums(weight) for weight in weights]]
        signal, background = (_shares(_times() @ table) for table in np.transpose(sums, (1, 2, 0)))
        order = np.lexsort((background, signal), axis=1)
        return area_under(np.take_along_axis(signal, order, 1), np.take_along_axis(background, order, 1))

    def _sums(self, weight: Array) -> Array:
        return np.bincount(self.group, weight, GROUPS)


def roc_areas(signal: Ordered, background: Ordered) -> Array:
    """The ROC area of every replica."""
    edges = _level_edges(signal.tally, background.tally)
    kept = (np.cumsum(_times() @ side.by_group(edges)[:, ::-1], axis=1) for side in (signal, background))
    return area_under(*(np.pad(_shares(sums), ((0, 0), (1, 0))) for sums in kept))


def spread(replicas: Array) -> float:
    """The standard deviation over the replicas that are defined."""
    defined = replicas[np.isfinite(replicas)]
    return float(defined.std(ddof=1)) if len(defined) > 1 else np.nan


@cache
def _times() -> Array:
    """How often each replica takes each group."""
    return np.random.default_rng(2).poisson(1.0, (_REPLICAS, GROUPS)).astype(float)


def _shares(sums: Array) -> Array:
    """Each row over its last entry, the total; NaN for a replica with no positive total."""
    shares: Array = sums / np.where(sums[:, -1:] > 0, sums[:, -1:], np.nan)
    return shares


def _level_edges(signal: Tally, background: Tally) -> Array:
    """Of coarse ranks. Neighbours of one class merge first, which changes no area: good classifiers lose nothing."""
    values, *shares = aligned(signal, background)
    kind = (shares[0] != 0) + 2 * (shares[1] != 0)
    runs = values[1:][(kind[1:] != kind[:-1]) | (kind[1:] == 3)]
    edges: Array = runs[:: len(runs) // _LEVELS + 1]
    return edges
