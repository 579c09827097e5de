"""Weighted means and covariances, and their inversion with errors that name the variables at fault."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import DataError

_BLOCK = 1 << 15  # events converted to float64 at once
# A float32 copy of a linear combination differs from it by about 1e-7, which is 1e-14 in variance.
_SMALLEST_EIGENVALUE = 1e-11
_MOST_NAMED = 8


class Moments(NamedTuple):
    total: float
    mean: Array
    covariance: Array  # normalised to the sum of weights, so that weight 2 equals the event twice


def moments(x: Array, weight: Array) -> Moments:
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(x), _BLOCK)]
    total = float(weight.sum())
    mean = np.sum([weight[rows] @ x[rows] for rows in blocks], axis=0) / total
    scatter = np.zeros((x.shape[1], x.shape[1]))
    for rows in blocks:
        centred = x[rows] - mean
        scatter += (centred.T * weight[rows]) @ centred
    # Rounding in the mean would otherwise give a constant a tiny variance.
    constant = np.abs(np.diag(scatter)) <= abs(total) * (1e-12 * mean) ** 2
    scatter[constant, :] = scatter[:, constant] = 0
    return Moments(total, mean, (scatter + scatter.T) / (2 * total))


def _first_culprits(correlation: Array, labels: Sequence[str], limit: float) -> str:
    """From the fewest leading variables with an eigenvalue below `limit`. With more, several relations would mix."""
    sizes = range(1, len(labels))
    size = 1 + bisect_left(sizes, True, key=lambda size: bool(np.linalg.eigvalsh(correlation[:size, :size])[0] < limit))
    direction = np.linalg.eigh(correlation[:size, :size])[1][:, 0]
    names = [repr(labels[index]) for index in np.flatnonzero(np.abs(direction) > 1e-4).tolist()]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def check_covariance(covariance: Array, labels: Sequence[str]) -> None:
    """Raise DataError unless the matrix is positive definite."""
    remedy = "Set IgnoreNegWeightsInTraining, or add events."
    for label, variance in zip(labels, np.diag(covariance), strict=True):
        if variance < 0:
            raise DataError(f"negative weights make the variance of {label!r} negative. {remedy}")
        if variance == 0:
            raise DataError(f"variable {label!r} is constant within a class or sample that is fitted. Remove it.")
    scale = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(scale, scale)
    eigenvalues = np.linalg.eigvalsh(correlation)
    if eigenvalues[0] < -_SMALLEST_EIGENVALUE:
        involved = _first_culprits(correlation, labels, -_SMALLEST_EIGENVALUE)
        raise DataError(f"negative weights make the variance of a combination of {involved} negative. {remedy}")
    if redundant := np.count_nonzero(eigenvalues < _SMALLEST_EIGENVALUE):
        involved = _first_culprits(correlation, labels, _SMALLEST_EIGENVALUE)
        more = f" In all, {redundant} of the {len(labels)} variables follow from the others." if redundant > 1 else ""
        raise DataError(f"variables {involved} are perfectly collinear. Remove one of them.{more}")


def solve_covariance(covariance: Array, right: Array, labels: Sequence[str]) -> Array:
    """The inverse of `covariance` times `right`, accurate also where the variables' scales differ widely."""
    check_covariance(covariance, labels)
    scale = np.sqrt(np.diag(covariance))
    solution: Array = (np.linalg.solve(covariance / np.outer(scale, scale), (right.T / scale).T).T / scale).T
    return solution
