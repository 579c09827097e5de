"""Steps that lower the risk, by either module's rule.

A pass over the events for every small step would be slow. The gradient is therefore taken from the events now and
then, and carried along in between by the risk's curvature. That is exact while no response is beyond the ramp, and
otherwise errs towards shorter steps until the next pass.
"""

import math
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel
from tmvalib.base.compiled.simd import aligned
from tmvalib.methods.rulefit.design import Design

_CONSTANT = 1e-10  # a term with less curvature does not vary on these events
_ROW_MULTIPLE = 32  # rows of whole, aligned vectors are added up much faster
_SWEEPS = 5  # at most, per penalty of the lasso
_SETTLED = 1e-4  # a root-mean-square change of the response


class Coefficients(NamedTuple):
    offset: float
    terms: Array

    def risk(self, events: Design) -> float:
        return events.risk(events.combine(self.terms, self.offset))


class Surface:
    """The risk on some events. Terms are centred, so that a step leaves the mean response alone."""

    def __init__(self, events: Design) -> None:
        self.events = events
        # With absolute weights the curvature is an upper bound also where weights are negative.
        size = np.abs(events.weight)
        self.total_size = float(size.sum())
        self.mean = events.project(size) / self.total_size
        count = len(self.mean)
        self.curvature = aligned((count, -(-count // _ROW_MULTIPLE) * _ROW_MULTIPLE), np.float32)
        self.curvature[:] = 0
        events.add_scatter(2 * size, self.mean, self.curvature[:, :count])


class Walker:
    """A point on a surface, starting from the best constant."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self.terms = np.zeros(len(surface.mean))
        self.level = float(surface.events.weight @ surface.events.truth)  # the response at the terms' means
        self._work = np.empty(len(self.terms), np.uint64), aligned(surface.curvature.shape[1:], np.float32)
        self.look()

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(self.level - float(self.surface.mean @ self.terms), self.terms.copy())

    def look(self) -> None:
        """Take the risk and its downhill gradient from the events."""
        surface, events = self.surface, self.surface.events
        response = events.combine(self.terms, self.coefficients.offset)
        pull = events.weight * (events.truth - response) * (np.abs(response) < 1)
        self.risk, self._net_pull = events.risk(response), float(pull.sum())
        self.downhill = 2 * (events.project(pull) - self._net_pull * surface.mean)

    def _arrive(self) -> None:
        self.level += self._net_pull / self.surface.total_size
        self.look()

    def follow_gradient(self, tau: float, step_size: float, steps: int, reach: float) -> int:
        """Make up to `steps` steps, fewer once the responses have moved by `reach`. Returns how many."""
        curvature = self.surface.curvature
        made = _directed_steps(curvature, self.downhill, self.terms, *self._work, tau, step_size, steps, reach)
        self._arrive()
        return made

    def follow_lasso(self, penalties: Array) -> None:
        """Move to the minimum of risk + penalty * sum |coefficient|, for each of the penalties in turn."""
        _lasso_steps(self.surface.curvature, self.downhill, self.terms, penalties)
        self._arrive()


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def _sum_rows(curvature: Array, rows: Array, factors: Array, total: Array) -> None:
    """Four rows at a time, which spares most reads and writes of `total`."""
    for k in range(len(total)):
        total[k] = 0
    for first in range(0, len(rows) - 3, 4):
        a, b, c, d = rows[first], rows[first + 1], rows[first + 2], rows[first + 3]
        fa, fb, fc, fd = np.float32(factors[a]), np.float32(factors[b]), np.float32(factors[c]), np.float32(factors[d])
        for k in range(len(total)):
            total[k] += fa * curvature[a, k] + fb * curvature[b, k] + fc * curvature[c, k] + fd * curvature[d, k]
    for index in range(len(rows) & ~3, len(rows)):
        a = rows[index]
        fa = np.float32(factors[a])
        for k in range(len(total)):
            total[k] += fa * curvature[a, k]


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def _directed_steps(
    curvature: Array,
    downhill: Array,
    terms: Array,
    chosen: Array,
    change: Array,
    tau: float,
    step_size: float,
    steps: int,
    reach: float,
) -> int:
    """`chosen` and `change` are work space."""
    count, moved = len(terms), 0.0
    for step in range(steps):
        largest, size = 0, 0
        for k in range(count):  # a maximum of the bits vectorises, unlike one of floats
            largest = max(largest, int(np.float64(abs(downhill[k])).view(np.int64)))
        threshold = tau * np.int64(largest).view(np.float64)
        for k in range(count):
            if abs(downhill[k]) >= threshold:
                chosen[np.uint64(size)] = k
                size += 1
        _sum_rows(curvature, chosen[:size], downhill, change)
        slope, bend = 0.0, 0.0
        for index in range(size):
            slope += downhill[chosen[index]] * downhill[chosen[index]]
            bend += downhill[chosen[index]] * change[chosen[index]]
        if not bend > 0:
            break
        length = min(step_size, slope / bend)  # never beyond the minimum in this direction
        for index in range(size):
            terms[chosen[index]] += length * downhill[chosen[index]]
        for k in range(count):
            downhill[k] -= length * change[k]
        moved += length * math.sqrt(bend / 2)
        if moved >= reach:
            return step + 1
    return steps


@kernel(fastmath=REORDER_SUMS, _nrt=False)
def _lasso_steps(curvature: Array, downhill: Array, terms: Array, penalties: Array) -> None:
    """Coordinate descent."""
    for step in range(len(penalties)):
        penalty = penalties[step]
        for _ in range(_SWEEPS):
            largest_move = 0.0
            for term in range(len(terms)):
                row = curvature[term]
                if (terms[term] == 0 and abs(downhill[term]) <= penalty) or row[term] < _CONSTANT:
                    continue
                pull = downhill[term] + row[term] * terms[term]
                best = math.copysign(max(abs(pull) - penalty, 0.0), pull) / row[term]
                change, terms[term] = best - terms[term], best
                for k in range(len(terms)):
                    downhill[k] -= change * row[k]
                largest_move = max(largest_move, abs(change) * math.sqrt(row[term] / 2))
            if largest_move < _SETTLED:
                break
