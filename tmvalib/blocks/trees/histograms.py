"""The binned grower's passes over the events.

An event is a cell of two 64-bit integers: weight·target, and the weight with the count in its low bits.
One vector addition thus enters it in a histogram; and as integer sums are exact, a node's histogram is its
parent's minus its sibling's, and no result depends on how the events are shared among threads.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.simd import load, prefetch, splat, store
from tmvalib.blocks.trees.binning import GROUP, Bins, Grid
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.stripes import BLOCK
from tmvalib.blocks.trees.workspace import CHUNK, WORDS, Frontier, Lesson, Partition, Record, Scales

_LOOK_AHEAD = 16
_WIDEST_IN_PLACE = 32  # variables; longer rows would push the histogram out of the cache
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
    for start in range(0, histogram.size, 8):
        store(histogram, start, splat(np.int64(0), 8))


@kernel(_nrt=False, inline="always")
def _enter_group(histogram: Array, bins: Array, stride: int, cells: Array, events: int, members: int) -> None:
    """Event i has its cell at `cells[2 * i]`, and its bins of `members` variables from `bins[stride * i]` on."""
    row = histogram.shape[1]
    for i in range(events):
        cell, word = load(cells, 2 * i, 2), np.uint64(stride * i)
        for member in range(GROUP):
            if member < members:
                offset = member * row + 2 * np.int64(bins[word + np.uint64(member)])
                store(histogram, offset, load(histogram, offset, 2) + cell)


@inner
def _enter_groups(histogram: Array, bins: Array, group_stride: int, stride: int, cells: Array, events: int) -> None:
    """A few variables at a time, so that the bins in use stay in the first-level cache."""
    for first in range(0, len(histogram), GROUP):
        own, members = bins[first // GROUP * group_stride :], len(histogram) - first
        if members >= GROUP:
            _enter_group(histogram[first:], own, stride, cells, events, GROUP)
        else:
            _enter_group(histogram[first:], own, stride, cells, events, members)


@inner
def _enter(histogram: Array, rows: Array, partition: Partition, thread: int, start: int, stop: int) -> None:
    """Add the events `order[start:stop]` to a histogram of (planes, variables, row), a gathered chunk at a time."""
    order, words, chunk = partition.order, partition.words[thread], partition.chunk[thread]
    variables, group_stride = histogram.shape[1], WORDS
    for first in range(start, stop, CHUNK):
        count = min(CHUNK, stop - first)
        for plane in range(len(histogram)):
            cells, earliest = partition.cells[plane], np.int64(order[first])
            if variables <= _WIDEST_IN_PLACE and order[first + count - 1] - earliest < count:  # neighbours already
                bins, stride, between_groups, cells = (
                    rows[earliest * variables :],
                    variables,
                    GROUP,
                    cells[2 * earliest :],
                )
            else:
                for i in range(count):
                    # A node's events are scattered in memory, in a way that the processor cannot foresee.
                    coming = np.int64(order[np.uint64(min(first + i + _LOOK_AHEAD, stop - 1))])
                    prefetch(cells, 2 * coming)
                    prefetch(rows, coming * variables)
                    prefetch(rows, coming * variables + variables - 1)
                    event = np.int64(order[np.uint64(first + i)])
                    store(chunk, 2 * i, load(cells, 2 * event, 2))
                    source, place = event * variables, GROUP * i
                    while place < len(words):
                        store(words, place, load(rows, source, GROUP))
                        source, place = source + GROUP, place + group_stride
                bins, stride, between_groups, cells = words, GROUP, group_stride, chunk
            _enter_groups(histogram[plane], bins, np.int64(between_groups), np.int64(stride), cells, count)


@loop
def fill_root(
    stripe: int, start: int, stop: int, lesson: Lesson, scales: Scales, grid: Grid, partition: Partition, pool: Array
) -> None:
    """Start a tree.

    The events in the bag are listed as the root's. Each event's weight and weight·target are rounded to the
    integers of its cell, and the cells are entered in the histogram in slot 0.
    """
    weight, target, bag = lesson.weight, lesson.target, lesson.bag
    cells, order, end = partition.cells[0], partition.order, np.uint64(start)
    _clear(pool[stripe, 0])
    for first in range(start, stop, _SWEEP):
        begin, last, listed = np.uint64(first), np.uint64(min(first + _SWEEP, stop)), np.int64(end)
        for event in range(begin, last):
            rounded = np.rint(weight[event] * scales.weight) * bag[event]
            cells[np.uint64(2) * event] = np.int64(rounded * target[event] * scales.target)
            cells[np.uint64(2) * event + np.uint64(1)] = (np.int64(rounded) << scales.count_bits) + bag[event]
        if len(partition.cells) > 1:
            for place in range(np.uint64(2) * begin, np.uint64(2) * last):
                partition.cells[1, place] = partition.moments[place] * bag[place >> np.uint64(1)]
        for event in range(begin, last):
            order[end] = event
            end += np.uint64(bag[event] != 0)
        _enter(pool[stripe, 0], grid.rows, partition, stripe, listed, np.int64(end))
    partition.spans[stripe, 0, 0], partition.spans[stripe, 0, 1] = start, end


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


@inner
def run_task(
    task: Record,
    stripes: tuple[int, int],
    thread: int,
    nodes: Array,
    bins: Bins,
    grid: Grid,
    partition: Partition,
    slots: Array,
) -> None:
    """Carry out a split that `make_splits` has decided on, for a range of `stripes`.

    The node's events are reordered so that those below its cut come first, which gives both children their spans.
    The smaller child's histogram is then filled; the larger one's only if the parent's was not kept.
    """
    node, spans = nodes[task.node], partition.spans
    for stripe in range(stripes[0], stripes[1]):
        child, first, end = node.below, spans[stripe, task.node, 0], spans[stripe, task.node, 1]
        events, spare = partition.order[first:end], partition.spare[first:end]
        middle = first + _partition(events, spare, bins.columns[node.variable], np.uint8(node.bin))
        spans[stripe, child, 0], spans[stripe, child, 1] = first, middle
        spans[stripe, child + 1, 0], spans[stripe, child + 1, 1] = middle, end
        for side in range(2):
            if side != task.subtracted:
                histogram, span = slots[task.slot[side]], spans[stripe, child + side]
                if stripe == stripes[0]:
                    _clear(histogram)
                _enter(histogram, grid.rows, partition, thread, span[0], span[1])


@loop
def run_tasks(
    stripe: int, start: int, stop: int, frontier: Frontier, bins: Bins, grid: Grid, partition: Partition, pool: Array
) -> None:
    """All tasks, on one stripe and into its own histograms."""
    for task in frontier.tasks[: frontier.state[0].task_count]:
        run_task(task, (stripe, stripe + 1), stripe, frontier.nodes, bins, grid, partition, pool[stripe])


@kernel
def sweep_leaves(
    stripe: int, start: int, stop: int, nodes: Array, columns: Array, index_like: Array, leaf: Array
) -> None:
    """Find the leaves by showing every split all events, which vectorises.

    The narrower the type of `index_like` the faster, but it must hold the nodes' numbers.
    """
    place, narrow = np.empty(_SWEEP, index_like.dtype), index_like.dtype.type
    for first in range(start, stop, _SWEEP):
        count, offset = np.uint64(min(_SWEEP, stop - first)), np.uint64(first)
        for i in range(count):
            place[i] = 0
        for index in range(len(nodes)):
            node = nodes[index]
            if node.variable >= 0:
                variable, last_below = np.uint64(node.variable), np.uint8(node.bin)
                here, below, above = narrow(index), narrow(node.below), narrow(node.below + 1)
                for i in range(count):
                    child = above if columns[variable, offset + i] > last_below else below
                    place[i] = max(place[i], narrow(child * narrow(place[i] == here)))  # children come later
        for i in range(count):
            leaf[offset + i] = place[i]
