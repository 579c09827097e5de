"""Make a tree's values rise or fall with some variables."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel


@kernel
def make_monotone(nodes: Array, directions: Array, values: Array) -> None:
    """Limit the leaves' `values`, so that at a cut on a variable with a direction no two leaves are in the wrong order.

    The grower only sees to the order of the two sides' means. The value midway between those now parts the sides.
    """
    for index in range(len(nodes) - 1, -1, -1):
        child = nodes[index].below
        if child > 0:
            share = nodes[child].weight / (nodes[child].weight + nodes[child + 1].weight)
            values[index] = share * values[child] + (1 - share) * values[child + 1]
    lowest, highest = np.empty(len(nodes)), np.empty(len(nodes))
    lowest[0], highest[0] = -np.inf, np.inf
    for index in range(len(nodes)):
        low, high, child = lowest[index], highest[index], nodes[index].below
        values[index] = min(max(values[index], low), high)
        if child > 0:
            lowest[child] = lowest[child + 1] = low
            highest[child] = highest[child + 1] = high
            direction = directions[nodes[index].variable]
            if direction:
                middle = min(max((values[child] + values[child + 1]) / 2, low), high)
                highest[child + (direction < 0)] = lowest[child + (direction > 0)] = middle
