"""Histograms of integer variables, also after a transformation has rescaled them or mixed them with others."""

import math
from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.density.histogram import value_range
from tmvalib.blocks.density.pdf import TABLE_BINS

_FEW_VALUES = 100  # an integer variable with no more keeps a bin for each, whatever the options
_PROBE = 20_000  # events


def integer_binning(columns: Sequence[Array], bins: int) -> tuple[int, tuple[float, float]] | None:
    """Bins and limits that keep an integer variable's values apart; None if a transformation has mixed it."""
    values = np.unique(np.concatenate(columns)).astype(np.float64)
    few = len(values) <= max(bins, _FEW_VALUES)
    if (values == np.rint(values)).all():
        span = values[-1] - values[0] + 1
        width = math.ceil(span / (TABLE_BINS if few else bins))
        count = math.ceil(span / width)
        return count, (values[0] - 0.5, values[0] - 0.5 + count * width)
    if not few:
        return None
    # Rescaled, and differently for each class: narrow bins, so that no two of a class's values share one.
    gap = min(np.diff(np.unique(column)).min(initial=np.inf) for column in columns)
    low, high = value_range(values)
    margin = min(gap, high - low) / 4
    return min(math.ceil((high - low) / (2 * margin)) + 1, TABLE_BINS), (low - margin, high + margin)


def lattice_steps(x: Array, transformed: Array, integers: Sequence[int]) -> Array:
    """For each transformed variable, the most that it moves when one of the columns `integers` of `x` takes a step.

    Mixing leaves a comb with this spacing, whose teeth are too narrow for a spline and too noisy to be compared.
    """
    rows = slice(None, None, max(len(x) // _PROBE, 1))
    before, after = (values[rows] - values[rows].mean(axis=0, dtype=np.float64) for values in (x, transformed))
    scale = np.where(before.any(axis=0), before.std(axis=0), 1)
    slopes = np.linalg.lstsq(before / scale, after, rcond=1e-6)[0] / scale[:, np.newaxis]
    gaps = [min(np.diff(np.unique(before[:, index])), default=0) for index in integers]
    steps: Array = np.abs(slopes[list(integers)].T * gaps).max(axis=1)
    return steps
