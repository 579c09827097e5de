"""One weighted quantity against another, with its profile."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from tmvalib.base.arrays import Array

_PROFILE_BINS = 20
_FEWEST_PROFILE_EVENTS = 3
_SMALLEST_DOT_POINTS = 1.6


def draw_scatter(axes: Axes, x: Array, y: Array, weight: Array, edges: tuple[Array, Array], colour: str) -> float:
    """Cells are as dark as their sum of weights; the profile is the mean of `y`. Returns the share left outside."""
    x, y = x.astype(float), y.astype(float)
    content = np.histogram2d(x, y, edges, weights=weight)[0].T
    outside = 1 - content.sum() / weight.sum() if weight.sum() > 0 else 0.0
    if (content > 0).any():
        content = _widened(content.clip(0), axes)
        darkest = max(np.quantile(content[content > 0], 0.99), 3 * np.quantile(content[content > 0], 0.1))
        pixels = np.empty((*content.shape, 4))
        pixels[..., :3], pixels[..., 3] = to_rgb(colour), np.sqrt(content / darkest).clip(0, 1)
        extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
        image = (255 * pixels).astype(np.uint8)
        axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
    _draw_profile(axes, x, y, weight, edges[0])
    axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    return float(outside)


def _widened(content: Array, axes: Axes) -> Array:
    """Cells too small to see spill over into their neighbours, so that no event is lost between two pixels."""
    points = np.flip(axes.bbox.size) * 72 / axes.figure.dpi
    for axis, reach in enumerate(np.round(_SMALLEST_DOT_POINTS * np.array(content.shape) / points).astype(int)):
        if reach > 1:
            padding = [(reach // 2, (reach - 1) // 2) if other == axis else (0, 0) for other in range(2)]
            content = np.lib.stride_tricks.sliding_window_view(np.pad(content, padding), reach, axis).sum(axis=-1)
    return content


def _draw_profile(axes: Axes, x: Array, y: Array, weight: Array, edges: Array) -> None:
    if len(edges) > _PROFILE_BINS + 1:
        edges = np.linspace(edges[0], edges[-1], _PROFILE_BINS + 1)
    offset = y.mean() if len(y) else 0
    terms = weight, weight**2, weight * (y - offset), weight * (y - offset) ** 2
    total, squares, first, second = (np.histogram(x, edges, weights=term)[0] for term in terms)
    filled = (total > 1e-9 * np.abs(weight).sum()) & (total**2 >= _FEWEST_PROFILE_EVENTS * squares)
    total, centres = total[filled], (edges[1:] + edges[:-1])[filled] / 2
    mean = first[filled] / total
    error = np.sqrt(((second[filled] / total - mean**2) * squares[filled]).clip(0)) / total
    ends = offset + mean[:, None] + error[:, None] * [-1, 1, np.nan]
    axes.plot(np.repeat(centres, 3), ends.ravel(), color="black", linewidth=1)
    axes.plot(centres, offset + mean, "o", color="black", markersize=3)
