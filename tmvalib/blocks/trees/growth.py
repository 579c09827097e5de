"""How a tree is grown: its limits, and what the two growers have in common."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from tmvalib.base.arrays import Array, read_only
from tmvalib.blocks.trees.stripes import Stripes
from tmvalib.blocks.trees.tree import Tree

SEPARATIONS = (
    "RegressionVariance",
    "GiniIndex",
    "GiniIndexWithLaplace",
    "CrossEntropy",
    "MisClassificationError",
    "SDivSqrtSPlusB",
)
MAX_BINS = 256
GROUP = 8  # variables whose bins are moved as one word, and whose histograms fit the first-level cache together
DEEPEST = 200  # weight files nest an element per level, and XML parsers limit that


@dataclass(frozen=True)
class Growth:
    separation: str = "RegressionVariance"  # all others need targets of 1 for signal and 0 for background
    max_depth: int = DEEPEST
    max_leaves: int = 2**30  # if this can bind, the best splits are made first
    min_events: int = 1  # in a leaf
    min_share: float = 0.0  # of the tree's events, and also of its weight, in a leaf
    variables_per_split: int = 0  # drawn at random for each node; 0 for all
    poisson_variables: bool = False  # `variables_per_split` is the mean of a Poisson number
    min_effective: float = 0.0  # (Σ w)² / Σ w² in a leaf, of the weights that the grower was made with
    l2: float = 0.0  # added to the weight of both sides when a cut is judged
    directions: tuple[int, ...] = ()  # per variable: 1 or -1 if a cut may only raise or only lower the value
    symmetric: bool = False  # all nodes of a level share their cut; needs a grower with `grids`

    def least_events(self, count: float) -> int:
        """In a leaf of a tree that is grown on `count` events."""
        return max(self.min_events, math.ceil(self.min_share * count - 1e-9), 1)


class Magnitudes(NamedTuple):
    """Of the events that a tree is grown on. All but the count may be generous."""

    events: float
    weight: float  # the sum of absolute weights
    target: float  # the largest absolute target


class FisherCuts(NamedTuple):
    min_correlation: float  # a variable takes part if it is this correlated with another in either class
    exclusive: bool  # and is then not cut on by itself


class Grower(ABC):
    """Grows any number of trees on one set of events, one tree at a time."""

    def __init__(self, x: Array, cuts: int, discrete: Sequence[bool], weight: Array | None) -> None:
        self.x = read_only(x, np.float32)
        self.weight = np.ones(len(x)) if weight is None else weight
        self.stripes = Stripes(len(x))
        self.no_bag = np.ones(len(x), np.uint8)
        self.cuts = np.full(x.shape[1], cuts if cuts > 0 else 2**31 - 1)
        self.cuts[np.flatnonzero(discrete)] = 2**31 - 1

    @abstractmethod
    def grow(
        self,
        weight: Array,
        target: Array,
        growth: Growth,
        bag: Array | None = None,
        seed: int = 0,
        magnitudes: Magnitudes | None = None,
    ) -> Tree:
        """One tree. Every leaf below the root has a positive weight.

        `bag` (uint8) says how often each event is used. `seed` is for the random choice of variables.
        Known `magnitudes` save a pass over the events.
        """

    def twin(self) -> Self:
        """A grower on the same events that can work at the same time as this one."""
        return copy.copy(self)

    def leaves(self, tree: Tree) -> Array:
        """The node (uint32) in which each event ends, whether it was in the bag or not."""
        from tmvalib.blocks.trees.walking import find_leaves

        leaf = np.empty(len(self.x), np.uint32)
        self.stripes.run(find_leaves, self.x, tree.nodes, tree.projections, leaf)
        return leaf


def writable(values: Array, dtype: type) -> Array:
    """The same for what is usually writable, and is copied if not."""
    array: Array = np.ascontiguousarray(values, dtype)
    return array if array.flags.writeable else array.copy()
