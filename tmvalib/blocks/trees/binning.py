"""Replace each variable by the number of its quantile bin, once per training."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import store
from tmvalib.base.compiled.threads import thread_map
from tmvalib.blocks.trees.growth import GROUP, MAX_BINS
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.ranks import PART, as_heaps, ranks_of
from tmvalib.blocks.trees.split_steps import transpose
from tmvalib.blocks.trees.stripes import Stripes

_EVENTS_FOR_EDGES = 100_000
_CHUNK = 256


def _edge_quantiles() -> Array:
    """Four times closer in the tails than evenly spaced ones: rare events matter most to a search."""
    even = np.arange(1, MAX_BINS) / MAX_BINS
    return np.asarray(even - 0.75 * np.sin(2 * np.pi * even) / (2 * np.pi))


class Bins(NamedTuple):
    edges: Array  # (variables, MAX_BINS) float32, padded with infinity; bin b holds edges[b-1] <= x < edges[b]
    columns: Array  # (variables, events) uint8, for applying cuts


class Grid(NamedTuple):
    """The bins of a tree's histograms: those of `Bins`, or runs of them."""

    rows: Array  # uint8, the variables of one event after another; padded so that a whole word can be read anywhere
    last_bins: Array  # (variables, histogram bins): the last of `Bins` that each one covers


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
    some = x[_rows_for_edges(len(x), weight)]
    edges = np.full((x.shape[1], MAX_BINS), np.inf, np.float32)
    for variable, found in enumerate((thread_map if stripes.count > 1 else map)(find_edges, some.T)):
        edges[variable, : len(found)] = found
    columns = np.empty(x.shape[::-1], np.uint8)
    stripes.run(_assign_bins, x, as_heaps(edges), columns)
    return Bins(edges, columns)


@kernel
def _assign_bins(stripe: int, start: int, stop: int, x: Array, heaps: Array, columns: Array) -> None:
    values, last = np.zeros((x.shape[1], PART), np.float32), np.empty(PART, np.uint8)
    for first in range(start, stop, PART):
        count = min(PART, stop - first)
        transpose(x[first : first + count], values)
        for variable in range(len(values)):
            ranks = ranks_of(values, variable, heaps, variable)
            if count == PART:
                store(columns[variable], first, ranks)
            else:
                store(last, 0, ranks)
                for i in range(count):
                    columns[variable, first + i] = last[i]


def _grid(bins: Bins, merged: Array, size: int, stripes: Stripes) -> Grid:
    """`merged[variable, bin]` is the bin of the grid, which has `size` of them."""
    rows = np.zeros(bins.columns.size + GROUP, np.uint8)
    stripes.run(_merge_bins, bins.columns, merged.astype(np.uint8), rows[:-GROUP].reshape(-1, len(merged)))
    return Grid(rows, np.array([np.searchsorted(own, np.arange(size), "right") - 1 for own in merged]))


@loop
def _merge_bins(stripe: int, start: int, stop: int, columns: Array, merged: Array, rows: Array) -> None:
    for first in range(start, stop, _CHUNK):
        for variable in range(len(columns)):
            for event in range(np.uint64(first), np.uint64(min(first + _CHUNK, stop))):
                rows[event, variable] = merged[variable, columns[variable, event]]


def fine_grid(bins: Bins, stripes: Stripes) -> Grid:
    return _grid(bins, np.tile(np.arange(MAX_BINS), (len(bins.edges), 1)), MAX_BINS, stripes)


def shifted_grids(bins: Bins, cuts: int, count: int, stripes: Stripes) -> list[Grid]:
    """`count` grids of at most `cuts` cuts per variable, whose cuts interleave."""
    variables, used = len(bins.edges), np.isfinite(bins.edges).sum(axis=1, keepdims=True) + 1
    shares = np.array(
        [np.bincount(column[:: len(column) // 10_000 + 1], minlength=MAX_BINS) for column in bins.columns]
    )
    # A bin is as wide as its share of the events if that is more, so every grid sets a placeholder apart.
    widths = np.maximum(shares / shares[0].sum(), 1 / used) * (np.arange(MAX_BINS) < used)
    centres = (widths.cumsum(axis=1) - widths / 2) / widths.sum(axis=1, keepdims=True)
    shifts = np.random.default_rng(0).permuted(np.tile((np.arange(count) + 0.5) / count, (variables, 1)), axis=1)
    grids, size = [], min(cuts + 1, int(used.max()))
    for shift in shifts.T:
        merged = np.where(used > cuts + 1, centres * cuts + shift[:, None], np.arange(MAX_BINS)).astype(int)
        grids.append(_grid(bins, np.minimum(merged, size - 1), size, stripes))
    return grids
