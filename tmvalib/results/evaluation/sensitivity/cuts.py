"""What each possible cut keeps, and the best of them. The report's best_cut.js searches alike."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.roc import Curve, WorkingPoint, efficiency_variance, upper_hull
from tmvalib.results.evaluation.sensitivity.expected import WHOLE, Expected
from tmvalib.results.evaluation.sensitivity.merit import Merit
from tmvalib.results.evaluation.tally import counted_in_order


class CutTable(NamedTuple):
    """From keeping no event to keeping all."""

    cut: Array  # as in a Curve
    efficiency: Array  # (sample, class, cut); the samples are both halves and the whole
    square: Array  # likewise: the sum of squared weights over the squared yield

    @classmethod
    def of_response(cls, events: Expected, response: Array, cuts: Array) -> "CutTable":
        """`cuts` are those of the response's Curve."""
        level, order = np.zeros(len(response), np.intp), counted_in_order(response, events.weight)
        level[order] = len(cuts) - np.searchsorted(cuts[:0:-1], response.take(order))  # several times faster in order
        return cls(cuts, *events.kept(level, len(cuts)))

    @classmethod
    def of_selections(cls, events: Expected, asked: Array, selections: Iterable[Array]) -> "CutTable":
        """For Cuts, from the events that it keeps for each of the signal efficiencies `asked`."""
        kept = [events.kept((passed == 0).astype(np.intp), 2) for passed in selections]
        points = [0 * kept[0][..., 0], *(sums[..., 0] for sums in kept), kept[0][..., 1]]
        return cls(np.r_[np.nan, asked, np.nan], *np.stack(points, axis=-1))

    @property
    def curve(self) -> Curve:
        return Curve(self.efficiency[WHOLE, 0], self.efficiency[WHOLE, 1], self.cut)

    def take(self, points: Array) -> "CutTable":
        return CutTable(*(column[..., points] for column in self))

    def allowed(self, sample: int, least: float) -> Array:
        """The cuts that keep `least` effective background events, or half as many in a half. Else, the nearest."""
        events = np.where(np.isnan(self.cut), -1, effective_events(self.efficiency[sample, 1], self.square[sample, 1]))
        allowed: Array = events >= min(least if sample == WHOLE else least / 2, events.max()) * (1 - 1e-9)
        return allowed

    def contenders(self, least: float) -> Array:
        """The points that can be the best for any yields and figure of merit: all of those are convex."""
        points = [np.array([len(self.cut) - 1])]  # it has the totals
        searches = [(sample, self.allowed(sample, least)) for sample in range(3)]
        valid = np.isfinite(self.cut)
        for sample, candidates in [*searches, (WHOLE, valid), (WHOLE, valid & (self.efficiency[WHOLE, 1] > 0))]:
            if candidates.any():
                signal, background = self.efficiency[sample][:, candidates].clip(0, 1)
                points.append(np.flatnonzero(candidates)[upper_hull(background, signal)])
        return np.unique(np.concatenate(points))

    def thinned(self, least: float) -> "CutTable":
        return self.take(np.union1d(self.curve.outline(), self.contenders(least)))

    def best_cut(self, merit: Merit, least: float) -> WorkingPoint:
        """Among the cuts that keep `least` effective background events."""
        figures = [merit.of(efficiencies) for efficiencies in self.efficiency]
        *by_half, best = (int(np.argmax(np.where(self.allowed(k, least), figures[k], -1))) for k in range(3))
        efficiencies = self.efficiency[WHOLE, :, best].clip(0, 1)
        events = float(effective_events(self.efficiency[WHOLE, 1, best], self.square[WHOLE, 1, best]))
        # The largest of many noisy figures is too large, so each half is also cut where the other one says.
        crossed = [(half, by_half[1 - half]) for half in range(2)]
        held_out = sum(self.efficiency[half, :, point] for half, point in crossed) / np.float64(2)
        held_out_variances = sum(self._variances(half, point) for half, point in crossed) / np.float64(4)
        return WorkingPoint(
            cut=float(self.cut[best]),
            significance=float(figures[WHOLE][best]),
            signal_efficiency=float(efficiencies[0]),
            background_efficiency=float(efficiencies[1]),
            signal=float(merit.signal_yield * efficiencies[0]),
            background=float(merit.background_yield * efficiencies[1]),
            significance_uncertainty=float(merit.uncertainty(efficiencies, self._variances(WHOLE, best))),
            held_out_significance=float(merit.of(np.asarray(held_out))),
            held_out_significance_uncertainty=float(
                merit.uncertainty(*map(np.asarray, (held_out, held_out_variances)))
            ),
            effective_background_events=events,
            limited=bool(self._without_limit(merit) > figures[WHOLE][best] or events < least - 1e-6),
        )

    def _without_limit(self, merit: Merit) -> float:
        """The largest figure of any cut. Where it is infinite without background, one event is taken to pass."""
        signal, background = self.efficiency[WHOLE][:, np.isfinite(self.cut)]
        with_one = np.where(background > 0, background, self.square[WHOLE, 1, -1])
        return float(max(merit.of(np.array([signal, each])).max() for each in (background, with_one)))

    def _variances(self, sample: int, point: int) -> Array:
        squares = self.square[sample]
        return efficiency_variance(self.efficiency[sample, :, point], squares[:, point], squares[:, -1])


def effective_events(sums: Array, squares: Array) -> Array:
    """0 where negative weights leave nothing."""
    counted = (sums > 0) & (squares > 0)
    return np.where(counted, sums**2 / np.where(counted, squares, 1), 0)
