"""Figures, colours and labels that all plots share.

Figures have fixed margins, since a layout engine draws everything twice. Pass all of the user's text through
`safe_text` (titles, with ROOT's markup), `plain_text` (names), `variable_name` or `axis_label`.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from tmvalib.results.plots.text import axis_label, plain_text, safe_text, variable_name, visible_length

__all__ = ["axis_label", "plain_text", "safe_text", "variable_name", "visible_length"]

SIGNAL, BACKGROUND, GREY = "#2166c4", "#d7301f", "#6b7280"
PALETTE = (SIGNAL, BACKGROUND, "#1a9850", "#f39c12", "#7b3fb0", "#17a2b8", "#8c564b", "#e052a0", "#222222", "#9aa520")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"  # colour maps
PANELS_PER_PAGE = 12

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 12,
    "mathtext.default": "regular",
    "text.usetex": False,
    "text.parse_math": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.titlesize": 12,
    "axes.titley": 1.0,  # a fixed place spares a pass over all tick labels
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 5),
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.major.pad": 6,
    "ytick.major.pad": 5,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.linewidth": 1.8,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
    "svg.hashsalt": "tmvalib",  # repeatable files
    "pdf.fonttype": 42,
}


@contextmanager
def styled(changes: dict[Any, Any] | None = None) -> Iterator[None]:
    """Make and save figures inside this block. It leaves a calling program's own matplotlib settings alone."""
    with matplotlib.rc_context(_STYLE | (changes or {})), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def colour(index: int) -> str:
    """The colour of a class or a curve; the signal's is first."""
    return PALETTE[index % len(PALETTE)]


def blank_figure(title: str, size: tuple[float, float]) -> Figure:
    """A titled figure with no axes; `size` is in inches."""
    figure = Figure(figsize=size)
    FigureCanvasAgg(figure)
    shrink = min(1.0, 8.5 * size[0] / max(visible_length(title), 1))
    figure.suptitle(title, fontsize=max(14 * shrink, 8), y=1 - 0.12 / size[1])
    return figure


def new_figure(
    title: str,
    size: tuple[float, float] = (7.2, 5.0),
    left: float = 0.95,
    right: float = 0.3,
    bottom: float = 0.7,
    top: float = 0.5,
) -> tuple[Figure, Axes]:
    """A figure with one pair of axes. The size and the margins are in inches."""
    figure, (width, height) = blank_figure(title, size), size
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    return figure, figure.add_subplot()


def ratio_figure(title: str) -> tuple[Figure, Axes, Axes]:
    """Axes with a low panel below them. Give the horizontal label to the panel."""
    figure = blank_figure(title, (7.2, 6.2))
    margins = {"left": 0.95 / 7.2, "right": 1 - 0.3 / 7.2, "bottom": 0.7 / 6.2, "top": 1 - 0.5 / 6.2, "hspace": 0.06}
    axes, panel = figure.subplots(2, sharex=True, height_ratios=(3.2, 1), gridspec_kw=margins)
    panel.grid(axis="y")
    return figure, axes, panel


def panel_grid(
    title: str, count: int, panel: tuple[float, float] = (4.2, 3.2), top: float = 0.75
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each with room for its labels. Use `pages` to keep `count` readable."""
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    rows = math.ceil(count / columns)
    if count == 1:
        panel = (max(panel[0], 7.2), max(panel[1], 4.6))
    width, height = columns * panel[0], rows * panel[1] + top - 0.3
    left, right, bottom, gap = 0.9, 0.3, 0.65, 0.3
    figure = blank_figure(title, (width, height))
    spaces = (left + right) / (panel[0] - left - right), (bottom + gap) / (panel[1] - bottom - gap)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, *spaces)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def pin_labels(axes: Axes, left: float = 0.65) -> None:
    """Put the axis labels at fixed distances in inches, which spares measuring all tick labels twice."""
    inches = axes.figure.dpi_scale_trans
    axes.xaxis.set_label_coords(0.5, 0, axes.transAxes + ScaledTranslation(0, -0.33, inches))
    axes.yaxis.set_label_coords(0, 0.5, axes.transAxes + ScaledTranslation(-left, 0, inches))


def pages(stem: str, count: int, per_page: int = PANELS_PER_PAGE) -> Iterator[tuple[str, range]]:
    """Spread `count` panels evenly over figures: the file stem of each, and the panels it holds."""
    total = math.ceil(count / per_page)
    size = math.ceil(count / max(total, 1))
    for page in range(total):
        yield stem if total == 1 else f"{stem}_{page + 1}", range(page * size, min((page + 1) * size, count))
