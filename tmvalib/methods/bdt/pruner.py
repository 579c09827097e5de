"""The costs by which a BDT's trees are pruned."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import first_target
from tmvalib.methods.bdt.plan import Plan
from tmvalib.trees import Tree
from tmvalib.trees.growth import read_only
from tmvalib.trees.pruning import cost_complexity, expected_error, subtree_sums
from tmvalib.trees.walking import find_leaves


class Pruner:
    def __init__(self, plan: Plan, sample: Sample, validation: Sample | None) -> None:
        self._plan, self._validation = plan, validation
        if validation is not None:
            self._weighted_target = validation.weight * first_target(plan, validation)
        # Squared errors are counted in units of the target's variance, so a strength means the same for any target.
        self._variance = float(first_target(plan, sample).var(dtype=np.float64)) or 1.0

    def prune(self, tree: Tree) -> Tree:
        options, nodes = self._plan.options, tree.nodes
        is_signal = nodes["value"] > options["NodePurityLimit"]
        error = np.where(is_signal, 1 - nodes["value"], nodes["value"]).clip(0, 1)
        checked = None if self._validation is None else self._validation_cost(tree, self._validation, is_signal)
        if self._plan.prune_method == "ExpectedError":
            return tree.cut_back(expected_error(tree, error, options["PruneStrength"], checked))[0]
        if self._plan.has_class_trees:
            cost = nodes["weight"] * error
        else:
            cost = subtree_sums(tree, nodes["gain"]) / self._variance
        return tree.cut_back(cost_complexity(tree, cost, options["PruneStrength"], checked))[0]

    def _validation_cost(self, tree: Tree, validation: Sample, is_signal: Array) -> Array:
        """Per node, were it a leaf: the misclassified weight, or the squared error up to a constant."""
        leaf = np.empty(len(validation), np.uint32)
        find_leaves(0, 0, len(leaf), read_only(validation.x, np.float32), tree.nodes, tree.projections, leaf)
        weight, total = (
            subtree_sums(tree, np.bincount(leaf, terms, len(tree.nodes)))
            for terms in (validation.weight, self._weighted_target)
        )
        if self._plan.has_class_trees:
            return np.where(is_signal, weight - total, total)
        centre = tree.nodes["value"][0]
        value = tree.nodes["value"] - centre
        return np.asarray(value * (value * weight - 2 * (total - centre * weight)))
