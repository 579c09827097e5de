"""The grower for what bins cannot do: every possible cut, very fine grids, and Fisher cuts."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.arrays import Array
from tmvalib.trees.binning import cut_between
from tmvalib.trees.fisher_cuts import fisher_axis, sort_by_steps
from tmvalib.trees.growth import DEEPEST, SEPARATIONS, FisherCuts, Grower, Growth, Magnitudes, writable
from tmvalib.trees.loops import loop
from tmvalib.trees.separation import VARIANCE, draw_variables, split_gain
from tmvalib.trees.tree import LEAF, NODE, Tree

_COUNT, _WEIGHT, _TOTAL = range(3)


@loop
def _best_cut(
    columns: Array, order: Array, start: int, stop: int, cuts: Array, usable: Array, terms: Array, rules: Array
) -> tuple[float, int, int]:
    """The gain, the row of `columns` and the place in its `order` of the first event above the cut."""
    separation, min_events, min_weight = int(rules[0]), rules[1], rules[2]
    count, weight, total = rules[3], rules[4], rules[5]
    best = 0.0, -1, -1
    for row in range(len(usable)):
        if not usable[row]:
            continue
        values, events = columns[row], order[row, start:stop]
        count_below = weight_below = total_below = 0.0
        stride = (count - 2 * min_events + 1) / cuts[row]  # in events between the cuts that are tried
        due = min_events + (stride / 2 if stride > 1 else 0.0)
        for place in range(1, len(events)):
            event = events[place - 1]
            count_below += terms[event, _COUNT]
            weight_below += terms[event, _WEIGHT]
            total_below += terms[event, _TOTAL]
            if count_below >= due and count - count_below >= min_events and values[events[place]] > values[event]:
                due += stride * (1 + np.floor((count_below - due) / stride))
                if min(weight_below, weight - weight_below) >= min_weight:
                    gain = split_gain(separation, total_below, weight_below, total, weight)
                    if gain > best[0]:
                        best = gain, row, start + place
    return best


@loop
def _partition(order: Array, start: int, middle: int, stop: int, row: int, is_above: Array, spare: Array) -> None:
    """Split all rows of `order` as `row` is split at `middle`, keeping each side sorted."""
    for place in range(start, stop):
        is_above[order[row, place]] = place >= middle
    for events in order:
        below, above = np.uint64(start), np.uint64(0)
        for place in range(np.uint64(start), np.uint64(stop)):
            event = events[place]
            events[below] = spare[above] = event
            above += np.uint64(is_above[event])
            below += np.uint64(1 - is_above[event])
        for place in range(above):
            events[below + place] = spare[place]


@loop
def _sums(events: Array, terms: Array) -> tuple[float, float, float]:
    count = weight = total = 0.0
    for event in events:
        count, weight, total = (
            count + terms[event, _COUNT],
            weight + terms[event, _WEIGHT],
            total + terms[event, _TOTAL],
        )
    return count, weight, total


@loop
def _fill_terms(weight: Array, target: Array, bag: Array, terms: Array) -> None:
    for event in range(len(bag)):
        terms[event, _COUNT], terms[event, _WEIGHT] = bag[event], weight[event] * bag[event]
        terms[event, _TOTAL] = terms[event, _WEIGHT] * target[event]


class _Split(NamedTuple):
    loss: float  # minus the gain, so that a heap gives the best first
    node: int
    row: int
    start: int
    middle: int
    stop: int
    cut: float
    axis: Array | None


class PresortedGrower(Grower):
    def __init__(self, x: Array, cuts: int, discrete: Sequence[bool] = (), fisher: FisherCuts | None = None) -> None:
        super().__init__(x, cuts, discrete)
        self.fisher = fisher
        variables = x.shape[1]
        rows = variables + (fisher is not None)  # the last row then holds each node's Fisher discriminant
        self.columns = np.zeros((rows, len(x)), np.float32)
        self.columns[:variables] = x.T
        self.order = np.empty(self.columns.shape, np.uint32)
        for row, values in enumerate(self.columns):
            self.order[row] = np.argsort(values, kind="stable")
        self.cuts = np.append(self.cuts, cuts if cuts > 0 else 2**31 - 1)

    def grow(
        self,
        weight: Array,
        target: Array,
        growth: Growth,
        bag: Array | None = None,
        seed: int = 0,
        magnitudes: Magnitudes | None = None,
    ) -> Tree:
        return _Sapling(self, writable(weight, np.float64), writable(target, np.float32), growth, bag, seed).grow()


class _Sapling:
    """One tree while it grows. A node's events lie at the same places in every row of `order`."""

    def __init__(
        self, grower: PresortedGrower, weight: Array, target: Array, growth: Growth, bag: Array | None, seed: int
    ) -> None:
        self.grower, self.target, self.growth, self.seed = grower, target, growth, seed
        self.order: Array
        if bag is None or bag is grower.no_bag:
            bag, self.order = grower.no_bag, grower.order.copy()
        else:
            self.order = grower.order[bag[grower.order] > 0].reshape(len(grower.order), np.count_nonzero(bag))
        self.terms = np.empty((len(bag), 3))
        _fill_terms(weight, target, bag, self.terms)
        count, total_weight, _ = _sums(self.order[0], self.terms)
        min_events = growth.least_events(count)
        min_weight = max(growth.min_share, 1e-12) * abs(total_weight)
        self.rules = SEPARATIONS.index(growth.separation), min_events, min_weight
        self.nodes: list[list[float]] = []
        self.waiting: list[_Split] = []
        self.usable = np.zeros(len(self.order), bool)

    def grow(self) -> Tree:
        events, variables = self.grower.x.shape
        is_above, spare = np.empty(events, np.uint8), np.empty(events, np.uint32)
        axes: list[Array] = []
        self._add_node(0, 0, self.order.shape[1])
        while self.waiting and len(self.nodes) < 2 * self.growth.max_leaves - 1:
            loss, index, row, start, middle, stop, cut, axis = heapq.heappop(self.waiting)
            variable, node = row, self.nodes[index]
            if axis is not None:
                variable += len(axes)
                axes.append(axis)
            node[:3], node[7] = (variable, cut, len(self.nodes)), -loss
            _partition(self.order, start, middle, stop, row, is_above, spare)
            self._add_node(int(node[3]) + 1, start, middle)
            self._add_node(int(node[3]) + 1, middle, stop)
        return Tree(np.array([tuple(node) for node in self.nodes], NODE), np.reshape(axes, (-1, variables + 1)))

    def _add_node(self, depth: int, start: int, stop: int) -> None:
        separation, min_events, min_weight = self.rules
        sums = count, weight, total = _sums(self.order[0, start:stop], self.terms)
        value = total / weight if weight > 0 else 0.0 if separation == VARIANCE else 0.5
        self.nodes.append([LEAF, 0, 0, depth, 0, count, weight, 0, value])
        large = count >= 2 * min_events and weight > 0 and weight >= 2 * min_weight
        if large and depth < min(self.growth.max_depth, DEEPEST) and (separation == VARIANCE or 0 < value < 1):
            self._find_split(len(self.nodes) - 1, start, stop, np.array([*self.rules, *sums]))

    def _find_split(self, index: int, start: int, stop: int, rules: Array) -> None:
        grower, growth, variables = self.grower, self.growth, self.grower.x.shape[1]
        draw_variables(self.usable[:variables], growth.variables_per_split, growth.poisson_variables, self.seed, index)
        axis = self._offer_fisher_cut(grower.fisher, start, stop) if grower.fisher else None
        gain, row, middle = _best_cut(
            grower.columns, self.order, start, stop, grower.cuts, self.usable, self.terms, rules
        )
        if gain <= 0:
            return
        lower, upper = (grower.columns[row, self.order[row, place]] for place in (middle - 1, middle))
        if row == variables:  # a step reaches half-way to the next
            cut = float((lower + upper) // 2) + 0.5
        else:
            cut, axis = float(cut_between(lower, upper)), None
        heapq.heappush(self.waiting, _Split(-gain, index, row, start, middle, stop, cut, axis))

    def _offer_fisher_cut(self, fisher: FisherCuts, start: int, stop: int) -> Array | None:
        """Put the node's discriminant, if it has one, in the last row of the columns and of the order."""
        events = self.order[0, start:stop]
        found = fisher_axis(self.grower.x, events, self.terms, self.target, self.usable[:-1], fisher.min_correlation)
        self.usable[-1] = found is not None
        if found is None:
            return None
        if fisher.exclusive:
            self.usable[:-1] &= found[:-1] == 0
        sort_by_steps(self.grower.x, events, found, self.grower.columns[-1], self.order[-1, start:stop])
        return found
