"""The normal distribution in double precision, which runtimes' Erf lacks: Chebyshev series fitted to scipy's."""

from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.export.onnx.graph import Tensor

_DEGREE = 40  # both series have converged to 1e-14 by then
_MOST_DEVIATIONS = 9.0  # a tail beyond holds 1e-19
_DEEPEST = 18.0  # -ln(4 p (1 - p)) at the least share that Gauss admits


def _series(function: Callable[[Array], Array], end: float, x: Tensor) -> Tensor:
    """A smooth function between 0 and `end`, by Clenshaw's recurrence."""
    coefficients = np.polynomial.Chebyshev.interpolate(function, _DEGREE, [0, end]).coef
    doubled = x * (4 / end) - 2
    last, before = coefficients[-1], 0.0
    for coefficient in coefficients[-2:0:-1]:
        last, before = doubled * last - before + coefficient, last
    return doubled / 2 * last - before + coefficients[0]


def quantile(share: Tensor) -> Tensor:
    """z / (2p - 1) is a smooth function of the depth -ln(4 p (1 - p)), from the centre far into the tails."""
    from scipy.special import ndtri

    def slope(depth: Array) -> Array:
        distance = np.sqrt(-np.expm1(-depth))
        return np.asarray(-ndtri(np.exp(-depth) / (2 + 2 * distance)) / distance)

    return (2 * share - 1) * _series(slope, _DEEPEST, -np.log(4 * share * (1 - share)))


def share_below(z: Tensor) -> Tensor:
    from scipy.special import erfcx

    size = np.minimum(np.abs(z), _MOST_DEVIATIONS)
    tail = np.exp(-0.5 * size * size) * _series(lambda at: erfcx(at / np.sqrt(2)) / 2, _MOST_DEVIATIONS, size)
    return np.where(z < 0, tail, 1 - tail)
