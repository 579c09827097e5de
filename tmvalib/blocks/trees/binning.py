"""Replace each variable by the number of its quantile bin, once per training."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.growth import MAX_BINS
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.stripes import Stripes

GROUP = 4  # rows are padded to a multiple of this, so that loops over them can be unrolled
_EVENTS_FOR_EDGES = 100_000
_CHUNK = 256


def _edge_quantiles() -> Array:
    """Four times closer in the tails than evenly spaced ones: rare events matter most to a search."""
    even = np.arange(1, MAX_BINS) / MAX_BINS
    return np.asarray(even - 0.75 * np.sin(2 * np.pi * even) / (2 * np.pi))


class Bins(NamedTuple):
    edges: Array  # (variables, MAX_BINS) float32, padded with infinity; bin b holds edges[b-1] <= x < edges[b]
    rows: Array  # (events, padded variables) uint8, for filling histograms
    columns: Array  # the same as (variables, events), for applying cuts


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


def _rows_for_edges(events: int, weight: Array | None) -> Array:
    """Events at random and, if weights differ, as many by weight: a small class or a heavy tail needs bins too."""
    if events <= _EVENTS_FOR_EDGES:
        rows = np.arange(events)
    else:
        rows = np.sort(np.random.default_rng(0).integers(events, size=_EVENTS_FOR_EDGES))
    if weight is None or weight.min() == weight.max():
        return rows
    running = np.abs(weight).cumsum()
    return np.r_[rows, np.searchsorted(running, (np.arange(len(rows)) + 0.5) / len(rows) * running[-1])]


def bin_events(x: Array, weight: Array | None, stripes: Stripes) -> Bins:
    events, variables = x.shape
    some = x[_rows_for_edges(events, weight)]
    edges = np.full((variables, MAX_BINS), np.inf, np.float32)
    for variable in range(variables):
        found = find_edges(some[:, variable])
        edges[variable, : len(found)] = found
    rows, columns = np.zeros((events, -(-variables // GROUP) * GROUP), np.uint8), np.empty(x.shape[::-1], np.uint8)
    stripes.run(_assign_bins, x, edges, rows, columns)
    return Bins(edges, rows, columns)


@loop
def _assign_bins(stripe: int, start: int, stop: int, x: Array, edges: Array, rows: Array, columns: Array) -> None:
    for event in range(np.uint64(start), np.uint64(stop)):
        for variable in range(x.shape[1]):
            value, found = x[event, variable], np.uint64(0)
            for bit in range(7, -1, -1):  # a binary search without branches
                found += np.uint64(value >= edges[variable, found + np.uint64((1 << bit) - 1)]) << np.uint64(bit)
            rows[event, variable] = found
    for first in range(start, stop, _CHUNK):
        for variable in range(x.shape[1]):
            for event in range(np.uint64(first), np.uint64(min(first + _CHUNK, stop))):
                columns[variable, event] = rows[event, variable]
