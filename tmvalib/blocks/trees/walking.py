"""Take events down trees of any size."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.blocks.trees.loops import inner

_CHUNK = 1024


@inner
def _descend(x: Array, nodes: Array, projections: Array, place: Array, active: Array) -> None:
    """Put each event's leaf in `place`. All events take one step before any takes the next, so no step waits."""
    variables = x.shape[1]
    for event in range(len(x)):
        place[event], active[event] = 0, event
    count = np.uint64(len(x) if nodes[0].variable >= 0 else 0)
    while count:
        remaining = np.uint64(0)
        for i in range(count):
            event = active[i]
            node = nodes[place[event]]
            if node.variable < variables:
                is_above = x[event, np.uint32(node.variable)] >= node.cut
            else:
                total = projections[node.variable - variables, variables]
                for variable in range(variables):
                    total += projections[node.variable - variables, variable] * x[event, variable]
                is_above = total > node.cut
            child = np.uint32(node.below + is_above)
            place[event], active[remaining] = child, event
            remaining += np.uint64(nodes[child].variable >= 0)
        count = remaining


@kernel
def find_leaves(stripe: int, start: int, stop: int, x: Array, nodes: Array, projections: Array, leaf: Array) -> None:
    active = np.empty(_CHUNK, np.uint32)
    for first in range(start, stop, _CHUNK):
        _descend(x[first : min(first + _CHUNK, stop)], nodes, projections, leaf[first:], active)


@kernel
def add_leaf_values(
    x: Array, nodes: Array, starts: Array, projections: Array, values: Array, outputs: Array, sums: Array
) -> None:
    """Add the value of each tree's leaf to `sums[outputs[tree], event]`."""
    place, active = np.empty(len(x), np.uint32), np.empty(len(x), np.uint32)
    for tree in range(len(outputs)):
        _descend(x, nodes[starts[tree] :], projections, place, active)
        row, own = sums[outputs[tree]], values[starts[tree] :]
        for event in range(len(x)):
            row[event] += own[place[event]]
