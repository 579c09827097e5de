"""The Fisher discriminant of a node's events, as one more variable to cut on."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.kernels import REORDER_SUMS, kernel

_RIDGE = 1e-6  # on the correlation matrix; keeps collinear variables harmless
_CHUNK = 256


@kernel(fastmath=REORDER_SUMS)
def _class_moments(x: Array, events: Array, terms: Array, target: Array, moments: Array) -> None:
    """Per class, Σ weight·u·uᵀ with u = (x - x of the first event, 1). Signal has the positive targets."""
    variables = x.shape[1]
    u, weight = np.empty((variables + 1, _CHUNK)), np.empty((2, _CHUNK))
    for first in range(0, len(events), _CHUNK):
        chunk = events[first : first + _CHUNK]
        for i in range(len(chunk)):
            event = chunk[i]
            weight[0, i] = terms[event, 1] * (target[event] > 0)
            weight[1, i], u[variables, i] = terms[event, 1] - weight[0, i], 1.0
            for variable in range(variables):
                u[variable, i] = np.float64(x[event, variable]) - x[events[0], variable]
        for a in range(variables + 1):
            for b in range(a + 1):
                signal = background = 0.0
                for i in range(len(chunk)):
                    signal += weight[0, i] * u[a, i] * u[b, i]
                    background += weight[1, i] * u[a, i] * u[b, i]
                moments[0, a, b] = moments[0, b, a] = moments[0, a, b] + signal
                moments[1, a, b] = moments[1, b, a] = moments[1, a, b] + background


def fisher_axis(
    x: Array, events: Array, terms: Array, target: Array, usable: Array, min_correlation: float
) -> Array | None:
    """Slopes and offset, using the usable variables that are correlated with another. None if there are not two."""
    variables = x.shape[1]
    moments = np.zeros((2, variables + 1, variables + 1))
    _class_moments(x, events, terms, target, moments)
    if not (moments[0, -1, -1] > 0 and moments[1, -1, -1] > 0):
        return None
    moments /= moments[:, -1:, -1:]
    mean = moments[:, -1, :-1]
    covariance = moments[:, :-1, :-1] - mean[:, :, None] * mean[:, None, :]
    variance = covariance.diagonal(axis1=1, axis2=2)
    correlated = covariance**2 > min_correlation**2 * variance[:, :, None] * variance[:, None, :]
    correlated.reshape(2, -1)[:, :: variables + 1] = False
    spread = variance[0] + variance[1]
    chosen = np.flatnonzero(usable & correlated.any(axis=(0, 1)) & (spread > 0))
    if len(chosen) < 2:
        return None
    within = (covariance[0] + covariance[1] + np.diag(_RIDGE * spread))[chosen][:, chosen]
    axis = np.zeros(variables + 1)
    try:
        axis[chosen] = np.linalg.solve(within, (mean[0] - mean[1])[chosen])
    except np.linalg.LinAlgError:  # only with negative weights
        return None
    axis[-1] = -axis[:-1] @ (x[events[0]] + (mean[0] + mean[1]) / 2)
    return axis


@kernel
def _project(x: Array, events: Array, axis: Array, values: Array, bits: Array, keys: Array) -> None:
    for i in range(len(events)):
        event, total = events[i], axis[-1]
        for variable in range(x.shape[1]):
            total += axis[variable] * x[event, variable]
        values[event] = total
        raw = np.int64(bits[event])
        keys[i] = (raw ^ (raw >> 31 & 0x7FFFFFFF)) << 32 | event  # sorts like (value, event)


def project(x: Array, events: Array, axis: Array, values: Array) -> Array:
    """Store the events' discriminants in `values` (float32), and return the events in their order."""
    keys = np.empty(len(events), np.int64)
    _project(x, events, axis, values, values.view(np.int32), keys)
    keys.sort()
    return keys.astype(np.uint32)
