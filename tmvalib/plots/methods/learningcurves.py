"""How a training's loss developed."""

from typing import Any

import numpy as np

from tmvalib.plots.context import PlotContext
from tmvalib.plots.folder import Figures
from tmvalib.plots.style import colour, new_figure, plain_text, safe_text

_MOST_MARKED_POINTS = 30


def draw(data: dict[str, Any], context: PlotContext) -> Figures:
    """`data` has "x_label", "y_label", "x", and "curves": a list of values for each name."""
    figure, axes = new_figure(f"{plain_text(context.method, 40)}: learning curve", left=1.1)
    steps = np.array(data["x"], float)
    for index, (name, values) in enumerate(data["curves"].items()):
        if len(values):
            marker = "o" if len(values) <= _MOST_MARKED_POINTS else ""
            label = plain_text(name.capitalize())
            axes.plot(steps[: len(values)], np.array(values, float), marker=marker, color=colour(index), label=label)
    axes.set(xlabel=safe_text(data["x_label"]), ylabel=safe_text(data["y_label"]))
    axes.grid()
    if axes.lines:
        axes.legend(loc="best")
    yield "learningcurves", figure
