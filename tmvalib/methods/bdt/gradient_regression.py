"""Gradient boosting for regression, by least squares, absolute deviation, Huber's mixture of the two, or a quantile."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.quantiles import quantiles_by_group, weighted_quantile
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Draw
from tmvalib.methods.bdt.gradient import GradientBoost
from tmvalib.methods.bdt.monitor import pinball_loss
from tmvalib.methods.bdt.plan import Plan


class RegressionBoost(GradientBoost):
    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        self._loss, self._quantile = plan.options["RegressionLossFunctionBDTG"], plan.quantile
        truth = self.target.astype(np.float64)
        if self._loss == "LeastSquares":
            centre = float(np.average(truth, weights=sample.weight))
        else:
            centre = weighted_quantile(truth, sample.weight, self._quantile)
        self.offset = float(np.float32(centre))  # as the weight file holds it
        self._residual = truth - self.offset
        self._transition = np.inf  # where the Huber loss turns from quadratic to linear

    def prepare(self, draw: Draw) -> None:
        bag = draw.bag
        if self._loss == "LeastSquares":
            self.target = self._signed(self._residual)
            return
        self._rows = slice(None) if bag is self.grower.no_bag else np.flatnonzero(bag.astype(bool))
        self._bag_residual, self._bag_weight = (
            self._residual[self._rows],
            self.sample.weight[self._rows] * bag[self._rows],
        )
        if self._loss != "Huber":
            self.target = self._signed(np.sign(self._residual) + (2 * self._quantile - 1))
            return
        sizes = np.abs(self._bag_residual)
        self._transition = weighted_quantile(sizes, self._bag_weight, self.plan.options["HuberQuantile"])
        # A target that is mostly one value would otherwise never leave it.
        self._transition = self._transition or float(sizes.max(initial=0))
        self.target = self._signed(self._residual.clip(-self._transition, self._transition))

    def _robust_centres(self, tree: Tree, leaf: Array) -> Array:
        """Per leaf, the residuals' median or other quantile; for the Huber loss, one step towards the mean."""
        count, residual, weight = len(tree.nodes), self._bag_residual, self._bag_weight
        centres = quantiles_by_group(leaf, count, residual, weight, self._quantile)
        if self._loss == "Huber":
            leaf = leaf.astype(np.intp)
            pull = np.bincount(
                leaf, weight * (residual - centres[leaf]).clip(-self._transition, self._transition), count
            )
            centres += np.divide(pull, tree.nodes["weight"], out=np.zeros(count), where=tree.nodes["weight"] > 0)
        return centres

    def _steps(self, tree: Tree, leaf: Array, bag: Array) -> Array:
        centres = tree.nodes["value"] if self._loss == "LeastSquares" else self._robust_centres(tree, leaf[self._rows])
        return centres * (1 - self._l2 / (tree.nodes["weight"] + self._l2)) if self._l2 else centres

    def add(self, leaf: Array, values: Array) -> None:
        self._residual -= values.take(leaf)

    def losses(self, rows: Array) -> Array:
        residual = self._residual[rows]
        # Huber's transition moves from tree to tree, so his losses could not be compared.
        return residual**2 if self._loss == "LeastSquares" else pinball_loss(residual, self._quantile)

    def responses(self, rows: Array) -> Array:
        return np.asarray(self.sample.targets[rows, 0] - self._residual[rows])
