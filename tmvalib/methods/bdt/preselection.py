"""DoPreselection: tails that hold one class only are answered without the trees."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample

_LEAST_SHARE = 0.05  # of a class's weight, for a tail to be worth a cut
_MARGIN = 0.01  # of the variable's range, kept between the cut and the other class


class TailCut(NamedTuple):
    """Where several apply, the last in sorted order decides."""

    variable: int
    is_high: bool
    is_signal: bool
    cut: float

    def applies(self, x: Array) -> Array:
        values = x[:, self.variable].astype(np.float64)
        return values > self.cut if self.is_high else values < self.cut


def preselect(cuts: tuple[TailCut, ...], x: Array) -> Array:
    """+1 for signal, -1 for background, 0 for the events that are left to the trees."""
    answer = np.zeros(len(x))
    for cut in cuts:
        answer[cut.applies(x)] = 1 if cut.is_signal else -1
    return answer


def find_tail_cuts(sample: Sample) -> tuple[TailCut, ...]:
    cuts = []
    for variable, values in enumerate(sample.x.T):
        margin = _MARGIN * (float(values.max()) - float(values.min()))
        for is_signal in (False, True):
            own = sample.is_signal == is_signal
            others = values[~own]
            for is_high, edge in ((False, float(others.min()) - margin), (True, float(others.max()) + margin)):
                cut = TailCut(variable, is_high, is_signal, edge)
                if sample.weight[cut.applies(sample.x)].sum() > _LEAST_SHARE * sample.weight[own].sum():
                    cuts.append(cut)
    return tuple(sorted(cuts))
