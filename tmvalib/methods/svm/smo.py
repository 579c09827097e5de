"""Sequential minimal optimisation (SMO), for classification and regression alike.

With a signed coefficient c per event and K the kernel matrix, both maximise

    c.target - epsilon sum|c| - c.K.c / 2,    with lower <= c <= upper and sum c = 0.

An event's residual is target - K.c. The optimum is reached when no coefficient gains more by rising than another
loses by falling; the difference of the two is the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_count, thread_map
from tmvalib.errors import TrainingError
from tmvalib.methods.svm.kernel_function import Terms
from tmvalib.methods.svm.loops import ActiveSet, RowCache, kernel_sums, padded, take_steps, tiled, workspace

_STEPS_BETWEEN_SHRINKING = 500
_WORTH_SHRINKING = 0.75  # of the active events; shrinking empties the cache
_GAP_FACTOR = 30  # events that were set aside are looked at again whenever the gap has fallen by this factor
_LOOPS_PER_ROUND = 10  # or at the latest after this many loops
_RESOLUTION = 1e-7  # of the choice of events, relative to their residuals


@dataclass(frozen=True)
class Problem:
    terms: Terms
    x: Array
    target: Array
    lower: Array
    upper: Array
    epsilon: float = 0.0


class Limits(NamedTuple):
    gap: float
    loops: int  # each of as many steps as there are events
    cache_megabytes: float


class Solution(NamedTuple):
    coefficient: Array
    offset: float  # the fitted function is K.c + offset
    steps: int
    gap: float
    converged: bool


class _Solver:
    def __init__(self, problem: Problem, limits: Limits, start: Array, advance: Callable[[int], object]) -> None:
        self.problem, self.limits, self.advance = problem, limits, advance
        self.diagonal = problem.terms.diagonal(problem.x)
        _require_finite(self.diagonal)
        self.coefficient = start.copy()
        self.residual = problem.target - self._response(problem.x, start)
        self.steps = 0
        width = len(padded(start))
        self.memory = np.empty(int(min(max(limits.cache_megabytes * 2**17, 2 * width), width * width)))

    def solve(self) -> Solution:
        count = len(self.coefficient)
        while True:
            _require_finite(self.residual)
            rise, fall = self._slopes(np.arange(count))
            top, bottom = float((self.residual + rise).max()), float((self.residual + fall).min())
            goal, steps_before = max(self.limits.gap, (top - bottom) / _GAP_FACTOR), self.steps
            if top - bottom > self.limits.gap:
                self._round(goal, min(self.steps + _LOOPS_PER_ROUND * count, self.limits.loops * count))
            if self.steps == steps_before:
                converged = top - bottom <= self.limits.gap + _RESOLUTION * abs(top)
                return Solution(self.coefficient, (top + bottom) / 2, self.steps, top - bottom, converged)

    def _round(self, goal: float, last_step: int) -> None:
        """Start on all events and set aside, bit by bit, those that no step would move."""
        events, set_aside = np.arange(len(self.coefficient)), []
        while (keep := self._work_on(events, goal, last_step)) is not None:
            set_aside.append((events[~keep], self.coefficient.copy()))
            events = events[keep]
        for events, coefficient_then in set_aside:
            self.residual[events] -= self._response(self.problem.x[events], self.coefficient - coefficient_then)

    def _work_on(self, events: Array, goal: float, last_step: int) -> Array | None:
        """Step until the round is over (None), or until only the events of the returned mask are worth keeping."""
        active, count = self._active_set(events), len(events)
        cache, work, keep = self._empty_cache(len(active.residual)), workspace(), None
        while keep is None:
            start, stop = self.steps, min(self.steps + _STEPS_BETWEEN_SHRINKING, last_step)
            self.steps = take_steps(self.problem.terms, active, cache, work, self.problem.epsilon, goal, start, stop)
            self.advance(self.steps - start)
            gain, loss = (active.residual + active.rise)[:count], (active.residual + active.fall)[:count]
            if self.steps < stop or self.steps == last_step or not gain.max() - loss.min() > goal:
                break
            movable = (gain >= loss.min()) | (loss <= gain.max())
            keep = movable if movable.mean() < _WORTH_SHRINKING else None
        self.coefficient[events], self.residual[events] = active.coefficient[:count], active.residual[:count]
        return keep

    def _slopes(self, events: Array) -> tuple[Array, Array]:
        """`rise` and `fall` of an ActiveSet."""
        value, epsilon = self.coefficient[events], self.problem.epsilon
        rise = np.where(value >= self.problem.upper[events], -np.inf, np.where(value < 0, epsilon, -epsilon))
        fall = np.where(value <= self.problem.lower[events], np.inf, np.where(value > 0, -epsilon, epsilon))
        return rise, fall

    def _active_set(self, events: Array) -> ActiveSet:
        x = self.problem.x[events]
        columns = self.diagonal, self.problem.lower, self.problem.upper, self.coefficient, self.residual
        diagonal, lower, upper, coefficient, residual = (padded(column[events]) for column in columns)
        rise, fall = self._slopes(events)
        rise, fall = padded(rise, -np.inf), padded(fall, np.inf)
        return ActiveSet(padded(x), tiled(x), diagonal, lower, upper, coefficient, residual, rise, fall)

    def _empty_cache(self, width: int) -> RowCache:
        slots = min(len(self.memory) // width, width)
        rows = self.memory[: slots * width].reshape(slots, width)
        return RowCache(rows, np.full(width, -1), np.full(slots, -1), np.zeros(slots, np.int64))

    def _response(self, x: Array, coefficient: Array) -> Array:
        used = coefficient != 0
        return kernel_sums(self.problem.terms, x, tiled(self.problem.x[used]), padded(coefficient[used]))


def _require_finite(values: Array) -> None:
    if not np.isfinite(values).all():
        raise TrainingError("the kernel function overflows on these events. Add VarTransform=Norm, or lower Order.")


def _average_of_subsets(problem: Problem, limits: Limits, count: int) -> Array:
    """A start within all constraints. Each subset stands in for the whole sample, at `count` times the cost."""
    by_target = np.argsort(problem.target, kind="stable")
    subsets = [by_target[first::count] for first in range(count)]
    limits = limits._replace(cache_megabytes=limits.cache_megabytes / min(count, thread_count()))
    start = np.zeros(len(problem.x))

    def fill(events: Array) -> None:
        lower, upper = problem.lower[events], problem.upper[events]
        part = replace(
            problem, x=problem.x[events], target=problem.target[events], lower=count * lower, upper=count * upper
        )
        found = _Solver(part, limits, np.zeros(len(events)), lambda steps: None).solve().coefficient
        start[events] = np.select([found >= part.upper, found <= part.lower], [upper, lower], found / count)

    thread_map(fill, subsets)
    return start


def solve(
    problem: Problem, limits: Limits, subsets: int = 1, advance: Callable[[int], object] = lambda steps: None
) -> Solution:
    # A constant in the targets only moves the offset, but would cost precision.
    centre = float(problem.target.mean())
    problem = replace(problem, target=problem.target - centre)
    subsets = min(subsets, len(problem.x))
    start = _average_of_subsets(problem, limits, subsets) if subsets > 1 else np.zeros(len(problem.x))
    solution = _Solver(problem, limits, start, advance).solve()
    return solution._replace(offset=solution.offset + centre)
