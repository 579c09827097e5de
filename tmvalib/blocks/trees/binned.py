"""The fast grower: cuts are chosen from histograms of binned events.

`fill_root` makes the root's histogram. Then three stages take turns until no node is left to split: `find_cuts`
searches the new histograms, `make_splits` adds children to the tree, and `run_tasks` makes their histograms.
Only `fill_root` and `run_tasks` touch the events, and they run on all stripes at once.
"""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import aligned
from tmvalib.blocks.trees.binning import GROUP, Bins, Grid, bin_events, fine_grid, shifted_grids
from tmvalib.blocks.trees.dealing import deal, finish_tasks
from tmvalib.blocks.trees.growth import DEEPEST, SEPARATIONS, Grower, Growth, Magnitudes, writable
from tmvalib.blocks.trees.histograms import fill_root, measure, run_tasks, sweep_leaves
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.search import find_cuts
from tmvalib.blocks.trees.splitting import make_splits, open_root
from tmvalib.blocks.trees.tree import NODE, Tree
from tmvalib.blocks.trees.workspace import (
    CANDIDATE,
    CHUNK,
    OFFER,
    ROW_PADDING,
    STATE,
    TASK,
    WORDS,
    Frontier,
    Lesson,
    Partition,
    Scales,
    Search,
)

_BATCH = 32  # splits per pass over the events
_POOL_BYTES = 1 << 25  # per stripe, for the histograms of waiting nodes
_FEWEST_SHARED_BINS = 20_000  # a smaller search is over before another thread wakes
_MOST_BINS_ALONE = 10_000  # in one histogram; larger ones gain from being dealt out, even to one thread
_MOST_NODES_SWEPT = 1000  # in larger trees, walking each event down is faster
_BYTE, _WORD = np.empty(0, np.uint8), np.empty(0, np.uint16)


def _scale_to(bits: int, largest: float) -> float:
    """The power of two, exact to multiply with, that brings `largest` just under 2**bits."""
    return math.ldexp(1, min(bits - math.frexp(largest)[1], 500))


@loop
def _grow_alone(
    lesson: Lesson,
    scales: Scales,
    bins: Bins,
    grid: Grid,
    partition: Partition,
    frontier: Frontier,
    search: Search,
    pool: Array,
) -> None:
    """All stages on one stripe. A small tree takes less time than calling them from Python would."""
    (variables, events), zero = bins.columns.shape, np.int64(0)
    fill_root(zero, zero, events, lesson, scales, grid, partition, pool)
    open_root(frontier, pool, search)
    while True:
        find_cuts(zero, zero, variables, frontier, pool, search)
        if not make_splits(frontier, search, bins.edges, grid.last_bins):
            return
        run_tasks(zero, zero, events, frontier, bins, grid, partition, pool)


