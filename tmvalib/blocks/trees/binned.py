"""The fast grower: cuts are chosen from histograms of binned events.

`fill_root` makes the root's histogram. Then three stages take turns until no node is left to split: `find_cuts`
searches the new histograms, `make_splits` adds children to the tree, and `run_tasks` makes their histograms.
Only `fill_root` and `run_tasks` touch the events, and they run on all stripes at once.
"""

import math
from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import aligned
from tmvalib.blocks.trees import histograms
from tmvalib.blocks.trees.binning import bin_events
from tmvalib.blocks.trees.growth import DEEPEST, MAX_BINS, SEPARATIONS, Grower, Growth, Magnitudes, writable
from tmvalib.blocks.trees.splitting import find_cuts, make_splits
from tmvalib.blocks.trees.tree import NODE, Tree
from tmvalib.blocks.trees.workspace import (
    CANDIDATE,
    NEITHER_SIDE,
    NO_NODE,
    NO_SLOT,
    ROW,
    STATE,
    TASK,
    Frontier,
    Lesson,
    Partition,
    Scales,
    Search,
)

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
        width = self.bins.rows.shape[1] * ROW
        slots = max(_POOL_BYTES // (8 * width), 16)
        self._pool = aligned((self.stripes.count, slots, width), np.int64)
        self._partition = Partition(
            cells=np.empty(2 * events, np.int64),
            order=np.empty(events, np.uint32),
            spare=np.empty(events, np.uint32),
            spans=np.empty((self.stripes.count, 0, 2), np.int64),
        )
        self._search = Search(self.cuts, usable=np.empty(variables, bool), running=np.empty(2 * MAX_BINS, np.int64))
        self._no_projections = np.empty((0, variables + 1))
        self._reserve(1)

    def _reserve(self, nodes: int) -> None:
        slots = self._pool.shape[1]
        self._frontier = Frontier(
            state=np.empty(1, STATE),
            nodes=np.empty(nodes, NODE),
            candidates=np.empty(nodes, CANDIDATE),
            waiting=np.empty(nodes, np.int64),
            tasks=np.empty(min(_BATCH, slots // 4), TASK),
            free=np.empty(slots, np.int64),
        )
        self._state = self._frontier.state[0]
        self._partition = self._partition._replace(spans=np.empty((self.stripes.count, nodes, 2), np.int64))

    def _measure(self, lesson: Lesson) -> Magnitudes:
        found = np.empty((3, self.stripes.blocks))
        self.stripes.run(histograms.measure, lesson.weight, lesson.target.view(np.uint32), lesson.bag, found)
        counts, weights, exponents = found.tolist()
        return Magnitudes(sum(counts), sum(weights), 2 ** (max(exponents) - 126))

    def _start(self, growth: Growth, seed: int, magnitudes: Magnitudes) -> Scales:
        """Set up the state with the root as the only task."""
        count = int(magnitudes.events)
        count_bits = count.bit_length()
        weight_scale = _scale_to(min(62 - count_bits, 52), magnitudes.weight)
        target_scale = _scale_to(61, magnitudes.weight * weight_scale * magnitudes.target)
        min_events = growth.least_events(count)
        max_depth = min(growth.max_depth, DEEPEST)
        possible_leaves = max(1, min(count // min_events, 1 << max_depth, len(self.x)))
        max_leaves = min(growth.max_leaves, possible_leaves)
        if len(self._frontier.nodes) < 2 * max_leaves:
            self._reserve(2 * max_leaves)
        state = self._state
        state["separation"] = SEPARATIONS.index(growth.separation)
        state["max_depth"] = max_depth
        state["max_leaves"] = max_leaves
        state["best_first"] = max_leaves < possible_leaves
        state["min_events"] = min_events
        state["min_share"] = growth.min_share
        state["variables_per_split"] = growth.variables_per_split
        state["poisson_variables"] = growth.poisson_variables
        state["seed"] = seed
        state["count_bits"] = count_bits
        state["weight_unit"] = 1 / weight_scale
        state["total_unit"] = 1 / weight_scale / target_scale
        state["node_count"] = state["task_count"] = 1
        state["waiting_count"] = 0
        root = self._frontier.tasks[0]
        root["node"], root["slot"], root["subtracted"] = NO_NODE, (0, NO_SLOT), NEITHER_SIDE
        return Scales(weight_scale, target_scale, count_bits)

    def grow(
        self,
        weight: Array,
        target: Array,
        growth: Growth,
        bag: Array | None = None,
        seed: int = 0,
        magnitudes: Magnitudes | None = None,
    ) -> Tree:
        lesson = Lesson(writable(weight, np.float64), writable(target, np.float32), self.no_bag if bag is None else bag)
        scales = self._start(growth, seed, magnitudes or self._measure(lesson))
        frontier = self._frontier
        self.stripes.run(histograms.fill_root, lesson, scales, self.bins, self._partition, self._pool)
        find_cuts(frontier, self._pool, self._search)
        while make_splits(frontier, self.bins.edges):
            self.stripes.run(histograms.run_tasks, frontier, self.bins, self._partition, self._pool)
            find_cuts(frontier, self._pool, self._search)
        # Copying bytes is several times faster than copying records.
        nodes = np.frombuffer(bytearray(frontier.nodes[: self._state["node_count"]].tobytes()), NODE)
        return Tree(nodes, self._no_projections)

    def leaves(self, tree: Tree) -> Array:
        if len(tree.nodes) > _MOST_NODES_SWEPT:
            return super().leaves(tree)
        leaf = np.empty(len(self.x), np.uint32)
        self.stripes.run(histograms.sweep_leaves, tree.nodes, self.bins.columns, leaf)
        return leaf
