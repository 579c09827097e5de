"""Class probabilities from local sums of weights."""

import numpy as np

from tmvalib.base.arrays import Array


def shares(sums: Array) -> Array:
    """Each column's share of its row. A negative sum counts as zero, and a row of zeros is shared equally."""
    positive = np.maximum(sums, 0.0)
    total = positive.sum(axis=1, keepdims=True)
    result: Array = np.divide(positive, total, out=np.full(sums.shape, 1 / sums.shape[1]), where=total > 0)
    return result


def share_error(sums: Array, variances: Array) -> Array:
    """The uncertainty of s / (s + b), from two columns of sums and of variances. At most 1; 1 if both are 0."""
    total = np.maximum(sums, 0.0).sum(axis=1)
    spread = np.sqrt((shares(sums)[:, ::-1] ** 2 * variances).sum(axis=1))
    error: Array = np.divide(spread, total, out=np.ones(len(total)), where=total > spread)
    return error
