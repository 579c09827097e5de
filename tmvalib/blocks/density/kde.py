"""Gaussian kernel density estimates from a finely binned histogram."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.density.histogram import Histogram

BORDERS = ("None", "Renorm", "Mirror")

_REACH = 8.5  # bandwidths; beyond it a Gaussian's integral is 0 or 1 in double precision
_KERNELS_AT_ONCE = 16  # neighbours, which cover nearly the same bins


class Kde(NamedTuple):
    adaptive: bool = False
    border: str = "None"
    fine_factor: float = 1.0


def _spread(centres: Array, weights: Array, widths: Array, edges: Array) -> Array:
    """The weight that Gaussians put between each two edges."""
    from scipy.special import erf

    used = (weights != 0) & (widths > 0)
    centres, weights, widths = centres[used].astype(edges.dtype).astype(np.float64), weights[used], widths[used]
    first = np.searchsorted(edges, centres - _REACH * widths).clip(1) - 1
    last = np.searchsorted(edges, centres + _REACH * widths)
    contents = np.zeros(len(edges) - 1)
    for start in range(0, len(centres), _KERNELS_AT_ONCE):
        group = slice(start, start + _KERNELS_AT_ONCE)
        low, high = first[group].min(), last[group].max()
        reached = erf((edges[low : high + 1] - centres[group, None]) / (np.sqrt(2) * widths[group, None]))
        contents[low:high] += np.einsum("k,kb->b", weights[group] / 2, np.diff(reached))
    return contents


def _smear(source: Histogram, widths: Array, edges: Array, border: str, mirrored: tuple[slice, slice]) -> Array:
    """The kernels' centres are rounded to the precision of `edges`."""
    from scipy.special import ndtr

    centres, weights = source.centres, source.contents.astype(np.float64)
    if border == "Renorm":
        inside = ndtr((source.high - centres) / widths) - ndtr((source.low - centres) / widths)
        weights = weights / np.maximum(inside, 1e-16)
    contents = _spread(centres, weights, widths, edges)
    if border == "Mirror":
        for mirror, bins in zip((source.low, source.high), mirrored, strict=True):
            contents += _spread(2 * mirror - centres[bins], weights[bins], widths[bins], edges)
    return contents


def _bandwidth(source: Histogram, events: float) -> float:
    """The width with the least asymptotic mean integrated square error for a Gaussian sample."""
    weights = source.contents.astype(np.float64)
    mean = np.average(source.centres, weights=weights)
    return float(np.sqrt(abs(np.average((source.centres - mean) ** 2, weights=weights))) * (0.75 * events) ** -0.2)


def kernel_estimate(source: Histogram, events: float, kde: Kde, bins: int) -> Array:
    """The estimate's contents in `bins` even bins. `events` is the effective number of entries."""
    everything = slice(None), slice(None)
    bin_width = (source.high - source.low) / len(source)
    narrowest = bin_width / 2  # narrower kernels would show the source's bins
    widths = np.full(len(source), max(_bandwidth(source, events), narrowest))
    if kde.adaptive:
        weights = np.abs(source.contents.astype(np.float64))
        pilot = _smear(source.with_contents(weights), widths, source.edges, kde.border, everything)
        log_pilot = np.log(np.maximum(pilot, np.finfo(np.float64).tiny))
        # Relative to its geometric mean, the pilot density has no unit.
        relative = np.exp((np.average(log_pilot, weights=weights) - log_pilot) / 2)
        widths = np.maximum(kde.fine_factor * widths * relative, narrowest)
    return _smear(source, widths, np.linspace(source.low, source.high, bins + 1), kde.border, everything)


def kernel_estimate_as_stored(source: Histogram, kde: Kde, bins: int) -> Array:
    """What a KDE means in a weight file.

    TMVA leaves out the last bin of source and result, mirrors only the outer fifths, counts the sum of weights
    as events, and divides the bandwidth by the root of the pilot density in the variable's own unit.
    """
    count, width = len(source), _bandwidth(source, float(source.contents.sum(dtype=np.float64)))
    if not width > 0:
        return np.zeros(bins)
    fifths = slice(max(count // 5 - 1, 0)), slice(4 * count // 5, None)
    shortened = source.with_contents(np.r_[source.contents[:-1], 0])

    def smear(widths: Array, bins: int) -> Array:
        edges = np.linspace(source.low, source.high, bins + 1).astype(np.float32)
        return np.append(_smear(shortened, widths, edges, kde.border, fifths)[:-1], 0)

    widths = np.full(count, width)
    if kde.adaptive:
        pilot = smear(widths, count)
        pilot *= count / (source.high - source.low) / (pilot.sum() or 1)
        widths *= kde.fine_factor / np.sqrt(np.maximum(pilot, 1e-300))
        # Negative weights can take the pilot below zero. The width is then NaN, which ROOT takes for "unchanged".
        latest = np.maximum.accumulate(np.where(pilot < 0, 0, np.arange(1, count + 1)))
        widths = np.r_[width, widths][latest]
    return smear(widths, bins)
