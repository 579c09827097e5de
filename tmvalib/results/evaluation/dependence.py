"""How strongly two quantities, or a quantity and the class, depend on each other."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.moments import moments
from tmvalib.results.evaluation.tally import Tally, aligned, equal_bins, mean_and_rms

_SEPARATION_BINS = 40
_JOINT_BINS = 100  # per axis, over this many RMS to either side of the mean:
_JOINT_TIMES_RMS = 5


def separation(signal: Tally, background: Tally) -> float:
    """Half the integral of (s - b)^2 / (s + b): 0 for equal shapes, 1 for disjoint ones.

    The bins hold equal shares of s + b, so outliers and monotonic transformations do not change it.
    """
    if not (signal.total > 0 and background.total > 0):
        return np.nan
    _, *shares = aligned(signal, background)
    bins = equal_bins(shares[0] + shares[1], _SEPARATION_BINS)
    s, b = (np.bincount(bins, share).clip(0) for share in shares)
    s, b, filled = s / s.sum(), b / b.sum(), s + b > 0
    return float(((s - b)[filled] ** 2 / (s + b)[filled]).sum() / 2)


def significance(signal: Tally, background: Tally) -> float:
    """The distance of the means over the quadratic sum of the RMS."""
    (signal_mean, signal_rms), (background_mean, background_rms) = signal.mean_and_rms(), background.mean_and_rms()
    spread = float(np.hypot(signal_rms, background_rms))
    return abs(signal_mean - background_mean) / spread if spread > 0 else np.nan


def correlation_matrix(columns: Array, weight: Array) -> Array:
    """Linear correlation coefficients; NaN for a column with no spread."""
    if not weight.sum() > 0:
        return np.full((columns.shape[1],) * 2, np.nan)
    return correlations_from(moments(columns, weight).covariance)


def correlations_from(covariance: Array) -> Array:
    variance = np.diag(covariance)
    rms = np.sqrt(np.where(variance > 0, variance, np.nan))
    matrix: Array = np.clip(covariance / np.outer(rms, rms), -1, 1)
    return matrix


def correlation(x: Array, y: Array, weight: Array) -> float:
    return float(correlation_matrix(np.column_stack([x, y]), weight)[0, 1])


def correlation_ratio(x: Array, y: Array, weight: Array) -> float:
    """eta^2(y|x): the share of the variance of `y` that any function of `x` explains."""
    mean, rms = mean_and_rms(y, weight)
    if not rms > 0:
        return np.nan
    bins = _joint_bins(x, weight)
    content, offset = np.bincount(bins, weight), np.bincount(bins, weight * (y.astype(float) - mean))
    filled = content > _rounding(weight)
    return min(1.0, float((offset[filled] ** 2 / content[filled]).sum() / weight.sum() / rms**2))


def mutual_information(x: Array, y: Array, weight: Array) -> float:
    """In nats, from a plain two-dimensional histogram. Cells that negative weights leave below zero count as empty."""
    if not weight.sum() > 0:
        return np.nan
    cells = _joint_bins(x, weight) * _JOINT_BINS + _joint_bins(y, weight)
    joint = np.bincount(cells, weight, _JOINT_BINS**2).reshape(_JOINT_BINS, _JOINT_BINS).clip(0)
    joint /= joint.sum()
    independent, filled = np.outer(joint.sum(axis=1), joint.sum(axis=0)), joint > 0
    return float((joint[filled] * np.log(joint[filled] / independent[filled])).sum())


def _rounding(weight: Array) -> float:
    """What may remain of weights that cancel."""
    return 1e-12 * float(np.abs(weight).max())


def _joint_bins(values: Array, weight: Array) -> Array:
    """The outer bins take the tails."""
    mean, rms = mean_and_rms(values, weight)
    if not rms > 0:
        return np.zeros(len(values), np.intp)
    place = ((values.astype(float) - mean) / (_JOINT_TIMES_RMS * rms) + 1) / 2
    bins: Array = np.clip(place * _JOINT_BINS, 0, _JOINT_BINS - 1).astype(np.intp)
    return bins
