"""Friedman's gradient boosting: each tree fits the loss's gradient, and its leaves then minimise the loss.

Trees are grown on absolute weights, and a negative weight turns its event's gradient round. A small sum of signed
weights would be mostly noise, and dividing by it would give wild steps.
"""

from abc import ABC, abstractmethod

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.event_loops import (
    LARGEST_NEWTON_TARGET,
    curvatures_by_leaf,
    newton_lesson,
    normalise_classes,
    scale_by_leaf,
    scale_odds,
)
from tmvalib.blocks.trees.growth import Magnitudes
from tmvalib.blocks.trees.monotone import make_monotone
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.events import by_effective_events
from tmvalib.methods.bdt.plan import Plan

# In log odds. Newton's step diverges in a leaf that is surely wrong, or whose class has a negative weight there.
_LARGEST_STEP = 5.0
_HARMLESS_WEIGHT, _L2_PER_WEIGHT, _MOST_BRAKING = 1.5, 25.0, 3.0  # see `_l2_of_heavy_leaves`
_AGAINST = np.array([2.0, -2.0])  # a leaf's value changes the log odds of the wrong class: for background, signal


class GradientBoost(Booster, ABC):
    step_unit = 1.0  # the value of a leaf that takes a whole Newton step of 1
    curvature_per_weight = 1.0  # at most, for the trees' weights

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        self.sample = sample  # with the weights of the loss
        self._is_signed = bool(sample.weight.min() < 0)
        self.weight = self._sizes = np.abs(sample.weight) if self._is_signed else sample.weight
        self._rate, self._l2 = plan.options["Shrinkage"], plan.options["LeafL2"] or 0.0
        self._directions = np.array(plan.directions)

    def _signed(self, target: Array) -> Array:
        return np.where(self.sample.weight < 0, -target, target) if self._is_signed else target

    @abstractmethod
    def _steps(self, tree: Tree, leaf: Array, bag: Array) -> Array:
        """Per node, the value that minimises the loss."""

    @abstractmethod
    def add(self, leaf: Array, values: Array) -> None:
        """Add the leaves' values to the events' sums."""

    @abstractmethod
    def losses(self, rows: Array) -> Array:
        """Of these events, after a whole round of trees."""

    @abstractmethod
    def responses(self, rows: Array) -> Array:
        """Likewise. For two classes, only their order is that of the forest's responses."""

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        leaf = self.grower.leaves(tree)
        values = self._rate * self.step_unit * self._steps(tree, leaf, draw.bag)
        if len(self._directions):
            make_monotone(tree.nodes, self._directions, values)
        tree.nodes["value"] = values
        self.add(leaf, values)
        return Verdict()


