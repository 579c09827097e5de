"""Write <Weights>, for TMVA's Reader."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.blocks.trees import LEAF
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.methods.bdt.reading import REGRESSION_TREES, tail_cut_name

_UNSET = -99  # TMVA's mark for the response of a classification node, and for the type of a regression leaf


def _tree_lines(ensemble: Ensemble, index: int) -> Iterator[str]:
    forest, count = ensemble.forest, ensemble.forest.variable_count
    nodes = forest[index].nodes[["variable", "cut", "below", "depth", "value"]].tolist()
    votes = ensemble.votes[forest.starts[index] : forest.starts[index + 1]].tolist()
    pending: list[tuple[int, str] | str] = [(0, "s")]
    while pending:
        entry = pending.pop()
        if isinstance(entry, str):
            yield entry
            continue
        place, side = entry
        variable, cut, below, depth, value = nodes[place]
        axis = forest.projections[variable - count].tolist() if variable >= count else []
        slopes = "".join(f' fC{i}="{slope!r}"' for i, slope in enumerate(axis))
        response, purity, vote = (_UNSET, value, votes[place]) if ensemble.has_class_trees else (value, 0, _UNSET)
        indent = "  " * (3 + depth)
        start = (
            f'{indent}<Node pos="{side}" depth="{depth}" NCoef="{len(axis)}"{slopes} IVar="{min(variable, count)}"'
            f' Cut="{cut:.9g}" cType="1" res="{response:.9g}" rms="0" purity="{purity:.9g}"'
        )
        if variable == LEAF:
            yield f'{start} nType="{vote:g}"/>'
        else:
            yield f'{start} nType="0">'
            pending += [f"{indent}</Node>", (below + 1, "r"), (below, "l")]


def write_ensemble(ensemble: Ensemble) -> Element:
    weights = xml.element("Weights")
    if ensemble.tail_cuts:
        cuts = {cut[:3]: cut.cut for cut in ensemble.tail_cuts}
        for variable, is_high, is_signal in np.ndindex(ensemble.forest.variable_count, 2, 2):
            key = variable, bool(is_high), bool(is_signal)
            weights.set(tail_cut_name(*key), xml.text_of(key in cuts))
            weights.set(tail_cut_name(*key) + "Value", xml.text_of(cuts.get(key, 0.0)))
    weights.set("NTrees", str(len(ensemble.forest)))
    weights.set("AnalysisType", str(0 if ensemble.has_class_trees else REGRESSION_TREES))
    for index, boost_weight in enumerate(ensemble.boost_weights):
        tree = xml.add(weights, "BinaryTree", type="DecisionTree", boostWeight=boost_weight, itree=index)
        xml.add_preformatted(tree, "\n".join(_tree_lines(ensemble, index)))
    return weights
