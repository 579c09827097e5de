"""AdaBoost and its variants: events that a tree gets wrong weigh more for the next."""

import math

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.boosters import Booster, Draw, Verdict
from tmvalib.methods.bdt.plan import Plan
from tmvalib.trees import Grower, Tree
from tmvalib.trees.event_loops import scale_weights, weights_by_leaf

_LEAST_ERROR = 1e-10  # gives a faultless tree a finite weight
_CHANCE = 0.5 - 1e-9
_LARGEST_EXPONENT = 100

# The four kinds of events: signal and background of positive weight, then of negative weight.
_TRUTH = np.array([1.0, -1.0, 1.0, -1.0])
_SIGN = np.array([1.0, 1.0, -1.0, -1.0])


def _log_odds(error: float, draw: Draw) -> float:
    # A validation part without an error proves less: the tree may be wrong on the events it was grown on.
    least = _LEAST_ERROR if draw.held is None else 0.5 / (len(draw.held) + 1)
    return math.log((1 - error) / max(error, least))


class AdaBoost(Booster):
    """Discrete, real and cost-sensitive. All events of one kind in one leaf share their factor."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        options = plan.options
        self.weight = sample.weight.copy()
        self._kind = (sample.class_id + 2 * (self.weight < 0)).astype(np.uint8)
        self._beta, self._purity_limit = options["AdaBoostBeta"], options["NodePurityLimit"]
        self._yes_no = plan.yes_no_leaves
        # Yes-or-no margins differ by 2, and the wrong events are to gain exp(strength) on the right ones.
        self._direction = np.full(4, -0.5 if self._yes_no else -1.0)
        if options["NegWeightTreatment"] == "InverseBoostNegWeights":
            self._direction *= _SIGN
        # By whether the leaf says background or signal, and by the kind of event.
        costs = np.array([[options[name] for name in row] * 2 for row in (("Cts_sb", "Cbb"), ("Css", "Ctb_ss"))])
        if self._yes_no:
            self._agreement = np.array([-_TRUTH, _TRUTH])
        else:
            self._agreement = _TRUTH * (costs if plan.boost_type == "AdaCost" else np.ones((2, 4)))

    def _margins(self, purity: Array) -> Array:
        """(nodes, kinds): how right each leaf is, from -1 to 1, times any cost."""
        if self._yes_no:
            return self._agreement.take(purity > self._purity_limit, axis=0)
        answer = 2 * purity.clip(0, 1) - 1
        return np.asarray(answer[:, None] * self._agreement.take(answer > 0, axis=0))

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        stripes, leaf, events = self.grower.stripes, self.grower.leaves(tree), len(self.weight)
        sums = weights_by_leaf(stripes, len(tree.nodes), leaf, self._kind, self.weight, 2 * events)
        judged = sums
        if draw.held is not None:
            judged = weights_by_leaf(stripes, len(tree.nodes), leaf, self._kind, self.weight * draw.held, 2 * events)
        margins, total = self._margins(tree.nodes["value"]), float(judged.sum())
        # Negative weights can leave nothing to judge by.
        error = abs(1 - float(np.vdot(judged, margins)) / total) / 2 if total > 0 else 0.5
        if error >= _CHANCE:
            return Verdict(0, error, is_final=not self.plan.is_random)
        strength = self._beta * _log_odds(error, draw)
        factor = np.exp(np.minimum(margins * (self._direction * strength), _LARGEST_EXPONENT))
        # The sums are rounded: to be safe, each counts as a little more than it is.
        factor *= events / np.vdot(np.abs(sums) + 1e-16 * events**2, factor)
        stripes.run(scale_weights, leaf, self._kind, factor, self.weight)
        return Verdict(strength, error, is_final=error < _LEAST_ERROR and draw.held is None)


class AdaBoostR2(Booster):
    """Drucker's AdaBoost for regression."""

    def __init__(self, plan: Plan, sample: Sample, grower: Grower) -> None:
        super().__init__(plan, sample, grower)
        inverse = plan.options["NegWeightTreatment"] == "InverseBoostNegWeights" and self.weight.min() < 0
        self._inverted = np.flatnonzero(self.weight < 0 if inverse else [])

    def learn(self, tree: Tree, draw: Draw) -> Verdict:
        loss = np.abs(self.target - tree.nodes["value"].copy().take(self.grower.leaves(tree)))
        largest = loss.max()
        if largest <= 1e-7 * np.abs(self.target).max():
            return Verdict(-math.log(_LEAST_ERROR), 0, is_final=True)
        loss /= largest
        shape = self.plan.options["AdaBoostR2Loss"]
        loss = loss**2 if shape == "Quadratic" else -np.expm1(-loss) if shape == "Exponential" else loss
        judged = self.weight if draw.held is None else self.weight * draw.held
        error = abs(float(judged @ loss / total)) if (total := judged.sum()) > 0 else 0.5
        if error >= _CHANCE:
            return Verdict(0, error, is_final=not self.plan.is_random)
        strength = _log_odds(error, draw)
        # Relative to the mean loss, so that inverting the factor of a negative weight is not a bias of its own.
        factor = np.exp(strength * (loss - error))
        factor[self._inverted] **= -1
        factor *= self.weight
        self.weight = factor / np.abs(factor).mean()
        return Verdict(strength, error)
