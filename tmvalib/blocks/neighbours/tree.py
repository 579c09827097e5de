"""A balanced kd-tree whose leaves are blocks that the processor's vector units scan."""

from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import aligned

LEAF_SIZE = 64

# For kernels that allocate nothing: without reference counting, a call with many arrays is cheap.
search_kernel = kernel(_nrt=False)
# For those that only kernels call: unpacking their arguments from Python would be much of what is compiled.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True)


class SearchTree(NamedTuple):
    """Nodes are in depth-first order: the left daughter of `node` is `node + 1`, the right one `after[node + 1]`."""

    blocks: Array  # (leaves, variables, LEAF_SIZE), float32; only the last leaf may be partly filled
    order: Array  # int32: the event at each place of the leaves
    low: Array  # (nodes, variables), float32: the bounding box of a node's events
    high: Array
    first_leaf: Array  # int32, per node
    after: Array  # int32: the next node that does not descend from this one; `node + 1` for a leaf


def build_tree(points: Array, scale: Array | None = None) -> SearchTree:
    """The tree of one or more points. `scale` says how much a step in each variable will count in searches."""
    points = np.require(points, np.float32, ["C", "W"])
    count, variables = points.shape
    leaves = -(-count // LEAF_SIZE)
    low, high = np.empty((2, 2 * leaves - 1, variables), np.float32)
    first_leaf, after = np.zeros((2, 2 * leaves - 1), np.int32)
    after[0] = len(after)
    blocks = aligned((leaves, variables, LEAF_SIZE), np.float32)
    blocks[-1] = 0
    tree = SearchTree(blocks, np.arange(count, dtype=np.int32), low, high, first_leaf, after)
    scale = np.ones(variables) if scale is None else np.array(scale, np.float64)
    _divide(tree, points, scale, np.empty(count, np.float32), np.empty((2, variables)))
    return tree


def median_tree(points: Array) -> tuple[Array, Array, Array]:
    """A balanced tree with an event per node, split on each variable in turn, as PDE-RS weight files hold it.

    Returns the nodes in depth-first order: their events, their depths and whether they are right daughters.
    """
    count = len(points)
    order = np.arange(count, dtype=np.int32)
    event, depth, start, size = np.zeros((4, count), np.int32)
    size[0] = count
    _split_at_medians(
        np.require(points, np.float32, ["C", "W"]), np.empty(count, np.float32), order, event, depth, start, size
    )
    return event, depth, np.diff(start, prepend=0) > 0


@inner_kernel
def select(keys: Array, order: Array, start: Any, stop: int, nth: int) -> None:
    """Rearrange `keys[start:stop]`, and `order` alike, so that none before `nth` is larger and none after smaller."""
    last = stop - 1
    while start < last:
        pivot, left, right = keys[(start + last) // 2], start, last
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if right < nth:
            start = left
        if nth < left:
            last = right


@inner_kernel
def _measure(tree: SearchTree, node: int, points: Array, start: int, stop: int, sums: Array) -> None:
    """Fill a node's bounding box, and `sums` with its events' first and second moments about one of them."""
    origin, low, high = points[tree.order[start]], tree.low[node], tree.high[node]
    for axis in range(len(origin)):
        low[axis] = high[axis] = origin[axis]
        sums[0, axis] = sums[1, axis] = 0.0
    for place in range(start, stop):
        point = points[tree.order[place]]
        for axis in range(len(origin)):
            low[axis], high[axis] = min(low[axis], point[axis]), max(high[axis], point[axis])
            step = np.float64(point[axis]) - origin[axis]
            sums[0, axis] += step
            sums[1, axis] += step * step


@search_kernel
def _divide(tree: SearchTree, points: Array, scale: Array, keys: Array, sums: Array) -> None:
    for node in range(len(tree.after)):
        leaf, leaves = tree.first_leaf[node], (tree.after[node] - node + 1) // 2
        start, stop = leaf * LEAF_SIZE, min((leaf + leaves) * LEAF_SIZE, len(points))
        _measure(tree, node, points, start, stop, sums)
        if leaves == 1:
            for place in range(start, stop):
                for axis in range(len(scale)):
                    tree.blocks[leaf, axis, place - start] = points[tree.order[place], axis]
            continue
        widest, largest = 0, 0.0
        for axis in range(len(scale)):
            spread = (sums[1, axis] - sums[0, axis] * sums[0, axis] / (stop - start)) * scale[axis] * scale[axis]
            if spread > largest:
                widest, largest = axis, spread
        for place in range(start, stop):
            keys[place] = points[tree.order[place], widest]
        select(keys, tree.order, start, stop, start + leaves // 2 * LEAF_SIZE)
        right = node + leaves // 2 * 2
        tree.first_leaf[node + 1], tree.after[node + 1] = leaf, right
        tree.first_leaf[right], tree.after[right] = leaf + leaves // 2, tree.after[node]


@search_kernel
def _split_at_medians(
    points: Array, keys: Array, order: Array, event: Array, depth: Array, start: Array, size: Array
) -> None:
    for node in range(len(points)):
        first, stop = np.int64(start[node]), start[node] + size[node]
        for place in range(first, stop):
            keys[place] = points[order[place], depth[node] % points.shape[1]]
        middle = (first + stop) // 2
        select(keys, order, first, stop, middle)
        event[node] = order[middle]
        if middle > first:
            depth[node + 1], start[node + 1], size[node + 1] = depth[node] + 1, first, middle - first
        if stop > middle + 1:
            right = node + 1 + middle - first
            depth[right], start[right], size[right] = depth[node] + 1, middle + 1, stop - middle - 1
