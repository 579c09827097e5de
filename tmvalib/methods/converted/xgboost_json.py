"""Read what XGBoost's `save_model` writes to a .json file."""

import json
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.converted.foreign import ForeignForest, ForeignTree, categorical_refusal, listed

_MOST_NAMES = 100_000
_BASE_IS_PROBABILITY = ("binary:logistic", "reg:logistic")
_LOSSES = ("squarederror", "linear", "squaredlogerror", "absoluteerror", "pseudohubererror", "quantileerror")
_ANALYSES = (
    dict.fromkeys((*_BASE_IS_PROBABILITY, "binary:logitraw"), CLASSIFICATION)
    | dict.fromkeys(("multi:softprob", "multi:softmax"), MULTICLASS)
    | dict.fromkeys((*(f"reg:{loss}" for loss in _LOSSES), "rank:pairwise", "rank:ndcg", "rank:map"), REGRESSION)
)


def _tree(stored: dict[str, Any], weight: float) -> ForeignTree:
    below, above = (np.array(stored[f"{side}_children"], np.int64) for side in ("left", "right"))
    numbers = np.array(stored["split_conditions"], np.float32)  # a leaf keeps its value there
    variable = np.where(below < 0, LEAF, np.array(stored["split_indices"], np.int64))
    return ForeignTree(
        variable, numbers, below, above, weight * numbers.astype(float), np.array(stored["loss_changes"])
    )


def _of_splits(trees: list[dict[str, Any]], key: str) -> Array:
    """A property of all split nodes. Files from before categorical splits have no `split_type`."""
    parts = [np.array(tree.get(key) or [0] * len(tree["left_children"]), np.int64) for tree in trees]
    return np.concatenate([part[np.array(tree["left_children"]) >= 0] for part, tree in zip(parts, trees, strict=True)])


def _used_trees(learner: dict[str, Any], model: dict[str, Any], outputs: int, warnings: list[str]) -> int:
    """After early stopping, XGBoost's estimators predict with the best rounds only, and its Booster with all."""
    attributes, count = learner.get("attributes", {}), len(model["trees"])
    per_round = outputs * int(model["gbtree_model_param"].get("num_parallel_tree", 1))
    best = int(attributes.get("best_iteration", count)) + 1
    if best * per_round >= count:
        return count
    if "scikit_learn" in attributes:
        return best * per_round
    warnings.append(
        f"all {count // per_round} rounds are used, as by Booster.predict, though early stopping found {best} best. "
        f"For those alone, save booster[:{best}]."
    )
    return count


def read_xgboost(text: str) -> ForeignForest:
    document = json.loads(text)
    if "learner" not in document:
        raise WeightFileError(
            "it is JSON, but not from XGBoost's save_model. A dump_model lacks the base score or the objective: "
            "write the forest with save_model('model.json'), or LightGBM's with save_model('model.txt')."
        )
    learner = document["learner"]
    booster, parameters = learner["gradient_booster"], learner["learner_model_param"]
    objective = learner["objective"]["name"]
    if booster["name"] == "gblinear":
        raise WeightFileError("it is a gblinear model, which has no trees. Train with booster=gbtree, or book LD.")
    if objective not in _ANALYSES:
        raise WeightFileError(
            f"TMVA's format cannot hold the response of the objective {quoted(objective)}. "
            "Train with binary:logistic, multi:softprob or reg:squarederror."
        )
    if int(parameters.get("num_target", 1)) > 1:
        raise WeightFileError(f"it has {parameters['num_target']} targets, and a BDT has one. Train a forest for each.")
    model = booster.get("gbtree", booster)["model"]  # DART wraps a plain forest
    outputs = int(parameters["num_class"]) if _ANALYSES[objective] == MULTICLASS else 1
    warnings: list[str] = []
    stored = model["trees"][: _used_trees(learner, model, outputs, warnings)]
    if not stored:
        raise WeightFileError("its forest has no trees. Train it again.")
    if int(stored[0]["tree_param"].get("size_leaf_vector", 1)) > 1:
        raise WeightFileError("its leaves are vectors. Train with multi_strategy=one_output_per_tree.")
    if (count := int(parameters["num_feature"])) > _MOST_NAMES or outputs > len(stored):
        raise WeightFileError(f"it has {count:,} variables and {outputs:,} outputs, too many for a weight file.")
    names = learner.get("feature_names") or [f"f{index}" for index in range(count)]
    variables = _of_splits(stored, "split_indices")
    if (is_categorical := _of_splits(stored, "split_type") != 0).any():
        raise categorical_refusal(names, variables[is_categorical])
    # Every node has a direction. Only where they differ does the file show that they were learnt.
    if 0 < (goes_below := _of_splits(stored, "default_left") != 0).sum() < len(variables):
        warnings.append(
            f"its nodes have directions for NaN (missing values) in {listed(names, variables[goes_below])}, which "
            "TMVA's format cannot hold. NaN gives NaN here, and a number that XGBoost was told is `missing`, such as "
            "-999, is cut on like any other. Train with a number in place of NaN, and without `missing`."
        )
    trees: list[list[ForeignTree]] = [[] for _ in range(outputs)]
    weights = booster.get("weight_drop") or model.get("weight_drop") or [1.0] * len(stored)
    for index, tree in enumerate(stored):
        trees[model["tree_info"][index]].append(_tree(tree, weights[index]))
    base = np.broadcast_to(np.array(parameters["base_score"].strip("[]").split(","), np.float32), outputs).astype(float)
    offsets = np.log(base / (1 - base)) if objective in _BASE_IS_PROBABILITY else base
    return ForeignForest("XGBoost", _ANALYSES[objective], names, trees, offsets, warnings)
