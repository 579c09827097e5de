"""What a fitter is given, what it returns, and the bookkeeping that all fitters share."""

import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Problem:
    """An estimator to minimise between limits. A parameter whose limits are equal is fixed."""

    estimator: Callable[[Array], Array]  # (points, parameters) to (points,); NaN counts as worst
    low: Array
    high: Array
    start: Array | None = None  # a good guess; otherwise Minuit starts in the middle and the others at random
    smooth: bool = True  # if not, Minuit uses no derivatives
    # For an estimator that rates points against what it has seen, so that old values go stale: how far the
    # whole search has come, lower being better. Fitters then score the points they keep again.
    standing: Callable[[], float] | None = None
    label: str = "Fitting"  # of the progress bar


class Minimum(NamedTuple):
    parameters: Array
    value: float  # infinite if the estimator was finite nowhere
    calls: int  # points scored


def random_generator(seed: int) -> np.random.Generator:
    """Seed 0 draws a seed, and logs it so that the fit can be repeated."""
    if seed == 0:
        seed = 1 + secrets.randbelow(2**31 - 1)
        log.info("Seed=0 drew Seed=%d.", seed)
    return np.random.default_rng(seed)


def mirrored(points: Array) -> Array:
    """The points reflected at the faces of the unit cube until they are inside."""
    folded: Array = np.abs(points - 2 * np.rint(points / 2))
    return folded


class Search:
    """A problem as fitters see it: the free parameters scaled to the unit cube. Remembers the best point scored."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._free = np.flatnonzero(problem.high > problem.low)
        self._low, self._high = problem.low[self._free], problem.high[self._free]
        self._in_unit_cube = not self._low.any() and bool((self._high == 1).all())
        self.dimensions = len(self._free)
        self.start = np.full(self.dimensions, 0.5)
        if problem.start is not None:
            self.start = np.clip((problem.start[self._free] - self._low) / (self._high - self._low), 0, 1)
        self.best_point, self.best_value, self.calls = self.start, np.inf, 0
        self.converger: Callable[[Array], tuple[Array, float]] | None = None

    @property
    def drifts(self) -> bool:
        return self.problem.standing is not None

    def parameters(self, points: Array) -> Array:
        free: Array = points
        if not self._in_unit_cube:
            free = np.minimum(self._low + points * (self._high - self._low), self._high)
        if self.dimensions == len(self.problem.low):
            return free
        parameters = np.tile(self.problem.low.astype(np.float64), (len(points), 1))
        parameters[:, self._free] = free
        return parameters

    def random_points(self, count: int) -> Array:
        return self.rng.random((count, self.dimensions))

    def first_points(self, count: int) -> Array:
        """Random points, led by the problem's guess if it has one."""
        points = self.random_points(count)
        if self.problem.start is not None:
            points[0] = self.start
        return points

    def score(self, points: Array) -> Array:
        values = np.asarray(self.problem.estimator(self.parameters(points)), np.float64)
        values = np.where(np.isfinite(values), values, np.inf)
        self.calls += len(points)
        best = values.argmin()
        if values[best] < self.best_value or self.drifts:
            self.best_point, self.best_value = points[best].copy(), float(values[best])
        return values

    def try_out(self, points: Array) -> tuple[Array, Array]:
        """The points and their values; with a converger, the local minima that they lead to."""
        if self.converger is None:
            return points, self.score(points)
        minima, values = zip(*map(self.converger, points), strict=True)
        return np.array(minima), np.array(values)

    def minimum(self) -> Minimum:
        return Minimum(self.parameters(self.best_point[np.newaxis])[0], self.best_value, self.calls)
