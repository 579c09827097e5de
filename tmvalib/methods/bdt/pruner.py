"""The costs by which a BDT's trees are pruned."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Tree
from tmvalib.blocks.trees.pruning import cost_complexity, expected_error, subtree_sums, weakest_share
from tmvalib.methods.bdt.boosters import Booster


class Pruner:
    def __init__(self, booster: Booster) -> None:
        self._booster, self._plan = booster, booster.plan
        self._original_weight = booster.weight
        # Squared errors are counted in units of the target's variance, so a strength means the same for any target.
        self._variance = float(booster.target.var(dtype=np.float64)) or 1.0

    def prune(self, tree: Tree, held: Array | None) -> Tree:
        """With `held` events, they choose the strength."""
        options, nodes = self._plan.options, tree.nodes
        is_signal = nodes["value"] > options["NodePurityLimit"]
        error = np.where(is_signal, 1 - nodes["value"], nodes["value"]).clip(0, 1)
        checked = None if held is None else self._validation_cost(tree, held, is_signal)
        if self._plan.prune_method == "ExpectedError":
            return tree.cut_back(expected_error(tree, error, options["PruneStrength"], checked))
        if held is None and not self._plan.follows_guide:
            return tree.cut_back(weakest_share(tree, subtree_sums(tree, nodes["gain"]), options["PruneStrength"] / 100))
        if self._plan.has_class_trees:
            cost = nodes["weight"] * error
        else:
            cost = subtree_sums(tree, nodes["gain"]) / self._variance
        return tree.cut_back(cost_complexity(tree, cost, options["PruneStrength"], checked))

    def _validation_cost(self, tree: Tree, held: Array, is_signal: Array) -> Array:
        """Per node, were it a leaf: the misclassified weight, or the squared error up to a constant."""
        booster = self._booster
        # AdaBoost.R2 piles the weight on outliers, for which any structure in the bulk would be pruned away.
        weights = held * (booster.weight if self._plan.has_class_trees else self._original_weight)
        leaf = booster.grower.leaves(tree)
        weight, total = (
            subtree_sums(tree, np.bincount(leaf, terms, len(tree.nodes)))
            for terms in (weights, weights * booster.target)
        )
        if self._plan.has_class_trees:
            return np.where(is_signal, weight - total, total)
        centre = tree.nodes["value"][0]
        value = tree.nodes["value"] - centre
        return np.asarray(value * (value * weight - 2 * (total - centre * weight)))
