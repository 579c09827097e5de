"""The grower for what bins cannot do: every possible cut, very fine grids, and Fisher cuts.

The events are sorted by each variable once. A node's best cut is found by walking along each order with running
sums, and a split divides every order in place, which keeps both sides sorted. The best splits are made first.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.binning import cut_between
from tmvalib.blocks.trees.fisher_cuts import fisher_axis, sort_by_steps
from tmvalib.blocks.trees.growth import DEEPEST, SEPARATIONS, FisherCuts, Grower, Growth, Magnitudes, writable
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.separation import VARIANCE, draw_variables, follows, is_populated, split_gain
from tmvalib.blocks.trees.tree import LEAF, NODE, Tree

_COUNT, _WEIGHT, _TOTAL, _PLAIN, _SQUARE = range(5)  # the last two are of the grower's own weights


class _Rules(NamedTuple):
    separation: int
    min_events: int
    min_weight: float
    min_effective: float
    l2: float
    directions: Array  # per row


class _Span(NamedTuple):
    """A node's places in `order`, and the sums of its events' terms."""

    start: int
    stop: int
    events: float
    weight: float
    total: float
    plain: float
    square: float


@loop
def _best_cut(
    columns: Array, order: Array, cuts: Array, usable: Array, terms: Array, rules: _Rules, span: _Span
) -> tuple[float, int, int]:
    """The gain, the row of `columns` and the place in its `order` of the first event above the cut."""
    separation, min_events, min_weight = rules.separation, rules.min_events, rules.min_weight
    start, stop, count, weight, total = span.start, span.stop, span.events, span.weight, span.total
    best = 0.0, -1, -1
    for row in range(len(usable)):
        if not usable[row]:
            continue
        values, events = columns[row], order[row, start:stop]
        count_below = weight_below = total_below = plain_below = square_below = 0.0
        stride = (count - 2 * min_events + 1) / cuts[row]  # in events between the cuts that are tried
        due = min_events + (stride / 2 if stride > 1 else 0.0)
        for place in range(1, len(events)):
            event = events[place - 1]
            count_below += terms[event, _COUNT]
            weight_below += terms[event, _WEIGHT]
            total_below += terms[event, _TOTAL]
            if rules.min_effective:
                plain_below, square_below = plain_below + terms[event, _PLAIN], square_below + terms[event, _SQUARE]
            if count_below >= due and count - count_below >= min_events and values[events[place]] > values[event]:
                due += stride * (1 + np.floor((count_below - due) / stride))
                if min(weight_below, weight - weight_below) >= min_weight:
                    sums = total_below, weight_below + rules.l2, total, weight + 2 * rules.l2
                    gain = split_gain(separation, *sums)
                    if (
                        gain > best[0]
                        and follows(rules.directions[row], *sums)
                        and is_populated(rules.min_effective, plain_below, square_below, span.plain, span.square)
                    ):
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
    def __init__(
        self,
        x: Array,
        cuts: int,
        discrete: Sequence[bool] = (),
        fisher: FisherCuts | None = None,
        weight: Array | None = None,
    ) -> None:
        super().__init__(x, cuts, discrete, weight)
        self.fisher = fisher
        variables = x.shape[1]
        rows = variables + (fisher is not None)  # the last row then holds each node's Fisher discriminant
        self.columns = np.zeros((rows, len(x)), np.float32)
        self.columns[:variables] = x.T
        self.order = np.empty(self.columns.shape, np.uint32)
        for row, values in enumerate(self.columns):
            self.order[row] = np.argsort(values, kind="stable")
        self.cuts = np.append(self.cuts, cuts if cuts > 0 else 2**31 - 1)

    def twin(self) -> Self:
        twin = super().twin()
        twin.columns = self.columns.copy() if self.fisher else self.columns
        return twin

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
        self.terms = np.empty((len(bag), 5 if growth.min_effective else 3))
        _fill_terms(weight, target, bag, self.terms)
        if growth.min_effective:
            self.terms[:, _PLAIN], self.terms[:, _SQUARE] = bag * grower.weight, bag * grower.weight**2
        count, total_weight, _ = _sums(self.order[0], self.terms)
        min_events = growth.least_events(count)
        min_weight = max(growth.min_share, 1e-12) * abs(total_weight)
        directions = np.zeros(len(self.order))
        directions[: len(growth.directions)] = growth.directions
        separation = SEPARATIONS.index(growth.separation)
        self.rules = _Rules(separation, min_events, min_weight, growth.min_effective, growth.l2, directions)
        self.nodes: list[dict[str, float]] = []  # with the fields of NODE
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
            node.update(variable=variable, cut=cut, below=len(self.nodes), gain=-loss)
            _partition(self.order, start, middle, stop, row, is_above, spare)
            self._add_node(int(node["depth"]) + 1, start, middle)
            self._add_node(int(node["depth"]) + 1, middle, stop)
        nodes = np.array([tuple(node.get(field, 0) for field in NODE.names or ()) for node in self.nodes], NODE)
        return Tree(nodes, np.reshape(axes, (-1, variables + 1)))

    def _add_node(self, depth: int, start: int, stop: int) -> None:
        separation, min_events, min_weight, min_effective, *_ = self.rules
        count, weight, total = _sums(self.order[0, start:stop], self.terms)
        value = total / weight if weight > 0 else 0.0 if separation == VARIANCE else 0.5
        self.nodes.append({"variable": LEAF, "depth": depth, "count": count, "weight": weight, "value": value})
        large = count >= 2 * min_events and weight > 0 and weight >= 2 * min_weight
        if large and depth < min(self.growth.max_depth, DEEPEST) and (separation == VARIANCE or 0 < value < 1):
            moments = self.terms[self.order[0, start:stop], _PLAIN:].sum(axis=0) if min_effective else (0.0, 0.0)
            self._find_split(len(self.nodes) - 1, _Span(start, stop, count, weight, total, *moments))

    def _find_split(self, index: int, span: _Span) -> None:
        start, stop = span.start, span.stop
        grower, growth, variables = self.grower, self.growth, self.grower.x.shape[1]
        draw_variables(self.usable[:variables], growth.variables_per_split, growth.poisson_variables, self.seed, index)
        axis = self._offer_fisher_cut(grower.fisher, start, stop) if grower.fisher else None
        gain, row, middle = _best_cut(
            grower.columns, self.order, grower.cuts, self.usable, self.terms, self.rules, span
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
