"""The efficiencies of every possible cut on a response, and what is read off them."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import area_under
from tmvalib.results.evaluation.tally import Tally, aligned

_EVEN_POINTS, _TAIL_POINTS = 400, 100


class WorkingPoint(NamedTuple):
    cut: float
    significance: float  # the figure of merit, on the events that chose the cut
    signal_efficiency: float
    background_efficiency: float
    signal: float  # expected events after the cut
    background: float
    significance_uncertainty: float
    held_out_significance: float  # with each half of the events cut where the other half says
    held_out_significance_uncertainty: float
    effective_background_events: float
    limited: bool  # a cut with too few background events would have won


class Curve(NamedTuple):
    """From (0, 0) to (1, 1). Negative weights can make it turn back, and leave the unit square."""

    signal: Array  # efficiency
    background: Array
    cut: Array  # keeps responses above it; for Cuts, the signal efficiency to ask for; NaN where there is none

    @classmethod
    def of(cls, signal: Tally, background: Tally) -> "Curve":
        values, *shares = aligned(signal, background)
        efficiencies = [np.concatenate([[0], np.cumsum(share[:0:-1]), [1]]) for share in shares]
        below_all = values[0] - 1e-4 * (max(abs(values[0]), values[-1] - values[0]) or 1)
        cuts = np.append(_round_between(np.append(below_all, values[:-1]), values), np.nan)
        return cls(efficiencies[0], efficiencies[1], cuts[::-1])

    @classmethod
    def of_selections(cls, signal: Array, background: Array) -> "Curve":
        """For Cuts, whose selections belong to equal bins of signal efficiency."""
        order = np.lexsort((background, signal))
        asked = selection_efficiencies(len(signal))[order]
        return cls(np.r_[0, signal[order], 1], np.r_[0, background[order], 1], np.r_[np.nan, asked, np.nan])

    @property
    def area(self) -> float:
        """The chance that a signal event has the higher response, with ties counted half."""
        return float(area_under(self.signal, self.background))

    def signal_efficiency_at(self, background: float) -> float:
        """Where a cut that is being loosened first lets more background pass than that."""
        after = int(np.argmax(self.background > background + 1e-12))
        if after == 0:
            return float(background >= 0.5)
        pair = slice(after - 1, after + 1)
        return float(np.clip(np.interp(background, self.background[pair], self.signal[pair]), 0, 1))

    def background_efficiencies_at(self, signal: Array) -> Array:
        """Where a cut that is being loosened first keeps each of these shares of the signal."""
        reached = np.maximum.accumulate(self.signal)
        after = np.searchsorted(reached, signal).clip(1, len(reached) - 1)
        low, rise = self.signal[after - 1], self.signal[after] - self.signal[after - 1]
        share = np.divide(signal - low, rise, out=np.zeros(len(signal)), where=rise > 0)
        background: Array = (1 - share) * self.background[after - 1] + share * self.background[after]
        return background.clip(0, 1)

    def signal_efficiency_error(self, background: float, signal_events: float, background_events: float) -> float:
        """The binomial error, plus the effect of not knowing exactly where the cut for `background` lies."""
        efficiency = self.signal_efficiency_at(background)
        shift = np.sqrt(background * (1 - background) / background_events)
        looser, tighter = (self.signal_efficiency_at(max(0, background + sign * shift)) for sign in (1, -1))
        return float(np.hypot(np.sqrt(efficiency * (1 - efficiency) / signal_events), (looser - tighter) / 2))

    def cut_nearest(self, miss: Array) -> float:
        """The cut at the point where `miss`, one number per point, is closest to zero."""
        return float(self.cut[np.argmin(np.where(np.isnan(self.cut), np.inf, np.abs(miss).round(12)))])

    def outline(self) -> Array:
        """The indices of a few hundred points: enough to draw, also on a log scale."""
        count = len(self.cut)
        if count <= _EVEN_POINTS + _TAIL_POINTS:
            return np.arange(count)
        signal, background = self.signal.clip(0, 1), self.background.clip(0, 1)
        even = np.searchsorted(np.maximum.accumulate(signal + background), np.linspace(0, 2, _EVEN_POINTS))
        tail = np.searchsorted(np.maximum.accumulate(background), np.geomspace(1e-7, 0.1, _TAIL_POINTS))
        by_cut = np.searchsorted(-self.cut[1:], -np.linspace(self.cut[-1], self.cut[1], _TAIL_POINTS)) + 1
        kept = np.concatenate([[0, 1, count - 1], even, tail, by_cut, by_cut - 1, upper_hull(background, signal)])
        return np.unique(kept.clip(0, count - 1))

    def thinned(self) -> "Curve":
        points = self.outline()
        return Curve(*(column[points] for column in self))


def efficiency_variance(efficiency: Array, kept_squares: Array, all_squares: Array) -> Array:
    """Binomial, for weighted events. The sums of squared weights are over the squared total weight."""
    variance: Array = np.maximum(kept_squares * (1 - 2 * efficiency) + all_squares * efficiency**2, 0)
    return variance


def selection_efficiencies(count: int) -> Array:
    """The signal efficiencies that ask a Cuts method for each of its `count` selections.

    As in TMVA, an efficiency picks the selection after the bin that holds it, so none picks the first.
    """
    return np.append(np.nan, (np.arange(1, count) - 0.5) / count)


def _round_between(low: Array, high: Array) -> Array:
    """Numbers near the middle with few digits, so that a printed cut selects exactly the events that it should."""
    scale = 10.0 ** -np.floor(np.log10((high - low) / 2))
    rounded: Array = np.round((low + high) / 2 * scale) / scale
    return rounded


def upper_hull(x: Array, y: Array) -> list[int]:
    """The corners of the upper side of the points' convex hull, by quickhull."""
    first, last = int(np.argmin(x)), int(np.argmax(x))
    corners, spans = [first, last, int(np.argmax(y))], [(first, last, np.arange(len(x)))]
    while spans:
        left, right, points = spans.pop()
        height = (y[points] - y[left]) * (x[right] - x[left]) - (x[points] - x[left]) * (y[right] - y[left])
        if (above := height > 1e-15).any():
            top, points = int(points[np.argmax(height)]), points[above]
            corners.append(top)
            spans += [(left, top, points), (top, right, points)]
    return corners