class _ClassBoost(GradientBoost):
    """Leaves take a Newton step. With second-order gain, the tree is grown on such steps, weighted by curvature."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        # With BalanceByEvents, the loss starts from the classes' shares in training, the forest from those asked for.
        self._start: Array = np.ones(len(plan.info.classes))
        self._asked: Array = self._start
        if plan.options["BalanceByEvents"]:
            self._asked, sample = np.bincount(sample.class_id, sample.weight), by_effective_events(sample)
            self._start = np.bincount(sample.class_id, sample.weight)
        super().__init__(plan, sample, grower)
        self._second_order, self._trees = plan.has_second_order_gain, 0
        is_uneven = plan.options["LeafL2"] is None and np.mean(sample.weight**2) > _HARMLESS_WEIGHT
        self._squares = sample.weight**2 if is_uneven else None
        self.curvature_per_weight = 1.0 if self._second_order else 0.25
        if self._second_order:
            self.weight, self.target = np.empty(len(sample)), np.empty(len(sample), np.float32)
            self.magnitudes = Magnitudes(len(sample), len(sample), LARGEST_NEWTON_TARGET)

    def _teach(self, residual: Array) -> None:
        """Set the next tree's weights and targets from the truth minus the probability."""
        self._taught = residual
        if self._second_order:
            self.grower.stripes.run(newton_lesson, residual, self.sample.weight, self.weight, self.target)
        else:
            self.target = self._signed(residual)

    def _l2_of_heavy_leaves(self, curvature: Array, leaf: Array, bag: Array, squares: Array) -> Array:
        """Grows with the typical weight in a leaf: few heavy events say little, however large their curvature.

        Bookings for TMVA rely on such a brake, which it gets by squaring the weights in the curvature.
        """
        sums = curvatures_by_leaf(self.grower.stripes, len(curvature), leaf, self._taught, squares, bag, squares.sum())
        typical = np.divide(sums, curvature, out=np.zeros(len(sums)), where=curvature > 0)
        return np.asarray((_L2_PER_WEIGHT * (typical - _HARMLESS_WEIGHT)).clip(0, _MOST_BRAKING * curvature))

    def _steps(self, tree: Tree, leaf: Array, bag: Array) -> Array:
        nodes, stripes = tree.nodes, self.grower.stripes
        weight = curvature = nodes["weight"]
        if not self._second_order:
            curvature = curvatures_by_leaf(stripes, len(nodes), leaf, self.target, self.weight, bag, len(leaf))
        l2 = self._l2 if self._squares is None else self._l2_of_heavy_leaves(curvature, leaf, bag, self._squares)
        # Where the curvature is unknown, its upper limit of a quarter of the weight gives a safe step.
        stretch = np.divide(weight, curvature + l2, out=np.full(len(nodes), 4.0), where=curvature > 0)
        return np.asarray(np.maximum(np.minimum(nodes["value"] * stretch, _LARGEST_STEP), -_LARGEST_STEP))


class BinomialBoost(_ClassBoost):
    """The loss ln(1 + exp(-2 F y)), where F is the sum of the leaves."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        self.step_unit, self.shifts = 0.5, [np.log(self._asked[0] / self._asked[1]) / 2]
        self._is_signal = sample.is_signal.astype(np.uint8)
        self._odds = (self._start[::-1] / self._start)[sample.class_id]  # of being of the other class
        self._residual = ((2.0 * self._is_signal - 1) * self._odds / (1 + self._odds)).astype(np.float32)

    def prepare(self, draw: Draw) -> None:
        self._teach(self._residual)

    def add(self, leaf: Array, values: Array) -> None:
        factor = np.exp(values[:, None] * _AGAINST)
        self.grower.stripes.run(scale_odds, leaf, factor, self._is_signal, self._odds, self._residual)
        self._trees += 1

    def losses(self, rows: Array) -> Array:
        return np.asarray(np.log1p(self._odds[rows]))

    def responses(self, rows: Array) -> Array:
        # In double precision, rounding would tell the classes of equal events apart.
        return np.asarray(np.log(self._odds[rows]) * (1 - 2.0 * self._is_signal[rows]), np.float32)


class MultinomialBoost(_ClassBoost):
    """The cross entropy of the softmax of one sum per class. A round grows a tree for each class."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        classes = self.trees_per_round = len(plan.info.classes)
        self.step_unit, self.shifts = (classes - 1) / classes, np.log(self._asked / self._asked.mean()).tolist()
        self._class_id = sample.class_id.astype(np.int32)
        self._probability = self._start[:, None].repeat(len(sample), axis=1)
        self._residual = np.empty((classes, len(sample)), np.float32)

    def prepare(self, draw: Draw) -> None:
        turn = self._trees % self.trees_per_round
        if turn == 0:
            self.grower.stripes.run(normalise_classes, self._class_id, self._probability, self._residual)
        self._teach(self._residual[turn])

    def add(self, leaf: Array, values: Array) -> None:
        turn = self._trees % self.trees_per_round
        self.grower.stripes.run(scale_by_leaf, leaf, np.exp(values), self._probability[turn])
        self._trees += 1

    def losses(self, rows: Array) -> Array:
        return np.asarray(
            np.log(self._probability[:, rows].sum(axis=0) / self._probability[self._class_id[rows], rows])
        )

    def responses(self, rows: Array) -> Array:
        odds = self._probability[:, rows].T * (self._asked / self._start)
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))
