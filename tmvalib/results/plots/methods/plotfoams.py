"""PlotFoams: each foam of a PDE-Foam, projected on pairs of the dimensions in which it is split most."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from tmvalib.base.arrays import Array
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import SEQUENTIAL, axis_label, new_figure, panel_grid, plain_text

_DENSITY_DECADES = 4
_BAR_ROOM = 1.1  # inches


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    labels = [axis_label(variable) for variable in (*context.info.variables, *context.info.targets)]
    if data["transform"] != "None":
        count = len(context.info.variables)
        labels[:count] = [f"{label}, transformed" for label in labels[:count]]
    for index, foam in enumerate(data["foams"]):
        for view, stored in foam["maps"].items():
            maps = np.array(stored, np.float64)
            quantity = plain_text(foam["name"])
            if view == "spread":
                quantity = ("RMS / mean" if data["kind"] == "density" else "RMS") + " within a cell"
            smoothed = ", Gauss kernel" if view == "kernel" else ""
            title = f"{plain_text(context.method)}: {plain_text(foam['name'])}, {foam['cells']:,} cells{smoothed}"
            if len(data["low"]) == 1:
                figure, axes = new_figure(title)
                axes.stairs(
                    maps[0, :, 0], np.linspace(data["low"][0], data["high"][0], maps.shape[1] + 1), baseline=None
                )
                axes.set(xlabel=labels[0], ylabel=quantity)
            else:
                colours = _colours(maps, "spread" if view == "spread" else data["kind"])
                figure = _maps(title, maps, data, labels, colours, quantity)
                if foam["outlines"] and view != "kernel":
                    _outline(figure.axes[0], np.array(foam["outlines"]), np.array(data["low"]), np.array(data["high"]))
            yield f"PlotFoams_{view}" + (f"_{index}" if len(data["foams"]) > 1 else ""), figure


def _colours(maps: Array, kind: str) -> ScalarMappable:
    if kind == "discriminant":
        return ScalarMappable(Normalize(0, 1), "RdBu")  # the signal is blue, as elsewhere
    low, high = maps.min(), maps.max()
    if kind == "density" and high > 0:
        return ScalarMappable(LogNorm(np.clip(low, high / 10**_DENSITY_DECADES, high / 10), high), SEQUENTIAL)
    return ScalarMappable(Normalize(low, high), SEQUENTIAL)


def _maps(
    title: str, maps: Array, data: dict[str, Any], labels: list[str], colours: ScalarMappable, quantity: str
) -> Figure:
    figure, panels = panel_grid(title, len(maps), panel=(4.6, 3.6), top=0.55)
    for axes, values, (first, second) in zip(panels, maps, data["pairs"], strict=True):
        axes.imshow(
            np.maximum(values.T, colours.norm.vmin or 0),
            cmap=colours.cmap,
            norm=cast(Normalize, colours.norm),
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            extent=(data["low"][first], data["high"][first], data["low"][second], data["high"][second]),
        )
        axes.set(xlabel=labels[first], ylabel=labels[second])
    width, margins = figure.get_figwidth(), figure.subplotpars
    figure.subplots_adjust(right=margins.right - _BAR_ROOM / width)
    bar = figure.add_axes((margins.right + 0.2 / width, margins.bottom, 0.2 / width, margins.top - margins.bottom))
    averaged = " (mean over the other dimensions)" if len(maps) > 3 and not isinstance(colours.norm, LogNorm) else ""
    figure.colorbar(colours, cax=bar, label=quantity + averaged)
    return figure


def _outline(axes: Axes, corners: Array, low: Array, high: Array) -> None:
    """`corners` has a row per cell: its lower and its upper corner in foam coordinates."""
    polygons = low + corners[:, [[0, 1], [2, 1], [2, 3], [0, 3]]] * (high - low)
    axes.add_collection(PolyCollection(list(polygons), facecolors="none", edgecolors="0.15", linewidths=0.4))
