"""Sum the leaves of a forest for many events, in the quickest of three ways.

Split steps run on the values, or on their ranks in a byte each, with equal sums. Very large trees are walked.
"""

from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array, read_only
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import aligned, choose, load, narrow, splat, store, widen
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.trees.rank_scoring import RANK_LANES, RankScorer, ranks_pay
from tmvalib.blocks.trees.split_steps import BELOW, BOTH, NEITHER, fold_constants, list_steps, transpose
from tmvalib.blocks.trees.tree import LEAF, Forest

LANES = 128
_TREES_PER_ROW = 16  # added in single precision, before their sum is added in double precision
_MOST_SPLITS_PER_TREE = 400  # on average; larger trees are walked
_VALUES_PER_BLOCK = 1 << 19
_LEAST_POSITIVE = np.finfo(np.float32).tiny


@kernel(fastmath={"contract"}, _nrt=False)
def _run_steps(
    x: Array, steps: Array, projections: Array, row_outputs: Array, rows: Array, wide: Array, sums: Array
) -> None:
    """`rows` holds LANES events: variables, partial sums, the stack and a Fisher cut's margin. `wide` is for those."""
    variables, zero = x.shape[1], splat(np.float32(0), LANES)
    for first in range(0, len(x), LANES):
        transpose(x[first : first + LANES], rows)
        for variable in range(len(wide)):
            store(wide, variable * LANES, widen(load(rows, variable * LANES, LANES)))
        for row in range(len(row_outputs)):
            store(rows, (variables + row) * LANES, zero)
        result = zero
        for step in steps:
            column, threshold = step.variable, step.cut
            if column >= variables:
                axis = projections[column - variables]
                total = splat(axis[variables] - threshold, LANES)
                for variable in range(variables):
                    total = total + splat(axis[variable], LANES) * load(wide, variable * LANES, LANES)
                column, threshold = np.int32(len(rows) - 1), _LEAST_POSITIVE
                store(rows, column * LANES, narrow(total))
            value, cut = load(rows, column * LANES, LANES), splat(threshold, LANES)
            if step.subtrees == NEITHER:
                result = choose(value, cut, splat(step.below, LANES), splat(step.above, LANES))
            elif step.subtrees == BOTH:
                result = choose(value, cut, load(rows, step.source * LANES, LANES), result)
            elif step.subtrees == BELOW:
                result = choose(value, cut, result, splat(step.above, LANES))
            else:
                result = choose(value, cut, splat(step.below, LANES), result)
            if step.kept_in >= 0:
                store(rows, step.kept_in * LANES, result)
            elif step.added_to >= 0:
                store(rows, step.added_to * LANES, load(rows, step.added_to * LANES, LANES) + result)
        for row in range(len(row_outputs)):
            offset = row_outputs[row] * sums.shape[1] + first
            store(sums, offset, load(sums, offset, LANES) + widen(load(rows, (variables + row) * LANES, LANES)))


class Scorer:
    """Adds the leaf values of trees 0, `outputs`, 2·`outputs`, ... for the first output, and so on. Thread-safe."""

    def __init__(self, forest: Forest, values: Array, outputs: int = 1) -> None:
        """`values` has one number per node, and is rounded to single precision."""
        self._forest, self._outputs = forest, outputs
        self._values = np.where(forest.nodes["variable"] == LEAF, values, 0).astype(np.float32)
        splits, folded = fold_constants(forest, self._values)
        trees = np.arange(len(forest))
        self._tree_outputs = trees % outputs
        self._steps = self._by_ranks = None
        if splits[forest.starts[:-1]].mean() <= _MOST_SPLITS_PER_TREE:
            rows = trees // (outputs * _TREES_PER_ROW) * outputs + self._tree_outputs
            self._row_outputs = np.arange(rows.max() + 1) % outputs
            stack_row = forest.variable_count + len(self._row_outputs)
            self._steps = list_steps(forest, splits, folded, forest.variable_count + rows, stack_row)
            self._row_count = stack_row + len(forest.split_levels) + 1
            if ranks_pay(forest, splits):
                self._by_ranks = RankScorer(forest, splits, folded, rows, self._row_outputs)

    def _sums(self, x: Array) -> Array:
        forest = self._forest
        by_ranks = self._by_ranks if len(x) > LANES else None
        lanes = RANK_LANES if by_ranks else LANES
        sums = np.zeros((self._outputs, -(-len(x) // lanes) * lanes))
        if by_ranks:
            by_ranks.add(x, sums)
        elif self._steps is None:
            from tmvalib.blocks.trees.walking import add_leaf_values

            add_leaf_values(x, forest.nodes, forest.starts, forest.projections, self._values, self._tree_outputs, sums)
        else:
            rows = aligned((self._row_count, LANES), np.float32)
            rows[: x.shape[1]] = 0  # unused lanes must not hold denormal numbers, which are slow
            wide = aligned((x.shape[1] if len(forest.projections) else 0, LANES), np.float64)
            _run_steps(x, self._steps, forest.projections, self._row_outputs, rows, wide, sums)
        return sums[:, : len(x)]

    def score(self, x: Array, finish: Callable[[Array], Array]) -> Array:
        """`finish(sums)` for block after block of events, joined. `sums` is (outputs, events)."""
        x = read_only(x, np.float32)
        most = 4096 if self._steps is None else 16384
        block = min(max(_VALUES_PER_BLOCK // self._outputs // RANK_LANES, 1) * RANK_LANES, most)
        return np.concatenate(map_blocks(lambda start, stop: finish(self._sums(x[start:stop])), len(x), block))
