"""What a fitter's parameters mean as cuts."""

from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.methods.cuts.grid import SHARE_STEPS, Axis

_OPEN_BELOW = 0.2  # the part of an edge's parameter range in which it does not cut


class Shapes:
    """Boxes from a fitter's parameters, all between 0 and 1.

    Parameter 0 is the signal efficiency that the box would have for independent variables. The others, one per
    edge that may cut, share the loss out between the edges. So random points cover all efficiencies however many
    variables there are, and a good shape found at one efficiency is a good guess at the next.
    """

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._edges = np.flatnonzero([axis.has_lower for axis in axes] + [axis.has_upper for axis in axes])
        self._places = np.array([axis.lower_by_share for axis in axes] + [axis.upper_by_share for axis in axes])
        self._offsets = np.arange(len(self._places))[:, np.newaxis] * (SHARE_STEPS + 1)
        # With many edges, a steeper power keeps the number that cut hard small.
        self._power = max(2.0, len(self._edges) / 4)
        self.parameter_count = 1 + len(self._edges)

    def boxes(self, parameters: Array) -> tuple[Array, Array]:
        columns = np.ascontiguousarray(parameters.T, np.float32)
        pull = np.zeros((2, len(self._places) // 2, len(parameters)), np.float32)
        strength = np.maximum(columns[1:] - _OPEN_BELOW, 0) / (1 - _OPEN_BELOW)
        pull.reshape(-1, len(parameters))[self._edges] = strength**self._power
        on_variable = pull[0] + pull[1] + 1e-30
        kept = np.exp(on_variable / on_variable.sum(axis=0) * np.log(columns[0] + 1e-6))
        return self.cutting_off(pull * ((1 - kept) / on_variable))

    def cutting_off(self, shares: Array) -> tuple[Array, Array]:
        """The boxes that give up these (2, variables, boxes) shares of signal below and above."""
        steps = np.ceil(np.clip(shares, 0, 1) * SHARE_STEPS).astype(np.intp).reshape(len(self._places), -1)
        first, last = np.split(self._places.take(steps + self._offsets), 2)
        return np.ascontiguousarray(first.T), np.ascontiguousarray(last.T)
