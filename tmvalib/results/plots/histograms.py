"""Distributions of several classes on one pair of axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from tmvalib.base.arrays import Array
from tmvalib.data.info import Variable
from tmvalib.results.evaluation.sketch import Histogram, Sketch
from tmvalib.results.plots.style import GREY, axis_label, colour, pin_labels

DENSITY_LABEL = "(1/N) dN/dx"


def draw_distributions(axes: Axes, sketches: Sequence[Sketch], edges: Array, labels: Sequence[str]) -> list[Histogram]:
    """Filled histograms of unit area, with error bars and a note of their under- and overflow."""
    histograms = [sketch.histogram(edges) for sketch in sketches]
    densities = [histogram.density() for histogram in histograms]
    for index, (density, label) in enumerate(zip(densities, labels, strict=True)):
        shade = to_rgba(colour(index), 0.25 if len(sketches) <= 2 else 0.08)
        outline = np.repeat(edges, 2), np.pad(np.repeat(density.content, 2), 1)
        axes.fill(*outline, facecolor=shade, edgecolor=colour(index), linewidth=1.3, label=label)
        _error_bars(axes, density, colour(index), 0.7)
    below, above = ([100 * getattr(h, side) / (h.total or 1) for h in histograms] for side in ("underflow", "overflow"))
    shares = [", ".join(f"{share:z.1f}" for share in side) for side in (below, above)]
    note = f"Under-/overflow: ({shares[0]})% / ({shares[1]})%"
    if len(sketches) > 2:
        note = f"Under-/overflow: up to {max(below):z.1f}% / {max(above):z.1f}%"
    axes.text(1.01, 0, note, transform=axes.transAxes, rotation=90, va="bottom", fontsize=7, color=GREY)
    axes.set_xlim(edges[0], edges[-1])
    axes.set_ylabel(DENSITY_LABEL)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return densities


def draw_points(axes: Axes, density: Histogram, index: int, label: str) -> None:
    _error_bars(axes, density, colour(index), 1.2)
    filled = density.error > 0
    axes.plot(_centres(density)[filled], density.content[filled], "o", markersize=4, color=colour(index), label=label)


def draw_ratio(panel: Axes, numerator: Histogram, denominator: Histogram, index: int, shift: float = 0) -> None:
    """Where the denominator is positive, with the errors of both. `shift` moves the points by that share of a bin."""
    below = np.where(denominator.content > 0, denominator.content, np.nan)
    ratio = numerator.content / below
    error = np.hypot(numerator.error, ratio * denominator.error) / below
    edges = numerator.edges + shift * (numerator.edges[1] - numerator.edges[0])
    draw_points(panel, Histogram(edges, ratio, error, 0, 0), index, "")


def label_ratio(panel: Axes, label: str) -> None:
    """The range is the narrowest that shows most points."""
    points = np.concatenate([np.asarray(line.get_ydata()) for line in panel.lines if line.get_marker() == "o"])
    reach = next((span for span in (0.1, 0.2, 0.5) if np.sum(np.abs(points - 1) < span) >= 0.8 * len(points)), 1)
    panel.axhline(1, color=GREY, linewidth=1)
    panel.set(ylim=(1 - 1.2 * reach, 1 + 1.2 * reach), yticks=(1 - reach, 1, 1 + reach))
    panel.set_ylabel(label, fontsize=11)
    pin_labels(panel, 0.55)


def use_log_height(axes: Axes, contents: Array, headroom: float = 0.05, decades: float = 9) -> None:
    """Down to the lowest positive bin, within `decades`. `headroom` is a share of that range."""
    top = contents.max() if contents.max() > 0 else 1
    bottom = max(contents[contents > 0].min(initial=top / 10) / 2, top / 10**decades)
    axes.set(yscale="log", ylim=(bottom, top * (top / bottom) ** headroom))
    pin_labels(axes, 0.62)


def fit_height(axes: Axes, densities: Sequence[Histogram], headroom: float = 1.08) -> None:
    """Show all bins, negative ones too, and leave room above them."""
    top = max((density.content + density.error).max() for density in densities)
    bottom = min(0, *(density.content.min() for density in densities))
    axes.set_ylim(1.1 * bottom, headroom * top or 1)
    pin_labels(axes, 0.55 if 0.3 <= top < 1000 else 0.66)


def fit_log_height(axes: Axes, densities: Sequence[Histogram]) -> None:
    """For peaks that would flatten all else. Negative bins need a linear scale, and get one."""
    contents = np.concatenate([density.content for density in densities])
    top = contents.max()
    if contents.min() < -1e-9 * top or top <= 30 * np.median(contents):
        fit_height(axes, densities)
        return
    axes.set(yscale="log", ylim=(top / 3000, 1.5 * top))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())
    pin_labels(axes, 0.6)


def label_panel(axes: Axes, variable: Variable) -> None:
    """The horizontal axis of a small panel, with no more ticks than fit."""
    long_numbers = np.abs(axes.get_xlim()).max() >= 1000 or np.ptp(axes.get_xlim()) < 0.1
    axes.xaxis.set_major_locator(
        MaxNLocator(4 if long_numbers else 6, steps=[1, 2, 5, 10], integer=variable.is_integer)
    )
    axes.set_xlabel(axis_label(variable, 32))


def shared_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """One row under the title."""
    width, height = figure.get_size_inches()
    size = float(np.clip(100 * width / sum(len(label) + 6 for label in labels), 6, 11))
    anchor = (0.5, 1 - 0.33 / height)
    figure.legend(handles, labels, loc="upper center", bbox_to_anchor=anchor, ncols=len(labels), fontsize=size)


def _centres(histogram: Histogram) -> Array:
    centres: Array = (histogram.edges[1:] + histogram.edges[:-1]) / 2
    return centres


def _error_bars(axes: Axes, histogram: Histogram, line_colour: str, width: float) -> None:
    """As one broken line, which is several times cheaper than `errorbar`."""
    ends = histogram.content[:, None] + histogram.error[:, None] * [-1, 1, np.nan]
    axes.plot(
        np.repeat(_centres(histogram), 3), ends.ravel(), color=line_colour, linewidth=width, solid_capstyle="butt"
    )
