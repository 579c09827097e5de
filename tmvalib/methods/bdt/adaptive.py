"""AdaBoost and its variants: events that a tree gets wrong weigh more for the next."""

import math

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import Grower, Tree
from tmvalib.blocks.trees.event_loops import scale_weights, weights_by_leaf
from tmvalib.blocks.trees.loops import loop
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.plan import Plan

_LEAST_ERROR = 1e-10  # gives a faultless tree a finite weight
_CHANCE = 0.5 - 1e-9
_LARGEST_EXPONENT = 100


def _log_odds(error: float, draw: Draw) -> float:
    # A validation part without an error proves less: the tree may be wrong on the events it was grown on.
    least = _LEAST_ERROR if draw.held is None else 0.5 / (len(draw.held) + 1)
    return math.log((1 - error) / max(error, least))


@loop
def _margins(nodes: Array, yes_no: bool, purity_limit: float, costs: Array, judged: Array, margins: Array) -> float:
    """Store how right each node is about each kind of event, from -1 to 1 times the cost. Returns the error rate."""
    total = right = 0.0
    for index in range(len(nodes)):
        purity = min(max(nodes[index].value, 0.0), 1.0)
        answer = (1.0 if purity > purity_limit else -1.0) if yes_no else 2 * purity - 1
        for kind in range(4):
            margins[index, kind] = (1 - 2 * (kind % 2)) * answer * costs[int(answer > 0), kind % 2]
            total += judged[index, kind]
            right += judged[index, kind] * margins[index, kind]
    # Negative weights can leave nothing to judge by, or make the rate negative.
    return abs(1 - right / total) / 2 if total > 0 else 0.5


@loop
def _to_factors(margins: Array, neutral: float, rate: float, inverse: bool, sums: Array, events: int) -> None:
    """Turn the margins into factors that keep the mean absolute weight at 1.

    At the `neutral` margin, inverting the factor of a negative weight changes nothing.
    """
    total, rounding = 0.0, 1e-17 * events * events  # the most by which one of the sums can be off
    for index in range(len(margins)):
        for kind in range(4):
            exponent = (margins[index, kind] - neutral) * (rate if inverse and kind >= 2 else -rate)
            margins[index, kind] = math.exp(min(exponent, _LARGEST_EXPONENT))
            total += (abs(sums[index, kind]) + rounding) * margins[index, kind]
    for index in range(len(margins)):
        for kind in range(4):
            margins[index, kind] *= events / total


class AdaBoost(Booster):
    """Discrete, real and cost-sensitive.

    All events of one kind in one leaf share their factor. The kinds are signal and background of positive weight,
    and then of negative weight.
    """

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        options = plan.options
        self.weight = sample.weight.copy()
        self._kind = (sample.class_id + 2 * (self.weight < 0)).astype(np.uint8)
        self._beta, self._yes_no = options["AdaBoostBeta"], plan.yes_no_leaves
        self._inverse = options["NegWeightTreatment"] == "InverseBoostNegWeights"
        costs = np.ones((2, 2))  # by whether the leaf says signal, and by the class
        if plan.boost_type == "AdaCost":
            costs[:] = [[options["Cts_sb"], options["Cbb"]], [options["Css"], options["Ctb_ss"]]]
        self._leaf_rules = self._yes_no, options["NodePurityLimit"], costs

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        stripes, leaf, events = self.grower.stripes, self.grower.leaves(tree), len(self.weight)
        judged = sums = weights_by_leaf(stripes, len(tree.nodes), leaf, self._kind, self.weight, 2 * events)
        if draw.held is not None:
            judged = weights_by_leaf(stripes, len(tree.nodes), leaf, self._kind, self.weight * draw.held, 2 * events)
        table = np.empty(sums.shape)
        error = _margins(tree.nodes, *self._leaf_rules, judged, table)
        if error >= _CHANCE:
            return Verdict(0, error, is_final=not self.plan.is_random)
        strength = self._beta * _log_odds(error, draw)
        # With yes-or-no leaves, right events (margin 1) stay as they are and wrong ones (-1) gain exp(strength).
        neutral, rate = (1.0, strength / 2) if self._yes_no else (0.0, strength)
        _to_factors(table, neutral, rate, self._inverse, sums, events)
        stripes.run(scale_weights, leaf, self._kind, table, self.weight)
        return Verdict(strength, error, is_final=error < _LEAST_ERROR and draw.held is None)


class AdaBoostR2(Booster):
    """Drucker's AdaBoost for regression, and the variant that TMVA runs under BoostType=AdaBoost."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        inverse = plan.options["NegWeightTreatment"] == "InverseBoostNegWeights" and self.weight.min() < 0
        self._inverted = np.flatnonzero(self.weight < 0 if inverse else [])

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        miss = np.abs(self.target - tree.nodes["value"].copy().take(self.grower.leaves(tree)))
        largest = miss.max()
        if largest <= 1e-7 * np.abs(self.target).max():
            return Verdict(-math.log(_LEAST_ERROR), 0, is_final=True)
        miss /= largest
        shape = self.plan.options["AdaBoostR2Loss"]
        loss = miss**2 if shape == "Quadratic" else -np.expm1(-miss) if shape == "Exponential" else miss
        judged = self.weight if draw.held is None else self.weight * draw.held
        error = abs(float(judged @ loss / total)) if (total := judged.sum()) > 0 else 0.5
        if error >= _CHANCE:
            return Verdict(0, error, is_final=not self.plan.is_random)
        if self.plan.boost_type == "AdaBoost":
            # Mostly far below 1, so outliers lose weight. Inverting that would pile negative weight on them.
            strength = self.plan.options["AdaBoostBeta"] * 2 * math.atanh(max(error, _LEAST_ERROR))
            factor = np.exp(math.log(strength) * miss)
        else:
            strength = _log_odds(error, draw)
            # Relative to the mean loss, so that inverting the factor of a negative weight is not a bias of its own.
            factor = np.exp(strength * (loss - error))
            factor[self._inverted] **= -1
        factor *= self.weight
        self.weight = factor / np.abs(factor).mean()
        return Verdict(strength, error)
