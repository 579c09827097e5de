"""Likelihood's PDFs over the training histograms that they were made from."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.style import BACKGROUND, SIGNAL, axis_label, pages, panel_grid, plain_text, variable_name

_HEADROOM = 1.3  # leaves the legend a strip of its own


def draw_pdfs(axes: Axes, pdfs: dict[str, Any], legend_size: float) -> None:
    """Both classes' histograms as points, and their PDFs as lines."""
    peak = 0.0
    for whose, colour in (("signal", SIGNAL), ("background", BACKGROUND)):
        pdf = pdfs[whose]
        edges, density, error = (np.array(pdf[name], float) for name in ("edges", "density", "error"))
        filled = error > 0
        centres = (edges[:-1] + edges[1:]) / 2
        axes.errorbar(centres[filled], density[filled], error[filled], fmt="o", color=colour, ms=2.5, lw=0.8, alpha=0.6)
        quality = rf"$\chi^2$/bins = {pdf['chi2']:.0f}/{pdf['filled_bins']}"
        axes.plot(pdf["x"], pdf["pdf"], color=colour, lw=1.6, label=f"{whose.capitalize()}, {quality}")
        peak = max(peak, (density + error).max(), max(pdf["pdf"]))
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, _HEADROOM * peak), ylabel="Probability density")
    axes.legend(loc="upper right", fontsize=legend_size, handlelength=1.2, labelspacing=0.2, borderaxespad=0.2)


def draw(data: dict[str, Any], context: PlotContext) -> Iterator[tuple[str, Figure]]:
    title = f"{plain_text(context.method)}: PDFs (lines) and training events (points)"
    transformation = data["transformation"]
    for stem, shown in pages("likelihoodrefs", len(data["variables"])):
        figure, panels = panel_grid(title, len(shown))
        for index, axes in zip(shown, panels, strict=True):
            draw_pdfs(axes, data["variables"][index], 9)
            variable = context.info.variables[index]
            transformed = f"{variable_name(variable)} after {plain_text(transformation)}"
            axes.set_xlabel(axis_label(variable) if transformation == "None" else transformed)
        yield stem, figure
