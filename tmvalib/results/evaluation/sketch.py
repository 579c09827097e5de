"""A fine histogram of bounded size, from which plots make any binning without going back to the events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.tally import Tally

_STEPS = 2048  # cells are split at this many equal steps in rank, and as many in value
_MOST_INTEGER_BINS = 200


class Histogram(NamedTuple):
    edges: Array
    content: Array
    error: Array
    underflow: float
    overflow: float

    @property
    def total(self) -> float:
        return float(self.content.sum() + self.underflow + self.overflow)

    def density(self) -> "Histogram":
        """Scaled to unit area, with the under- and overflow counted in."""
        scale = 1 / (self.total * (self.edges[1] - self.edges[0])) if self.total > 0 else 0.0
        return Histogram(
            self.edges, self.content * scale, self.error * scale, self.underflow * scale, self.overflow * scale
        )


class Sketch(NamedTuple):
    """Exact for few distinct values; otherwise a cell's weight counts as spread evenly from `low` to `high`."""

    low: Array
    high: Array
    weight: Array
    square: Array
    mean: float
    rms: float

    @classmethod
    def of(cls, tally: Tally) -> "Sketch":
        value, count = tally.value, len(tally.value)
        first = np.arange(count)
        if count > 2 * _STEPS:
            by_rank = np.arange(_STEPS) * count // _STEPS
            by_value = np.searchsorted(value, np.linspace(value[0], value[-1], _STEPS))
            heavy = np.flatnonzero(np.abs(tally.weight) > np.abs(tally.weight).sum() / _STEPS)  # spikes stay sharp
            first = np.unique(np.concatenate([by_rank, by_value, heavy, heavy + 1]).clip(max=count - 1))
        last = np.append(first, count)[1:] - 1
        sums = np.add.reduceat(tally.weight, first), np.add.reduceat(tally.square, first)
        return cls(value[first], value[last], *sums, *tally.mean_and_rms())

    def by_process(self, values: Array, weight: Array, process: Array) -> list[tuple[int, Array]]:
        """Each process among the sketched events, with its weights in the cells."""
        cells = len(self.low)
        cell = np.searchsorted(self.high, values).clip(max=cells - 1) + cells * process.astype(np.intp)
        sums = np.bincount(cell, weight, cells * (int(process.max()) + 1)).reshape(-1, cells)
        return [(k, row.astype(np.float32)) for k, row in enumerate(sums) if row.any()]

    def histogram(self, edges: Array) -> Histogram:
        """As in numpy, the last bin includes its upper edge."""
        limits = np.append(edges[:-1], np.nextafter(edges[-1], np.inf))
        cell = np.searchsorted(self.high, limits)  # the first that is not wholly below
        low, high = np.append(self.low, np.inf)[cell], np.append(self.high, 0)[cell]
        inside = np.divide(limits - low, high - low, out=np.zeros(len(limits)), where=low < limits)

        def below(sums: Array) -> Array:
            result: Array = np.append(0, np.cumsum(sums))[cell] + inside * np.append(sums, 0)[cell]
            return result

        weight, square = below(self.weight), below(self.square)
        overflow = float(self.weight[cell[-1] :].sum() - inside[-1] * np.append(self.weight, 0)[cell[-1]])
        return Histogram(edges, np.diff(weight), np.sqrt(np.diff(square).clip(0)), float(weight[0]), overflow)


def bulk_range(sketches: Sequence[Sketch], times_rms: float) -> tuple[float, float]:
    """The range of the values, cut to `times_rms` RMS around the means."""
    filled = [sketch for sketch in sketches if len(sketch.low)]
    if not filled:
        return 0.0, 1.0
    low = min(np.fmax(sketch.low[0], sketch.mean - times_rms * sketch.rms) for sketch in filled)
    high = max(np.fmin(sketch.high[-1], sketch.mean + times_rms * sketch.rms) for sketch in filled)
    if high - low <= 1e-9 * abs(high):
        room = max(0.5, 1e-3 * abs(high))
        return float(min(low, high) - room), float(max(low, high) + room)
    return float(low), float(high)


def common_edges(sketches: Sequence[Sketch], bins: int, times_rms: float, integer: bool = False) -> Array:
    """Equal bins over the bulk of all sketches. Integers get a bin each, unless there are very many."""
    low, high = bulk_range(sketches, times_rms)
    if not integer:
        return np.linspace(low, high, bins + 1)
    low, count = np.ceil(low), max(1, int(np.floor(high) - np.ceil(low)) + 1)
    width = 1 if count <= _MOST_INTEGER_BINS else -(-count // bins)
    edges: Array = low - 0.5 + float(width) * np.arange(-(-count // width) + 1)
    return edges
