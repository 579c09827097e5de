"""Cut a grown tree back. The functions return which nodes stay split, for `Tree.cut_back`."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.tree import LEAF, Tree

_EXPECTED_ERROR_STRENGTHS = np.r_[0, np.geomspace(0.1, 30, 26)]
_LEAST_STEP = 1.01  # links of nearly equal strength go together, which bounds the passes over a large tree


@loop
def _collapse(below: Array, cost: Array, price: float, check: Array, is_split: Array, work: Array) -> float:
    """Undo the splits whose subtree does not lower `cost` by more than `price` per added leaf.

    Leaves the sum of `check` over the remaining leaves in work[2, 0]; returns the price of the weakest split left.
    """
    for node in range(len(below) - 1, -1, -1):
        own_cost, leaves, checked, weakest = cost[node], 1.0, check[node], np.inf
        if is_split[node]:
            child = below[node]
            subtree_cost, subtree_leaves = work[0, child] + work[0, child + 1], work[1, child] + work[1, child + 1]
            link = (own_cost - subtree_cost) / (subtree_leaves - 1)
            is_split[node] = link > price + 1e-12 * abs(own_cost)
            if is_split[node]:
                own_cost, leaves, checked = subtree_cost, subtree_leaves, work[2, child] + work[2, child + 1]
                weakest = min(link, work[3, child], work[3, child + 1])
        work[0, node], work[1, node], work[2, node], work[3, node] = own_cost, leaves, checked, weakest
    for node in range(len(below)):
        if below[node] and not is_split[node]:
            is_split[below[node]] = is_split[below[node] + 1] = False
    return work[3, 0]


@loop
def _add_up(below: Array, values: Array) -> None:
    for node in range(len(below) - 1, -1, -1):
        if below[node]:
            values[node] += values[below[node]] + values[below[node] + 1]


def subtree_sums(tree: Tree, values: Array) -> Array:
    """Each node's value plus those of all nodes under it."""
    sums = np.array(values, np.float64)
    _add_up(tree.nodes["below"].copy(), sums)
    return sums


class _Pruner:
    def __init__(self, tree: Tree, validation_cost: Array | None) -> None:
        self._below = tree.nodes["below"].copy()
        self._check = np.zeros(len(self._below)) if validation_cost is None else validation_cost
        self._work = np.empty((4, len(self._below)))
        self._least = np.inf
        self.grown = self.best = tree.nodes["variable"] != LEAF

    def attempt(self, cost: Array, price: float, is_split: Array) -> float:
        """Prune `is_split` in place, and keep it unless an earlier attempt did better in validation."""
        weakest = _collapse(self._below, cost, price, self._check, is_split, self._work)
        # A tree without splits tells no events apart, so it is only chosen for want of another.
        if self._work[2, 0] <= self._least and (is_split[0] or self._least == np.inf):
            self._least, self.best = self._work[2, 0], is_split.copy()
        return weakest


def cost_complexity(tree: Tree, cost: Array, strength: float, validation_cost: Array | None = None) -> Array:
    """Breiman's pruning: a leaf must lower the `cost` (per node, were it a leaf) by more than `strength`.

    With a `validation_cost` per node, the strength is instead the one for which that is least.
    """
    pruner = _Pruner(tree, validation_cost)
    is_split = pruner.grown.copy()
    if validation_cost is None:
        pruner.attempt(cost, float(strength), is_split)
    else:
        price = 0.0
        while is_split[0]:
            price = max(pruner.attempt(cost, price, is_split), _LEAST_STEP * price)
    return pruner.best


def weakest_share(tree: Tree, cost: Array, share: float) -> Array:
    """Breiman's pruning, as far as it goes without undoing more than `share` of the splits below the root."""
    pruner = _Pruner(tree, None)
    is_split, price = pruner.grown.copy(), 0.0
    least = max(1 + (1 - share) * (is_split.sum() - 1), 1) - 1e-9
    kept = pruner.grown
    while is_split.sum() >= least:
        kept = is_split.copy()
        price = max(pruner.attempt(cost, price, is_split), _LEAST_STEP * price)
    return kept


def expected_error(tree: Tree, error: Array, strength: float, validation_cost: Array | None = None) -> Array:
    """Quinlan's pruning: a subtree must lower the `error` rate, raised by `strength` binomial standard deviations.

    The tree's weights must average 1. With a `validation_cost` per node, the strength is chosen by it.
    """
    pruner = _Pruner(tree, validation_cost)
    weight = tree.nodes["weight"]
    deviation = np.sqrt(error * (1 - error) / np.maximum(weight, 1e-300))
    for tried in [strength] if validation_cost is None else _EXPECTED_ERROR_STRENGTHS:
        pruner.attempt(weight * np.minimum(error + min(tried, 1e100) * deviation, 1), 0.0, pruner.grown.copy())
    return pruner.best
