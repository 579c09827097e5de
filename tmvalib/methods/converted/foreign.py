"""Another library's forest in neutral terms, and the gradient-boosted BDT that gives the same responses."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.trees import LEAF, NODE, Forest, Tree
from tmvalib.data.info import CLASSIFICATION, REGRESSION, DataInfo
from tmvalib.errors import WeightFileError, quoted
from tmvalib.methods.bdt import BDT
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.options import Options

AS_GRADIENT_BOOSTED = {"BoostType": "Grad", "PruneMethod": "NoPruning"}

_LARGEST = np.finfo(np.float32).max  # TMVA's Reader cannot parse an infinite cut
_DEEPEST = 350  # a weight file's elements may only be nested so far
_MOST_NAMED = 8


class ForeignTree(NamedTuple):
    """A value per node. Node 0 is the root, and the others are in any order."""

    variable: Array  # LEAF in a leaf
    cut: Array  # float32
    below: Array  # the child for x < cut
    above: Array
    value: Array  # of a leaf: its term in the margin
    gain: Array


@dataclass(frozen=True)
class ForeignForest:
    """The margin is the log-odds in classification, the argument of the softmax in multiclass, or the target."""

    library: str
    analysis: str
    names: list[str]  # of the variables
    trees: list[list[ForeignTree]]  # for each output
    offsets: Array  # each output's margin before any tree
    warnings: list[str]


def listed(names: list[str], indices: Array) -> str:
    """Some variables' names, for a message."""
    chosen = [quoted(names[index]) for index in np.unique(indices)]
    more = f" and {len(chosen) - _MOST_NAMED} more" if len(chosen) > _MOST_NAMED else ""
    return ", ".join(chosen[:_MOST_NAMED]) + more


def categorical_refusal(names: list[str], indices: Array) -> WeightFileError:
    return WeightFileError(
        f"it has categorical splits on {listed(names, indices)}, which TMVA's format cannot hold. "
        "Train with those variables as numbers, or one-hot encoded."
    )


def _in_level_order(tree: ForeignTree, variables: int) -> Array:
    """Our nodes. Those that no path reaches, as XGBoost's pruning leaves them, are dropped."""
    levels, reached = [np.zeros(1, np.int64)], 1
    while len(splits := levels[-1][tree.variable[levels[-1]] != LEAF]):
        levels.append(np.column_stack([tree.below[splits], tree.above[splits]]).ravel())
        reached += len(levels[-1])
        if reached > len(tree.variable) or levels[-1].min() < 0:
            raise WeightFileError("the file is inconsistent: its nodes do not form a tree.")
    if len(levels) > _DEEPEST:
        raise WeightFileError(f"it has a tree deeper than the limit of {_DEEPEST}. Train with a max_depth.")
    order = np.concatenate(levels)
    is_split = tree.variable[order] != LEAF
    if not LEAF <= tree.variable[order].min() <= tree.variable[order].max() < variables:
        raise WeightFileError(f"the file is inconsistent: a node cuts on none of its {variables} variables.")
    nodes = np.zeros(len(order), NODE)
    nodes["variable"] = tree.variable[order]
    nodes["depth"] = np.repeat(np.arange(len(levels)), list(map(len, levels)))
    nodes["below"][is_split] = 1 + 2 * np.arange(is_split.sum())
    nodes["cut"][is_split] = xml.finite(tree.cut[order[is_split]].clip(-_LARGEST, _LARGEST), "a cut")
    nodes["gain"][is_split] = tree.gain[order[is_split]]
    nodes["value"][~is_split] = xml.finite(tree.value[order[~is_split]], "a leaf")
    return nodes


def _bare_leaf() -> Array:
    nodes = np.zeros(1, NODE)
    nodes["variable"] = LEAF
    return nodes


def as_bdt(foreign: ForeignForest, options: Options, info: DataInfo) -> BDT:
    """`options` are a BDT's, with `AS_GRADIENT_BOOSTED`."""
    count = len(info.variables)
    by_output = [[_in_level_order(tree, count) for tree in trees] or [_bare_leaf()] for trees in foreign.trees]
    for trees, offset in zip(by_output, xml.finite(foreign.offsets, "the base score"), strict=True):
        trees[0]["value"] += offset
    level = np.float32(1)
    if info.analysis == REGRESSION:  # TMVA adds the first boost weight, which keeps the leaves small and so precise
        first = by_output[0][0]
        level = np.float32(first["value"][first["variable"] == LEAF].mean())
        first["value"] -= level
    in_turns = [nodes for turn in zip_longest(*by_output, fillvalue=_bare_leaf()) for nodes in turn]
    forest = Forest.of([Tree(nodes, np.empty((0, count + 1))) for nodes in in_turns])
    scale = 0.5 if info.analysis == CLASSIFICATION else 1  # 2p - 1 = tanh(margin / 2)
    forest.nodes["value"] = (scale * forest.nodes["value"] * (forest.nodes["variable"] == LEAF)).astype(np.float32)
    bdt = BDT(options.updated(NTrees=len(forest) // len(by_output), MaxDepth=max(forest.nodes["depth"].max(), 1)), info)
    bdt.ensemble = Ensemble(
        plan=bdt.plan,
        forest=forest,
        boost_weights=np.r_[level, np.ones(len(forest) - 1)].astype(np.float32),
        has_class_trees=False,
        votes=np.zeros(len(forest.nodes)),
        tail_cuts=(),
    )
    return bdt
