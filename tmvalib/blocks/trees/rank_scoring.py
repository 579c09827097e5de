"""Split steps on bytes, of which a register holds four times as many as of values.

A value's rank is the number of the forest's cuts that it reaches, so ranks fall on the same side of a cut as values.
A variable with over 255 cuts gets several columns of ranks. The steps find each event's leaf, whose value is looked up.
"""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.lookups import TABLES_IN_REGISTERS, look_up
from tmvalib.base.compiled.simd import aligned, choose, from_bytes, load, prefetch, splat, store, widen
from tmvalib.blocks.trees.loops import inner, loop
from tmvalib.blocks.trees.ranks import PART, as_heaps, ranks_of
from tmvalib.blocks.trees.split_steps import BELOW, BOTH, NEITHER, list_steps, transpose
from tmvalib.blocks.trees.tree import Forest

RANK_LANES = 512
_MOST_CUTS, _MOST_LEAVES = 255, 256

_STEP = np.dtype(
    [
        ("column", "i4"),  # this and the next two are offsets into `ranks`
        ("source", "i4"),
        ("kept_in", "i4"),
        *((name, "u1") for name in ("subtrees", "cut", "below", "above")),
    ]
)
_TREE = np.dtype([(name, "i8") for name in ("first_step", "end_step", "first_leaf", "leaves", "row")])


class _Program(NamedTuple):
    variables: Array  # of each column
    heaps: Array  # (columns, 256): the cuts, from `as_heaps`
    steps: Array
    trees: Array
    leaf_values: Array
    row_outputs: Array


class _Scratch(NamedTuple):
    values: Array  # (variables, PART)
    ranks: Array  # (columns, then the stack, then the leaves; RANK_LANES)
    rows: Array  # the sums in single precision


def ranks_pay(forest: Forest, splits: Array) -> bool:
    """Ranking a variable, and looking up a leaf, each cost about as much as a few splits of values."""
    per_tree = splits[forest.starts[:-1]]
    if len(forest.projections) or per_tree.max() >= _MOST_LEAVES:
        return False
    per_variable, per_leaf = (24, 3) if TABLES_IN_REGISTERS else (100, 12)
    return bool(0.7 * per_tree.sum() > per_variable * forest.variable_count + per_leaf * len(forest))


@inner
def _rank(program: _Program, scratch: _Scratch, lane: int) -> None:
    for column in range(len(program.heaps)):
        ranks = ranks_of(scratch.values, program.variables[column], program.heaps, column)
        store(scratch.ranks, column * RANK_LANES + lane, ranks)


@inner
def _find_leaves(steps: Array, ranks: Array) -> None:
    leaf = splat(np.uint8(0), RANK_LANES)
    for step in steps:
        rank, cut = load(ranks, step.column, RANK_LANES), splat(step.cut, RANK_LANES)
        if step.subtrees == NEITHER:
            leaf = choose(rank, cut, splat(step.below, RANK_LANES), splat(step.above, RANK_LANES))
        elif step.subtrees == BOTH:
            leaf = choose(rank, cut, load(ranks, step.source, RANK_LANES), leaf)
        elif step.subtrees == BELOW:
            leaf = choose(rank, cut, leaf, splat(step.above, RANK_LANES))
        else:
            leaf = choose(rank, cut, splat(step.below, RANK_LANES), leaf)
        if step.kept_in >= 0:
            store(ranks, step.kept_in, leaf)
    store(ranks, ranks.size - RANK_LANES, leaf)


@inner
def _add_leaves(values: Array, first: int, count: int, leaves: Array, row: Array) -> None:
    if not TABLES_IN_REGISTERS:
        for lane in range(RANK_LANES):
            row[lane] += values[np.uint64(first + leaves[lane])]
        return
    for lane in range(0, RANK_LANES, PART):
        leaf = from_bytes(load(leaves, lane, PART))
        if count <= 32:
            found = look_up(values, first, 32, leaf)
        elif count <= 64:
            found = look_up(values, first, 64, leaf)
        elif count <= 128:
            found = look_up(values, first, 128, leaf)
        else:
            found = look_up(values, first, 256, leaf)
        store(row, lane, load(row, lane, PART) + found)


