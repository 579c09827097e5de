"""What is wrong with a training sample as a whole, found before any method meets it."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.base.statistics.moments import check_covariance, moments
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError, quoted

_BLOCK = 1 << 13
_PROBE = 20_000  # events; variables that are independent in some of them are so in all


def check_not_constant(info: DataInfo) -> None:
    for role, columns in (("variable", info.variables), ("target", info.targets)):
        for column in columns:
            if column.minimum == column.maximum:
                raise DataError(
                    f"{role} {quoted(column.label)} is {column.minimum:g} in every training event. "
                    "Remove it, or make it a spectator."
                )


def check_finite(info: DataInfo, sample: Sample) -> None:
    """For a category, which may make a variable of a spectator. Spectators are stored with their NaNs."""
    for label, count in zip(info.labels, (~np.isfinite(sample.x)).sum(axis=0), strict=True):
        if count:
            raise DataError(
                f"{quoted(label)} is NaN or infinite in {count:,} training event(s). "
                "Cut them away, or leave it out of the category's variables."
            )


def _collinearity(x: Array, labels: list[str]) -> str:
    try:
        check_covariance(moments(x, np.ones(len(x))).covariance, labels)
    except DataError as error:
        return str(error)
    return ""


def _variances(sample: Sample, classes: int) -> Array:
    """(classes, variables), in one pass. Counting from an event of the class keeps a constant's variance at 0."""
    origins = sample.x[[np.argmax(sample.class_id == class_id) for class_id in range(classes)]].astype(np.float64)

    def sums(start: int, stop: int) -> Array:
        class_id = sample.class_id[start:stop]
        weights = (class_id == np.arange(classes)[:, None]) * sample.weight[start:stop]
        x = sample.x[start:stop] - origins[class_id]
        return np.stack(np.broadcast_arrays(weights.sum(axis=1, keepdims=True), weights @ x, weights @ (x * x)))

    total, first, second = np.sum(map_blocks(sums, len(sample), _BLOCK), axis=0)
    variances: Array = second / total - (first / total) ** 2
    return variances


def sample_warnings(info: DataInfo, train: Sample) -> list[str]:
    """These stop only the methods that invert a covariance matrix."""
    warnings = []
    probe = train.x[:: max(len(train) // _PROBE, 1)]
    if _collinearity(probe, info.labels) and (problem := _collinearity(train.x, info.labels)):
        warnings.append(f"{problem[0].upper()}{problem[1:]} Linear methods and decorrelation cannot use them all.")
    if (train.weight < 0).any():
        for name, variance in zip(info.classes, _variances(train, len(info.classes)), strict=True):
            warnings += [
                f"Negative weights make the variance of {quoted(info.labels[index])} negative in class {name}. "
                "Set IgnoreNegWeightsInTraining for the methods that need it, or add events."
                for index in np.flatnonzero(variance < 0)
            ]
    return warnings
