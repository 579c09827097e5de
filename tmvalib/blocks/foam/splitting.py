"""Where to split a cell, judged from histograms along its edges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam.growth import Cell, Split

_ROUNDING = 1e-6  # relative; box sums have single precision
_CROWDED = 0.7  # of a cell's weight in one bin, which may then hide what the variable has to tell
_WORTH_A_DETOUR = 1.5  # times the best gain at a bin edge; closing in costs cells that gain nothing
_THIN_SLICE = 0.02  # of a cell's events; cutting off fewer counts as no cheaper


def running_sums(points: Array, cell: Cell, bins: int, *weights: Array) -> list[Array]:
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


def _variance_gain(excess: Array, inside: Array, outside: Array) -> Array:
    """From the weights of two parts, and the first one's weighted sum of deviations from their common mean."""
    gain: Array = np.divide(excess**2, inside * outside, out=np.zeros_like(inside), where=inside * outside > 0)
    return gain


def _gain_in_crowded_bins(points: Array, weight: Array, excess: Array, totals: Array) -> Array:
    """Per dimension: the gain of a split at the median if most events share a bin, else 0."""
    gain = np.zeros(len(totals))
    crowded = np.flatnonzero(np.diff(totals).max(axis=1) > _CROWDED * totals[:, -1])
    if len(crowded):
        columns, middle = points[:, crowded], len(points) // 2
        below = columns < np.partition(columns, middle, axis=0)[middle]
        gain[crowded] = _variance_gain(excess @ below, weight @ below, weight @ ~below)
    return gain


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

    @cached_property
    def _edges(self) -> Array:
        """Where each run is split off."""
        start, stop = self._runs
        return np.where(start > 0, start, stop)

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
        excess = weight * (self.sampled(events) - mean)
        totals, excesses = running_sums(points, cell, self.bins, weight, excess)
        gain = _variance_gain(self._inside_and_outside(excesses)[0], *self._inside_and_outside(totals))
        hidden = _gain_in_crowded_bins(points, weight, excess, totals)
        # Beside a long tail or a default value, the bins are too wide to show a change: close in on the events.
        if hidden.max() > _WORTH_A_DETOUR * gain.max() + (_ROUNDING * rms) ** 2:
            gain = self._density_gain(totals) * (hidden == hidden.max())[:, np.newaxis]
        elif not gain.max() > (_ROUNDING * rms) ** 2:
            gain = self._density_gain(totals) * _varies(points)
        return self._best(gain, rms**2 * self.weight[cell.events].sum())

    def by_density(self, cell: Cell) -> Split | None:
        """For an event density: its variance over the cell's volume is what counts.

        The integral of its square over a bin is the sum, over the bin's events, of weight times density.
        """
        events = cell.events[: self.samples]
        points, weight = self.points[events], self.weight[events]
        scale = self.weight[cell.events].sum() / weight.sum()
        each = np.full(len(events), 1 / len(events))
        squares, shares = running_sums(points, cell, self.bins, scale * weight * self.sampled(events), each)
        # Closing in on one discrete value would never end; the sampled density is flat within a box of it.
        gain = self._density_gain(squares) * (_varies(points) | (cell.high - cell.low > self.box)[:, np.newaxis])
        # Growth ends where events run out, so trim sparse space off a cell before its events are shared out.
        below = shares[:, self._edges]
        spent = np.sqrt(np.minimum(below, 1 - below) + _THIN_SLICE)
        return self._best(gain / spent, gain.max() * np.sqrt((cell.high - cell.low).prod()))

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
        return Split(priority, axis, self._edges[run] / self.bins) if gain[axis, run] > 0 else None
