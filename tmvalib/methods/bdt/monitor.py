"""What a training leaves for the ranking and the plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.data.sample import Sample
from tmvalib.methods.bdt.ensemble import Ensemble

_CURVE_EVENTS = 4000
_CURVE_POINTS = 24
_CURVE_LABELS = {CLASSIFICATION: "1 - ROC area", MULTICLASS: "Cross entropy", REGRESSION: "RMS error"}


def few_events(sample: Sample) -> Sample:
    """Evenly spread events, as many of each class as there are, up to a limit."""
    classes = np.flatnonzero(np.bincount(sample.class_id))
    rows, weights = [], []
    for class_id in classes:
        members = np.flatnonzero(sample.class_id == class_id)
        rows.append(members[:: -(-len(members) * len(classes) // _CURVE_EVENTS)])
        weights.append(sample.weight[rows[-1]] * len(members) / len(rows[-1]))
    return sample.take(np.concatenate(rows)).with_weight(np.concatenate(weights))


def _loss(ensemble: Ensemble, sample: Sample) -> float:
    response, weight, analysis = ensemble.respond(sample.x), sample.weight, ensemble.plan.info.analysis
    with np.errstate(all="ignore"):  # negative weights can leave a small sample without a meaningful loss
        if analysis == REGRESSION:
            return float(np.sqrt(weight @ (response - sample.targets[:, 0]) ** 2 / weight.sum()))
        if analysis == MULTICLASS:
            return float(-weight @ np.log(response[np.arange(len(sample)), sample.class_id]) / weight.sum())
        level = np.unique(response, return_inverse=True)[1]
        signal, background = (
            np.bincount(level, weight * sample.is_signal),
            np.bincount(level, weight * ~sample.is_signal),
        )
        return float(background @ (np.cumsum(signal) - signal / 2) / signal.sum() / background.sum())


@dataclass(frozen=True)
class Monitor:
    boost_weights: Array
    errors: Array
    nodes_before_pruning: Array
    sample: Sample  # a few of the training events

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

    def learning_curves(self, ensemble: Ensemble) -> dict[str, Any]:
        total = len(ensemble.forest) // ensemble.trees_per_round
        rounds = np.unique(np.ceil(total * np.linspace(0, 1, _CURVE_POINTS) ** 2).clip(1).astype(int))
        return {
            "x_label": "Trees" if ensemble.trees_per_round == 1 else "Trees per class",
            "y_label": _CURVE_LABELS[ensemble.plan.info.analysis],
            "x": rounds,
            "curves": {"training": [_loss(ensemble.first_rounds(count), self.sample) for count in rounds]},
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
