"""Kernel-weighted sums over the events in a volume around each point.

An event's *reach* is the scale of the smallest volume that holds it. The tree is searched for the events up to some
reach; the trial volumes of an adaptive search then only pass over that list.
"""

import math
from typing import NamedTuple

import numpy as np

from tmvalib import fastmath
from tmvalib.arrays import Array
from tmvalib.kernels import REORDER_SUMS, kernel
from tmvalib.neighbours.tree import LANES, LEAF_SIZE, SearchTree, build_tree, padded, search_kernel, select
from tmvalib.neighbours.volume_rule import (
    ADAPTIVE,
    FLAT,
    GAUSS,
    GROWTH,
    LARGEST_SCALE,
    NEAREST,
    NEAREST_GROWTH,
    NEAREST_SHRINKAGE,
    SINC,
    TEEPEE,
    TRICUBE,
    VolumeRule,
    inverse_half_widths,
)
from tmvalib.threads import map_blocks

_BLOCK = 512  # points per task


class _Search(NamedTuple):
    """One thread's view of the events, and its scratch space."""

    tree: SearchTree
    up: Array
    down: Array
    counted: Array  # what each event adds to a volume's content
    ellipsoid: bool
    headroom: float  # how far beyond a trial volume events are listed
    point: Array
    leaf_reach: Array
    leaf_square: Array
    # The list: `listed[0]` events, all those up to the reach `covered[0]`.
    listed: Array
    covered: Array
    place: Array
    reach: Array
    square: Array
    weight: Array
    spare: Array  # takes the moves of `select` that are not needed


class VolumeSearch:
    """Events with `values` (events, columns) to be summed, and a box of full `widths` at scale 1."""

    def __init__(self, points: Array, weight: Array, values: Array, widths: Array, rule: VolumeRule) -> None:
        self.factors = inverse_half_widths(widths)
        self.tree = build_tree(points, self.factors[0])
        self.values = np.ascontiguousarray(values[self.tree.order].T, np.float32)
        self.counted = (weight if rule.sizing == ADAPTIVE else np.ones(len(points)))[self.tree.order].astype(np.float32)
        # No volume holds more than the whole sample, whose sum depends a little on the order of its terms.
        everything = float(self.counted.sum(dtype=np.float64)) * (1 - 1e-6 * (rule.sizing == ADAPTIVE))
        self.rule = rule._replace(least=min(rule.least, everything))

    def sums(self, points: Array) -> tuple[Array, Array]:
        """The sums of kernel times value, and of the squares of these terms: each (points, columns)."""
        result = np.empty((len(points), 2, len(self.values)))

        def work(start: int, stop: int) -> None:
            block = padded(self.tree, points[start:stop])
            _sum_volumes(self._search(), self.rule, self.values, block, result[start:stop])

        map_blocks(work, len(points), _BLOCK)
        return result[:, 0], result[:, 1]

    def _search(self) -> _Search:
        # Only the pages of the list that a search fills take memory.
        room = len(self.counted) + 1
        up, down = padded(self.tree, self.factors)
        headroom = max(1.01 * GROWTH, min(1.5, 3 ** (1 / self.factors.shape[1])))
        leaf_reach, leaf_square = np.empty((2, LEAF_SIZE), np.float32)
        reach, square, weight = np.empty((3, room), np.float32)
        place, spare = np.empty((2, room), np.int32)
        return _Search(
            *(self.tree, up, down, self.counted, self.rule.ellipsoid, headroom, np.empty_like(up)),
            *(leaf_reach, leaf_square, np.zeros(1, np.int64), np.zeros(1)),
            *(place, reach, square, weight, spare),
        )


