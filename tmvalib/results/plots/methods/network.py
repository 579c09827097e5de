"""The architecture of a network, with its weights as lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from tmvalib.base.arrays import Array
from tmvalib.data.info import MULTICLASS, REGRESSION, DataInfo
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import GREY, new_figure, plain_text, variable_name, visible_length

_COLOURS = "coolwarm"  # grey in the middle, so that weak links stay visible
_INCHES_PER_LETTER = 0.095


def _output_names(info: DataInfo, count: int) -> list[str]:
    if info.analysis == REGRESSION:
        return [variable_name(target) for target in info.targets]
    return [plain_text(name) for name in info.classes] if info.analysis == MULTICLASS or count > 1 else ["response"]


def _heights(count: int, tallest: int) -> Array:
    """From top to bottom. Narrow layers spread out a little, so that their lines can be told apart."""
    half = min((count - 1) / max(tallest - 1, 1) * 1.6, 1) / 2
    return np.linspace(half, -half, count)


def _draw_links(figure: Figure, axes: Axes, layers: list[Array], heights: list[Array]) -> None:
    segments, weights = [], []
    for index, layer in enumerate(layers):
        for sender, receiver in np.ndindex(layer.shape):
            segments.append([(index, heights[index][sender]), (index + 1, heights[index + 1][receiver])])
            weights.append(layer[sender, receiver])
    order = np.argsort(np.abs(weights))  # the strong ones on top
    values = np.array(weights)[order]
    limit = float(np.quantile(np.abs(values), 0.98)) or 1.0
    widths = (0.15 + np.minimum(np.abs(values) / limit, 1)) * np.clip(40 / np.sqrt(len(values)), 0.9, 3)
    lines = LineCollection(
        [segments[k] for k in order], linewidths=widths, cmap=_COLOURS, norm=Normalize(-limit, limit)
    )
    lines.set_array(values)
    axes.add_collection(lines)
    width, height = figure.get_size_inches()
    bar = figure.add_axes((0.5 - 2 / width, 0.55 / height, 4 / width, 0.13 / height))
    figure.colorbar(lines, bar, orientation="horizontal", extend="both", label="Weight, for standardised variables")


def _label(axes: Axes, names: list[str], position: int, heights: Array, side: int, size: float) -> None:
    for name, height in zip(names, heights, strict=False):
        place: dict[str, Any] = {"textcoords": "offset points", "ha": "left" if side > 0 else "right", "va": "center"}
        axes.annotate(name, (position, height), (12 * side, 0), fontsize=size, annotation_clip=False, **place)


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    sizes, last = data["sizes"], len(data["sizes"]) - 1
    layers = [np.array(layer) for layer in data["layers"]]  # of a wide layer, only the first neurons
    shown = [len(layers[0]) - 1, *(layer.shape[1] for layer in layers)]
    tallest = max(shown) + 1
    heights = [_heights(count + (index < last), tallest) for index, count in enumerate(shown)]
    inputs = [*map(variable_name, context.info.variables[: shown[0]]), "bias"]
    outputs = _output_names(context.info, sizes[-1])
    left, right = (0.5 + _INCHES_PER_LETTER * min(max(map(visible_length, names)), 40) for names in (inputs, outputs))
    size = left + right + np.clip(2.4 * last, 5.5, 14), np.clip(2.2 + 0.21 * tallest, 5.5, 10)
    figure, axes = new_figure(f"{plain_text(context.method)}: network", size, left, right, bottom=0.85, top=1.05)
    spacing = 72 * (size[1] - 1.9) / tallest  # in points
    _draw_links(figure, axes, layers, heights)
    for index, count in enumerate(shown):
        style: dict[str, Any] = {"s": min(0.75 * spacing, 16) ** 2, "edgecolors": "#222222", "zorder": 3}
        axes.scatter([index] * count, heights[index][:count], c="white", clip_on=False, **style)
        if index < last:
            axes.scatter(index, heights[index][-1], c=GREY, marker="s", clip_on=False, **style)
        kind = data["activations"][index - 1] if index else "variable" if sizes[0] == 1 else "variables"
        role = "Input" if index == 0 else "Output" if index == last else f"Hidden {index}"
        part = f" ({count} shown)" if count < sizes[index] else ""
        axes.text(index, 0.55, f"{role}\n{sizes[index]} {kind}{part}", ha="center", va="bottom", fontsize=11)
    _label(axes, inputs, 0, heights[0], -1, min(12, 0.85 * spacing))
    _label(axes, outputs, last, heights[last], 1, min(12, max(0.85 * spacing, 120 / shown[-1])))
    axes.set(xlim=(0, last), ylim=(-0.53, 0.52))
    axes.set_axis_off()
    yield "network", figure
