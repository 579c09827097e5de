"""Sum the leaves of a forest for many events.

Small trees are not walked. Each split is applied to 128 events at once, from the leaves up, choosing lane by lane
between the results of its two subtrees. That costs far less per node than a step of a walk does per event.
"""

from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array, read_only
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import aligned, choose, load, narrow, splat, store, widen
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.trees.tree import LEAF, Forest

LANES = 128
_TREES_PER_ROW = 16  # added in single precision, before their sum is added in double precision
_MOST_SPLITS_PER_TREE = 400  # on average; larger trees are walked
_VALUES_PER_BLOCK = 1 << 19
_LEAST_POSITIVE = np.finfo(np.float32).tiny

# Which sides of a split are subtrees. The last subtree's result is still in registers; for BOTH, that is `above`.
_NEITHER, _BELOW, _ABOVE, _BOTH = range(4)
_STEP = np.dtype(
    [
        *((name, "i4") for name in ("subtrees", "variable")),
        *((name, "f4") for name in ("cut", "below", "above")),
        ("source", "i4"),  # for BOTH: the row that holds the result of `below`
        ("kept_in", "i4"),  # the row to store the result in, or -1
        ("added_to", "i4"),  # for a root: the row of the sum; else -1
    ]
)


def _fold_constants(forest: Forest, values: Array) -> tuple[Array, Array]:
    """Per node: how many splits of its subtree matter, and its value if none does."""
    splits, values = np.zeros(len(values), np.int64), values.copy()
    for level in reversed(forest.split_levels):
        below = forest.below[level]
        inner = splits[below] + splits[below + 1]
        splits[level] = inner + ((inner > 0) | (values[below] != values[below + 1]))
        values[level] = values[below]
    return splits, values


def _steps(forest: Forest, splits: Array, values: Array, sum_rows: Array, stack_row: int) -> Array:
    """The splits that matter, each after its subtrees. A constant tree gets one step with equal sides."""
    roots = forest.starts[:-1]
    place = np.full(len(splits), -1)
    place[roots] = np.cumsum(np.maximum(splits[roots], 1)) - 1
    steps = np.zeros(place.max() + 1, _STEP)
    steps["kept_in"] = steps["added_to"] = -1
    steps["added_to"][place[roots]] = sum_rows
    steps["below"][place[roots]] = steps["above"][place[roots]] = values[roots]
    for depth, level in enumerate(forest.split_levels):
        level = level[splits[level] > 0]
        below, at = forest.below[level], place[level]
        place[below + 1], place[below] = at - 1, at - 1 - splits[below + 1]
        subtrees = _BELOW * (splits[below] > 0) + _ABOVE * (splits[below + 1] > 0)
        steps["subtrees"][at], steps["source"][at] = subtrees, stack_row + depth
        steps["variable"][at], steps["cut"][at] = forest.nodes["variable"][level], forest.nodes["cut"][level]
        steps["below"][at], steps["above"][at] = values[below], values[below + 1]
        steps["kept_in"][place[below[subtrees == _BOTH]]] = stack_row + depth
    return steps


@kernel(fastmath={"contract"}, _nrt=False)
def _run_steps(
    x: Array, steps: Array, projections: Array, row_outputs: Array, rows: Array, wide: Array, sums: Array
) -> None:
    """`rows` holds LANES events: variables, partial sums, the stack and a Fisher cut's margin. `wide` is for those."""
    variables, zero = x.shape[1], splat(np.float32(0), LANES)
    for first in range(0, len(x), LANES):
        block = x[first : first + LANES]
        for variable in range(variables):
            for event in range(len(block)):
                rows[variable, event] = block[event, variable]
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
            if step.subtrees == _NEITHER:
                result = choose(value, cut, splat(step.below, LANES), splat(step.above, LANES))
            elif step.subtrees == _BOTH:
                result = choose(value, cut, load(rows, step.source * LANES, LANES), result)
            elif step.subtrees == _BELOW:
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
        splits, folded = _fold_constants(forest, self._values)
        trees = np.arange(len(forest))
        self._tree_outputs = trees % outputs
        self._steps = None
        if splits[forest.starts[:-1]].mean() <= _MOST_SPLITS_PER_TREE:
            rows = trees // (outputs * _TREES_PER_ROW) * outputs + self._tree_outputs
            self._row_outputs = np.arange(rows.max() + 1) % outputs
            stack_row = forest.variable_count + len(self._row_outputs)
            self._steps = _steps(forest, splits, folded, forest.variable_count + rows, stack_row)
            self._row_count = stack_row + len(forest.split_levels) + 1

    def _sums(self, x: Array) -> Array:
        forest = self._forest
        sums = np.zeros((self._outputs, -(-len(x) // LANES) * LANES))
        if self._steps is None:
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
        block = min(max(_VALUES_PER_BLOCK // self._outputs // LANES, 1) * LANES, most)
        return np.concatenate(map_blocks(lambda start, stop: finish(self._sums(x[start:stop])), len(x), block))