@search_kernel
def _leaf_reaches(block: Array, point: Array, up: Array, down: Array, reach: Array, square: Array) -> None:
    for place in range(len(reach)):
        reach[place] = square[place] = 0
    for group in range(len(point) // LANES):
        axis = group * LANES
        p0, p1, p2, p3 = point[axis], point[axis + 1], point[axis + 2], point[axis + 3]
        u0, u1, u2, u3 = up[axis], up[axis + 1], up[axis + 2], up[axis + 3]
        n0, n1, n2, n3 = -down[axis], -down[axis + 1], -down[axis + 2], -down[axis + 3]
        x0, x1, x2, x3 = block[axis], block[axis + 1], block[axis + 2], block[axis + 3]
        for place in range(len(reach)):
            d0, d1, d2, d3 = x0[place] - p0, x1[place] - p1, x2[place] - p2, x3[place] - p3
            r0, r1 = d0 * (u0 if d0 > 0 else n0), d1 * (u1 if d1 > 0 else n1)
            r2, r3 = d2 * (u2 if d2 > 0 else n2), d3 * (u3 if d3 > 0 else n3)
            reach[place] = max(max(max(r0, r1), max(r2, r3)), reach[place])
            square[place] = square[place] + r0 * r0 + r1 * r1 + r2 * r2 + r3 * r3


@search_kernel
def _list_events(search: _Search, scale: float) -> None:
    """List the events up to the reach `scale`."""
    tree, point, reach, square = search.tree, search.point, search.leaf_reach, search.leaf_square
    limit, node, listed = np.float32(scale), 0, np.uint64(0)
    while node < len(tree.after):
        gap = np.float32(0)
        for axis in range(tree.low.shape[1]):
            above, below = tree.low[node, axis] - point[axis], point[axis] - tree.high[node, axis]
            gap = max(gap, max(above * search.up[axis], below * search.down[axis]))
        if gap > limit:
            node = tree.after[node]
            continue
        if tree.after[node] == node + 1:
            first = tree.first_leaf[node] * LEAF_SIZE
            _leaf_reaches(tree.blocks[tree.first_leaf[node]], point, search.up, search.down, reach, square)
            if search.ellipsoid:
                for place in range(len(reach)):
                    reach[place] = max(reach[place], np.sqrt(square[place]))
            # Writing every event and keeping some avoids a branch that cannot be predicted.
            start = listed
            for place in range(min(LEAF_SIZE, len(tree.order) - first)):
                search.place[listed] = place
                listed += np.uint64(reach[place] <= limit)
            for entry in range(start, listed):
                kept = np.uint32(search.place[entry])
                search.reach[entry], search.square[entry] = reach[kept], square[kept]
                search.place[entry], search.weight[entry] = first + kept, search.counted[np.uint64(first + kept)]
        node += 1
    search.listed[0], search.covered[0] = listed, scale


@search_kernel
def _narrow(search: _Search, scale: float) -> None:
    """Keep the listed events up to the reach `scale`."""
    limit, kept = np.float32(scale), np.uint64(0)
    for entry in range(search.listed[0]):
        reach = search.reach[entry]
        search.place[kept], search.reach[kept] = search.place[entry], reach
        search.square[kept], search.weight[kept] = search.square[entry], search.weight[entry]
        kept += np.uint64(reach <= limit)
    search.listed[0], search.covered[0] = kept, scale


@kernel(_nrt=False, fastmath=REORDER_SUMS)
def _content(search: _Search, scale: float) -> float:
    """What the volume of this scale holds, rounded to single precision so that the order of the terms is lost."""
    if scale > search.covered[0]:
        _list_events(search, scale * search.headroom)
    limit, reach, weight, total = np.float32(scale), search.reach, search.weight, 0.0
    for entry in range(search.listed[0]):
        share = weight[entry]
        total += share if reach[entry] <= limit else np.float32(0)
    return np.float64(np.float32(total))


@search_kernel
def _adaptive_scale(search: _Search, rule: VolumeRule) -> float:
    """Grow the volume until it holds enough; if it then holds too much, aim at the middle by the secant method."""
    base, base_content = 1.0, _content(search, 1.0)
    while base_content < rule.least and base < LARGEST_SCALE:
        base *= GROWTH
        base_content = _content(search, base)
    goal, content, trial = (rule.least + rule.most) / 2, base_content, rule.first_trial
    best_content, best_tried, chosen = content, 1.0, trial
    for _ in range(1, rule.iterations):
        if rule.least <= content <= rule.most:
            break
        tried, content = trial, _content(search, base * trial)
        if content <= 1 or content == base_content:
            trial += 0.5
        else:
            trial += (trial - 1) / (content - base_content) * (goal - content) if trial != 1 else -0.01
        if abs(content - goal) < abs(best_content - goal) and (content >= rule.least or content > best_content):
            best_content, best_tried, chosen = content, tried, trial
        if content > rule.most and 0 < 1.6 * base * trial < search.covered[0] and tried < 1.2 * trial:
            _narrow(search, base * tried)
    # TMVA ends one untried step beyond its best volume, which can be an empty one.
    return base * (chosen if _content(search, base * chosen) > 0 else best_tried)


@search_kernel
def _counted_scale(search: _Search, rule: VolumeRule) -> float:
    """A volume with between `least` and `most` events or, failing that, with more."""
    scale, steps, content = 1.0, 0, _content(search, 1.0)
    while (content < rule.least and scale < LARGEST_SCALE) or (content > rule.most and steps < rule.iterations):
        scale *= NEAREST_GROWTH if content < rule.least else NEAREST_SHRINKAGE
        content = _content(search, scale)
        steps += 1
    return scale


@search_kernel
def _keep_nearest(search: _Search, count: int) -> float:
    """Keep the `count` listed events that are nearest, and any as near as the last; return its squared distance."""
    listed = search.listed[0]
    for entry in range(listed):
        search.reach[entry] = search.weight[entry] = search.square[entry]
    nth = min(count, listed) - 1
    select(search.weight, search.spare, np.int64(0), listed, nth)
    farthest = np.float64(search.weight[nth])
    _narrow(search, farthest)
    return farthest


@search_kernel
def _kernel_value(shape: int, parameter: float, variables: int, distance: float) -> float:
    if shape == TEEPEE:
        return 1 - distance
    if shape == TRICUBE:
        remainder = 1 - distance * distance * distance
        return remainder * remainder * remainder
    angle = math.pi * distance
    if angle < 1e-9:
        return 1.0
    wave = math.sin(parameter * angle) / (parameter * angle)
    if shape != SINC:
        wave *= math.sin(angle) / angle
    return math.copysign(abs(wave) ** variables, wave)


@search_kernel
def _apply_kernel(search: _Search, rule: VolumeRule, corner: float) -> None:
    """Give each listed event its kernel weight. `corner` is the squared distance that counts as 1."""
    inverse, weight, square = 1 / max(corner, 1e-300), search.weight, search.square
    if rule.shape == FLAT:
        for entry in range(search.listed[0]):
            weight[entry] = 1
    elif rule.shape == GAUSS:
        slope = np.float32(max(-0.5 * inverse / (rule.parameter * rule.parameter), -1e38))
        for entry in range(search.listed[0]):
            weight[entry] = fastmath.exp(slope * square[entry])
    else:
        for entry in range(search.listed[0]):
            distance = math.sqrt(min(square[entry] * inverse, 1.0))
            weight[entry] = _kernel_value(rule.shape, rule.parameter, search.tree.low.shape[1], distance)


@kernel(_nrt=False, fastmath=REORDER_SUMS)
def _sum_terms(search: _Search, values: Array) -> tuple[float, float]:
    weight, place, total, squares = search.weight, search.place, 0.0, 0.0
    for entry in range(search.listed[0]):
        term = np.float64(weight[entry]) * values[np.uint32(place[entry])]
        total += term
        squares += term * term
    return total, squares


@search_kernel
def _sum_volumes(search: _Search, rule: VolumeRule, values: Array, points: Array, result: Array) -> None:
    for row in range(len(points)):
        for axis in range(points.shape[1]):
            search.point[axis] = points[row, axis]
        scale = 1.0
        _list_events(search, scale)
        if rule.sizing == ADAPTIVE or rule.sizing == NEAREST:
            scale = _adaptive_scale(search, rule) if rule.sizing == ADAPTIVE else _counted_scale(search, rule)
            _narrow(search, scale)
        corner = scale * scale * search.tree.low.shape[1]
        if rule.sizing == NEAREST and search.listed[0]:
            farthest = _keep_nearest(search, int(rule.least))
            corner = farthest if rule.shape == TRICUBE else corner
        _apply_kernel(search, rule, corner)
        for column in range(len(values)):
            result[row, 0, column], result[row, 1, column] = _sum_terms(search, values[column])
