"""The k events nearest to each point, exactly. Distances are in single precision, as in TMVA."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.neighbours.tree import LANES, LEAF_SIZE, SearchTree, aligned_zeros, padded, search_kernel

_MAX_DEPTH = 64


def nearest(tree: SearchTree, points: Array, count: int) -> tuple[Array, Array]:
    """The nearest events and their squared distances, each (points, count), nearest first.

    Among equally distant events the earlier one wins. `count` is cut to the number of events.
    """
    shape = len(points), min(count, len(tree.order))
    events, squares = np.full(shape, len(tree.order), np.int32), np.full(shape, np.inf, np.float32)
    pending, gaps = np.empty(_MAX_DEPTH, np.int32), np.empty(_MAX_DEPTH, np.float32)
    _search(tree, padded(tree, points), events, squares, pending, gaps, aligned_zeros((LEAF_SIZE,)))
    return events, squares


@search_kernel
def _gap(tree: SearchTree, node: int, point: Array) -> np.float32:
    """The squared distance to a node's box. Summed in the events' order, so rounding cannot make it exceed theirs."""
    total = np.float32(0)
    for axis in range(tree.low.shape[1]):
        step = point[axis] - min(max(point[axis], tree.low[node, axis]), tree.high[node, axis])
        total += step * step
    return total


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
def _admit(leaf_events: Array, leaf_squares: Array, events: Array, squares: Array) -> None:
    """Sort those of a leaf's events that are near enough into the list of the nearest."""
    last, one = np.uint64(len(events) - 1), np.uint64(1)  # unsigned indices need no test for wrapping
    worst, near = squares[last], np.int32(0)
    for place in range(len(leaf_events)):
        near = np.int32(near + (leaf_squares[place] <= worst))
    if near == 0:
        return
    for place in range(len(leaf_events)):
        square = leaf_squares[place]
        if square > worst or (square == worst and leaf_events[place] > events[last]):
            continue
        event, rank = leaf_events[place], last
        while rank and (squares[rank - one] > square or (squares[rank - one] == square and events[rank - one] > event)):
            squares[rank], events[rank] = squares[rank - one], events[rank - one]
            rank -= one
        squares[rank], events[rank] = square, event
        worst = squares[last]


@search_kernel
def _search(
    tree: SearchTree, points: Array, events: Array, squares: Array, pending: Array, gaps: Array, leaf_squares: Array
) -> None:
    for row in range(len(points)):
        point = points[row]
        pending[0], gaps[0], top = 0, 0, 0
        while top >= 0:
            node = pending[top]
            if gaps[top] > squares[row, -1]:
                top -= 1
            elif tree.after[node] == node + 1:
                leaf = tree.first_leaf[node]
                _leaf_distances(tree.blocks[leaf], point, leaf_squares)
                _admit(tree.order[leaf * LEAF_SIZE : (leaf + 1) * LEAF_SIZE], leaf_squares, events[row], squares[row])
                top -= 1
            else:
                left, right = node + 1, np.int64(tree.after[node + 1])
                left_gap, right_gap = _gap(tree, left, point), _gap(tree, right, point)
                left_on_top = np.int64(left_gap <= right_gap)
                pending[top + left_on_top], gaps[top + left_on_top] = left, left_gap
                pending[top + 1 - left_on_top], gaps[top + 1 - left_on_top] = right, right_gap
                top += 1