class BinnedGrower(Grower):
    def __init__(
        self, x: Array, cuts: int, discrete: Sequence[bool] = (), weight: Array | None = None, grids: int = 0
    ) -> None:
        super().__init__(x, cuts, discrete, weight)
        self.bins = bin_events(self.x, weight, self.stripes)
        self._grids = (
            shifted_grids(self.bins, cuts, grids, self.stripes) if grids else [fine_grid(self.bins, self.stripes)]
        )
        self._no_projections = np.empty((0, x.shape[1] + 1))
        self._growth: Growth | None = None  # that the workspace was made for

    def twin(self) -> Self:
        twin = super().twin()
        twin._growth = None
        return twin

    def _moments(self, growth: Growth) -> tuple[Array, float]:
        """Each event's weight and its square as integers, and the least effective events in their units."""
        if not growth.min_effective:
            return np.empty(0, np.int64), 0.0
        terms = np.column_stack([self.weight, self.weight**2])
        scales = [_scale_to(54, total) for total in np.abs(terms).sum(axis=0)]  # an event is drawn under 2**8 times
        least = growth.min_effective * (1 - 1e-9) * scales[0] ** 2 / scales[1]
        return np.rint(terms * scales).astype(np.int64).ravel(), least

    def _make_workspace(self, growth: Growth) -> None:
        (events, variables), stripes, size = self.x.shape, self.stripes.count, self._grids[0].last_bins.shape[1]
        max_depth = min(growth.max_depth, DEEPEST)
        leaves = min(growth.max_leaves, 1 << max_depth, events)
        moments, min_effective = self._moments(growth)
        shape = (2 if min_effective else 1, variables, -(-size // 4) * 8 + ROW_PADDING)
        slots = max(_POOL_BYTES // (8 * math.prod(shape)), 16)
        # A symmetric tree needs the histograms of a whole level at once.
        slots, batch = (
            (leaves + 1, leaves) if growth.symmetric else (min(slots, 4 * leaves), min(_BATCH, slots // 4, leaves))
        )
        self._pool = aligned((stripes, slots, *shape), np.int64)
        self._partition = Partition(
            cells=np.empty((shape[0], 2 * events), np.int64),
            moments=moments,
            order=np.empty(events, np.uint32),
            spare=np.empty(events, np.uint32),
            spans=np.empty((stripes, 2 * leaves, 2), np.int64),
            words=aligned((stripes, -(-variables // GROUP) * WORDS), np.uint8),
            chunk=aligned((stripes, 2 * CHUNK), np.int64),
        )
        self._frontier = Frontier(
            state=np.empty(1, STATE),
            nodes=np.empty(2 * leaves, NODE),
            candidates=np.empty(2 * leaves, CANDIDATE),
            open=np.empty(2 * batch, np.int64),
            waiting=np.empty(leaves, np.int64),
            tasks=np.empty(batch, TASK),
            free=np.empty(slots, np.int64),
        )
        self._search = Search(
            cuts=self.cuts,
            directions=np.array(growth.directions or [0] * variables, np.float64),
            usable=np.empty((2 * batch, variables), bool),
            offers=np.empty((stripes, 2 * batch), OFFER),
            running=aligned((stripes, 8, size), np.int64),
            gains=aligned((stripes, 4, size), np.float64),
        )
        self._growth, self._state = growth, self._frontier.state[0]
        self._state["separation"], self._state["max_depth"] = SEPARATIONS.index(growth.separation), max_depth
        self._state["min_effective"] = min_effective
        for rule in ("min_share", "variables_per_split", "poisson_variables", "symmetric", "l2"):
            self._state[rule] = getattr(growth, rule)

    def _measure(self, lesson: Lesson) -> Magnitudes:
        found = np.empty((3, self.stripes.blocks))
        self.stripes.run(measure, lesson.weight, lesson.target.view(np.uint32), lesson.bag, found)
        counts, weights, exponents = found.tolist()
        return Magnitudes(sum(counts), sum(weights), 2 ** (max(exponents) - 126))

    def _start(self, growth: Growth, seed: int, magnitudes: Magnitudes) -> Scales:
        """Set the part of the state that depends on the lesson."""
        if growth is not self._growth:
            self._make_workspace(growth)
        count = int(magnitudes.events)
        count_bits = count.bit_length()
        weight_scale = _scale_to(min(62 - count_bits, 52), magnitudes.weight)
        target_scale = _scale_to(61, magnitudes.weight * weight_scale * magnitudes.target)
        min_events = growth.least_events(count)
        possible_leaves = max(1, min(count // min_events, 1 << min(growth.max_depth, DEEPEST), len(self.x)))
        state = self._state
        state["max_leaves"] = min(growth.max_leaves, possible_leaves)
        state["best_first"] = growth.max_leaves < possible_leaves
        state["min_events"] = min_events
        state["seed"] = seed
        state["count_bits"] = count_bits
        state["weight_unit"] = 1 / weight_scale
        state["total_unit"] = 1 / weight_scale / target_scale
        return Scales(weight_scale, target_scale, count_bits)

    def _find_cuts(self, grid: Grid) -> None:
        variables, arguments = self.x.shape[1], (self._frontier, self._pool, self._search)
        if self._state["open_count"] * grid.last_bins.size >= _FEWEST_SHARED_BINS:
            self.stripes.share(variables, find_cuts, *arguments)
        else:
            find_cuts(0, 0, variables, *arguments)

    def _grow_on_stripes(self, lesson: Lesson, scales: Scales, grid: Grid) -> None:
        stripes, frontier, partition, pool = self.stripes, self._frontier, self._partition, self._pool
        stripes.run(fill_root, lesson, scales, grid, partition, pool)
        open_root(frontier, pool, self._search)
        self._find_cuts(grid)
        while count := make_splits(frontier, self._search, self.bins.edges, grid.last_bins):
            if not self._state["symmetric"] and deal(frontier.tasks[:count], stripes.count, grid.last_bins.shape[1]):
                stripes.run(finish_tasks, frontier, self.bins, grid, partition, self._search, pool)
            else:
                stripes.run(run_tasks, frontier, self.bins, grid, partition, pool)
                self._find_cuts(grid)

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
        # By Fibonacci hashing, so that each class of a round meets all grids.
        grid = self._grids[int(seed * 0.6180339887498949 % 1 * len(self._grids))]
        if self.stripes.count == 1 and grid.last_bins.size <= _MOST_BINS_ALONE:
            _grow_alone(lesson, scales, self.bins, grid, self._partition, self._frontier, self._search, self._pool)
        else:
            self._grow_on_stripes(lesson, scales, grid)
        # Copying bytes is several times faster than copying records.
        nodes = np.frombuffer(bytearray(self._frontier.nodes[: self._state["node_count"]].tobytes()), NODE)
        return Tree(nodes, self._no_projections)

    def leaves(self, tree: Tree) -> Array:
        if len(tree.nodes) > _MOST_NODES_SWEPT:
            return super().leaves(tree)
        leaf = np.empty(len(self.x), np.uint32)
        self.stripes.run(sweep_leaves, tree.nodes, self.bins.columns, _BYTE if len(tree.nodes) < 256 else _WORD, leaf)
        return leaf
