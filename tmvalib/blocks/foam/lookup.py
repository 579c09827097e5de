"""Read a foam at points in foam coordinates, with or without a kernel. `cpp` holds the same in C++."""

from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.foam.cells import BELOW_ONE, Foam

_PAIRS_AT_ONCE = 1 << 16  # of points and cells


@dataclass(frozen=True)
class Lookup:
    """Gives a cell's value, or for a foam with `targets` further dimensions, coordinates along those."""

    foam: Foam
    kernel: str = "None"
    sigma: float = 0.0  # of the Gauss kernel
    targets: int = 0
    most_probable: bool = False  # the centre of the densest cell, instead of the mean of the centres

    def __call__(self, points: Array) -> Array:
        """(points, 1) or (points, targets)."""
        visits_all = self.targets or self.kernel == "Gauss"
        block = max(1, _PAIRS_AT_ONCE // (len(self.foam.value) if visits_all else 4))
        read = {"None": lambda at: self._plain(at)[0], "Gauss": self._gauss, "LinNeighbors": self._linear}[self.kernel]
        return np.concatenate(map_blocks(lambda start, stop: read(points[start:stop]), len(points), block))

    @property
    def outputs(self) -> Array:
        """What each active cell stands for."""
        low, high = self.foam.cells.bounds
        return (low + high)[:, -self.targets :] / 2 if self.targets else self.foam.value[:, np.newaxis]

    @property
    def fallback(self) -> Array:
        """The targets where all cells above a point are empty: their mean over the whole foam."""
        content = self.foam.value * self.foam.cells.volumes
        return np.einsum("c,ct->t", content, self.outputs) / max(content.sum(), 1e-300)

    def _combine(self, weight: Array) -> Array:
        total = weight.sum(axis=1, keepdims=True)
        if self.most_probable:
            return np.where(total > 0, self.outputs[weight.argmax(axis=1)], self.fallback)
        sums = np.einsum("pc,tc->pt", weight, np.ascontiguousarray(self.outputs.T))
        return np.where(total > 0, sums / np.where(total > 0, total, 1), self.fallback)

    def _plain(self, points: Array) -> tuple[Array, Array]:
        """The result, and the cells that gave it: one per point, or with targets a mask (points, cells)."""
        if not self.targets:
            located = self.foam.cells.locate(points)
            return self.outputs[located], located
        holds = np.ones((len(points), len(self.foam.value)), bool)
        for column, low, high in zip(points.T, *(corner.T.copy() for corner in self.foam.cells.bounds), strict=False):
            holds &= (low <= column[:, np.newaxis]) & (column[:, np.newaxis] < high)
        return self._combine(holds * self.foam.value), holds

    def _closeness(self, points: Array) -> Array:
        """(points, cells): a Gaussian of their least distance."""
        squares = np.zeros((len(points), len(self.foam.value)))
        for column, low, high in zip(points.T, *(corner.T.copy() for corner in self.foam.cells.bounds), strict=False):
            steps = np.minimum(np.maximum(column[:, np.newaxis], low), high)
            steps -= column[:, np.newaxis]
            squares += np.square(steps, out=steps)
        # The floor keeps the weights clear of subnormal numbers, which are slow.
        weight: Array = np.exp(np.maximum(squares * (-0.5 / self.sigma**2), -400))
        return weight

    def _gauss(self, points: Array) -> Array:
        weight = self._closeness(points)
        return self._combine(weight * self.foam.value if self.targets else weight)

    def _linear(self, points: Array) -> Array:
        """Along each axis, blend with the neighbour behind the nearer face; then average over the axes."""
        own, cells = self._plain(points)
        lows, highs = self.foam.cells.bounds
        result = np.zeros_like(own)
        for axis, column in enumerate(points.T):
            if self.targets:  # the box in which the same cells lie above the point
                low, high = (
                    np.where(cells, lows[:, axis], 0).max(axis=1),
                    np.where(cells, highs[:, axis], 1).min(axis=1),
                )
            else:
                low, high = lows[cells, axis], highs[cells, axis]
            place = (column - low) / (high - low)
            beyond = points.copy()
            beyond[:, axis] = np.clip(np.where(place < 0.5, np.nextafter(low, -1), high), 0, BELOW_ONE)
            result += own + np.abs(place - 0.5)[:, np.newaxis] * (self._plain(beyond)[0] - own)
        return result / points.shape[1]
