"""Replace each variable by the number of its quantile bin, once per training."""

from typing import NamedTuple

import numpy as np

from tmvalib.arrays import Array
from tmvalib.kernels import kernel
from tmvalib.trees.growth import MAX_BINS
from tmvalib.trees.stripes import Stripes

GROUP = 4  # variables whose bins share a 32-bit word, and whose histograms fit the first-level cache together
_EVENTS_FOR_EDGES = 100_000
_CHUNK = 256


def _edge_quantiles() -> Array:
    """Four times closer in the tails than evenly spaced ones: rare events matter most to a search."""
    even = np.arange(1, MAX_BINS) / MAX_BINS
    return np.asarray(even - 0.75 * np.sin(2 * np.pi * even) / (2 * np.pi))


class Bins(NamedTuple):
    edges: Array  # (variables, MAX_BINS) float32, padded with infinity; bin b holds edges[b-1] <= x < edges[b]
    words: Array  # (groups, events) uint32; variable v is byte v % GROUP, from the lowest, of group v // GROUP


def cut_between(lower: Array, upper: Array) -> Array:
    """The float32 midway between two values; x >= cut holds for `upper` but not for `lower`."""
    middle = (lower / np.float64(2) + upper / np.float64(2)).astype(np.float32)
    return np.where(middle > lower, middle, upper)


def find_edges(values: Array) -> Array:
    ordered = np.sort(values)
    steps = np.flatnonzero(ordered[1:] != ordered[:-1])
    if len(steps) >= MAX_BINS:
        # A value shared by many events takes one bin, and leaves the other bins to the remaining values.
        runs = np.minimum(np.diff(steps, prepend=-1, append=len(values) - 1), len(values) // MAX_BINS + 1)
        ranks = np.cumsum(runs)
        steps = steps[np.unique(np.searchsorted(ranks[:-2], _edge_quantiles() * ranks[-1]))]
    return cut_between(ordered[steps], ordered[steps + 1])


def bin_events(x: Array, stripes: Stripes) -> Bins:
    events, variables = x.shape
    some = x
    if events > _EVENTS_FOR_EDGES:
        some = x[np.sort(np.random.default_rng(0).integers(events, size=_EVENTS_FOR_EDGES))]
    edges = np.full((variables, MAX_BINS), np.inf, np.float32)
    for variable in range(variables):
        found = find_edges(some[:, variable])
        edges[variable, : len(found)] = found
    words = np.zeros((-(-variables // GROUP), events), np.uint32)
    stripes.run(_assign_bins, x, edges, words)
    return Bins(edges, words)


@kernel
def _assign_bins(stripe: int, start: int, stop: int, x: Array, edges: Array, words: Array) -> None:
    for first in range(start, stop, _CHUNK):
        for variable in range(x.shape[1]):
            row, packed, shift = edges[variable], words[variable // GROUP], 8 * (variable % GROUP)
            for event in range(np.uint64(first), np.uint64(min(first + _CHUNK, stop))):
                value, found = x[event, variable], np.uint64(0)
                for bit in range(7, -1, -1):  # a binary search without branches
                    found += np.uint64(value >= row[found + np.uint64((1 << bit) - 1)]) << np.uint64(bit)
                packed[event] |= found << np.uint64(shift)
