"""The ROC area and the RMS error of weighted events."""

import numpy as np

from tmvalib.base.arrays import Array


def area_under(signal: Array, background: Array) -> Array:
    """Of the background rejection against the signal efficiency, from both efficiencies along the last axis."""
    area = (np.diff(signal) * (1 - (background[..., 1:] + background[..., :-1]) / 2)).sum(axis=-1)
    # Negative weights can take the area out of [0, 1]; rounding must not.
    return np.where(np.abs(area - 0.5) < 0.5 + 1e-9, np.clip(area, 0, 1), area)


def roc_area(response: Array, is_signal: Array, weight: Array) -> float:
    """Weighted and unbinned, with ties counted half."""
    _, level = np.unique(response, return_inverse=True)
    kept = (np.append(0, np.cumsum(np.bincount(level, weight * members)[::-1])) for members in (is_signal, ~is_signal))
    return float(area_under(*(sums / sums[-1] for sums in kept)))


def rms_error(deviation: Array, weight: Array) -> float:
    """About zero; 0 if negative weights make the mean square negative."""
    return float(np.sqrt(max(np.average(deviation**2, weights=weight), 0)))
