"""A network's error in the course of its training, and with EpochMonitoring its responses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods.learningcurves import curves_figure
from tmvalib.results.plots.style import BACKGROUND, SIGNAL, new_figure, plain_text


def _responses(data: dict[str, Any], name: str) -> Figure:
    figure, axes = new_figure(f"{name}: responses during training")
    by_class = np.array(data["responses"], float).transpose(1, 2, 0)
    for (mean, deviation), label, colour in zip(by_class, ("Signal", "Background"), (SIGNAL, BACKGROUND), strict=True):
        axes.plot(data["x"], mean, color=colour, label=label)
        axes.fill_between(data["x"], mean - deviation, mean + deviation, color=colour, alpha=0.2, linewidth=0)
    axes.set(xlabel=data["x_label"], ylabel="Mean response ± standard deviation")
    axes.margins(y=0.15)
    axes.legend(ncols=2, loc="upper center")
    return figure


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    name = plain_text(context.method)
    yield "annconvergencetest", curves_figure(f"{name}: convergence", data)
    if data["responses"]:
        yield "annconvergencetest_responses", _responses(data, name)
