"""The range of each column over the training sample."""

from dataclasses import replace

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.sample import Sample

_ROWS_SIDE_BY_SIDE = 256


def _extremes(matrix: Array) -> list[tuple[float, float]]:
    """Each column's minimum and maximum. numpy is slow along short rows, so many are laid side by side first."""
    if not matrix.size:
        return []
    whole = len(matrix) // _ROWS_SIDE_BY_SIDE * _ROWS_SIDE_BY_SIDE
    width = matrix.shape[1]
    wide = matrix[:whole].reshape(-1, _ROWS_SIDE_BY_SIDE * width)
    kept = [reduce(wide, axis=0).reshape(-1, width) for reduce in (np.min, np.max) if whole]
    candidates = np.concatenate([*kept, matrix[whole:]])
    return list(zip(candidates.min(axis=0).tolist(), candidates.max(axis=0).tolist(), strict=True))


def with_ranges(info: DataInfo, train: Sample) -> DataInfo:
    def ranged(columns: tuple[Variable, ...], ranges: list[tuple[float, float]]) -> tuple[Variable, ...]:
        pairs = zip(columns, ranges, strict=True)
        return tuple(replace(column, minimum=low, maximum=high) for column, (low, high) in pairs)

    finite = (column[np.isfinite(column)] for column in train.spectators)
    spectator_ranges = [(float(part.min()), float(part.max())) if len(part) else (0.0, 0.0) for part in finite]
    return replace(
        info,
        variables=ranged(info.variables, _extremes(train.x)),
        targets=ranged(info.targets, _extremes(train.targets)),
        spectators=ranged(info.spectators, spectator_ranges),
    )
