"""What a training leaves for the ranking and the plots."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import roc_area
from tmvalib.blocks.trees import LEAF
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.methods.bdt.plan import Plan

_CURVE_EVENTS = 4000
_CURVE_POINTS = 24
_CURVE_LABELS = {CLASSIFICATION: "1 - ROC area", MULTICLASS: "Cross entropy", REGRESSION: "RMS error"}


def few_rows(class_id: Array) -> tuple[Array, Array]:
    """Evenly spread events, as many of each class as there are, up to a limit; and how many each stands for."""
    classes = np.flatnonzero(np.bincount(class_id))
    rows, factors = [], []
    for k in classes:
        members = np.flatnonzero(class_id == k)
        rows.append(members[:: -(-len(members) * len(classes) // _CURVE_EVENTS)])
        factors.append(np.full(len(rows[-1]), len(members) / len(rows[-1])))
    return np.concatenate(rows), np.concatenate(factors)


def few_events(sample: Sample) -> Sample:
    rows, factors = few_rows(sample.class_id)
    return sample.take(rows).with_weight(sample.weight[rows] * factors)


def pinball_loss(residual: Array, quantile: float) -> Array:
    return np.asarray(residual * (quantile - (residual < 0)))


def curve_loss(plan: Plan, response: Array, sample: Sample) -> float:
    """What learning curves show. Classes count alike, as the training and test samples may weight them differently."""
    weight, analysis = sample.weight, plan.info.analysis
    with np.errstate(all="ignore"):  # negative weights can leave a small sample without a meaningful loss
        if plan.fits_quantile:
            return float(weight @ pinball_loss(sample.targets[:, 0] - response, plan.quantile) / weight.sum())
        if analysis == REGRESSION:
            return float(np.sqrt(weight @ (response - sample.targets[:, 0]) ** 2 / weight.sum()))
        if analysis == MULTICLASS:
            weight = weight / np.bincount(sample.class_id, weight)[sample.class_id]
            return float(-weight @ np.log(response[np.arange(len(sample)), sample.class_id]) / weight.sum())
        return 1 - roc_area(response, sample.is_signal, weight)


class Validation(NamedTuple):
    """What early stopping saw."""

    rounds: Array
    responses: list[Array]  # after each of these
    sample: Sample  # a few of the validation events
    boosted: int  # the rounds that were kept, beyond those of a linear start


@dataclass(frozen=True)
class Monitor:
    boost_weights: Array
    errors: Array
    nodes_before_pruning: Array
    sample: Sample  # a few of the training events
    validation: Validation | None = None

    def control_data(self, ensemble: Ensemble) -> dict[str, Any]:
        forest, adaptive = ensemble.forest, ensemble.plan.is_adaptive
        root_weight = forest.nodes["weight"][forest.starts[:-1]]
        gain = np.bincount(forest.tree_of_node, forest.nodes["gain"]) / np.where(root_weight > 0, root_weight, np.inf)
        return {
            "boost_weight": self.boost_weights if adaptive else None,
            "error": self.errors if adaptive else None,
            "gain": gain,
            "nodes_before_pruning": self.nodes_before_pruning,
            "nodes_after_pruning": np.diff(forest.starts),
        }

    def _rounds(self, ensemble: Ensemble) -> Array:
        """The steps of the learning curves. Validation goes on beyond the forest's last."""
        total = len(ensemble.forest) // ensemble.trees_per_round
        if self.validation:
            return self.validation.rounds
        return np.unique(np.ceil(total * np.linspace(0, 1, _CURVE_POINTS) ** 2).clip(1).astype(int))

    def curve(self, ensemble: Ensemble, sample: Sample) -> list[float]:
        rounds = self._rounds(ensemble)
        stages = ensemble.staged(sample.x, rounds[rounds * ensemble.trees_per_round <= len(ensemble.forest)])
        return [curve_loss(ensemble.plan, response, sample) for response in stages]

    def learning_curves(self, ensemble: Ensemble) -> dict[str, Any]:
        plan, curves, kept = ensemble.plan, {"training": self.curve(ensemble, self.sample)}, None
        if seen := self.validation:
            curves["validation"] = [curve_loss(plan, response, seen.sample) for response in seen.responses]
            kept = len(ensemble.forest) // ensemble.trees_per_round
        return {
            "x_label": "Trees" if ensemble.trees_per_round == 1 else "Trees per class",
            "y_label": "Pinball loss" if plan.fits_quantile else _CURVE_LABELS[plan.info.analysis],
            "x": self._rounds(ensemble),
            "curves": curves,
            "kept": kept,
        }

    def importance(self, ensemble: Ensemble) -> Array:
        """Per variable, the quadrature sum of its splits' gains, each times its node's weight; adds up to 1."""
        forest, variables = ensemble.forest, ensemble.forest.variable_count
        is_split = forest.nodes["variable"] != LEAF
        splits = forest.nodes[is_split]
        merit = self.boost_weights[forest.tree_of_node[is_split]] * splits["gain"] ** 2
        merits = np.bincount(splits["variable"], merit, variables + len(forest.projections))
        # A Fisher cut's merit is shared by how much each variable spreads the discriminant.
        shares = (forest.projections[:, :-1] * self.sample.x.std(axis=0, dtype=np.float64)) ** 2
        merits = merits[:variables] + merits[variables:] / np.maximum(shares.sum(axis=1), 1e-300) @ shares
        return np.asarray(np.sqrt(merits) / (np.sqrt(merits).sum() or 1))
