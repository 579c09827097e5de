"""The events that an analysis expects, by process: against the response, and in the signal regions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.sketch import common_edges
from tmvalib.results.evaluation.table import Measured, show
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import use_log_height
from tmvalib.results.plots.stack import Stack, process_contents
from tmvalib.results.plots.style import GREY, new_figure
from tmvalib.results.plots.tested import Tested, sketches


def sensitivity(tested: Tested) -> Figures:
    found, drawing, settings = tested.sensitivity, tested.sensitivity["drawing"], tested.context.settings
    if "by_process" not in drawing:  # Cuts has no response
        return
    stack, responses = Stack(drawing["processes"]), sketches(drawing["response"])
    regions = found.get("signal_regions", {}).get("regions", [])

    edges = common_edges(responses, settings.bins_response, settings.times_rms)
    contents, error = process_contents(responses, drawing["by_process"], edges), responses[1].histogram(edges).error
    figure, axes = _stacked(f"{tested.name}: response by process", stack, edges, contents, error)
    cuts = [region["low"] for region in regions] or [found["best_cut"]["cut"]]
    style: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": "--", "transform": axes.get_xaxis_transform()}
    axes.vlines(cuts, 0, 1, label="Region edges" if regions else "Best cut", **style)
    axes.set_xlabel(f"{tested.name} response")
    _legend(axes, stack)
    yield "sensitivity_response", figure

    if regions:
        yields = np.array([[list(each.values()) for each in region["yields"].values()] for region in regions]).T
        error = np.linalg.norm([row for k, row in enumerate(yields[1]) if not stack.is_signal(k)], axis=0)
        title = (
            f"{tested.name}: signal regions, Asimov Z = {show(Measured.of(found['signal_regions'], 'significance'))}"
        )
        figure, axes = _stacked(title, stack, np.arange(len(regions) + 1.0), dict(enumerate(yields[0])), error)
        labels = [f"{k}\nZ = {region['significance']:.2g}" for k, region in enumerate(regions, 1)]
        axes.set_xticks(
            np.arange(len(regions)) + 0.5, labels if len(labels) <= 7 else [each.split()[0] for each in labels]
        )
        axes.tick_params(axis="x", which="both", length=0)
        axes.xaxis.set_label_coords(0.5, -0.13)
        axes.set_xlabel("Signal region")
        _legend(axes, stack)
        yield "sensitivity_regions", figure


def _stacked(title: str, stack: Stack, edges: Array, contents: dict[int, Array], error: Array) -> tuple[Figure, Axes]:
    room = 2.0 * _legend_columns(stack)
    figure, axes = new_figure(title, (6.6 + room, 5.4), right=room, bottom=0.9)
    top = stack.draw(axes, edges, contents)
    low, high = (np.repeat(side, 2) for side in (top - error, top + error))
    hatched: dict[str, Any] = {"facecolor": "none", "edgecolor": GREY, "hatch": "/////", "linewidth": 0}
    axes.fill_between(np.repeat(edges, 2)[1:-1], low, high, label="Stat. uncertainty", **hatched)
    signals = [content for k, content in contents.items() if stack.is_signal(k)]
    peaks = [content.max(keepdims=True) / 10 for content in contents.values()]  # every process shows
    use_log_height(axes, np.concatenate([top + error, *(each[each > each.max() / 100] for each in signals), *peaks]))
    return figure, axes


def _legend_columns(stack: Stack) -> int:
    return 1 + len(stack.processes) // 17


def _legend(axes: Axes, stack: Stack) -> None:
    handles, labels = axes.get_legend_handles_labels()
    entries = [*stack.handles(), *handles], [*stack.names, *labels]
    axes.legend(*entries, loc="upper left", bbox_to_anchor=(1, 1), ncols=_legend_columns(stack), fontsize=10)
