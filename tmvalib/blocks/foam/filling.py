"""What the cells of a grown foam hold: each function gives the value and its error per active cell."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam.cells import Partition
from tmvalib.blocks.neighbours.shares import share_error, shares


def discriminants(cells: Partition, located: Array, weight: Array, is_signal: Array) -> tuple[Array, Array]:
    """The signal's share. An empty cell takes its mother's, with the error 1."""
    sums, variances = (
        np.column_stack([cells.sums(located, terms * members) for members in (is_signal, ~is_signal)])
        for terms in (weight, weight**2)
    )
    source = cells.nearest_filled(sums.max(axis=1) > 0)
    return shares(sums)[source, 0], share_error(sums, variances)[cells.active]


def mean_targets(cells: Partition, located: Array, weight: Array, target: Array) -> tuple[Array, Array]:
    """The mean target. An empty cell takes its mother's, with the RMS of her targets as the error."""
    centre = float(np.median(target))
    step = target.astype(np.float64) - centre
    total, first, second, squares = (
        cells.sums(located, terms) for terms in (weight, weight * step, weight * step**2, weight**2)
    )
    source = cells.nearest_filled(total > 1e-9 * np.sqrt(squares))
    total = total[source]
    mean = first[source] / total
    rms = np.sqrt(np.maximum(second[source] / total - mean**2, 0))
    error = rms * np.where(source == cells.active, np.sqrt(squares[source]) / total, 1)
    return np.clip(centre + mean, target.min(), target.max()), error  # negative weights could carry it anywhere


def densities(cells: Partition, located: Array, weight: Array) -> tuple[Array, Array]:
    """The sum of weights per volume, in foam coordinates; never negative."""
    total, squares = (np.bincount(located, terms, len(cells.active)) for terms in (weight, weight**2))
    return np.maximum(total, 0) / cells.volumes, np.sqrt(squares) / cells.volumes
