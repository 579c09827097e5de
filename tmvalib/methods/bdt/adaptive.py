"""AdaBoost and its variants: events that a tree gets wrong weigh more for the next."""

import math

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Verdict
from tmvalib.methods.bdt.plan import Plan
from tmvalib.trees import Grower, Tree
from tmvalib.trees.event_loops import scale_weights, weights_by_leaf

_LEAST_ERROR = 1e-10  # gives a faultless tree a finite weight
_CHANCE = 0.5 - 1e-9
_LARGEST_EXPONENT = 100

# The four kinds of events: signal and background of positive weight, then of negative weight.
_TRUTH = np.array([1.0, -1.0, 1.0, -1.0])
_SIGN = np.array([1.0, 1.0, -1.0, -1.0])


class AdaBoost(Booster):
    """Discrete, real and cost-sensitive. All events of one kind in one leaf share their factor."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        options = plan.options
        self.weight = sample.weight.copy()
        self._kind = (sample.class_id + 2 * (self.weight < 0)).astype(np.uint8)
        self._direction = _SIGN if options["NegWeightTreatment"] == "InverseBoostNegWeights" else np.ones(4)
        self._beta, self._purity_limit = options["AdaBoostBeta"], options["NodePurityLimit"]
        self._yes_no = plan.yes_no_leaves
        costs = [["Cts_sb", "Cbb"] * 2, ["Css", "Ctb_ss"] * 2] if plan.boost_type == "AdaCost" else None
        # Rows: the leaf says background, signal.
        self._agreement = _TRUTH * (np.array([[options[name] for name in row] for row in costs]) if costs else 1)
        self._agreement = np.broadcast_to(self._agreement, (2, 4))

    def _margins(self, purity: Array) -> Array:
        """(nodes, kinds): how right each leaf is, from -1 to 1, times any cost."""
        if self._yes_no:
            return np.where((purity > self._purity_limit)[:, None], _TRUTH, -_TRUTH)
        answer = 2 * purity.clip(0, 1)[:, None] - 1
        return np.asarray(answer * np.where(answer > 0, self._agreement[1], self._agreement[0]))

    def learn(self, tree: Tree, bag: Array) -> Verdict:
        stripes, leaf, events = self.grower.stripes, self.grower.leaves(tree), len(self.weight)
        sums = weights_by_leaf(stripes, len(tree.nodes), leaf, self._kind, self.weight, 2 * events)
        margins, total = self._margins(tree.nodes["value"]), float(sums.sum())
        if total <= 0:  # negative weights have taken over
            return Verdict(0, is_final=True)
        error = abs(1 - float(np.vdot(sums, margins)) / total) / 2
        if error >= _CHANCE:
            return Verdict(0, error, is_final=not self.plan.is_random)
        strength = self._beta * math.log((1 - error) / max(error, _LEAST_ERROR))
        # Yes-or-no margins differ by 2, and the wrong events are to gain exp(strength) on the right ones.
        exponent = margins * (self._direction * (-strength / 2 if self._yes_no else -strength))
        factor = np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
        factor *= events / max(np.vdot(np.abs(sums), factor), 1e-9 * factor.max())
        stripes.run(scale_weights, leaf, self._kind, factor, self.weight)
        return Verdict(strength, error, is_final=error < _LEAST_ERROR)


class AdaBoostR2(Booster):
    """Drucker's AdaBoost for regression."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        inverse = plan.options["NegWeightTreatment"] == "InverseBoostNegWeights" and self.weight.min() < 0
        self._inverted = np.flatnonzero(self.weight < 0 if inverse else [])

    def learn(self, tree: Tree, bag: Array) -> Verdict:
        loss = np.abs(self.target - tree.nodes["value"].copy().take(self.grower.leaves(tree)))
        largest = loss.max()
        if largest <= 1e-7 * np.abs(self.target).max():
            return Verdict(-math.log(_LEAST_ERROR), 0, is_final=True)
        loss /= largest
        shape = self.plan.options["AdaBoostR2Loss"]
        loss = loss**2 if shape == "Quadratic" else -np.expm1(-loss) if shape == "Exponential" else loss
        total = self.weight.sum()
        error = abs(float(self.weight @ loss / total)) if total > 0 else 1.0
        if error >= _CHANCE:
            return Verdict(0, error, is_final=True)
        strength = math.log((1 - error) / max(error, _LEAST_ERROR))
        # Relative to the mean loss, so that inverting the factor of a negative weight is not a bias of its own.
        factor = np.exp(strength * (loss - error))
        factor[self._inverted] **= -1
        factor *= self.weight
        self.weight = factor / np.abs(factor).mean()
        return Verdict(strength, error)
