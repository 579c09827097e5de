"""The validation score against the number of variables."""

from typing import Any

import numpy as np

from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.folder import Figures
from tmvalib.results.plots.style import BACKGROUND, GREY, SIGNAL, new_figure, plain_text


def draw(data: dict[str, Any], context: PlotContext) -> Figures:
    scores, errors, best, kept = np.array(data["scores"], float), np.array(data["errors"]), data["best"], data["kept"]
    removed = [f"without {plain_text(names, 26)}" if names else "all" for names in data["removed"]]
    labels = [f"{names}: {count}" for names, count in zip(removed, data["counts"], strict=True)]
    left, steps = 0.7 + 0.092 * max(map(len, labels)), np.arange(len(labels))
    size = (left + 5.2, 1.6 + 0.27 * max(len(labels), 8))
    figure, axes = new_figure(f"{plain_text(context.method)}: selection of variables", size, left=left)
    band = scores[best] - errors[best], scores[best] + errors[best]
    axes.axvspan(*band, color=GREY, alpha=0.25, linewidth=0, label="The best, with its uncertainty")
    axes.errorbar(scores, steps, xerr=errors, color=SIGNAL, marker="o", markersize=4)
    axes.plot(scores[kept], kept, "o", color=BACKGROUND, markersize=9, zorder=3, label="Kept")
    axes.set_yticks(steps, labels)
    axes.set(xlabel=f"{SCORE_TITLES[data['measure']]} on the validation part", ylabel="Variables left")
    axes.set_ylim(len(labels) - 0.5, -0.5 - min(0.17 * len(labels), 1.5))  # leaves the top to the legend
    axes.locator_params(axis="x", nbins=5)
    axes.grid()
    axes.legend(loc="upper left", ncols=2)
    yield "selection", figure
