"""Kernel-weighted sums over the events in a volume around each point.

An event's *reach* is the scale of the smallest volume that holds it. The tree is searched for the leaves up to some
reach; the trial volumes of an adaptive search then only pass over that list. Loops over a leaf have no branches and
add into one sum per place, so they vectorise, and round alike on any machine.
"""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import aligned, choose, load, splat, store
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.neighbours.tree import LEAF_SIZE, SearchTree, build_tree, inner_kernel, search_kernel, select
from tmvalib.blocks.neighbours.volume_rule import (
    ADAPTIVE,
    BISECTIONS,
    GROWTH,
    LARGEST_SCALE,
    NEAREST,
    NEAREST_GROWTH,
    NEAREST_SHRINKAGE,
    TRICUBE,
    VolumeRule,
    inverse_half_widths,
)
from tmvalib.blocks.neighbours.weighting import apply_kernel

_BLOCK = 512  # points per task


class _Search(NamedTuple):
    """One thread's view of the events, and its scratch space."""

    tree: SearchTree
    up: Array
    down: Array
    counted: Array  # (leaves, LEAF_SIZE): what each event adds to a volume's content
    ellipsoid: bool
    headroom: float  # how far beyond a trial volume leaves are listed
    point: Array
    # The list: `listed[0]` leaves, with all events up to the reach `covered[0]`.
    listed: Array
    covered: Array
    leaf: Array
    gap: Array  # no event of the leaf has a smaller reach
    reach: Array  # (leaves, LEAF_SIZE)
    square: Array  # the squared distance in half widths
    weight: Array  # (LEAF_SIZE,): the kernel
    partial: Array  # (2 * columns, LEAF_SIZE)
    keys: Array  # for `select`
    moves: Array


class VolumeSearch:
    """Events with `values` (events, columns) to be summed, and a box of full `widths` at scale 1."""

    def __init__(self, points: Array, weight: Array, values: Array, widths: Array, rule: VolumeRule) -> None:
        self.factors = inverse_half_widths(widths, rule.sizing)
        self.tree = build_tree(points, self.factors[0])
        self.values = np.array([self._by_leaf(column) for column in values.T])
        self.counted = self._by_leaf(weight if rule.sizing == ADAPTIVE else np.ones(len(points)))
        # No volume holds more than the whole sample, whose sum depends a little on the order of its terms.
        everything = float(self.counted.sum(dtype=np.float64)) * (1 - 1e-6 * (rule.sizing == ADAPTIVE))
        self.rule = rule._replace(least=min(rule.least, everything))

    def _by_leaf(self, column: Array) -> Array:
        """The last leaf's empty places get zeros, so they never count."""
        return np.pad(column.astype(np.float32)[self.tree.order], (0, -len(column) % LEAF_SIZE)).reshape(-1, LEAF_SIZE)

    def sums(self, points: Array) -> tuple[Array, Array]:
        """The sums of kernel times value, and of the squares of these terms: each (points, columns)."""
        result = np.empty((len(points), 2 * len(self.values)))

        def work(start: int, stop: int) -> None:
            block = np.array(points[start:stop], np.float32, order="C")
            _sum_volumes(self._search(), self.rule, self.values, block, result[start:stop])

        map_blocks(work, len(points), _BLOCK)
        return result[:, 0::2], result[:, 1::2]

    def _search(self) -> _Search:
        up, down = self.factors
        leaves, selected = len(self.counted), self.counted.size * (self.rule.sizing == NEAREST)
        partial = aligned((2 * len(self.values), LEAF_SIZE), np.float64)
        partial[:] = 0
        return _Search(
            self.tree,
            up,
            down,
            self.counted,
            self.rule.ellipsoid,
            headroom=max(GROWTH**2, min(1.6, 6 ** (1 / self.factors.shape[1]))),
            point=np.empty_like(up),
            listed=np.zeros(1, np.int64),
            covered=np.zeros(1),
            leaf=np.empty(leaves, np.int32),
            gap=np.empty(leaves, np.float32),
            reach=aligned(self.counted.shape, np.float32),  # only the pages that a search fills take memory
            square=aligned(self.counted.shape, np.float32),
            weight=aligned((LEAF_SIZE,), np.float32),
            partial=partial,
            keys=np.empty(selected, np.float32),
            moves=np.empty(selected, np.int32),
        )


