"""What boosting of any kind provides, and the kind that changes nothing between trees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.growth import Magnitudes
from tmvalib.data.info import REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.plan import Plan


class Draw(NamedTuple):
    """What the events are to one tree."""

    bag: Array  # how often it is grown on each
    held: Array | None  # True for those that validate it instead


class Verdict(NamedTuple):
    weight: float = 1.0  # of the tree in the forest; 0 if it is no better than chance
    error: float = np.nan
    is_final: bool = False  # no later tree could add anything


def first_target(plan: Plan, sample: Sample) -> Array:
    return np.ascontiguousarray(sample.targets[:, 0] if plan.info.analysis == REGRESSION else sample.is_signal, "f4")


class Booster:
    """Holds the weights and targets of the next tree. As it stands, it averages independent trees."""

    trees_per_round = 1
    offset = 0.0  # of a regression's response
    shifts: Sequence[float] = ()  # of the classes' sums, for which a file has no place but the first trees' leaves

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        self.plan, self.grower = plan, grower
        self.weight = sample.weight
        self.target = first_target(plan, sample)
        # For class targets: the weights are kept at a mean absolute value of 1.
        self.magnitudes = None if plan.info.analysis == REGRESSION else Magnitudes(len(sample), len(sample), 1)

    def prepare(self, draw: Draw) -> None:
        """Set `weight` and `target` for the next tree."""

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        """Take the tree into account. May set the values of its leaves."""
        return Verdict(is_final=not self.plan.is_random)
