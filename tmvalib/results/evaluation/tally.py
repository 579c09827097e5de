"""One weighted variable, sorted once: all unbinned measures start from here."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

# Of more events than this, neighbours share a value: at equal steps in rank, and ever fewer towards both ends.
_MOST_EXACT_EVENTS = 1 << 18
_EVEN_CELLS, _TAIL_CELLS = 1 << 14, 1 << 12


class Tally(NamedTuple):
    value: Array  # distinct, ascending
    weight: Array  # the sum of weights at each value
    square: Array  # and the sum of their squares

    @classmethod
    def of(cls, values: Array, weight: Array) -> "Tally":
        """Events with no weight or no finite value are left out."""
        order = counted_in_order(values, weight)
        return cls.of_ascending(values.take(order), weight.take(order))

    @classmethod
    def of_ascending(cls, values: Array, weight: Array) -> "Tally":
        count = len(values)
        if count <= _MOST_EXACT_EVENTS:
            first = middle = np.flatnonzero(np.diff(values.astype(float), prepend=-np.inf))
        else:
            tail = np.geomspace(1, count / 16, _TAIL_CELLS)
            marks = values[np.r_[tail - 1, np.linspace(0, count - 1, _EVEN_CELLS), count - tail].astype(np.intp)]
            # A cell starts and another ends at each mark, so that a value that many events have keeps its own.
            first = np.unique([np.searchsorted(values, marks, side) for side in ("left", "right")])[:-1]
            middle = (first + np.append(first[1:], count)) // 2
        return cls(values[middle].astype(float), np.add.reduceat(weight, first), np.add.reduceat(weight**2, first))

    @property
    def total(self) -> float:
        return float(self.weight.sum())

    @property
    def effective_events(self) -> float:
        return self.total**2 / float(self.square.sum()) if self.total > 0 else 0.0

    def mean_and_rms(self) -> tuple[float, float]:
        return mean_and_rms(self.value, self.weight)


def counted_in_order(values: Array, weight: Array) -> Array:
    """The rows that have a weight and a finite value, by rising value."""
    rows = np.flatnonzero((weight != 0) & np.isfinite(values))
    if len(rows) < len(values):
        values = values[rows]
    if values.dtype != np.float32:
        return rows[np.argsort(values)]
    # numpy sorts integers several times faster than it finds an order, so each row rides below its value's bits.
    bits = values.view(np.int32)
    rows |= (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64) << 32
    rows.sort()
    rows &= 0xFFFFFFFF
    return rows


def mean_and_rms(values: Array, weight: Array) -> tuple[float, float]:
    """The RMS is about the mean, as in ROOT; 0 if negative weights make the variance negative."""
    total = weight.sum()
    if not total > 0:
        return np.nan, np.nan
    shifted = values.astype(float) - values[0]  # so that a constant has no spread
    mean = (weight * shifted).sum() / total
    return float(mean + values[0]), float(np.sqrt(max((weight * (shifted - mean) ** 2).sum() / total, 0)))


def aligned(first: Tally, second: Tally) -> tuple[Array, Array, Array]:
    """The values that occur in either tally, and the share of each tally's weight at them."""
    values = np.concatenate([first.value, second.value])
    order = np.argsort(values, kind="stable")  # merges the two sorted runs in linear time
    values = values[order]
    is_new = np.diff(values, prepend=-np.inf) > 0
    level = np.empty(len(order), np.intp)
    level[order] = np.cumsum(is_new) - 1
    shares = np.zeros((2, int(is_new.sum())))
    shares[0, level[: len(first.value)]] = first.weight / first.total
    shares[1, level[len(first.value) :]] = second.weight / second.total
    return values[is_new], shares[0], shares[1]


def equal_bins(weight: Array, count: int) -> Array:
    """For ascending values with these weights, a bin number each, such that the bins hold equal weight."""
    middle = np.maximum.accumulate(np.cumsum(weight) - weight / 2) / weight.sum()
    bins: Array = np.clip(middle * count + 1e-9, 0, count - 1).astype(np.intp)
    return bins


def by_class(values: Array, weight: Array, class_id: Array, classes: int) -> list[Tally]:
    return [Tally.of(values[members], weight[members]) for members in (class_id == k for k in range(classes))]
