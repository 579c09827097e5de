"""The one figure by which trainings are compared."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.scores import rms_error, roc_area
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample

SCORE_TITLES = {"roc_area": "ROC area", "rms_error": "RMS error"}


def score_name(info: DataInfo) -> str:
    return "rms_error" if info.analysis == REGRESSION else "roc_area"


def score(info: DataInfo, response: Array, sample: Sample) -> float:
    """Of (events, outputs): the first target's RMS error, or the ROC area, averaged over several classes."""
    if info.analysis == REGRESSION:
        return rms_error(response[:, 0] - sample.targets[:, 0], sample.weight)
    return float(np.mean([roc_area(y, sample.class_id == k, sample.weight) for k, y in enumerate(response.T)]))
