"""Parallel coordinates: each event is a line through its response and its variables."""

import numpy as np
from matplotlib.collections import LineCollection

from tmvalib.plots.folder import Figures
from tmvalib.plots.histograms import shared_legend
from tmvalib.plots.style import GREY, colour, new_figure, variable_name
from tmvalib.plots.tested import Tested

_MOST_VARIABLES = 10


def paracoor(tested: Tested) -> Figures:
    variables, events = tested.context.info.variables, tested.drawing["typical_events"]
    importance = [value or 0 for value in tested.scores.get("permutation_importance", {}).values()]
    shown = np.argsort(np.negative(importance or np.zeros(len(variables))), kind="stable")[:_MOST_VARIABLES]
    lines = np.concatenate([np.column_stack([part["response"], part["x"][:, shown]]) for part in events]).astype(float)
    low, high = lines.min(axis=0), lines.max(axis=0)
    heights = np.divide(lines - low, high - low, out=np.full(lines.shape, 0.5), where=high > low)
    places = np.arange(lines.shape[1])

    which = f"{len(shown)} of {len(variables)} variables, " if len(shown) < len(variables) else ""
    title = f"{tested.name}: parallel coordinates ({which}test sample)"
    slanted = len(shown) > 4
    size = (max(7.2, 0.95 * len(places)), 5.0)
    figure, axes = new_figure(title, size, left=0.5, right=0.5, bottom=1.15 if slanted else 0.5, top=0.75)
    # In mixed order, so that no class covers the others.
    order = np.random.default_rng(0).permutation(len(lines))
    colours = np.repeat([colour(k) for k in range(len(events))], len(events[0]["x"]))[order]
    paths = np.stack(np.broadcast_arrays(places, heights[order]), axis=-1)
    axes.add_collection(LineCollection(list(paths), colors=colours, linewidths=0.7, alpha=0.35), autolim=False)
    axes.vlines(places, 0, 1, color="black", linewidth=1)
    axes.set(xlim=(-0.15, places[-1] + 0.15), ylim=(-0.07, 1.07))
    axes.set_axis_off()
    names = ["Response" if len(events) == 2 else "Own response", *(variable_name(variables[v], 18) for v in shown)]
    for place, name in enumerate(names):
        axes.text(place, 1.015, f"{high[place]:.3g}", ha="center", va="bottom", fontsize=9, color=GREY)
        axes.text(place, -0.015, f"{low[place]:.3g}", ha="center", va="top", fontsize=9, color=GREY)
        axes.text(place, -0.08, name, ha="center", va="top", rotation=35 if slanted else 0, fontsize=11 - slanted)
    for k, name in enumerate(tested.classes):
        axes.plot([], [], color=colour(k), label=name)
    shared_legend(figure, axes)
    yield "paracoor", figure
