"""Parallel coordinates: each event is a line through its response and its variables."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.histograms import shared_legend
from tmvalib.results.plots.style import GREY, blank_figure, colour, variable_name, visible_length
from tmvalib.results.plots.tested import Tested

_MOST_VARIABLES = 10


def paracoor(tested: Tested) -> Figures:
    variables, events = tested.context.info.variables, tested.drawing["typical_events"]
    importance = [value or 0 for value in tested.scores.get("permutation_importance", {}).values()]
    shown = np.argsort(np.negative(importance or np.zeros(len(variables))), kind="stable")[:_MOST_VARIABLES]
    lines = np.concatenate([np.column_stack([part["response"], part["x"][:, shown]]) for part in events]).astype(float)
    low, high = lines.min(axis=0), lines.max(axis=0)
    heights = np.divide(lines - low, high - low, out=np.full(lines.shape, 0.5), where=high > low)

    which = f"{len(shown)} of {len(variables)} variables, " if len(shown) < len(variables) else ""
    names = ["Response" if len(events) == 2 else "Own response", *(variable_name(variables[v], 22) for v in shown)]
    width = max(7.2, 1.05 * len(names))
    figure = blank_figure(f"{tested.name}: parallel coordinates ({which}test sample)", (width, 5.0))
    # Straight on the figure, in its own coordinates: nothing here needs a pair of axes.
    places, bottom, top = np.linspace(0.9 / width, 1 - 0.7 / width, len(names)), 0.12, 0.81
    longest = 0.088 * max(map(visible_length, names))  # inches
    slanted = longest > width * (places[1] - places[0])
    bottom += 0.11 * longest * slanted
    order = np.random.default_rng(0).permutation(len(lines))  # so that no class covers the others
    paths = np.stack(np.broadcast_arrays(places, bottom + (top - bottom) * heights[order]), axis=-1)
    colours = np.repeat([colour(k) for k in range(len(events))], len(events[0]["x"]))[order]
    figure.add_artist(LineCollection(list(paths), colors=colours, linewidths=0.7, alpha=0.35))
    figure.add_artist(LineCollection([[(x, bottom), (x, top)] for x in places], colors="black", linewidths=1))
    slant: dict[str, Any] = {"ha": "right", "rotation": 35, "rotation_mode": "anchor"} if slanted else {"ha": "center"}
    for place, name, smallest, largest in zip(places, names, low, high, strict=True):
        figure.text(place, top + 0.01, f"{largest:.3g}", ha="center", va="bottom", fontsize=9, color=GREY)
        figure.text(place, bottom - 0.01, f"{smallest:.3g}", ha="center", va="top", fontsize=9, color=GREY)
        figure.text(place, bottom - 0.05, name, va="top", fontsize=11, **slant)
    shared_legend(figure, [Line2D([], [], color=colour(k)) for k in range(len(events))], tested.classes)
    yield "paracoor", figure
