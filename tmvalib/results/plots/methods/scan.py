"""The validation score of every point of a scan."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tmvalib.base.arrays import Array
from tmvalib.data.scoring import SCORE_TITLES
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import BACKGROUND, SIGNAL, new_figure, pages, plain_text

_POINTS_PER_PAGE, _MOST_NAMED_POINTS = 40, 20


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
    for measure, values in data.get("measures", {}).items():
        yield f"scan_{measure}", _trade(data, measure, np.array(values, float), plain_text(context.method))


def _trade(data: dict[str, Any], measure: str, values: Array, name: str) -> Figure:
    """The score against something else that the points differ in, such as the spread of a flat selection."""
    title, scores = SCORE_TITLES[data["measure"]], np.array(data["scores"], float)
    figure, axes = new_figure(f"{name}: {title} against {plain_text(measure)} (red: the point chosen)", left=1.1)
    axes.scatter(values, scores, c=[BACKGROUND if k == data["best"] else SIGNAL for k in range(len(values))], zorder=3)
    if len(values) <= _MOST_NAMED_POINTS:
        for point, value, score in zip(data["points"], values, scores, strict=True):
            text = plain_text(point.replace(":", ", "), 40)
            axes.annotate(text, (value, score), (7, -7), textcoords="offset points", fontsize=9, va="center")
    axes.set(xlabel=f"{plain_text(measure).capitalize()} on the validation part", ylabel=title)
    axes.set_xlim(0, 1.3 * np.nanmax(values, initial=0) or 1)
    axes.margins(y=0.1)
    axes.ticklabel_format(useOffset=False)
    axes.grid()
    return figure
