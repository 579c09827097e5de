"""The one figure by which trainings are compared."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample

SCORE_TITLES = {"roc_area": "ROC area", "rms_error": "RMS error"}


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


def score_name(info: DataInfo) -> str:
    return "rms_error" if info.analysis == REGRESSION else "roc_area"


def score(info: DataInfo, response: Array, sample: Sample) -> float:
    """Of (events, outputs): the first target's RMS error, or the ROC area, averaged over several classes."""
    if info.analysis == REGRESSION:
        return rms_error(response[:, 0] - sample.targets[:, 0], sample.weight)
    return float(np.mean([roc_area(y, sample.class_id == k, sample.weight) for k, y in enumerate(response.T)]))
