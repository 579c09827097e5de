"""How a boosted ensemble grew, and its members' responses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.histograms import DENSITY_LABEL, shared_legend
from tmvalib.results.plots.style import BACKGROUND, GREY, SIGNAL, panel_grid, pin_labels, plain_text

_PANELS = {
    "Boost weight": {"boost_weight": ""},
    "Weight in the ensemble": {"member_weight": ""},
    "Error rate": {"error": "Boosted weights", "unboosted_error": "Original weights"},
    "Training ROC area": {"ensemble_roc_area": "Ensemble", "member_roc_area": "Member"},
}


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    name, curves = plain_text(context.method), data["curves"]
    panels = {label: lines for label, lines in _PANELS.items() if lines.keys() <= curves.keys()}
    figure, grid = panel_grid(f"{name}: boosting", len(panels))
    for axes, (label, lines) in zip(grid, panels.items(), strict=True):
        for key, legend in lines.items():
            axes.plot(curves[key], marker="." if len(curves[key]) < 50 else "", label=legend)
        axes.set(xlabel="Member", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        if len(lines) > 1:
            low, high = axes.get_ylim()
            axes.set_ylim(low, high + 0.35 * (high - low))  # a strip for the legend
            axes.legend(loc="upper left", fontsize=10, labelspacing=0.2, borderaxespad=0.2)
        pin_labels(axes)
    yield "BoostControlPlots", figure

    if data["responses"]:
        figure, grid = panel_grid(
            f"{name}: members' responses on the training sample", len(data["responses"]), top=0.85
        )
        for axes, member in zip(grid, data["responses"], strict=True):
            for key, colour in (("signal", SIGNAL), ("background", BACKGROUND)):
                density = np.array(member[key]) / np.sum(member[key]) / np.diff(member["edges"])
                axes.stairs(density, member["edges"], color=colour, linewidth=1.6, label=key.capitalize())
            axes.axvline(member["cut"], color=GREY, linestyle="--", linewidth=1, label="Cut")
            axes.set(xlabel=f"Response of member {member['member']}", ylabel=DENSITY_LABEL)
            pin_labels(axes, 0.55)
        shared_legend(figure, *grid[0].get_legend_handles_labels())
        yield "BoostControlPlots_responses", figure
