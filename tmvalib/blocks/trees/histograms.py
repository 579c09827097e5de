"""The binned grower's passes over the events.

An event is a cell of two 64-bit integers: weight·target, and the weight with the count in its low bits.
One vector addition thus enters it in a histogram; and as integer sums are exact, a node's histogram is its
parent's minus its sibling's, and no result depends on how the events are shared among threads.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.simd import load, prefetch, splat, store
from tmvalib.blocks.trees.binning import GROUP, Bins
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.stripes import BLOCK
from tmvalib.blocks.trees.workspace import NO_SLOT, ROW, Frontier, Lesson, Partition, Scales

_LOOK_AHEAD = 16
_SWEEP = 2048  # events that are worked through while they are in the first-level cache


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def measure(stripe: int, start: int, stop: int, weight: Array, target_bits: Array, bag: Array, found: Array) -> None:
    """Per block: the count, the sum of absolute weights and the largest biased exponent of a float32 target."""
    for first in range(start, stop, BLOCK):
        count, total, largest = 0, 0.0, np.uint32(0)
        for event in range(np.uint64(first), np.uint64(min(first + BLOCK, stop))):
            count += bag[event]
            total += abs(weight[event]) * bag[event]
            largest = max(largest, np.uint32(target_bits[event] & 0x7FFFFFFF))
        found[0, first // BLOCK], found[1, first // BLOCK], found[2, first // BLOCK] = count, total, largest >> 23


@inner
def _clear(histogram: Array) -> None:
    for start in range(0, len(histogram), 8):
        store(histogram, start, splat(np.int64(0), 8))


@inner
def _fill_range(histogram: Array, columns: Array, cells: Array, start: int, stop: int) -> None:
    """Enter consecutive events, a few variables at a time, so that the bins in use stay in the first-level cache."""
    grouped = len(columns) // GROUP * GROUP
    for group in range(0, grouped, GROUP):
        for event in range(np.uint64(start), np.uint64(stop)):
            cell = load(cells, 2 * np.int64(event), 2)
            for member in range(GROUP):
                offset = (group + member) * ROW + 2 * np.int64(columns[np.uint64(group + member), event])
                store(histogram, offset, load(histogram, offset, 2) + cell)
    for variable in range(grouped, len(columns)):
        for event in range(np.uint64(start), np.uint64(stop)):
            offset = variable * ROW + 2 * np.int64(columns[np.uint64(variable), event])
            store(histogram, offset, load(histogram, offset, 2) + load(cells, 2 * np.int64(event), 2))


@inner
def _fill(histogram: Array, rows: Array, cells: Array, events: Array) -> None:
    _clear(histogram)
    width = rows.shape[1]
    for i in range(len(events)):
        # A node's events are scattered in memory, in a way that the processor cannot foresee.
        coming = np.int64(events[np.uint64(min(i + _LOOK_AHEAD, len(events) - 1))])
        prefetch(cells, 2 * coming)
        prefetch(rows, coming * width)
        prefetch(rows, coming * width + width - 1)
        event = events[i]
        cell = load(cells, 2 * np.int64(event), 2)
        for group in range(width // GROUP):
            for member in range(GROUP):
                variable = GROUP * group + member
                offset = variable * ROW + 2 * np.int64(rows[event, np.uint64(variable)])
                store(histogram, offset, load(histogram, offset, 2) + cell)


@loop
def fill_root(
    stripe: int, start: int, stop: int, lesson: Lesson, scales: Scales, bins: Bins, partition: Partition, pool: Array
) -> None:
    """Start a tree.

    The events in the bag are listed as the root's. Each event's weight and weight·target are rounded to the
    integers of its cell, and the cells are entered in the histogram in slot 0: column by column if most events are
    in the bag, and otherwise row by row.
    """
    weight, target, bag = lesson.weight, lesson.target, lesson.bag
    cells, order, spans = partition.cells, partition.order, partition.spans
    end = np.uint64(start)
    for event in range(np.uint64(start), np.uint64(stop)):
        order[end] = event
        end += np.uint64(bag[event] != 0)
    spans[stripe, 0, 0], spans[stripe, 0, 1] = start, end
    # A cell outside the bag is zero, and if there are few, entering them is quicker than skipping them.
    takes_all = 4 * (np.int64(end) - start) >= 3 * (stop - start)
    histogram = pool[stripe, 0]
    _clear(histogram)
    for first in range(start, stop, _SWEEP):
        last = min(first + _SWEEP, stop)
        for event in range(np.uint64(first), np.uint64(last)):
            rounded = np.rint(weight[event] * scales.weight) * bag[event]
            cells[np.uint64(2) * event] = np.int64(rounded * target[event] * scales.target)
            cells[np.uint64(2) * event + np.uint64(1)] = (np.int64(rounded) << scales.count_bits) + bag[event]
        if takes_all:
            _fill_range(histogram, bins.columns, cells, first, last)
    if not takes_all:
        _fill(histogram, bins.rows, cells, order[start : np.int64(end)])


@inner
def _partition(events: Array, spare: Array, column: Array, last_below: int) -> np.int64:
    """Move the events below the cut to the front, keeping their order, and count them."""
    below, above = np.uint64(0), np.uint64(0)
    for i in range(len(events)):
        event = events[i]
        is_above = np.uint64(column[event] > last_below)
        events[below] = spare[above] = event
        above += is_above
        below += np.uint64(1) - is_above
    for i in range(above):
        events[below + i] = spare[i]
    return np.int64(below)


@loop
def run_tasks(
    stripe: int, start: int, stop: int, frontier: Frontier, bins: Bins, partition: Partition, pool: Array
) -> None:
    """Carry out the splits that `make_splits` has decided on.

    A node's events are reordered so that those below its cut come first, which gives both children their spans.
    The smaller child's histogram is then filled; the larger one's only if the parent's was not kept.
    """
    order, spans = partition.order, partition.spans
    for task in frontier.tasks[: frontier.state[0].task_count]:
        node = frontier.nodes[task.node]
        child, first, end = node.below, spans[stripe, task.node, 0], spans[stripe, task.node, 1]
        middle = first + _partition(
            order[first:end], partition.spare[start:stop], bins.columns[node.variable], node.bin
        )
        spans[stripe, child, 0], spans[stripe, child, 1] = first, middle
        spans[stripe, child + 1, 0], spans[stripe, child + 1, 1] = middle, end
        for side in range(2):
            if task.slot[side] != NO_SLOT and side != task.subtracted:
                events = order[spans[stripe, child + side, 0] : spans[stripe, child + side, 1]]
                _fill(pool[stripe, task.slot[side]], bins.rows, partition.cells, events)


@kernel
def sweep_leaves(stripe: int, start: int, stop: int, nodes: Array, columns: Array, leaf: Array) -> None:
    """Find the leaves by showing every split all events, which vectorises. For trees of at most 255 nodes."""
    place = np.empty(_SWEEP, np.uint8)
    for first in range(start, stop, _SWEEP):
        count, offset = np.uint64(min(_SWEEP, stop - first)), np.uint64(first)
        for i in range(count):
            place[i] = 0
        for index in range(len(nodes)):
            node = nodes[index]
            if node.variable >= 0:
                variable, last_below = np.uint64(node.variable), np.uint8(node.bin)
                here, below, above = np.uint8(index), np.uint8(node.below), np.uint8(node.below + 1)
                for i in range(count):
                    child = above if columns[variable, offset + i] > last_below else below
                    place[i] = max(place[i], np.uint8(child * np.uint8(place[i] == here)))  # children come later
        for i in range(count):
            leaf[offset + i] = place[i]
