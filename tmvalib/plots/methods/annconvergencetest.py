"""A network's error in the course of its training, and with EpochMonitoring its responses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tmvalib.plots.context import PlotContext
from tmvalib.plots.style import BACKGROUND, GREY, SIGNAL, new_figure, plain_text


def _errors(data: dict[str, Any], name: str) -> Figure:
    figure, axes = new_figure(f"{name}: convergence", left=1.1)
    marker = "o" if len(data["x"]) <= 25 else None
    for (part, errors), colour in zip(data["curves"].items(), (SIGNAL, BACKGROUND), strict=False):
        axes.plot(data["x"], errors, color=colour, marker=marker, markersize=4, label=f"{part.capitalize()} events")
    if data["kept"] is not None:
        axes.axvline(data["kept"], color=GREY, linestyle="--", linewidth=1.2, label=f"Kept: cycle {data['kept']}")
    axes.set(xlabel=data["x_label"], ylabel=data["y_label"])
    axes.set_xlim(left=0)
    axes.grid(True)
    axes.legend()
    return figure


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
    yield "annconvergencetest", _errors(data, name)
    if data["responses"]:
        yield "annconvergencetest_responses", _responses(data, name)