@inner_kernel
def _leaf_reaches(block: Array, point: Array, up: Array, down: Array, reach: Array, square: Array) -> None:
    zero = largest = total = splat(np.float32(0), LEAF_SIZE)
    for axis in range(len(point)):
        step = load(block, axis * LEAF_SIZE, LEAF_SIZE) - splat(point[axis], LEAF_SIZE)
        scaled = step * choose(step, zero, splat(-down[axis], LEAF_SIZE), splat(up[axis], LEAF_SIZE))
        largest, total = choose(scaled, largest, largest, scaled), total + scaled * scaled
    store(reach, 0, largest)
    store(square, 0, total)


@inner_kernel
def _list_leaves(search: _Search, scale: float) -> None:
    tree, point, limit, node, listed = search.tree, search.point, np.float32(scale), 0, 0
    while node < len(tree.after):
        gap = np.float32(0)
        for axis in range(tree.low.shape[1]):
            above, below = tree.low[node, axis] - point[axis], point[axis] - tree.high[node, axis]
            gap = max(gap, max(above * search.up[axis], below * search.down[axis]))
        if gap > limit:
            node = tree.after[node]
            continue
        if tree.after[node] == node + 1:
            leaf, reach, square = tree.first_leaf[node], search.reach[listed], search.square[listed]
            _leaf_reaches(tree.blocks[leaf], point, search.up, search.down, reach, square)
            if search.ellipsoid:
                for place in range(len(reach)):
                    reach[place] = max(reach[place], np.sqrt(square[place]))
            search.leaf[listed], search.gap[listed] = leaf, gap
            listed += 1
        node += 1
    search.listed[0], search.covered[0] = listed, scale


