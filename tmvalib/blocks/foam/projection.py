"""Maps of a foam in one or two of its dimensions."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam.cells import Partition


def project(cells: Partition, values: Array, first: int, second: int, bins: int, sigma: float = 0.0) -> Array:
    """(bins along `first`, bins along `second`): the cells' `values`, averaged over the volume behind each bin.

    With `sigma`, cells count with a Gaussian of their distance from the bin's centre in these two dimensions.
    """
    low, high = cells.bounds
    edges = np.linspace(0, 1, bins + 1)

    def weights(axis: int) -> Array:
        start, stop = low[:, axis, np.newaxis], high[:, axis, np.newaxis]
        if not sigma:
            return np.diff(np.clip(edges, start, stop), axis=1)
        centres = (edges[1:] + edges[:-1]) / 2
        return np.exp(-0.5 * ((np.clip(centres, start, stop) - centres) / sigma) ** 2)

    hidden = np.delete(high - low, [first, second], axis=1).prod(axis=1)
    across = weights(first).T * hidden
    along = np.ones((len(values), 1)) if second == first else weights(second)
    return (across * values) @ along / (across @ along)
