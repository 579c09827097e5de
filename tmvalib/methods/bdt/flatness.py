"""FlatIn: a term of the loss that makes one class's response alike at all values of one or two quantities.

Where the response is flat, an event has the same quantile among its neighbours as among all events of its class.
Each event is pushed by the difference of the two. Neighbours share a cell, of a grid that moves from tree to tree.
"""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.flatness import cells_of, shares_below
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events, Sample

_PUSH = 20.0  # on the log odds, at Flatness=1 and a difference of 1
_LEVELS = 64  # of the response
_GRIDS = 8
_EVENTS_PER_CELL = 60
_MOST_CELLS = {1: 50, 2: 24}  # along each of so many quantities
_LEAST_WIDTH = 0.5  # of the log odds; the first trees must be free to spread them


class Flatness(NamedTuple):
    labels: tuple[str, ...]  # of variables or spectators
    class_name: str

    def quantities(self, info: DataInfo, events: Events) -> Array:
        """(events, labels)."""
        columns = dict(zip(info.labels, events.x.T, strict=True))
        columns |= {
            spectator.label: column for spectator, column in zip(info.spectators, events.spectators, strict=False)
        }
        return np.column_stack([columns[label] for label in self.labels])

    def members(self, sample: Sample) -> Array:
        return np.flatnonzero(sample.is_signal == (self.class_name == "Signal"))


class FlatnessLoss:
    """For the events `rows`. Per event and unit of weight, as the gradient and curvature of the log loss are."""

    def __init__(self, flatness: Flatness, strength: float, info: DataInfo, sample: Sample, held: Array) -> None:
        self.rows = flatness.members(sample)
        weight = sample.weight[self.rows]
        self._weight = weight * ~held[self.rows]
        # The log loss pulls on a class in proportion to the other one's share.
        self._strength = strength * _PUSH * 2 * (1 - weight.sum() / sample.weight.sum())
        quantities = flatness.quantities(info, sample)[self.rows]
        shares = np.column_stack([shares_below(values, np.abs(weight)) for values in quantities.T])
        dimensions = shares.shape[1]
        cells = (weight.sum() ** 2 / (weight @ weight) / _EVENTS_PER_CELL) ** (1 / dimensions)
        count = int(np.clip(cells, 3, _MOST_CELLS[dimensions]))
        shifts = (np.arange(_GRIDS)[:, None] * [1, 3][:dimensions] % _GRIDS + 0.5) / _GRIDS
        self._starts = [(cells_of(shares, count, shift) * _LEVELS).astype(np.int32) for shift in shifts]
        self._size = (count + 1) ** dimensions * _LEVELS

    def gradient(self, log_odds: Array, tree: int) -> tuple[Array, float]:
        """The push on each event, and by how much it slackens if a cell's log odds give way by 1."""
        width = max(float(log_odds.std()), 1e-9)
        level = (
            ((log_odds - log_odds.mean()) * (_LEVELS / 7 / width) + _LEVELS / 2).clip(0, _LEVELS - 1).astype(np.intp)
        )
        place = self._starts[tree % _GRIDS] + level
        sums = np.bincount(place, self._weight, self._size).reshape(-1, _LEVELS)
        below, totals = sums.cumsum(axis=1) - sums / 2, sums.sum(axis=1, keepdims=True)
        overall = below.sum(axis=0) / max(totals.sum(), 1e-300)
        excess = (below / np.where(totals > 0, totals, 1)).clip(0, 1) - overall * (totals > 0)
        return (self._strength * excess).take(place), self._strength * 0.4 / max(width, _LEAST_WIDTH)