@loop
def _run(x: Array, program: _Program, scratch: _Scratch, sums: Array) -> None:
    rows, ranks, size = scratch.rows, scratch.ranks, RANK_LANES * x.shape[1]
    lines_per_tree = size // 16 // len(program.trees) + 1
    for first in range(0, len(x), RANK_LANES):
        for lane in range(0, min(RANK_LANES, len(x) - first), PART):
            transpose(x[first + lane : first + lane + PART], scratch.values)
            _rank(program, scratch, lane)
        for place in range(0, rows.size, PART):
            store(rows, place, splat(np.float32(0), PART))
        coming = first * x.shape[1] + size  # the next events arrive from memory while the trees are worked through
        for tree in program.trees:
            for _ in range(lines_per_tree):
                prefetch(x, min(coming, x.size - 1))
                coming += 16
            _find_leaves(program.steps[tree.first_step : tree.end_step], ranks)
            _add_leaves(program.leaf_values, tree.first_leaf, tree.leaves, ranks[-1], rows[tree.row])
        for row in range(len(rows)):
            for lane in range(0, RANK_LANES, PART):
                place = program.row_outputs[row] * sums.shape[1] + first + lane
                store(sums, place, load(sums, place, PART) + widen(load(rows, row * RANK_LANES + lane, PART)))


def _columns(variable: Array, cut: Array) -> tuple[Array, Array, Array, Array]:
    """Each column's variable and heap, and each given cut's column and rank."""
    order = np.lexsort((cut, variable))
    is_new = np.r_[True, (np.diff(variable[order]) != 0) | (cut[order][1:] != cut[order][:-1])]
    variables, cuts = variable[order][is_new], cut[order][is_new]
    place = (np.arange(len(cuts)) - np.searchsorted(variables, variables)) % _MOST_CUTS
    column = np.cumsum(place == 0) - 1
    ordered = np.full((column[-1] + 1, 256), np.inf, np.float32)
    ordered[column, place] = cuts
    distinct = np.empty(len(cut), np.int64)
    distinct[order] = np.cumsum(is_new) - 1
    return variables[place == 0], as_heaps(ordered), column[distinct], place[distinct] + 1


class RankScorer:
    def __init__(self, forest: Forest, splits: Array, values: Array, rows: Array, row_outputs: Array) -> None:
        """`splits` and `values` are from `fold_constants`; `rows` has the row of sums of each tree."""
        given = list_steps(forest, splits, values, rows, 0)
        steps, trees = np.zeros(len(given), _STEP), np.zeros(len(forest), _TREE)
        variables, heaps, column, steps["cut"] = _columns(given["variable"], given["cut"])
        steps["subtrees"], steps["column"] = given["subtrees"], column * RANK_LANES
        steps["source"] = (len(heaps) + given["source"]) * RANK_LANES
        steps["kept_in"] = np.where(given["kept_in"] < 0, -1, (len(heaps) + given["kept_in"]) * RANK_LANES)
        sizes = np.maximum(splits[forest.starts[:-1]], 1)
        trees["end_step"], trees["leaves"], trees["row"] = np.cumsum(sizes), sizes + 1, rows
        trees["first_step"] = trees["end_step"] - sizes
        trees["first_leaf"] = trees["first_step"] + np.arange(len(forest))
        is_leaf = np.column_stack([given["subtrees"] & side == 0 for side in (BELOW, BOTH - BELOW)])
        numbers = (np.cumsum(is_leaf) - 1).reshape(-1, 2) - np.repeat(trees["first_leaf"], sizes)[:, np.newaxis]
        steps["below"], steps["above"] = (numbers * is_leaf).T
        leaf_values = np.column_stack([given["below"], given["above"]])[is_leaf]
        padded = np.r_[leaf_values, np.zeros(_MOST_LEAVES, np.float32)]  # a look-up reads whole registers
        self._program = _Program(variables.astype(np.int64), heaps, steps, trees, padded, row_outputs)
        self._rank_rows = len(heaps) + len(forest.split_levels) + 1

    def add(self, x: Array, sums: Array) -> None:
        """`sums` is (outputs, events), padded to whole RANK_LANES."""
        scratch = _Scratch(
            values=aligned((x.shape[1], PART), np.float32),
            ranks=aligned((self._rank_rows, RANK_LANES), np.uint8),
            rows=aligned((len(self._program.row_outputs), RANK_LANES), np.float32),
        )
        scratch.values[:] = 0  # unused lanes must not hold denormal numbers, which are slow
        _run(x, self._program, scratch, sums)
