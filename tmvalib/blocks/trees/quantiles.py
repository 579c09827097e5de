"""Weighted quantiles in linear time, for the robust regression losses and AdaBoost.R2's median."""

from functools import cache

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.blocks.trees.loops import loop


@loop
def _select(values: Array, weights: Array, spare: Array, quantile: float) -> float:
    """The least value at which the running weight reaches `quantile` of the whole. Overwrites all three arrays."""
    count, wanted = len(values), 0.0
    for i in range(count):
        wanted += quantile * weights[i]
    pivot, luck = 0.0, 12345
    while count:
        luck = (luck * 1103515245 + 12345) & 0x7FFFFFFF  # no order of the events is slow
        a, b, c = values[luck % count], values[(luck >> 8) % count], values[count // 2]
        pivot = max(min(a, b), min(max(a, b), c))
        lower, higher, weight_lower, weight_up_to = np.uint64(0), np.uint64(0), 0.0, 0.0
        for i in range(count):  # both sides are written and one is kept, as a branch would be unpredictable
            value, weight = values[i], weights[i]
            values[lower], weights[lower], spare[0, higher], spare[1, higher] = value, weight, value, weight
            lower += np.uint64(value < pivot)
            higher += np.uint64(value > pivot)
            weight_lower += weight * (value < pivot)
            weight_up_to += weight * (value <= pivot)
        if lower and weight_lower >= wanted:
            count = int(np.int64(lower))
        elif weight_up_to >= wanted:
            break
        else:
            count, wanted = int(np.int64(higher)), wanted - weight_up_to
            for i in range(count):
                values[i], weights[i] = spare[0, i], spare[1, i]
    return pivot


@loop
def _quantiles(
    group: Array, values: Array, weight: Array, quantile: float, ends: Array, work: Array, found: Array
) -> None:
    for event in range(len(group)):
        ends[group[event] + 1] += 1
    for index in range(len(found)):
        ends[index + 1] += ends[index]
    for event in range(len(group)):
        place = ends[group[event]]
        work[0, place], work[1, place], ends[group[event]] = values[event], weight[event], place + 1
    for index in range(len(found)):
        start, stop = ends[index - 1] if index else 0, ends[index]
        found[index] = _select(work[0, start:stop], work[1, start:stop], work[2:], quantile)


def quantiles_by_group(group: Array, groups: int, values: Array, weight: Array, quantile: float) -> Array:
    """The weighted quantile of the values of each group (uint32); 0 for an empty one."""
    found = np.empty(groups)
    _quantiles(group, values, weight, quantile, np.zeros(groups + 1, np.int64), np.empty((4, len(group))), found)
    return found


def weighted_quantile(values: Array, weight: Array, quantile: float) -> float:
    return float(_select(values.copy(), weight.copy(), np.empty((2, len(values))), quantile))


@cache
def _sorting_network(count: int) -> Array:
    """The pairs to compare and exchange in Batcher's merge-exchange sort (Knuth, algorithm 5.2.2 M)."""
    pairs = [np.empty((0, 2), np.int64)]
    top = 1 << max((count - 1).bit_length() - 1, 0)
    bit = top
    while bit:
        limit, wanted, distance = top, 0, bit
        while distance:
            first = np.flatnonzero(np.arange(count - distance) & bit == wanted)
            pairs.append(np.column_stack([first, first + distance]))
            limit, wanted, distance = limit // 2, bit, limit - bit
        bit //= 2
    return np.concatenate(pairs)


@kernel
def _central_means(bits: Array, values: Array, weights: Array, pairs: Array, reach: int, means: Array) -> None:
    trees, lanes, half = len(weights), 64, 0.0
    for tree in range(trees):
        half += weights[tree] / 2
    keys = np.empty((trees, lanes), np.int64)
    for first in range(0, len(means), lanes):
        count = min(lanes, len(means) - first)
        for tree in range(trees):  # integers that sort like (value, tree)
            for lane in range(count):
                raw = np.int64(bits[tree, np.uint64(first + lane)])
                keys[tree, lane] = (raw ^ (raw >> 31 & 0x7FFFFFFF)) << 32 | tree
        for pair in range(len(pairs)):  # the same comparisons for every event, so they vectorise
            low, high = keys[pairs[pair, 0]], keys[pairs[pair, 1]]
            for lane in range(count):
                low[lane], high[lane] = min(low[lane], high[lane]), max(low[lane], high[lane])
        for lane in range(count):
            median, running = 0, 0.0
            for rank in range(trees - 1):
                running += weights[np.uint32(keys[rank, lane])]
                median += running <= half
            start, stop, total = max(median - reach, 0), min(median + reach + 1, trees), 0.0
            for rank in range(start, stop):
                total += values[np.uint32(keys[np.uint64(rank), lane]), np.uint64(first + lane)]
            means[first + lane] = total / (stop - start)


def central_means(values: Array, weights: Array, reach: int) -> Array:
    """Per column of (trees, events): the mean of the weighted median and the `reach` values on each side of it."""
    values, means = np.ascontiguousarray(values, np.float32), np.empty(values.shape[1])
    _central_means(values.view(np.int32), values, weights, _sorting_network(len(weights)), reach, means)
    return means
