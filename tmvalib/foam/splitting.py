"""Where to split a cell, judged from histograms along its edges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.arrays import Array
from tmvalib.foam.growth import Cell, Split

_ROUNDING = 1e-6  # relative; box sums have single precision


def _running_sums(points: Array, cell: Cell, bins: int, *weights: Array) -> list[Array]:
    """For each of `weights`, (dimensions, bins + 1): its sum below each bin edge of the cell."""
    dimensions = points.shape[1]
    index = ((points - cell.low) * (bins / (cell.high - cell.low))).astype(np.intp)
    slots = (np.minimum(index, bins - 1) + np.arange(1, dimensions * (bins + 1), bins + 1)).ravel()
    return [
        np.bincount(slots, np.repeat(weight, dimensions), dimensions * (bins + 1)).reshape(dimensions, -1).cumsum(1)
        for weight in weights
    ]


def _varies(points: Array) -> Array:
    """(dimensions, 1): whether the points differ."""
    return (points != points[0]).any(axis=0)[:, np.newaxis]


@dataclass(frozen=True)
class VarianceSplitter:
    """Sets off the run of bins that differs most from the rest of the cell, by splitting at one of its ends.

    Trying every run, not only every edge, finds a peak in the middle of a cell.
    """

    points: Array
    weight: Array  # positive
    sampled: Callable[[Array], Array]  # the density at events
    samples: int  # per cell
    bins: int
    box: float  # the edge of the sampling box

    @cached_property
    def _runs(self) -> tuple[Array, Array]:
        # A run up to the last edge is the complement of one from the first.
        start, stop = np.triu_indices(self.bins, 1)
        return start, stop

    def moments(self, events: Array) -> tuple[float, float]:
        """The mean and RMS of the density sampled in a cell."""
        if not len(events):
            return 0.0, 0.0
        weight, density = self.weight[events[: self.samples]], self.sampled(events[: self.samples])
        mean = weight @ density / weight.sum()
        return mean, np.sqrt(weight @ (density - mean) ** 2 / weight.sum())

    def by_value(self, cell: Cell) -> Split | None:
        """For a discriminant or target: its variance among the cell's events is what counts."""
        mean, rms = self.moments(cell.events)
        if not rms > _ROUNDING**2 * abs(mean):
            return None
        events = cell.events[: self.samples]
        points, weight = self.points[events], self.weight[events]
        totals, excess = _running_sums(points, cell, self.bins, weight, weight * (self.sampled(events) - mean))
        inside, outside = self._inside_and_outside(totals)
        gain = np.zeros_like(inside)
        np.divide(self._inside_and_outside(excess)[0] ** 2, inside * outside, out=gain, where=inside * outside > 0)
        if not gain.max() > (_ROUNDING * rms) ** 2:
            # All events share a bin, as beside a long tail: close in on them.
            gain = self._density_gain(totals) * _varies(points)
        return self._best(gain, rms**2 * self.weight[cell.events].sum())

    def by_density(self, cell: Cell) -> Split | None:
        """For an event density: its variance over the cell's volume is what counts.

        The integral of its square over a bin is the sum, over the bin's events, of weight times density.
        """
        events = cell.events[: self.samples]
        points, weight = self.points[events], self.weight[events]
        scale = self.weight[cell.events].sum() / weight.sum()
        (squares,) = _running_sums(points, cell, self.bins, scale * weight * self.sampled(events))
        # Closing in on one discrete value would never end; the sampled density is flat within a box of it.
        gain = self._density_gain(squares) * (_varies(points) | (cell.high - cell.low > self.box)[:, np.newaxis])
        return self._best(gain, gain.max() * np.sqrt((cell.high - cell.low).prod()))

    def _inside_and_outside(self, running: Array) -> tuple[Array, Array]:
        start, stop = self._runs
        return running[:, stop] - running[:, start], running[:, start] + (running[:, -1:] - running[:, stop])

    def _density_gain(self, squares: Array) -> Array:
        """The fall in the sum, over the parts, of volume times the root of the mean squared density."""
        start, stop = self._runs
        length, (inside, outside) = (stop - start) / self.bins, self._inside_and_outside(squares)
        gain: Array = np.sqrt(squares[:, -1:]) - np.sqrt(length * inside) - np.sqrt((1 - length) * outside)
        return gain

    def _best(self, gain: Array, priority: float) -> Split | None:
        axis, run = divmod(int(gain.argmax()), gain.shape[1])
        start, stop = self._runs
        return Split(priority, axis, (start[run] or stop[run]) / self.bins) if gain[axis, run] > 0 else None


def _purity(signal: Array, total: Array) -> Array:
    return np.divide(signal, total, out=np.zeros_like(total), where=total > 0)


def _entropy(share: Array) -> Array:
    return -share * np.log2(np.maximum(share, 1e-300))


def _fall(index: Array) -> Array:
    return index[2] - index[0] - index[1]


def _significance_gain(signal: Array, total: Array) -> Array:
    squares = signal * _purity(signal, total)  # the daughters' significances add in quadrature
    return np.sqrt(squares[0] + squares[1]) - np.sqrt(squares[2])


# The gain of a split, from the weight of the signal and of all events in the two daughters and in their mother.
SEPARATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "GiniIndex": lambda s, n: _fall(s * (1 - _purity(s, n))),
    "MisClassificationError": lambda s, n: _fall(np.minimum(s, n - s)),
    "CrossEntropy": lambda s, n: _fall(n * (_entropy(_purity(s, n)) + _entropy(1 - _purity(s, n)))),
    "GiniIndexWithLaplace": lambda s, n: _fall(n * (s + 1) * (n - s + 1) / (n + 2) ** 2),
    "SdivSqrtSplusB": _significance_gain,
}


@dataclass(frozen=True)
class TreeSplitter:
    """Splits as a decision tree does, on the events themselves."""

    points: Array
    weight: Array
    is_signal: Array
    separation: str
    bins: int
    fewest: int  # events in each daughter

    def __call__(self, cell: Cell) -> Split | None:
        weight = self.weight[cell.events]
        weights = np.ones(len(weight)), weight * self.is_signal[cell.events], weight * ~self.is_signal[cell.events]
        running = np.array(_running_sums(self.points[cell.events], cell, self.bins, *weights))
        # (below the edge, above it, both), dimensions, edges
        count, signal, background = np.maximum(
            np.stack(np.broadcast_arrays(running, running[..., -1:] - running, running[..., -1:]), axis=1), 0
        )
        gain = SEPARATIONS[self.separation](signal, signal + background)
        gain[count[:2].min(axis=0) < max(self.fewest, 1)] = 0
        axis, edge = divmod(int(gain.argmax()), self.bins + 1)
        return Split(gain[axis, edge], axis, edge / self.bins) if gain[axis, edge] > 1e-12 * abs(weight.sum()) else None
