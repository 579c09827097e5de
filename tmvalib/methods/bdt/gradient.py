"""Friedman's gradient boosting: each tree fits the loss's gradient, and its leaves then minimise the loss."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.event_loops import curvatures_by_leaf, normalise_classes, scale_by_leaf, scale_odds
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.plan import Plan

# In log odds. Newton's step diverges in a leaf that is surely wrong, or whose class has a negative weight there.
_LARGEST_STEP = 5.0
_AGAINST = np.array([2.0, -2.0])  # a leaf's value changes the log odds of the wrong class: for background, signal


def _newton_steps(booster: Booster, tree: Tree, leaf: Array, bag: Array) -> Array:
    nodes, events = tree.nodes, len(leaf)
    curvature = curvatures_by_leaf(
        booster.grower.stripes, len(nodes), leaf, booster.target, booster.weight, bag, events
    )
    # Where the curvature is unknown or negative, its upper limit of a quarter of the weight gives a safe step.
    stretch = np.divide(nodes["weight"], curvature, out=np.full(len(nodes), 4.0), where=curvature > 0)
    return np.asarray(np.maximum(np.minimum(nodes["value"] * stretch, _LARGEST_STEP), -_LARGEST_STEP))


class BinomialBoost(Booster):
    """The loss ln(1 + exp(-2 F y)), where F is the sum of the leaves."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        self._is_signal = self.target.astype(np.uint8)
        self._odds = np.ones(len(sample))
        self._rate = plan.options["Shrinkage"] / 2
        self.target = self.target - np.float32(0.5)

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        leaf = self.grower.leaves(tree)
        tree.nodes["value"] = values = self._rate * _newton_steps(self, tree, leaf, draw.bag)
        factor = np.exp(values[:, None] * _AGAINST)
        self.grower.stripes.run(scale_odds, leaf, factor, self._is_signal, self._odds, self.target)
        return Verdict()


class MultinomialBoost(Booster):
    """The cross entropy of the softmax of one sum per class. A round grows a tree for each class."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        classes = self.trees_per_round = len(plan.info.classes)
        self._class_id = sample.class_id.astype(np.int32)
        self._probability = np.ones((classes, len(sample)))
        self._residual = np.empty((classes, len(sample)), np.float32)
        self._rate = plan.options["Shrinkage"] * (classes - 1) / classes
        self._turn = 0

    def prepare(self, draw: Draw) -> None:
        if self._turn == 0:
            self.grower.stripes.run(normalise_classes, self._class_id, self._probability, self._residual)
        self.target = self._residual[self._turn]

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        leaf = self.grower.leaves(tree)
        tree.nodes["value"] = values = self._rate * _newton_steps(self, tree, leaf, draw.bag)
        self.grower.stripes.run(scale_by_leaf, leaf, np.exp(values), self._probability[self._turn])
        self._turn = (self._turn + 1) % self.trees_per_round
        return Verdict()
