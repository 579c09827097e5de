"""Steps that lower the risk, by either module's rule.

A pass over the events for every small step would be slow. The gradient is therefore taken from the events now and
then, and carried along in between by the risk's curvature. That is exact while no response is beyond the ramp, and
otherwise errs towards shorter steps until the next pass.
"""

import math
from typing import NamedTuple

import numpy as np

from tmvalib.arrays import Array
from tmvalib.kernels import REORDER_SUMS, kernel
from tmvalib.methods.rulefit.design import Design

_CONSTANT = 1e-10  # a term with less curvature does not vary on these events
_SWEEPS = 5  # at most, per penalty of the lasso
_SETTLED = 1e-4  # a root-mean-square change of the response


class Coefficients(NamedTuple):
    offset: float
    terms: Array

    def risk(self, events: Design) -> float:
        return events.risk(self.offset + events.combine(self.terms))


class Surface:
    """The risk on some events. Terms are centred, so that a step leaves the mean response alone."""

    def __init__(self, events: Design) -> None:
        self.events = events
        # With absolute weights the curvature is an upper bound also where weights are negative.
        size = np.abs(events.weight)
        self.total_size = float(size.sum())
        self.mean = events.project(size) / self.total_size
        self.curvature = events.scatter(2 * size, self.mean)


class Walker:
    """A point on a surface, starting from the best constant."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self.terms = np.zeros(len(surface.mean))
        self.level = float(surface.events.weight @ surface.events.truth)  # the response at the terms' means
        self.look()

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(self.level - float(self.surface.mean @ self.terms), self.terms.copy())

    def look(self) -> None:
        """Take the risk and its downhill gradient from the events."""
        surface, events = self.surface, self.surface.events
        response = events.combine(self.terms) + (self.level - surface.mean @ self.terms)
        pull = events.weight * (events.truth - response) * (np.abs(response) < 1)
        self.risk, self._net_pull = events.risk(response), float(pull.sum())
        self.downhill = 2 * (events.project(pull) - self._net_pull * surface.mean)

    def _arrive(self) -> None:
        self.level += self._net_pull / self.surface.total_size
        self.look()

    def follow_gradient(self, tau: float, step_size: float, steps: int, reach: float) -> int:
        """Make up to `steps` steps, fewer once the responses have moved by `reach`. Returns how many."""
        made = _directed_steps(self.surface.curvature, self.downhill, self.terms, tau, step_size, steps, reach)
        self._arrive()
        return made

    def follow_lasso(self, penalties: Array) -> None:
        """Move to the minimum of risk + penalty * sum |coefficient|, for each of the penalties in turn."""
        _lasso_steps(self.surface.curvature, self.downhill, self.terms, penalties)
        self._arrive()


@kernel(fastmath=REORDER_SUMS)
def _directed_steps(
    curvature: Array, downhill: Array, terms: Array, tau: float, step_size: float, steps: int, reach: float
) -> int:
    count, moved = len(terms), 0.0
    chosen, change = np.empty(count, np.int64), np.empty(count, np.float32)
    for step in range(steps):
        largest, size = 0.0, 0
        for k in range(count):
            largest = max(largest, abs(downhill[k]))
            change[k] = 0
        for k in range(count):
            chosen[size] = k
            size += abs(downhill[k]) >= tau * largest
        for index in range(size):
            row, pull = curvature[chosen[index]], np.float32(downhill[chosen[index]])
            for k in range(count):
                change[k] += pull * row[k]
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


@kernel(fastmath=REORDER_SUMS)
def _lasso_steps(curvature: Array, downhill: Array, terms: Array, penalties: Array) -> None:
    """Coordinate descent."""
    for penalty in penalties:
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
