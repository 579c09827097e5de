"""Decision and regression trees. They know no method.

    grower = make_grower(x, cuts=20)                       # bins or sorts the events, once
    tree = grower.grow(weight, target, Growth(max_depth=3))  # target: 1 and 0 for two classes, or any number
    leaf = grower.leaves(tree)                             # the node in which each event of x ends
    prediction = tree.nodes["value"][leaf]                 # the purity, or the mean target

Importing this package does not import numba; `make_grower` and the other modules do.
"""

from tmvalib.blocks.trees.choice import make_grower
from tmvalib.blocks.trees.growth import SEPARATIONS, Grower, Growth
from tmvalib.blocks.trees.resampling import PoissonBags
from tmvalib.blocks.trees.tree import LEAF, NODE, Forest, Tree

__all__ = ["LEAF", "NODE", "SEPARATIONS", "Forest", "Grower", "Growth", "PoissonBags", "Tree", "make_grower"]
