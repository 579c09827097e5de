"""The BDT and RuleFit, through ONNX's operator for tree ensembles."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF, NODE, Forest, Tree
from tmvalib.methods.bdt import BDT
from tmvalib.methods.bdt.ensemble import Ensemble, Rule
from tmvalib.methods.rulefit import RuleFit
from tmvalib.methods.rulefit.rules import Box
from tmvalib.results.export.onnx.graph import Tensor, softmax


def _leaf_sums(forest: Forest, values: Array, outputs: int, x: Tensor) -> Tensor:
    """The trees take turns over the outputs. `values` has a number per node."""
    nodes, x = forest.nodes, x.astype(np.float64)  # the operator adds in the type of its input
    if len(forest.projections):  # a Fisher cut is a plain one on a further column
        x = np.hstack([x, x @ forest.projections[:, :-1].T + forest.projections[:, -1]])
    is_leaf, is_fisher = nodes["variable"] == LEAF, nodes["variable"] >= forest.variable_count
    trees = forest.tree_of_node
    places = np.arange(len(nodes)) - forest.starts[trees]
    sums = x.graph.add(
        "TreeEnsembleRegressor",
        [x],
        np.float32,
        domain="ai.onnx.ml",
        n_targets=outputs,
        nodes_treeids=trees.tolist(),
        nodes_nodeids=places.tolist(),
        nodes_modes=np.select([is_leaf, is_fisher], ["LEAF", "BRANCH_GT"], "BRANCH_GTE").tolist(),
        nodes_featureids=nodes["variable"].clip(0).tolist(),
        nodes_values_as_tensor=nodes["cut"].astype(np.float64),
        nodes_falsenodeids=nodes["below"].tolist(),
        nodes_truenodeids=(nodes["below"] + ~is_leaf).tolist(),
        target_treeids=trees[is_leaf].tolist(),
        target_nodeids=places[is_leaf].tolist(),
        target_ids=(trees[is_leaf] % outputs).tolist(),
        target_weights_as_tensor=values[is_leaf].astype(np.float64),
    )
    return sums.astype(np.float64)


def _central_mean(ensemble: Ensemble, answers: Tensor) -> Tensor:
    graph, weights, count = answers.graph, ensemble.boost_weights.astype(np.float64), len(ensemble.forest)
    ordered, trees = graph.add("TopK", [answers, graph.tensor([count], np.int64)], np.float64, np.int64, largest=0)
    ranks = np.arange(count, dtype=np.float64)
    running = trees.look_up(weights).with_indices("CumSum", 1)
    median = ((running <= np.cumsum(weights / 2)[-1]) & (ranks < count - 1)).row_sums()
    is_central = np.abs(median - ranks) <= ensemble.median_reach
    return (ordered * is_central).row_sums() / is_central.row_sums()


def bdt(method: BDT, x: Tensor) -> Tensor:
    ensemble = method.ensemble
    outputs = len(ensemble.forest) if ensemble.rule is Rule.MEDIAN else ensemble.trees_per_round
    sums = _leaf_sums(ensemble.forest, ensemble.leaf_terms(), outputs, x)
    response = {
        Rule.MEAN: lambda: (sums * ensemble.mean_scale).clip(*ensemble.mean_limits),
        Rule.TANH: lambda: np.tanh(sums),
        Rule.SOFTMAX: lambda: softmax(sums),
        Rule.SUM: lambda: sums + ensemble.boost_weights[0],
        Rule.MEDIAN: lambda: _central_mean(ensemble, sums),
    }[ensemble.rule]()
    for variable, is_high, is_signal, cut in ensemble.tail_cuts:
        values = x.columns([variable]).astype(np.float64)
        response = np.where(values > cut if is_high else values < cut, 1.0 if is_signal else -1.0, response)
    return response


def _least_float_from(bound: float) -> np.float32:
    with np.errstate(over="ignore"):
        nearest = np.float32(bound)
    return nearest if float(nearest) >= bound else np.nextafter(nearest, np.float32(np.inf))


def _rule_as_tree(box: Box, coefficient: float) -> Array:
    """A chain of cuts, of which only the last leaf has a value."""
    bounds = [(variable, np.nextafter(low, np.inf), 1) for variable, (low, _) in box.items() if low > -np.inf]
    bounds += [(variable, high, 0) for variable, (_, high) in box.items() if high < np.inf]
    nodes, place = np.zeros(1 + 2 * len(bounds), NODE), 0
    nodes["variable"] = LEAF
    for index, (variable, bound, passing_side) in enumerate(bounds):
        nodes[["variable", "cut", "below"]][place] = variable, _least_float_from(bound), 1 + 2 * index
        place = 1 + 2 * index + passing_side
    nodes["value"][place] = coefficient
    return nodes


def rulefit(method: RuleFit, x: Tensor) -> Tensor:
    ensemble, no_projections = method.ensemble, np.empty((0, len(method.info.variables) + 1))
    rules = [({}, ensemble.offset), *zip(ensemble.rules.boxes(), ensemble.rule_coefficients, strict=True)]
    forest = Forest.of([Tree(_rule_as_tree(*rule), no_projections) for rule in rules])
    response, linear = _leaf_sums(forest, forest.nodes["value"], 1, x), ensemble.linear
    if not len(linear.norm):
        return response
    terms = x.columns(range(len(linear.norm))).clip(linear.low, linear.high) * linear.norm
    return response + terms @ ensemble.linear_coefficients[:, np.newaxis]
