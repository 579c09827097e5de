"""The validation score of every point of a scan."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import BACKGROUND, SIGNAL, new_figure, pages, plain_text

_POINTS_PER_PAGE = 40


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    is_error, scores = data["measure"] == "rms_error", np.array(data["scores"], float)
    order = np.argsort(scores if is_error else -scores, kind="stable")
    for stem, rows in pages("scan", len(order), _POINTS_PER_PAGE):
        shown = order[rows.start : rows.stop]
        labels = [plain_text(data["points"][index].replace(":", ", "), 70) for index in shown]
        left = 0.4 + 0.092 * max(map(len, labels))
        size = (left + 5.2, 1.6 + 0.27 * max(len(shown), 5))
        figure, axes = new_figure(f"{plain_text(context.method)}: scan (red: the point chosen)", size, left=left)
        colours = [BACKGROUND if index == data["best"] else SIGNAL for index in shown]
        axes.scatter(scores[shown], range(len(shown)), c=colours, zorder=3)
        axes.set_yticks(range(len(shown)), labels)
        axes.set(xlabel=f"{SCORE_TITLES[data['measure']]} on the validation part", ylim=(len(shown) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=5)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.grid()
        yield stem, figure
