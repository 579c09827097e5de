"""Gradient boosting for regression, by least squares, absolute deviation or Huber's mixture of the two."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.quantiles import quantiles_by_group, weighted_quantile
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.plan import Plan


class RegressionBoost(Booster):
    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        self._loss, self._rate = plan.options["RegressionLossFunctionBDTG"], plan.options["Shrinkage"]
        truth = self.target.astype(np.float64)
        if self._loss == "LeastSquares":
            centre = float(np.average(truth, weights=self.weight))
        else:
            centre = weighted_quantile(truth, self.weight, 0.5)
        self.offset = float(np.float32(centre))  # as the weight file holds it
        self._residual = truth - self.offset
        self._transition = np.inf  # where the Huber loss turns from quadratic to linear

    def prepare(self, draw: Draw) -> None:
        bag = draw.bag
        if self._loss == "LeastSquares":
            self.target = self._residual
            return
        self._rows = slice(None) if bag is self.grower.no_bag else np.flatnonzero(bag.astype(bool))
        self._bag_residual, self._bag_weight = self._residual[self._rows], self.weight[self._rows] * bag[self._rows]
        if self._loss == "AbsoluteDeviation":
            self.target = np.sign(self._residual)
            return
        sizes = np.abs(self._bag_residual)
        self._transition = weighted_quantile(sizes, self._bag_weight, self.plan.options["HuberQuantile"])
        # A target that is mostly one value would otherwise never leave it.
        self._transition = self._transition or float(sizes.max(initial=0))
        self.target = self._residual.clip(-self._transition, self._transition)

    def _robust_centres(self, tree: Tree, leaf: Array) -> Array:
        """Per leaf, the median residual; for the Huber loss, moved one step towards the mean."""
        count, residual, weight = len(tree.nodes), self._bag_residual, self._bag_weight
        centres = quantiles_by_group(leaf, count, residual, weight, 0.5)
        if self._loss == "Huber":
            leaf = leaf.astype(np.intp)
            pull = np.bincount(
                leaf, weight * (residual - centres[leaf]).clip(-self._transition, self._transition), count
            )
            centres += np.divide(pull, tree.nodes["weight"], out=np.zeros(count), where=tree.nodes["weight"] > 0)
        return centres

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        leaf = self.grower.leaves(tree)
        centres = tree.nodes["value"] if self._loss == "LeastSquares" else self._robust_centres(tree, leaf[self._rows])
        tree.nodes["value"] = values = self._rate * centres
        self._residual -= values.take(leaf)
        return Verdict()
