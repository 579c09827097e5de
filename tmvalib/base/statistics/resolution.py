"""Notice variables that a method cannot resolve, because a few far values set its bins or its unit of distance."""

import logging
from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import quoted

log = logging.getLogger(__name__)

_PROBE = 2000  # events
_NAMED = 4


def bulk_width(column: Array) -> float:
    """Of the central 80% of the distinct values, among which a default value counts only once."""
    values = np.unique(column[:: max(len(column) // _PROBE, 1)]).astype(np.float64)
    tail = len(values) // 10
    return float(values[-1 - tail] - values[tail])


def warn_of_unresolved(method: str, labels: Sequence[str], x: Array, resolutions: Sequence[float] | Array) -> None:
    """`resolutions` is, for each column of `x`, the smallest difference that matters to the method."""
    columns = zip(labels, x.T, resolutions, strict=True)
    blurred = [quoted(label) for label, column, resolution in columns if 0 < bulk_width(column) < resolution]
    if blurred:
        log.warning(
            "%s can hardly tell the usual values of %s apart, because far values stretch the scale. Move outliers "
            "and defaults such as -999 close to the others, or take the logarithm of a long tail.",
            method,
            ", ".join(blurred[:_NAMED]) + (f" and {len(blurred) - _NAMED} more" if len(blurred) > _NAMED else ""),
        )
