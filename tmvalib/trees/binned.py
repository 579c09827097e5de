"""The fast grower: cuts are chosen from histograms of binned events."""

import math
from collections.abc import Sequence

import numpy as np

from tmvalib.arrays import Array
from tmvalib.lanes import aligned
from tmvalib.trees import histograms
from tmvalib.trees.binning import bin_events
from tmvalib.trees.growth import DEEPEST, MAX_BINS, SEPARATIONS, Grower, Growth, Magnitudes, writable
from tmvalib.trees.splitting import CANDIDATE, STATE, find_cuts, make_splits
from tmvalib.trees.tree import NODE, Tree

_BATCH = 16  # splits per pass over the events
_POOL_BYTES = 1 << 24  # per stripe, for the histograms of waiting nodes
_MOST_NODES_SWEPT = 255  # in larger trees, walking each event down is faster


def _scale_to(bits: int, largest: float) -> float:
    """The power of two, exact to multiply with, that brings `largest` just under 2**bits."""
    return math.ldexp(1, min(bits - math.frexp(largest)[1], 500))


class BinnedGrower(Grower):
    def __init__(self, x: Array, cuts: int, discrete: Sequence[bool] = (), weight: Array | None = None) -> None:
        super().__init__(x, cuts, discrete)
        events, variables = x.shape
        self.bins = bin_events(self.x, weight, self.stripes)
        self._cells = np.empty(2 * events, np.int64)
        self._order, self._spare = np.empty((2, events), np.uint32)  # the events, node by node within each stripe
        width = self.bins.rows.shape[1] * histograms.ROW
        slots = max(_POOL_BYTES // (8 * width), 16)
        self._pool = aligned((self.stripes.count, slots, width), np.int64)
        self._free = np.empty(slots, np.int64)
        self._tasks = np.empty(min(_BATCH, slots // 4), histograms.TASK)
        self._state = np.empty(1, STATE)
        self._node_count = self._state["node_count"]
        self._scratch = np.empty(variables, bool), np.empty(2 * MAX_BINS, np.int64)
        self._no_projections = np.empty((0, variables + 1))
        self._reserve(1)

    def _reserve(self, nodes: int) -> None:
        self._nodes, self._candidates = np.empty(nodes, NODE), np.empty(nodes, CANDIDATE)
        self._waiting = np.empty(nodes, np.int64)
        self._spans = np.empty((self.stripes.count, nodes, 2), np.int64)

    def _measure(self, weight: Array, target: Array, bag: Array) -> Magnitudes:
        found = np.empty((3, self.stripes.blocks))
        self.stripes.run(histograms.measure, weight, target.view(np.uint32), bag, found)
        counts, weights, exponents = found.tolist()
        return Magnitudes(sum(counts), sum(weights), 2 ** (max(exponents) - 126))

    def _start(self, growth: Growth, seed: int, magnitudes: Magnitudes) -> tuple[float, float, int]:
        """Set up the state with the root as the only task. Returns the scales of a cell."""
        count = int(magnitudes.events)
        count_bits = count.bit_length()
        weight_scale = _scale_to(min(62 - count_bits, 52), magnitudes.weight)
        target_scale = _scale_to(61, magnitudes.weight * weight_scale * magnitudes.target)
        min_events = growth.least_events(count)
        max_depth = min(growth.max_depth, DEEPEST)
        possible_leaves = max(1, min(count // min_events, 1 << max_depth, len(self.x)))
        max_leaves = min(growth.max_leaves, possible_leaves)
        if len(self._nodes) < 2 * max_leaves:
            self._reserve(2 * max_leaves)
        self._state[0] = (
            *(SEPARATIONS.index(growth.separation), max_depth, max_leaves, max_leaves < possible_leaves, min_events),
            *(growth.variables_per_split, growth.poisson_variables, seed, count_bits),
            *(growth.min_share, 1 / weight_scale, 1 / weight_scale / target_scale, 0),
            *(1, 1, 0, 0),
        )
        self._tasks[0] = (-1, (0, histograms.NO_SLOT), -1)
        return weight_scale, target_scale, count_bits

    def grow(
        self,
        weight: Array,
        target: Array,
        growth: Growth,
        bag: Array | None = None,
        seed: int = 0,
        magnitudes: Magnitudes | None = None,
    ) -> Tree:
        weight, target = writable(weight, np.float64), writable(target, np.float32)
        bag = self.no_bag if bag is None else bag
        scales = self._start(growth, seed, magnitudes or self._measure(weight, target, bag))
        events = self.bins.rows, self.bins.columns, self._cells, self._order
        self.stripes.run(histograms.fill_root, weight, target, bag, *scales, *events, self._spans, self._pool)
        tree = self._state, self._tasks, self._nodes, self._candidates, self._waiting, self._free
        while True:
            find_cuts(*tree, self._pool, self.cuts, *self._scratch)
            task_count = make_splits(*tree, self.bins.edges)
            if not task_count:
                break
            tasks = self._tasks, task_count, self._nodes
            self.stripes.run(histograms.run_tasks, *tasks, *events, self._spare, self._spans, self._pool)
        # Copying bytes is several times faster than copying records.
        nodes = np.frombuffer(bytearray(self._nodes[: self._node_count[0]].tobytes()), NODE)
        return Tree(nodes, self._no_projections)

    def leaves(self, tree: Tree) -> Array:
        if len(tree.nodes) > _MOST_NODES_SWEPT:
            return super().leaves(tree)
        leaf = np.empty(len(self.x), np.uint32)
        self.stripes.run(histograms.sweep_leaves, tree.nodes, self.bins.columns, leaf)
        return leaf
