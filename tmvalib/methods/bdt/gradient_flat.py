"""Gradient boosting of two classes with the loss of FlatIn."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Draw
from tmvalib.methods.bdt.flatness import Flatness, FlatnessLoss
from tmvalib.methods.bdt.gradient import BinomialBoost
from tmvalib.methods.bdt.plan import Plan


class FlatBoost(BinomialBoost):
    """`held` events are pushed like any other, but do not count as their neighbours."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower, flatness: Flatness, held: Array) -> None:
        super().__init__(plan, sample, grower)
        self._flatness = FlatnessLoss(flatness, plan.options["Flatness"], plan.info, self.sample, held)
        self.magnitudes = None

    def prepare(self, draw: Draw) -> None:
        super().prepare(draw)
        rows = self._flatness.rows
        push, stiffness = self._flatness.gradient(self.responses(rows), self._trees)
        weight, curvature = self.sample.weight[rows], self.weight[rows]
        gradient = curvature * self.target[rows] + weight * push
        # Only as much of the curvature as keeps a shrunk step from overshooting: more would slow down all learning.
        curvature += np.abs(weight) * stiffness * min(2 * self.plan.options["Shrinkage"], 2)
        self.weight[rows], self.target[rows] = curvature, gradient / np.maximum(curvature, 1e-300)

    def losses(self, rows: Array) -> Array:
        push, stiffness = self._flatness.gradient(self.responses(self._flatness.rows), 0)
        unevenness = np.zeros(len(self.weight))
        unevenness[self._flatness.rows] = push**2 / (2 * stiffness)
        return np.asarray(super().losses(rows) + unevenness[rows])
