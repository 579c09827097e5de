"""Trees and forests as flat arrays of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

LEAF = -1

# Node 0 is the root. Siblings are neighbours and come after their parent.
NODE = np.dtype(
    [
        ("variable", "i4"),  # LEAF; a variable; or, counting on after the variables, a row of `projections`
        ("cut", "f4"),
        ("below", "i4"),  # the child for x < cut; the next node is the child for x >= cut. 0 in a leaf
        ("depth", "i4"),
        ("bin", "i4"),  # the last bin below the cut, if the tree was grown on bins
        ("count", "f4"),  # training events; this and the next two are 0 in a tree read from a file
        ("weight", "f8"),
        ("gain", "f8"),  # the split's decrease of the separation index, times the node's weight
        ("value", "f8"),  # the weighted mean of the target, which for classes is the purity
    ]
)


class Tree(NamedTuple):
    nodes: Array
    # (Fisher cuts, variables + 1): slopes and then the offset. An event is above if this sum exceeds the cut.
    projections: Array

    def cut_back(self, is_split: Array) -> "Tree":
        """Keep the splits marked, whose parents must be marked too."""
        below = self.nodes["below"][is_split]
        kept = np.sort(np.concatenate([[0], below, below + 1]))
        nodes, is_leaf = self.nodes[kept], ~is_split[kept]
        nodes["below"] = np.searchsorted(kept, nodes["below"])
        for name, blank in (("variable", LEAF), ("cut", 0), ("below", 0), ("gain", 0)):
            nodes[name][is_leaf] = blank
        return Tree(nodes, self.projections)


@dataclass(frozen=True, eq=False)
class Forest:
    nodes: Array  # tree after tree; `below` counts from the tree's root
    starts: Array  # int64; each tree's root, and then len(nodes)
    projections: Array  # of all trees

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> "Forest":
        # np.concatenate would compare the record types field by field for every tree.
        nodes = np.frombuffer(bytearray().join(tree.nodes.tobytes() for tree in trees), NODE)
        sizes = [len(tree.nodes) for tree in trees]
        projections = np.concatenate([tree.projections for tree in trees])
        if len(projections):
            earlier = np.cumsum([0] + [len(tree.projections) for tree in trees[:-1]])
            nodes["variable"] += np.repeat(earlier, sizes) * (nodes["variable"] >= projections.shape[1] - 1)
        return cls(nodes, np.cumsum([0, *sizes]), projections)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Tree:
        return Tree(self.nodes[self.starts[index] : self.starts[index + 1]], self.projections)

    def first(self, count: int) -> "Forest":
        return self.between(0, count)

    def between(self, start: int, stop: int) -> "Forest":
        starts = self.starts[start : stop + 1]
        return Forest(self.nodes[starts[0] : starts[-1]], starts - starts[0], self.projections)

    @property
    def variable_count(self) -> int:
        return int(self.projections.shape[1]) - 1

    @cached_property
    def tree_of_node(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def below(self) -> Array:
        """Each split node's lower child, as an index into `nodes`."""
        return np.asarray(self.nodes["below"] + self.starts[self.tree_of_node])

    @cached_property
    def split_levels(self) -> list[Array]:
        """The nodes that are split, depth by depth from the roots."""
        splits = np.flatnonzero(self.nodes["variable"] != LEAF)
        depth = self.nodes["depth"][splits]
        return np.split(splits[np.argsort(depth, kind="stable")], np.cumsum(np.bincount(depth))[:-1])
