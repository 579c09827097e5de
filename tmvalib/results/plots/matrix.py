"""A matrix as coloured cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tmvalib.results.plots.style import DIVERGING, new_figure, visible_length

_MOST_WRITTEN_CELLS = 200  # numbers are slow to draw; a large matrix shows only its large ones
_MOST_LABELS = 60
_INCHES_PER_CHARACTER = 0.088


def matrix_figure(
    title: str,
    matrix: Any,
    rows: Sequence[str],
    columns: Sequence[str],
    scale: str,
    limits: tuple[float, float] = (-100, 100),
    colours: str = DIVERGING,
    decimals: int = 0,
) -> tuple[Figure, Axes]:
    """The figure grows with the matrix and its labels. `scale` labels the colour bar; None or NaN is left blank."""
    values = np.array(matrix, float)
    width, height = (float(np.clip(0.55 * len(labels), 4, 8.5)) for labels in (columns, rows))
    row_room, column_room = (_INCHES_PER_CHARACTER * max(map(visible_length, labels)) for labels in (rows, columns))
    slanted = column_room > width / len(columns)
    bottom = 0.7 + (0.72 * column_room if slanted else 0)
    left = 0.65 + max(row_room, 0.72 * column_room - 0.4 if slanted else 0)
    size = (left + width + 1.4, bottom + height + 0.55)
    figure, axes = new_figure(title, size, left=left, right=1.4, bottom=bottom, top=0.55)
    image = axes.imshow(values, cmap=colours, vmin=limits[0], vmax=limits[1], aspect="auto", interpolation="nearest")
    bar = figure.add_axes(((left + width + 0.15) / size[0], bottom / size[1], 0.2 / size[0], height / size[1]))
    figure.colorbar(image, cax=bar, label=scale)

    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    for axis, labels, inches, style in ((axes.xaxis, columns, width, slant), (axes.yaxis, rows, height, {})):
        step = -(-len(labels) // _MOST_LABELS)
        points = min(11, 52 * inches * step / len(labels))
        axis.set_ticks(range(0, len(labels), step), labels[::step], fontsize=points, **style)
    axes.tick_params(which="both", length=0)
    points = min(12, 72 * min(width / len(columns) / (2.4 + 0.6 * decimals), height / len(rows)))
    written = np.isfinite(values) if values.size <= _MOST_WRITTEN_CELLS else np.abs(values) >= 0.1 * limits[1]
    if written.sum() <= _MOST_WRITTEN_CELLS and points >= 7:
        brightness = image.to_rgba(values)[..., :3] @ [0.3, 0.6, 0.1]
        for row, column in np.argwhere(written):
            ink = "black" if brightness[row, column] > 0.5 else "white"
            text = f"{values[row, column]:z.{decimals}f}"
            axes.text(column, row, text, ha="center", va="center", fontsize=points, color=ink)
    return figure, axes
