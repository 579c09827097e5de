"""How a BDT's trees changed in the course of the boosting."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tmvalib.base.arrays import Array
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.style import BACKGROUND, SIGNAL, new_figure, panel_grid, pin_labels, plain_text

_MOST_JOINED_POINTS = 60


def _per_tree(axes: Axes, values: Array, colour: str = SIGNAL, label: str = "") -> None:
    """Few trees as a line; many as dots with their running mean."""
    if len(values) <= _MOST_JOINED_POINTS:
        axes.plot(values, marker=".", color=colour, label=label)
    else:
        window = len(values) // 40 * 2 + 1
        axes.plot(values, ".", color=colour, markersize=7 if len(values) < 300 else 4, alpha=0.3, markeredgewidth=0)
        mean = np.convolve(values, np.full(window, 1 / window), "valid")
        axes.plot(np.arange(len(mean)) + window // 2, mean, color=colour, label=label)
    axes.set_xlabel("Tree")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def _node_counts(axes: Axes, before: Array, after: Array) -> None:
    pruned = (before != after).any()
    if pruned:
        _per_tree(axes, before, BACKGROUND, "Before pruning")
    _per_tree(axes, after, SIGNAL, "After pruning")
    axes.set(ylabel="Nodes", ylim=(0, before.max() * (1.4 if pruned else 1.1)))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if pruned:
        axes.legend(loc="upper right", fontsize=10)


def draw(data: dict[str, Any], context: PlotContext) -> Figures:
    series = {name: np.array(values, float) for name, values in data.items() if values is not None}
    adaptive = "boost_weight" in series
    title = f"{plain_text(context.method, 40)}: control plots"
    figure, grid = panel_grid(title, 4 if adaptive else 2, panel=(5.0, 3.5))
    if adaptive:
        _per_tree(grid[0], series["boost_weight"])
        grid[0].set_ylabel("Boost weight")
        _per_tree(grid[1], series["error"])
        grid[1].set_ylabel("Mean loss" if context.info.targets else "Error fraction")
    _per_tree(grid[-2], series["gain"])
    grid[-2].set_ylabel("Separation gain")
    if series["gain"].max() > 30 * np.median(series["gain"]) > 0:
        grid[-2].set_yscale("log", nonpositive="mask")
    _node_counts(grid[-1], series["nodes_before_pruning"], series["nodes_after_pruning"])
    for axes in grid:
        pin_labels(axes, left=0.68)
    yield "BDTControlPlots", figure

    if adaptive:
        figure, axes = new_figure(f"{plain_text(context.method, 40)}: boost weights")
        axes.stairs(*np.histogram(series["boost_weight"], 40), fill=True, color=SIGNAL)
        axes.set(xlabel="Boost weight", ylabel="Trees")
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        yield "BDTControlPlots_weights", figure
