"""The k events nearest to each point, exactly. Distances are in single precision, as in TMVA.

A candidate is one 64-bit key: the bits of its squared distance, which order as the distance does, above its event.
"""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.neighbours.tree import LANES, LEAF_SIZE, SearchTree, aligned_zeros, padded, search_kernel

_MAX_DEPTH = 64
_KEYS_PER_VECTOR = 8
_NOBODY = (0x7F800000 << 32) + 0x7FFFFFFF  # at infinite distance, behind every event


def nearest(tree: SearchTree, points: Array, count: int) -> tuple[Array, Array]:
    """The nearest events and their squared distances, each (points, count), nearest first.

    Among equally distant events the earlier one wins. `count` is cut to the number of events.
    """
    count = min(count, len(tree.order))
    keys = np.empty((len(points), count), np.int64)
    lists = aligned_zeros((2, _KEYS_PER_VECTOR + count + -count % _KEYS_PER_VECTOR), np.int64)
    pending, gaps = np.empty(_MAX_DEPTH, np.int32), np.empty(_MAX_DEPTH, np.int32)
    squares, candidates = aligned_zeros((LEAF_SIZE,)), np.empty(LEAF_SIZE, np.int64)
    _search(tree, padded(tree, points), keys, lists, pending, gaps, squares, squares.view(np.int32), candidates)
    return keys & 0xFFFFFFFF, (keys >> 32).astype(np.int32).view(np.float32)


@search_kernel
def _gap(tree: SearchTree, node: int, point: Array) -> np.int32:
    """The bits of the squared distance to a node's box. Summed as for events, so that it never exceeds theirs."""
    total = np.float32(0)
    for axis in range(tree.low.shape[1]):
        step = point[axis] - min(max(point[axis], tree.low[node, axis]), tree.high[node, axis])
        total += step * step
    return np.float32(total).view(np.int32)


@search_kernel
def _leaf_distances(block: Array, point: Array, squares: Array) -> None:
    for place in range(len(squares)):
        squares[place] = 0
    for group in range(len(point) // LANES):
        axis = group * LANES
        p0, p1, p2, p3 = point[axis], point[axis + 1], point[axis + 2], point[axis + 3]
        x0, x1, x2, x3 = block[axis], block[axis + 1], block[axis + 2], block[axis + 3]
        for place in range(len(squares)):
            d0, d1, d2, d3 = x0[place] - p0, x1[place] - p1, x2[place] - p2, x3[place] - p3
            squares[place] = squares[place] + d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3


@search_kernel
def _pick(events: Array, bits: Array, worst: int, candidates: Array) -> int:
    """Put the keys of a leaf that are below `worst` into `candidates`, and count them."""
    least = np.int32(bits[0])
    for place in range(len(bits)):
        least = min(least, bits[place])
    count = np.uint64(0)
    for place in range(len(events) if least <= worst >> 32 else 0):
        candidates[count] = key = np.int64(bits[place]) << 32 | events[place]
        count += np.uint64(key < worst)
    return np.int64(count)  # type: ignore[return-value]


@search_kernel
def _insert(key: int, old: Array, new: Array) -> None:
    """Copy a sorted list with `key` sorted in and the last entry lost. Without branches, it vectorises."""
    for rank in range(len(new) - _KEYS_PER_VECTOR):
        new[rank + _KEYS_PER_VECTOR] = min(old[rank + _KEYS_PER_VECTOR], max(old[rank + _KEYS_PER_VECTOR - 1], key))


@search_kernel
def _search(
    tree: SearchTree,
    points: Array,
    keys: Array,
    lists: Array,
    pending: Array,
    gaps: Array,
    squares: Array,
    bits: Array,
    candidates: Array,
) -> None:
    """The two `lists` take turns in holding the nearest so far, behind a vector of zeros."""
    last = _KEYS_PER_VECTOR + keys.shape[1] - 1
    for row in range(len(points)):
        for rank in range(_KEYS_PER_VECTOR, lists.shape[1]):
            lists[0, rank] = _NOBODY
        point, turn, pending[0], gaps[0], top = points[row], 0, 0, 0, 0
        while top >= 0:
            node, worst = pending[top], lists[turn, last]
            if gaps[top] > worst >> 32:
                top -= 1
            elif tree.after[node] == node + 1:
                leaf = tree.first_leaf[node]
                _leaf_distances(tree.blocks[leaf], point, squares)
                events = tree.order[leaf * LEAF_SIZE : (leaf + 1) * LEAF_SIZE]
                for candidate in range(_pick(events, bits, worst, candidates)):
                    _insert(candidates[candidate], lists[turn], lists[1 - turn])
                    turn = 1 - turn
                top -= 1
            else:
                left, right = node + 1, np.int64(tree.after[node + 1])
                left_gap, right_gap = _gap(tree, left, point), _gap(tree, right, point)
                left_on_top = np.int64(left_gap <= right_gap)
                pending[top + left_on_top], gaps[top + left_on_top] = left, left_gap
                pending[top + 1 - left_on_top], gaps[top + 1 - left_on_top] = right, right_gap
                top += 1
        for rank in range(keys.shape[1]):
            keys[row, rank] = lists[turn, _KEYS_PER_VECTOR + rank]
