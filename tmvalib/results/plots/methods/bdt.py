"""Single trees of a BDT, drawn from its weight file. The plot setting `bdt_trees` says which."""

import logging
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.blocks.trees import LEAF, Tree
from tmvalib.methods.bdt import BDT
from tmvalib.methods.bdt.ensemble import Ensemble
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.style import GREY, new_figure, plain_text
from tmvalib.training.weight_file.envelope import load

log = logging.getLogger(__name__)

_MOST_ENDS = 16  # leaves and cut-off branches that fit a slide
_COLUMN_INCHES, _ROW_INCHES = 0.88, 0.95


def _layout(tree: Tree) -> tuple[dict[int, float], set[int]]:
    """The column of each node shown, and the nodes whose children are shown: the tree's top, level by level."""
    below, shown, opened = tree.nodes["below"].tolist(), [0], set[int]()
    for node in shown:
        if below[node] and len(opened) + 1 < _MOST_ENDS:
            opened.add(node)
            shown += [below[node], below[node] + 1]
    columns: dict[int, float] = {}

    def place(node: int, first: int) -> int:
        if node not in opened:
            columns[node] = first
            return first + 1
        end = place(below[node] + 1, place(below[node], first))
        columns[node] = (columns[below[node]] + columns[below[node] + 1]) / 2
        return end

    place(0, 0)
    return columns, opened


def _leaves_under(tree: Tree) -> list[int]:
    below = tree.nodes["below"].tolist()
    leaves = [1] * len(below)
    for node in reversed(range(len(below))):
        if below[node]:
            leaves[node] = leaves[below[node]] + leaves[below[node] + 1]
    return leaves


def _box(axes: Axes, column: float, depth: int, text: str, shade: float | None, **style: Any) -> None:
    """`shade` runs from 0, the background's red, to 1, the signal's blue."""
    fill = "#f3f4f6" if shade is None else matplotlib.colormaps["RdBu"](0.15 + 0.7 * shade)
    ink = "white" if shade is not None and abs(shade - 0.5) > 0.4 else "black"
    box = {"boxstyle": "round,pad=0.35", "facecolor": fill, "edgecolor": GREY, **style}
    axes.text(column, -depth, text, ha="center", va="center", fontsize=10, color=ink, bbox=box)


def _draw_nodes(axes: Axes, ensemble: Ensemble, index: int, columns: dict[int, float], opened: set[int]) -> None:
    tree, info, classes = ensemble.forest[index], ensemble.plan.info, ensemble.has_class_trees
    leaves, values = _leaves_under(tree), tree.nodes["value"][tree.nodes["variable"] == LEAF]
    centre = (values.max() + values.min()) / 2 if info.targets else 0
    reach = np.abs(values - centre).max() or 1
    for node, column in columns.items():
        variable, cut, below, depth, value = tree.nodes[["variable", "cut", "below", "depth", "value"]][node].tolist()
        if node in opened:
            for child in (below, below + 1):
                axes.plot([column, columns[child]], [-depth, -depth - 1], color=GREY, linewidth=1.2)
            name = plain_text(info.labels[variable], 18) if variable < len(info.labels) else "Fisher"
            _box(axes, column, depth, f"{name}\n≥ {cut:.4g} ?", value if classes else None)
        elif variable != LEAF:
            _box(axes, column, depth, f"{leaves[node]}\nleaves", value if classes else None, linestyle="--")
        elif classes:
            vote = ensemble.votes[ensemble.forest.starts[index] + node]
            _box(axes, column, depth, f"{'S' if vote > 0 else 'B'}\n{value:.2f}", value, linewidth=2)
        else:
            _box(axes, column, depth, f"{value:.3g}", 0.5 + (value - centre) / (2 * reach), linewidth=2)


def _tree_figure(ensemble: Ensemble, index: int, context: PlotContext, transformed: bool) -> Figure:
    tree = ensemble.forest[index]
    columns, opened = _layout(tree)
    ends, depth = len(opened) + 1, int(tree.nodes["depth"][list(columns)].max())
    title = f"{plain_text(context.method, 40)}: tree {index}"
    if ensemble.trees_per_round > 1:
        title += f", for class {plain_text(context.info.classes[index % ensemble.trees_per_round], 24)}"
    if ensemble.plan.is_adaptive:
        title += f", boost weight {ensemble.boost_weights[index]:.3g}"
    size = max(7.2, _COLUMN_INCHES * (ends + 1)), max(3.0, _ROW_INCHES * (depth + 1) + 0.9)
    figure, axes = new_figure(title, size, left=0.1, right=0.1, bottom=0.45, top=0.45)
    axes.set(xlim=(-1, ends), ylim=(-depth - 0.5, 0.5))
    axes.set_axis_off()
    _draw_nodes(axes, ensemble, index, columns, opened)
    key = "Left: no. Right: yes. " + (
        "Colour and leaf number: purity." if ensemble.has_class_trees else "Leaves: response."
    )
    key += " Cuts are on transformed variables." if transformed else ""
    figure.text(0.5, 0.15 / size[1], key, ha="center", fontsize=10, color=GREY)
    return figure


def draw(data: dict[str, Any], context: PlotContext) -> Figures:
    chosen = [index for index in context.settings.bdt_trees if index < data["trees"]]
    if len(chosen) < len(context.settings.bdt_trees):
        log.warning("%s has trees 0 to %d only; bdt_trees asks for more.", context.method, data["trees"] - 1)
    if chosen:
        method = cast(BDT, load(context.weights).method)
        for index in chosen:
            yield (
                f"BDT_tree_{index}",
                _tree_figure(method.ensemble, index, context, method.options["VarTransform"] != "None"),
            )
