"""Averages over the sampling box around training events.

The guide throws sampling points uniformly into a cell. Beyond a few dimensions nearly all their boxes are empty, so
here the points are training events: no box is empty, and each is summed once however many cells ask for it.
"""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.foam.growth import effective_events
from tmvalib.blocks.neighbours.volume_rule import VolumeRule


class SamplingBoxes:
    """Positive `weight`, and `values` (events, columns) to average, in boxes with these `widths`."""

    def __init__(self, points: Array, weight: Array, values: Array, widths: Array) -> None:
        from tmvalib.blocks.neighbours.volumes import VolumeSearch

        # The sums are made of single-precision terms, which should neither vanish nor carry a large offset.
        self.weight = np.maximum(weight / weight.max(), 1e-30)
        self._offset = values[0].astype(np.float64)
        terms = np.column_stack([np.ones(len(points)), values - self._offset]) * self.weight[:, np.newaxis]
        self._points, self._values = points, values
        self._search = VolumeSearch(points, self.weight, terms, widths, VolumeRule())
        self._sums = np.full(terms.shape, np.nan)

    def _sum(self, events: Array) -> None:
        new = events[np.isnan(self._sums[events, 0])]
        if len(new):
            self._sums[new] = self._search.sums(self._points[new])[0]

    def content(self, events: Array) -> Array:
        """The weight in each event's box, which is proportional to the event density."""
        self._sum(events)
        return self._sums[events, 0]

    def average(self, events: Array, column: int, trusted_from: float = 1) -> Array:
        """Half the box's mean and half the event's own value, which shows a boundary that is finer than the box.

        Among fewer effective events than `trusted_from`, own values are mostly noise, and count less in proportion.
        """
        self._sum(events)
        mean: Array = self._sums[events, column + 1] / self._sums[events, 0] + self._offset[column]
        own = min(1.0, effective_events(self.weight[events]) / trusted_from) / 2
        return (1 - own) * mean + own * self._values[events, column]
