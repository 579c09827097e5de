"""The one figure by which trainings are compared."""

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample


def roc_area(response: Array, is_signal: Array, weight: Array) -> float:
    """Weighted and unbinned, with ties counted half."""
    _, level = np.unique(response, return_inverse=True)
    signal, background = np.bincount(level, weight * is_signal), np.bincount(level, weight * ~is_signal)
    return float((signal * (np.cumsum(background) - background / 2)).sum() / (signal.sum() * background.sum()))


def score_name(info: DataInfo) -> str:
    return "rms_error" if info.analysis == REGRESSION else "roc_area"


def score(info: DataInfo, response: Array, sample: Sample) -> float:
    """Of (events, outputs): the first target's RMS error, or the ROC area, averaged over several classes."""
    if info.analysis == REGRESSION:
        return float(np.sqrt(np.average((response[:, 0] - sample.targets[:, 0]) ** 2, weights=sample.weight)))
    return float(np.mean([roc_area(y, sample.class_id == k, sample.weight) for k, y in enumerate(response.T)]))
