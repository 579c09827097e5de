"""The box with the least background so far, in each bin of signal efficiency."""

from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.methods.cuts.efficiency import Efficiency
from tmvalib.methods.cuts.grid import Axis
from tmvalib.methods.cuts.selections import Selections

BINS = 100


class Records:
    """The best box seen so far in each bin. Every box that any search tries comes through here."""

    def __init__(self, axes: Sequence[Axis], signal: Efficiency, background: Efficiency) -> None:
        self.axes, self._signal, self._background = axes, signal, background
        self.loosest = np.array([len(axis.places) - 1 for axis in axes], np.uint8)
        self.first, self.last = np.zeros((BINS, len(axes)), np.uint8), np.tile(self.loosest, (BINS, 1))
        self.background = np.full(BINS, np.inf)
        self._score = np.full(BINS, np.inf)
        self.try_boxes(self.first[:1].copy(), self.last[:1].copy())

    @property
    def filled(self) -> Array:
        return np.flatnonzero(np.isfinite(self.background))

    def try_boxes(self, first: Array, last: Array) -> tuple[Array, Array]:
        """Keep the boxes that beat their bin's record; return all signal and background efficiencies."""
        signal, background = self._signal(first, last), self._background(first, last)
        bins = bins_of(signal)
        score = background - 1e-9 * signal  # among equals, more signal wins, and then fewer cuts
        better = np.flatnonzero(score < self._score[bins])
        if len(better):
            cuts = (first[better] > 0).sum(axis=1) + (last[better] < self.loosest).sum(axis=1)
            score[better] += 1e-14 * cuts
            better = better[np.argsort(score[better], kind="stable")]
            better = better[score[better] < self._score[bins[better]]]
            won, leaders = np.unique(bins[better], return_index=True)
            winners = better[leaders]
            self.first[won], self.last[won] = first[winners], last[winners]
            self.background[won], self._score[won] = background[winners], score[winners]
        return signal, background

    def curve(self) -> Array:
        """The background efficiency at each bin's lower edge and at 1, with empty bins interpolated."""
        filled = self.filled
        return np.interp(np.arange(BINS + 1), np.r_[filled, BINS], np.r_[self.background[filled], 1])

    def selections(self) -> Selections:
        """A bin that no box fell into gets the next looser selection, or the loosest one that the ranges allow."""
        filled = self.filled
        # On discrete variables a bin's only box may favour the background, while a looser one keeps less of it.
        background = self.background[filled]
        beaten = background > np.minimum.accumulate(background[::-1])[::-1]
        filled = filled[~(beaten & (background > (filled + 1) / BINS))]
        source = filled[np.minimum(np.searchsorted(filled, np.arange(BINS)), len(filled) - 1)]
        lower, upper = (
            np.column_stack([axis.cut_values(column) for axis, column in zip(self.axes, edge[source].T, strict=True)])
            for edge in (self.first, self.last)
        )
        return Selections(lower, upper, self.background[source])


def bins_of(signal: Array) -> Array:
    # The margin keeps exactly 29 of 100 events out of bin 28.
    bins: Array = np.minimum((signal * BINS + 1e-9).astype(np.intp), BINS - 1)
    return bins
