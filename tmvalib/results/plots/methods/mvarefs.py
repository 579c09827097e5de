"""The PDFs of a classifier's response, from which its probability and Rarity come."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods.likelihoodrefs import draw_pdfs
from tmvalib.results.plots.style import new_figure, plain_text


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    name = plain_text(context.method)
    figure, axes = new_figure(f"{name}: output PDFs (lines) and training events (points)")
    draw_pdfs(axes, data, 11)
    axes.set_xlabel(f"{name} response")
    yield "mvarefs", figure
