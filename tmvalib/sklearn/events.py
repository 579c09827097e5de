"""scikit-learn's arrays as a method's events."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils import check_array

from tmvalib.base.arrays import Array
from tmvalib.data.info import Variable
from tmvalib.errors import DataError

_EVENTS_PER_ROW = 256


def checked_weights(sample_weight: Any, count: int) -> Array:
    if sample_weight is None:
        return np.ones(count)
    weight = check_array(sample_weight, ensure_2d=False, dtype=np.float64, order="C", input_name="sample_weight")
    if weight.shape != (count,):
        raise DataError(f"sample_weight has the shape {weight.shape}. Give one number for each of {count} events.")
    if not weight.any():
        raise DataError("every sample weight is zero. Give at least one event a non-zero weight.")
    return np.asarray(weight)


def normalised(weight: Array, class_id: Array, classes: Sequence[str]) -> tuple[Array, Array]:
    """The weights as NormMode=EqualNumEvents leaves them, and each class's share of their sum before that."""
    totals = np.bincount(class_id, weight, len(classes))
    for name, total in zip(classes, totals, strict=True):
        if not total > 0:
            whose = f"class {name}" if len(classes) > 1 else "the events"
            raise DataError(f"the weights of {whose} sum to {total:g}, and must sum to more than 0. Add events.")
    count = np.count_nonzero((class_id == 0) & (weight != 0))
    return weight * (count / totals)[class_id], totals / totals.sum()


def described(labels: Sequence[str], values: Array) -> tuple[Variable, ...]:
    """The columns of (events, columns), with their ranges."""
    # numpy reduces short rows slowly, so many events are first laid side by side.
    whole, width = len(values) // _EVENTS_PER_ROW * _EVENTS_PER_ROW, values.shape[1]
    wide, candidates = values[:whole].reshape(-1, _EVENTS_PER_ROW * width), [values[whole:]]
    if whole:
        candidates += [wide.min(axis=0).reshape(-1, width), wide.max(axis=0).reshape(-1, width)]
    extremes = np.vstack(candidates)
    ranges = zip(labels, extremes.min(axis=0).tolist(), extremes.max(axis=0).tolist(), strict=True)
    return tuple(Variable(label, label, label, minimum=low, maximum=high) for label, low, high in ranges)
