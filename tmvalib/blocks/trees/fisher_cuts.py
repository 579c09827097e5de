"""The Fisher discriminant of a node's events, as one more variable to cut on."""

import math

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.blocks.trees.loops import inner, loop

_RIDGE = 1e-6  # on the correlation matrix; keeps collinear variables harmless
_STEPS, _REACH = 2048, 5  # cuts lie on this many steps, within this many standard deviations of the centre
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


@inner
def _solve(matrix: Array, vector: Array) -> bool:
    """Replace `vector` by the solution, by Gauss-Jordan elimination. False unless `matrix` is positive definite."""
    for pivot in range(len(vector)):
        if not matrix[pivot, pivot] > 0:
            return False
        for row in range(len(vector)):
            factor = matrix[row, pivot] / matrix[pivot, pivot] if row != pivot else 0.0
            vector[row] -= factor * vector[pivot]
            for column in range(pivot, len(vector)):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(len(vector)):
        vector[row] /= matrix[row, row]
    return True


@loop
def _to_covariances(moments: Array) -> None:
    """In place; the last row keeps the means."""
    for table in moments:
        last = len(table) - 1
        for a in range(last):
            table[last, a] /= table[last, last]
            for b in range(a + 1):
                table[a, b] = table[b, a] = table[a, b] / table[last, last] - table[last, a] * table[last, b]


@loop
def _find_axis(
    moments: Array, origin: Array, usable: Array, min_correlation: float, within: Array, axis: Array
) -> bool:
    """Scaled and shifted so that the discriminant counts steps. Needs two usable variables correlated with another."""
    count, signal, background, chosen = len(usable), moments[0], moments[1], 0
    for a in range(count):
        correlated = False
        for b in range(count):
            for table in moments:
                correlated |= a != b and table[a, b] * table[a, b] > min_correlation**2 * table[a, a] * table[b, b]
            within[a, b] = signal[a, b] + background[a, b]
        usable[a] &= correlated and within[a, a] > 0
        chosen += usable[a]
    for a in range(count):
        axis[a] = signal[count, a] - background[count, a] if usable[a] else 0.0
        for b in range(count):
            within[a, b] = within[a, b] * (1 + _RIDGE * (a == b)) if usable[a] and usable[b] else 1.0 * (a == b)
    if chosen < 2 or not _solve(within, axis[:count]):
        return False
    distance = 0.0  # between the classes' mean discriminants, and also the sum of their variances
    for a in range(count):
        distance += axis[a] * (signal[count, a] - background[count, a])
    axis[count] = _STEPS / 2
    for a in range(count):
        axis[a] *= _STEPS / (distance + 2 * _REACH * math.sqrt(distance))
        axis[count] -= axis[a] * (origin[a] + (signal[count, a] + background[count, a]) / 2)
    return 0 < distance < np.inf


def fisher_axis(
    x: Array, events: Array, terms: Array, target: Array, usable: Array, min_correlation: float
) -> Array | None:
    """The slopes and the offset, if these events have a discriminant."""
    variables = x.shape[1]
    moments, axis = np.zeros((2, variables + 1, variables + 1)), np.empty(variables + 1)
    _class_moments(x, events, terms, target, moments)
    if not (moments[0, -1, -1] > 0 and moments[1, -1, -1] > 0):
        return None
    _to_covariances(moments)
    within = np.empty((variables, variables))
    return axis if _find_axis(moments, x[events[0]], usable.copy(), min_correlation, within, axis) else None


@kernel
def sort_by_steps(x: Array, events: Array, axis: Array, steps: Array, ordered: Array) -> None:
    """Store each event's discriminant, rounded to a whole step, and list the events in that order."""
    ends = np.empty(_STEPS + 2, np.uint32)
    for step in range(len(ends)):
        ends[step] = 0
    for event in events:
        total = axis[-1]
        for variable in range(x.shape[1]):
            total += axis[variable] * x[event, variable]
        steps[event] = nearest = np.rint(min(total, _STEPS)) if total > 0 else 0.0
        ends[np.uint32(nearest + 1)] += 1
    for step in range(_STEPS):
        ends[step + 1] += ends[step]
    for event in events:
        place = np.uint32(steps[event])
        ordered[ends[place]] = event
        ends[place] += 1
