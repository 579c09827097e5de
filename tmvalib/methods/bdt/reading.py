"""Read <Weights>: TMVA's of any release, and those of converters. A whole level of many trees is read at once."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.blocks.trees import LEAF, NODE, Forest
from tmvalib.data.info import CLASSIFICATION
from tmvalib.errors import WeightFileError
from tmvalib.methods.bdt.ensemble import Ensemble, Rule
from tmvalib.methods.bdt.plan import Plan
from tmvalib.methods.bdt.preselection import TailCut

REGRESSION_TREES = 1  # TMVA's number for the analysis type
_TREES_AT_ONCE = 32  # their elements stay in the processor's cache from one attribute to the next
_PURITY_SPELLINGS = (("nS", "nB"), ("s", "b"))  # before TMVA 4.1, nodes held the classes' weights


class _Level(NamedTuple):
    nodes: Array
    types: Array  # nType: 0 in a split node
    trees: Array


def tail_cut_name(variable: int, is_high: bool, is_signal: bool) -> str:
    return f"Preselection{'High' if is_high else 'Low'}{'Sig' if is_signal else 'Bkg'}Var{variable}"


def _column(elements: list[Element], name: str) -> Array:
    try:
        return np.array([float(element.get(name)) for element in elements])  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return np.array([xml.attribute(element, name, float) for element in elements])  # raises, naming the cause


def _values(elements: list[Element], has_class_trees: bool) -> Array:
    name = "purity" if has_class_trees else "res"
    for signal, background in _PURITY_SPELLINGS if has_class_trees else ():
        if name not in elements[0].attrib and signal in elements[0].attrib:
            weights = _column(elements, signal), _column(elements, background)
            return np.divide(weights[0], sum(weights), out=np.full(len(elements), 0.5), where=sum(weights) != 0)
    try:
        return _column(elements, name)
    except WeightFileError:  # converters leave out what a split node does not need
        return np.array([0.0 if node.get("nType") == "0" else xml.attribute(node, name, float) for node in elements])


def _children(splits: list[Element]) -> list[Element]:
    """Each node's child below the cut and the one above. With cType 0, the right child is the one below."""
    children: list[Element] = []
    for element, right_is_above in zip(splits, xml.finite(_column(splits, "cType"), "cType").tolist(), strict=True):
        sides = (element[0].get("pos"), element[1].get("pos")) if len(element) == 2 else ()
        if sides not in (("l", "r"), ("r", "l")):
            raise WeightFileError("the file is inconsistent: a <Node> with nType 0 lacks its left or right child.")
        children += element if (sides[0] == "l") == bool(right_is_above) else reversed(element)
    return children


def _variables(splits: list[Element], count: int, projections: list[list[float]]) -> Array:
    """The variable of each split. Fisher cuts are appended to `projections`."""
    variables = _column(splits, "IVar")
    plain = np.array([element.get("NCoef", "0") == "0" for element in splits], bool)
    for index in np.flatnonzero(~plain):
        element = splits[index]
        if coefficients := xml.attribute(element, "NCoef", int):
            xml.expect("Fisher coefficients in a <Node>", coefficients, count + 1)
            variables[index] = count + len(projections)
            projections.append([xml.attribute(element, f"fC{i}", float) for i in range(coefficients)])
        plain[index] = not coefficients
    wrong = variables[plain & (variables != variables.clip(0, count - 1).round())]
    if len(wrong):
        raise WeightFileError(f"the file is inconsistent: a <Node> cuts on variable {wrong[0]:g} of {count}.")
    return variables


def _levels(
    roots: list[Element], variables: int, has_class_trees: bool, projections: list[list[float]]
) -> Iterator[_Level]:
    """`below` counts through all levels."""
    seen = 0
    for first in range(0, len(roots), _TREES_AT_ONCE):
        elements, depth = roots[first : first + _TREES_AT_ONCE], 0
        trees = first + np.arange(len(elements))
        while elements:
            nodes, types = np.zeros(len(elements), NODE), _column(elements, "nType")
            is_split = types == 0
            splits = list(compress(elements, is_split.tolist()))
            seen += len(elements)
            nodes["depth"], nodes["variable"] = depth, LEAF
            nodes["value"] = _values(elements, has_class_trees).astype(np.float32)
            nodes["variable"][is_split] = _variables(splits, variables, projections)
            nodes["cut"][is_split] = xml.finite(_column(splits, "Cut"), "a Cut")
            nodes["below"][is_split] = seen + 2 * np.arange(len(splits))
            yield _Level(nodes, types, trees)
            elements, trees, depth = _children(splits), trees[is_split].repeat(2), depth + 1


def _forest(roots: list[Element], variables: int, has_class_trees: bool) -> tuple[Forest, Array]:
    projections: list[list[float]] = []
    with np.errstate(over="ignore"):  # a cut beyond single precision is infinite, also for TMVA
        levels = list(_levels(roots, variables, has_class_trees, projections))
    nodes, types, trees = (np.concatenate(part) for part in zip(*levels, strict=True))
    order, starts = np.argsort(trees, kind="stable"), np.cumsum(np.r_[0, np.bincount(trees)])
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    nodes["below"] = np.where(types == 0, place[nodes["below"]] - starts[trees], 0)
    axes = xml.finite(np.reshape(projections, (-1, variables + 1)), "a Fisher cut")
    return Forest(nodes[order], starts, axes), xml.finite(types, "nType")[order]


def _tail_cuts(weights: Element, plan: Plan) -> tuple[TailCut, ...]:
    if plan.info.analysis != CLASSIFICATION or not plan.options["DoPreselection"]:
        return ()
    cuts = []
    for variable, is_high, is_signal in np.ndindex(len(plan.info.variables), 2, 2):
        name = tail_cut_name(variable, bool(is_high), bool(is_signal))
        if xml.attribute(weights, name, int, 0):
            cuts.append(
                TailCut(variable, bool(is_high), bool(is_signal), xml.attribute(weights, name + "Value", float))
            )
    return tuple(cuts)


def read_ensemble(weights: Element, plan: Plan) -> Ensemble:
    trees = xml.children(weights, "BinaryTree", xml.attribute(weights, "NTrees", int, len(weights)))
    if not trees:
        raise WeightFileError("its forest has no trees. Train it again.")
    roots = [xml.child(tree, "Node") for tree in trees]
    tree_type = xml.attribute(weights, "TreeType" if "TreeType" in weights.attrib else "AnalysisType", int)
    # Files converted from TMVA 3 claim regression trees, but have only the classes' weights.
    has_class_trees = tree_type != REGRESSION_TREES or not any("res" in node.attrib for node in roots[0].iter())
    forest, votes = _forest(roots, len(plan.info.variables), has_class_trees)
    with np.errstate(over="ignore"):
        boost_weights = _column(trees, "boostWeight").astype(np.float32)
    ensemble = Ensemble(plan, forest, boost_weights, has_class_trees, votes, _tail_cuts(weights, plan))
    if ensemble.rule not in (Rule.TANH, Rule.SOFTMAX):
        xml.finite(boost_weights, "a boostWeight")
    values = forest.nodes["value"]
    if not ensemble.uses_votes:
        xml.finite(values[forest.nodes["variable"] == LEAF], "a leaf")
    values[~np.isfinite(values)] = 0
    return ensemble
