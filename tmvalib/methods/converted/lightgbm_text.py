"""Read the text that LightGBM's `save_model` writes."""

import re

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF
from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.converted.foreign import ForeignForest, ForeignTree, categorical_refusal, listed

Fields = dict[str, str]

_ANALYSES = {"binary": CLASSIFICATION, "cross_entropy": CLASSIFICATION, "multiclass": MULTICLASS} | dict.fromkeys(
    ("regression", "regression_l1", "huber", "fair", "quantile", "mape", "lambdarank", "rank_xendcg"), REGRESSION
)
# A split's decision_type has a bit for each of these, and then two bits for what counts as missing.
_CATEGORICAL, _MISSING_GOES_BELOW = 1, 2
_ZERO_IS_MISSING, _NAN_IS_MISSING = 1, 2
_NEGLIGIBLE = np.float32(1e-35)  # LightGBM takes values up to this size for zero


def _fields(block: str) -> Fields:
    return {key: value for key, _, value in (line.partition("=") for line in block.splitlines())}


def _numbers(tree: Fields, key: str, kind: type = float) -> Array:
    return np.array(tree.get(key, "").split(), kind)


def _cuts(thresholds: Array) -> Array:
    """LightGBM goes below for x <= threshold, in double precision, so the cut is the first float above it."""
    nearest = thresholds.astype(np.float32)
    is_above = (nearest > thresholds) | (nearest == -_NEGLIGIBLE)
    return np.where(is_above, nearest, np.nextafter(nearest, np.float32(np.inf)))


def _tree(stored: Fields, scale: float) -> ForeignTree:
    """The splits come first, and then the leaves. LightGBM calls leaf i the child ~i."""
    leaves, variables = _numbers(stored, "leaf_value"), _numbers(stored, "split_feature", int)
    children = (_numbers(stored, f"{side}_child", int) for side in ("left", "right"))
    below, above = (np.where(child < 0, len(variables) + ~child, child) for child in children)
    return ForeignTree(
        variable=np.r_[variables, np.full(len(leaves), LEAF)],
        cut=_cuts(_numbers(stored, "threshold")),
        below=below,
        above=above,
        value=np.r_[np.zeros(len(variables)), scale * leaves],
        gain=_numbers(stored, "split_gain"),
    )


def _check_splits(stored: list[Fields], names: list[str]) -> list[str]:
    """Raise if they would give other responses for numbers; return warnings if they would for NaN."""
    if any(tree.get("is_linear") == "1" for tree in stored):
        raise WeightFileError("its leaves are linear functions, which TMVA's format cannot hold. Drop linear_tree.")
    variables, decisions, thresholds = (
        np.concatenate([_numbers(tree, key, kind) for tree in stored])
        for key, kind in (("split_feature", int), ("decision_type", int), ("threshold", float))
    )
    if (is_categorical := decisions & _CATEGORICAL != 0).any():
        raise categorical_refusal(names, variables[is_categorical])
    missing, goes_below = decisions >> 2, decisions & _MISSING_GOES_BELOW != 0
    if (diverted := (missing == _ZERO_IS_MISSING) & (goes_below != (thresholds >= 0))).any():
        raise WeightFileError(
            f"it has directions for zero as a missing value in {listed(names, variables[diverted])}, which TMVA's "
            "format cannot hold. Train without zero_as_missing."
        )
    if not (has_direction := missing == _NAN_IS_MISSING).any():
        return []
    return [
        f"its nodes have directions for NaN (missing values) in {listed(names, variables[has_direction])}, which "
        "TMVA's format cannot hold. NaN gives NaN here. Train with a number such as -999 in place of NaN."
    ]


def read_lightgbm(text: str) -> ForeignForest:
    body, end, _ = text.partition("\nend of trees")
    if not end:
        raise WeightFileError("LightGBM's model is truncated: `end of trees` is missing. Copy the file again.")
    header, *stored = map(_fields, re.split(r"\nTree=\d+", body))
    if not stored:
        raise WeightFileError("its forest has no trees. Train it again.")
    objective, *settings = header.get("objective", "custom").split()
    if objective not in _ANALYSES or "sqrt" in settings:
        raise WeightFileError(
            f"TMVA's format cannot hold the response of the objective {quoted(' '.join([objective, *settings]))}. "
            "Train with binary, multiclass or regression."
        )
    names, outputs = header["feature_names"].split(), int(header["num_tree_per_iteration"])
    warnings = _check_splits(stored, names)
    scale = next((float(setting[8:]) for setting in settings if setting.startswith("sigmoid:")), 1.0)
    if "average_output" in header:  # a random forest
        scale /= len(stored) // outputs
    trees = [[_tree(tree, scale) for tree in stored[output::outputs]] for output in range(outputs)]
    # The starting score is part of the first trees' leaves.
    return ForeignForest("LightGBM", _ANALYSES[objective], names, trees, np.zeros(outputs), warnings)
