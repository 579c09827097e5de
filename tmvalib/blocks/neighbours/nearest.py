"""The k events nearest to each point, exactly. Distances are in single precision, as in TMVA.

A candidate is one 64-bit key: the bits of its squared distance, which order as the distance does, above its event.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.simd import aligned, load, splat, store
from tmvalib.blocks.neighbours.tree import LEAF_SIZE, SearchTree, inner_kernel, search_kernel

_MAX_DEPTH = 64
_KEYS_PER_VECTOR = 8
_NOBODY = (0x7F800000 << 32) + 0x7FFFFFFF  # at infinite distance, behind every event


def nearest(tree: SearchTree, points: Array, count: int) -> tuple[Array, Array]:
    """The nearest events and their squared distances, each (points, count), nearest first.

    Among equally distant events the earlier one wins. `count` is cut to the number of events.
    """
    count = min(count, len(tree.order))
    keys = np.empty((len(points), count), np.int64)
    lists = aligned((2, _KEYS_PER_VECTOR + count + -count % _KEYS_PER_VECTOR), np.int64)
    lists[:] = 0
    pending, gaps = np.empty(_MAX_DEPTH, np.int32), np.empty(_MAX_DEPTH, np.int32)
    squares, candidates = aligned((LEAF_SIZE,), np.float32), np.empty(LEAF_SIZE, np.int64)
    points = np.require(points, np.float32, ["C", "W"])
    _search(tree, points, keys, lists, pending, gaps, squares, squares.view(np.int32), candidates)
    return keys & 0xFFFFFFFF, (keys >> 32).astype(np.int32).view(np.float32)


@kernel(_nrt=False, no_cpython_wrapper=True, fastmath=REORDER_SUMS)
def _gap(low: Array, high: Array, point: Array) -> np.int32:
    """The bits of the squared distance to a box, less a margin so that rounding never puts it beyond an event in it."""
    total = np.float32(0)
    for axis in range(len(low)):
        step = point[axis] - min(max(point[axis], low[axis]), high[axis])
        total += step * step
    return np.int32(np.float32(total).view(np.int32) - 4 * len(low))


@inner_kernel
def _leaf_distances(block: Array, point: Array, squares: Array) -> None:
    total = splat(np.float32(0), LEAF_SIZE)
    for axis in range(len(point)):
        step = load(block, axis * LEAF_SIZE, LEAF_SIZE) - splat(point[axis], LEAF_SIZE)
        total = total + step * step
    store(squares, 0, total)


@inner_kernel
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


@inner_kernel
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
                left_gap = _gap(tree.low[left], tree.high[left], point)
                right_gap = _gap(tree.low[right], tree.high[right], point)
                left_on_top = np.int64(left_gap <= right_gap)
                pending[top + left_on_top], gaps[top + left_on_top] = left, left_gap
                pending[top + 1 - left_on_top], gaps[top + 1 - left_on_top] = right, right_gap
                top += 1
        for rank in range(keys.shape[1]):
            keys[row, rank] = lists[turn, _KEYS_PER_VECTOR + rank]
