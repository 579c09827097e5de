"""How a training's loss developed."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.style import GREY, colour, new_figure, plain_text, safe_text

_MOST_MARKED_POINTS = 30
_COLOURS = {"training": colour(0), "validation": colour(1), "test": colour(2)}


def curves_figure(title: str, data: dict[str, Any]) -> Figure:
    """`data` has "x_label", "y_label", "x", "curves": a list of values for each name, and perhaps the "kept" step."""
    figure, axes = new_figure(title, left=1.1)
    steps = np.array(data["x"], float)
    for index, (name, values) in enumerate(data["curves"].items()):
        values = np.array(values, float)
        if len(known := np.flatnonzero(np.isfinite(values))):  # a curve need not have a value at every step
            marker = "o" if len(known) <= _MOST_MARKED_POINTS else ""
            style: dict[str, Any] = {"marker": marker, "markersize": 4, "color": _COLOURS.get(name, colour(index))}
            axes.plot(steps[known], values[known], label=plain_text(name.capitalize()), **style)
    if (kept := data.get("kept")) is not None:
        axes.axvline(kept, color=GREY, linestyle="--", linewidth=1.2, label=f"Kept: {data['x_label'].lower()} {kept}")
    axes.set(xlabel=safe_text(data["x_label"]), ylabel=safe_text(data["y_label"]))
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
    axes.grid()
    if axes.lines:
        axes.legend(loc="best")
    return figure


def draw(data: dict[str, Any], context: PlotContext) -> Figures:
    yield "learningcurves", curves_figure(f"{plain_text(context.method, 40)}: learning curve", data)
