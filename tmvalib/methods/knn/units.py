"""The unit of distance in each variable."""

import numpy as np

from tmvalib.base.arrays import Array


def central_intervals(x: Array, fraction: float) -> Array:
    """The width of each variable's central interval, which TMVA places by whole percent and without weights."""
    percent = int(100 * float(np.float32(min(fraction, 1))))
    if percent <= 0:
        return np.ones(x.shape[1])
    tail, count = (100 - percent) // 2, len(x)
    ranks = [min(-(-share * count // 100), count - 1) for share in (tail, 100 - tail)]
    return np.array([np.ptp(np.sort(column)[ranks].astype(np.float64)) for column in x.T])


def distance_units(x: Array, fraction: float) -> Array:
    """Where a central interval is empty, as for a flag that is mostly zero, the full range stands in, or else 1."""
    widths = central_intervals(x, fraction)
    for axis in np.flatnonzero(widths == 0):
        widths[axis] = np.ptp(x[:, axis].astype(np.float64)) or 1.0
    return widths
