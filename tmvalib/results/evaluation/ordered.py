"""One weighted variable in rising order, with each event's entry dealt into one of the groups that are resampled."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.results.evaluation.tally import Tally, counted_in_order

GROUPS = 512
_BLOCK = 1 << 16


def group_of(entry: Array) -> Array:
    """At random, by a hash (SplitMix64's). Elements of one entry are not independent, so they stay together."""
    group = np.empty(len(entry), np.int16)
    for start in range(0, len(entry), _BLOCK):
        bits = (entry[start : start + _BLOCK].astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits ^= bits >> np.uint64(shift)
            bits *= np.uint64(factor)
        group[start : start + _BLOCK] = bits >> np.uint64(65 - GROUPS.bit_length())
    return group


def are_distinct(entry: Array) -> bool:
    ascending = np.sort(entry)
    return not (ascending[1:] == ascending[:-1]).any()


@dataclass(frozen=True)
class Ordered:
    value: Array
    weight: Array
    entry: Array

    @classmethod
    def of(cls, values: Array, sample: Sample, members: Array | None = None) -> "Ordered":
        """`values` has one for each event of `sample`; `members` is a mask. As in a Tally, some events do not count."""
        columns = [values, sample.weight, sample.entry]
        if members is not None:
            rows = np.flatnonzero(members)
            columns = [column.take(rows) for column in columns]
        order = counted_in_order(columns[0], columns[1])
        return cls(*(column.take(order) for column in columns))

    @cached_property
    def tally(self) -> Tally:
        return Tally.of_ascending(self.value, self.weight)

    @cached_property
    def group(self) -> Array:
        return group_of(self.entry)

    def by_group(self, edges: Array) -> Array:
        """The sums of weights as (groups, bins). The bins are below the first edge, and from each edge on."""
        starts = np.searchsorted(self.value, edges.astype(self.value.dtype))
        bins = (slice(*ends) for ends in pairwise([0, *starts.tolist(), len(self.value)]))
        return np.array([np.bincount(self.group[rows], self.weight[rows], GROUPS) for rows in bins], float).T
