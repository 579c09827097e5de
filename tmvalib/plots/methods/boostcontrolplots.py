"""How a boosted ensemble grew, and its members' responses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tmvalib.plots.context import PlotContext
from tmvalib.plots.style import BACKGROUND, GREY, SIGNAL, panel_grid, plain_text

_PANELS = {
    "Boost weight": {"boost_weight": ""},
    "Weight in the ensemble": {"member_weight": ""},
    "Error rate": {"error": "boosted weights", "unboosted_error": "original weights"},
    "Training ROC area": {"ensemble_roc_area": "ensemble", "member_roc_area": "member"},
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
            axes.legend()
    yield "BoostControlPlots", figure

    if data["responses"]:
        figure, grid = panel_grid(f"{name}: members' responses on the training sample", len(data["responses"]))
        for axes, member in zip(grid, data["responses"], strict=True):
            for key, colour in (("signal", SIGNAL), ("background", BACKGROUND)):
                density = np.array(member[key]) / np.sum(member[key]) / np.diff(member["edges"])
                axes.stairs(density, member["edges"], color=colour, linewidth=1.6, label=key.capitalize())
            axes.axvline(member["cut"], color=GREY, linestyle="--", linewidth=1, label="Cut")
            axes.set(xlabel=f"Response of member {member['member']}", ylabel="(1/N) dN/dy")
        grid[0].legend(fontsize=9)
        yield "BoostControlPlots_responses", figure