@inner_kernel
def _drain(partial: Array) -> float:
    """The sum of `partial`, which is left zero."""
    even = odd = 0.0
    for pair in range(len(partial) // 2):
        even, odd = even + partial[2 * pair], odd + partial[2 * pair + 1]
        partial[2 * pair] = partial[2 * pair + 1] = 0
    return even + odd


@inner_kernel
def _content(search: _Search, scale: float) -> float:
    """What the volume of this scale holds, rounded to single precision so that the order of the terms is lost."""
    if scale > search.covered[0]:
        _list_leaves(search, scale * search.headroom)
    limit, partial = np.float32(scale), search.partial[0]
    for entry in range(search.listed[0]):
        if search.gap[entry] <= limit:
            reach, counted = search.reach[entry], search.counted[search.leaf[entry]]
            for place in range(len(partial)):
                share = counted[place]
                partial[place] += share if reach[place] <= limit else np.float32(0)
    return np.float64(np.float32(_drain(partial)))


@inner_kernel
def _bisected_scale(search: _Search, rule: VolumeRule, large: float) -> float:
    """Shrink a volume that holds enough until it does not hold too much."""
    small = 0.0
    for _ in range(min(rule.iterations - 1, BISECTIONS)):
        middle = (small + large) / 2
        content = _content(search, middle)
        if content < rule.least:
            small = middle
        else:
            large = middle
            if content <= rule.most:
                break
    return large


@inner_kernel
def _adaptive_scale(search: _Search, rule: VolumeRule) -> float:
    """Grow the volume until it holds enough; if it then holds too much, aim at the middle by the secant method."""
    base, base_content = 1.0, _content(search, 1.0)
    while base_content < rule.least and base < LARGEST_SCALE:
        base *= GROWTH
        base_content = _content(search, base)
    goal, content, trial = (rule.least + rule.most) / 2, base_content, rule.first_trial
    best_content, chosen = content, trial
    for _ in range(1, rule.iterations):
        if rule.least <= content <= rule.most:
            break
        content = _content(search, base * trial)
        step = 0.5
        if content > 1 and content != base_content:
            # In single precision, as in TMVA: a search that wanders ends elsewhere after any other rounding.
            slope = np.float32(trial - 1) / np.float32(content - base_content)
            step = np.float64(slope * np.float32(goal - content)) if trial != 1 else -0.01
        trial = np.float64(np.float32(trial + step))
        if abs(content - goal) < abs(best_content - goal) and (content >= rule.least or content > best_content):
            best_content, chosen = content, trial
    if _content(search, base * chosen) > 0 or rule.may_end_empty:
        return base * chosen
    return _bisected_scale(search, rule, base)


@inner_kernel
def _counted_scale(search: _Search, rule: VolumeRule) -> float:
    """A volume with between `least` and `most` events or, failing that, with more."""
    scale, steps, content = 1.0, 0, _content(search, 1.0)
    while (content < rule.least and scale < LARGEST_SCALE) or (content > rule.most and steps < rule.iterations):
        scale *= NEAREST_GROWTH if content < rule.least else NEAREST_SHRINKAGE
        content = _content(search, scale)
        steps += 1
    return scale


@inner_kernel
def _nth_square(search: _Search, limit: np.float32, nth: int) -> np.float32:
    """The squared distance of the nth nearest event within the reach `limit`."""
    found = 0
    for entry in range(search.listed[0]):
        for place in range(LEAF_SIZE if search.gap[entry] <= limit else 0):
            if search.reach[entry, place] <= limit and search.counted[search.leaf[entry], place]:
                search.keys[found] = search.square[entry, place]
                found += 1
    if not found:
        return np.float32(0)
    nth = min(nth, found) - 1
    select(search.keys, search.moves, np.int64(0), found, nth)
    return np.float32(search.keys[nth])


@inner_kernel
def _add_volume(search: _Search, rule: VolumeRule, values: Array, scale: float) -> None:
    """Add the terms of the volume with this scale to `search.partial`."""
    limit, weight, variables = np.float32(scale), search.weight, search.tree.low.shape[1]
    farthest, corner = np.float32(np.inf), scale * scale * variables
    if rule.sizing == NEAREST:
        farthest = _nth_square(search, limit, int(rule.least))
        corner = float(farthest) if rule.shape == TRICUBE else corner
    for entry in range(search.listed[0]):
        if search.gap[entry] > limit:
            continue
        reach, square, inside = search.reach[entry], search.square[entry], np.int32(0)
        for place in range(len(weight)):
            is_inside = (reach[place] <= limit) & (square[place] <= farthest)
            weight[place], inside = is_inside, np.int32(inside + is_inside)
        if not inside:
            continue
        apply_kernel(rule, variables, square, 1 / max(corner, 1e-300), weight)
        for column in range(len(values)):
            value = values[column, search.leaf[entry]]
            total, squares = search.partial[2 * column], search.partial[2 * column + 1]
            for place in range(len(weight)):
                term = np.float64(weight[place]) * value[place]
                total[place] += term
                squares[place] += term * term


@search_kernel
def _sum_volumes(search: _Search, rule: VolumeRule, values: Array, points: Array, result: Array) -> None:
    for row in range(len(points)):
        for axis in range(points.shape[1]):
            search.point[axis] = points[row, axis]
        scale = 1.0
        _list_leaves(search, scale)
        if rule.sizing == ADAPTIVE:
            scale = _adaptive_scale(search, rule)
        elif rule.sizing == NEAREST:
            scale = _counted_scale(search, rule)
        _add_volume(search, rule, values, scale)
        for column in range(len(search.partial)):
            result[row, column] = _drain(search.partial[column])
