"""A finished forest, and how its leaves make a response."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF, Forest
from tmvalib.data.info import CLASSIFICATION, MULTICLASS
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.preselection import TailCut, preselect

if TYPE_CHECKING:
    from tmvalib.blocks.trees.scoring import Scorer

_MEDIAN_PARTS = 6  # one such part of the trees on each side of the median is averaged with it


class Rule(Enum):
    MEAN = auto()  # weighted by the boost weights
    TANH = auto()  # of the sum
    SOFTMAX = auto()  # of a sum per class; the trees take turns
    SUM = auto()  # plus the first boost weight, which is where TMVA keeps the offset
    MEDIAN = auto()  # the mean of about a third of the trees, around the weighted median


@dataclass(frozen=True, eq=False)
class Ensemble:
    plan: Plan
    forest: Forest
    boost_weights: Array  # float32
    has_class_trees: bool  # the nodes' values are purities
    votes: Array  # per node: +1 for a signal leaf, -1 for a background leaf
    tail_cuts: tuple[TailCut, ...]

    @cached_property
    def rule(self) -> Rule:
        analysis, boost_type = self.plan.info.analysis, self.plan.boost_type
        if analysis == MULTICLASS:
            return Rule.SOFTMAX
        if analysis == CLASSIFICATION:
            return Rule.TANH if boost_type == "Grad" else Rule.MEAN
        return {"Grad": Rule.SUM, "AdaBoostR2": Rule.MEDIAN}.get(boost_type, Rule.MEAN)

    @property
    def trees_per_round(self) -> int:
        return self.plan.info.output_count

    @property
    def uses_votes(self) -> bool:
        return self.has_class_trees and self.plan.yes_no_leaves

    @property
    def median_reach(self) -> int:
        return len(self.forest) // _MEDIAN_PARTS

    @cached_property
    def mean_scale(self) -> float:
        total = float(self.boost_weights.sum(dtype=np.float64))
        return 1 / total if total > np.finfo(float).eps else 0.0

    @property
    def _answers(self) -> Array:
        return self.votes if self.uses_votes else self.forest.nodes["value"]

    def leaf_terms(self) -> Array:
        """Per node, what an event that ends there contributes."""
        values = self._answers
        if self.rule is Rule.MEAN:
            values = values * self.boost_weights[self.forest.tree_of_node]
        return values.astype(np.float32)

    def first_rounds(self, rounds: int) -> "Ensemble":
        forest = self.forest.first(rounds * self.trees_per_round)
        weights, votes = self.boost_weights[: len(forest)], self.votes[: len(forest.nodes)]
        return replace(self, forest=forest, boost_weights=weights, votes=votes)

    @cached_property
    def _scorer(self) -> "Scorer":
        from tmvalib.blocks.trees.scoring import Scorer

        outputs = len(self.forest) if self.rule is Rule.MEDIAN else self.trees_per_round
        return Scorer(self.forest, self.leaf_terms(), outputs)

    def respond(self, x: Array) -> Array:
        return self._preselected(self._scorer.score(x, self._combine), x)

    def staged(self, x: Array, rounds: Array) -> Iterator[Array]:
        """The response after each of these rising numbers of rounds."""
        from tmvalib.blocks.trees.scoring import Scorer

        if self.rule is Rule.MEDIAN:
            yield from self.staged_regression(x, rounds)
            return
        terms, outputs, starts = self.leaf_terms(), self.trees_per_round, self.forest.starts
        sums = np.zeros((outputs, len(x)))
        for start, stop in pairwise([0, *(rounds * outputs)]):
            part = Scorer(self.forest.between(start, stop), terms[starts[start] : starts[stop]], outputs)
            sums += part.score(x, np.transpose).T
            yield self._preselected(self.first_rounds(stop // outputs)._combine(sums), x)

    def _preselected(self, response: Array, x: Array) -> Array:
        if self.tail_cuts:
            decided = preselect(self.tail_cuts, x)
            response = np.where(decided != 0, decided, response)
        return response

    def staged_regression(self, x: Array, lengths: Array) -> Array:
        """(lengths, events): the weighted median or mean of the first so many trees."""
        from tmvalib.blocks.trees.quantiles import central_means
        from tmvalib.blocks.trees.scoring import Scorer

        weights = self.boost_weights.astype(np.float64)

        def stages(answers: Array) -> Array:
            if self.rule is Rule.MEDIAN:
                return np.transpose([central_means(answers[:n], weights[:n], n // _MEDIAN_PARTS) for n in lengths])
            return np.transpose([np.average(answers[:n], 0, weights[:n]) for n in lengths])

        return Scorer(self.forest, self._answers, len(self.forest)).score(x, stages).T

    def _combine(self, sums: Array) -> Array:
        if self.rule is Rule.MEDIAN:
            from tmvalib.blocks.trees.quantiles import central_means

            return central_means(sums, self.boost_weights.astype(np.float64), self.median_reach)
        if self.rule is Rule.SOFTMAX:
            odds = np.exp(sums - sums.max(axis=0))
            return np.asarray(odds / sum(odds)).T  # Python's sum keeps one order for any number of events
        if self.rule is Rule.TANH:
            return np.asarray(np.tanh(sums[0]))
        if self.rule is Rule.SUM:
            return np.asarray(sums[0] + self.boost_weights[0])
        return np.asarray((sums[0] * self.mean_scale).clip(*self.mean_limits))

    @cached_property
    def mean_limits(self) -> tuple[float, float]:
        """Rounding must not take a mean past its terms: users cut at a response of 1 or less."""
        if self.boost_weights.min() < 0 or not self.mean_scale:
            return -np.inf, np.inf
        answers = self._answers[self.forest.nodes["variable"] == LEAF]
        return float(answers.min()), float(answers.max())
