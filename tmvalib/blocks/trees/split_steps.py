"""A forest as a list of steps, one per split, that are applied to many events at once.

Trees are not walked. From the leaves up, each split chooses lane by lane between the results of its two subtrees.
That costs far less per node than a step of a walk does per event.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.lookups import transpose_tile
from tmvalib.blocks.trees.loops import inner
from tmvalib.blocks.trees.tree import Forest

# Which sides of a split are subtrees. The last subtree's result is still in registers; for BOTH, that is `above`.
NEITHER, BELOW, ABOVE, BOTH = range(4)
_STEP = np.dtype(
    [
        *((name, "i4") for name in ("subtrees", "variable")),
        *((name, "f4") for name in ("cut", "below", "above")),
        ("source", "i4"),  # for BOTH: the row that holds the result of `below`
        ("kept_in", "i4"),  # the row to store the result in, or -1
        ("added_to", "i4"),  # for a root: the row of the sum; else -1
    ]
)


def fold_constants(forest: Forest, values: Array) -> tuple[Array, Array]:
    """Per node: how many splits of its subtree matter, and its value if none does."""
    splits, values = np.zeros(len(values), np.int64), values.copy()
    for level in reversed(forest.split_levels):
        below = forest.below[level]
        inner = splits[below] + splits[below + 1]
        splits[level] = inner + ((inner > 0) | (values[below] != values[below + 1]))
        values[level] = values[below]
    return splits, values


def list_steps(forest: Forest, splits: Array, values: Array, sum_rows: Array, stack_row: int) -> Array:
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
        subtrees = BELOW * (splits[below] > 0) + ABOVE * (splits[below + 1] > 0)
        steps["subtrees"][at], steps["source"][at] = subtrees, stack_row + depth
        steps["variable"][at], steps["cut"][at] = forest.nodes["variable"][level], forest.nodes["cut"][level]
        steps["below"][at], steps["above"][at] = values[below], values[below + 1]
        steps["kept_in"][place[below[subtrees == BOTH]]] = stack_row + depth
    return steps


@inner
def transpose(events: Array, rows: Array) -> None:
    """`rows[variable, event] = events[event, variable]`."""
    count, variables = events.shape
    tiled = count // 16 * 16 if variables >= 4 else 0
    for event in range(0, tiled, 16):
        for wanted in range(0, variables, 4):
            variable = min(wanted, variables - 4)  # the last tile may overlap its neighbour
            place = variable * rows.shape[1] + event
            transpose_tile(events, event * variables + variable, variables, rows, place, rows.shape[1])
    for variable in range(variables):
        for event in range(tiled, count):
            rows[variable, event] = events[event, variable]
