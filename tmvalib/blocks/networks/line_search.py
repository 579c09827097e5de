"""Minimisers that choose a direction from the whole sample's gradient, then search for the minimum along it."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from tmvalib.base.arrays import Array

_MOST_PAIRS = 200  # that BFGS remembers, if it is reset less often
_SHORTEST, _LONGEST = 1e-12, 1e4  # steps, in units of the direction
_MOST_TRIALS = 200


class Function(Protocol):
    def error(self, parameters: Array) -> float: ...
    def gradient(self, parameters: Array) -> Array: ...


def search_line(error_at: Callable[[float], float], start: float, guess: float, tau: float) -> tuple[float, float]:
    """(step, error) near a minimum, or (0, start) if no step gains. NaN counts as no gain.

    The step grows or shrinks by the factor `tau` until three points bracket a minimum, then a parabola refines it.
    """
    points = [(0.0, start), (guess, error_at(guess))]
    while points[-1][1] < points[-2][1]:
        if points[-1][0] > _LONGEST or len(points) > _MOST_TRIALS:
            return points[-1]
        points.append((points[-1][0] * tau, error_at(points[-1][0] * tau)))
    middle = max(len(points) - 2, 1)
    while not points[middle][1] < start:
        if points[1][0] < _SHORTEST:
            return points[0]
        # A factor near 1 would need too many trials where the guess was far out.
        shorter = points[1][0] / (tau if len(points) < _MOST_TRIALS else 10)
        points.insert(1, (shorter, error_at(shorter)))
    (a, error_a), (b, error_b), (c, error_c) = points[middle - 1 : middle + 2]
    if not np.isfinite(error_c):
        return b, error_b
    falling, rising = (error_b - error_a) / (b - a), (error_c - error_b) / (c - b)
    vertex = (a + b) / 2 - falling * (c - a) / (2 * (rising - falling))
    error = error_at(vertex)
    return (vertex, error) if error < error_b else (b, error_b)


class SteepestDescent:
    """Subclasses bend the direction with what they remember, which they forget every `reset_step` cycles."""

    def __init__(self, function: Function, tau: float = 3.0, reset_step: int = 50) -> None:
        self._tau, self._reset_step, self._cycles, self._guess = tau, reset_step, 0, 1.0
        self.use(function)
        self._forget()

    def use(self, function: Function) -> None:
        """Go on with a function that is similar to the last."""
        self._function = function
        self.is_stuck = False  # not even the steepest direction leads further down
        self._here: tuple[float, Array] | None = None

    def cycle(self, parameters: Array) -> Array:
        """The next parameters, from those that the last cycle gave."""
        if self.is_stuck:
            return parameters
        function = self._function
        error, gradient = self._here or (function.error(parameters), function.gradient(parameters))
        if self._cycles % self._reset_step == 0:
            self._forget()
        self._cycles += 1
        direction = self._direction(gradient)
        step, error = self._search(parameters, direction, error) if direction @ gradient < 0 else (0.0, error)
        if step == 0:
            self._forget()
            direction, self._guess = -gradient, 1.0
            step, error = self._search(parameters, direction, error)
        self.is_stuck = step == 0
        if not self.is_stuck:
            parameters, self._guess = parameters + step * direction, step
            self._here = error, function.gradient(parameters)
            self._remember(direction, step, gradient, self._here[1])
        return parameters

    def _search(self, parameters: Array, direction: Array, error: float) -> tuple[float, float]:
        def error_at(step: float) -> float:
            return self._function.error(parameters + step * direction)

        return search_line(error_at, error, self._guess, self._tau)

    def _direction(self, gradient: Array) -> Array:
        return -gradient

    def _forget(self) -> None:
        pass

    def _remember(self, direction: Array, step: float, old_gradient: Array, gradient: Array) -> None:
        pass


class FletcherReeves(SteepestDescent):
    """Conjugate gradients."""

    def _direction(self, gradient: Array) -> Array:
        return self._carried - gradient

    def _forget(self) -> None:
        self._carried = np.zeros(1)

    def _remember(self, direction: Array, step: float, old_gradient: Array, gradient: Array) -> None:
        self._carried = direction * self._overlap(old_gradient, gradient) / (old_gradient @ old_gradient)

    def _overlap(self, old_gradient: Array, gradient: Array) -> float:
        return float(gradient @ gradient)


class RibierePolak(FletcherReeves):
    def _overlap(self, old_gradient: Array, gradient: Array) -> float:
        return max(float(gradient @ (gradient - old_gradient)), 0.0)


class BFGS(SteepestDescent):
    """The inverse Hessian is never formed: its updates since the last reset are applied to the gradient one by one.

    That gives the same direction in a time that is linear in the number of weights.
    """

    def _direction(self, gradient: Array) -> Array:
        direction, shares = -gradient, []
        for move, change, curvature in reversed(self._pairs):
            shares.append(move @ direction / curvature)
            direction -= shares[-1] * change
        for move, change, curvature in self._pairs:
            direction += (shares.pop() - change @ direction / curvature) * move
        return direction

    def _forget(self) -> None:
        self._pairs: deque[tuple[Array, Array, float]] = deque(maxlen=_MOST_PAIRS)

    def _remember(self, direction: Array, step: float, old_gradient: Array, gradient: Array) -> None:
        move, change = step * direction, gradient - old_gradient
        if move @ change > 0:  # otherwise the matrix would not stay positive
            self._pairs.append((move, change, move @ change))
