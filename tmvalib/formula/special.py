"""The functions of TMath that numpy lacks. scipy is slow to import, so it is imported on use."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array


def from_scipy(name: str) -> Callable[..., Any]:
    def compute(*arguments: Array) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return compute


def zero_outside(name: str, low: float, high: float) -> Callable[[Array], Array]:
    return lambda x: np.where((x <= low) | (x >= high), 0.0, from_scipy(name)(x))


def gauss(x: Array, mean: Array, sigma: Array, normalised: Array) -> Array:
    height = np.exp(-0.5 * ((x - mean) / sigma) ** 2)
    return np.where(sigma == 0, 1e30, np.where(normalised != 0, height / (math.sqrt(2 * math.pi) * sigma), height))


def breit_wigner(x: Array, mean: Array, width: Array) -> Any:
    return width / ((x - mean) ** 2 + width**2 / 4) / (2 * math.pi)


def landau(x: Array, location: Array, scale: Array, normalised: Array) -> Array:
    from scipy.stats import landau as distribution

    density = distribution.pdf((x - location) / scale, loc=math.log(math.pi / 2), scale=math.pi / 2)
    return np.where(scale <= 0, 0.0, np.where(normalised != 0, density / scale, density))


def poisson(count: Array, mean: Array) -> Array:
    logarithm = from_scipy("xlogy")(count, mean) - mean - from_scipy("gammaln")(count + 1)
    return np.where(mean < 0, np.nan, np.where(count < 0, 0.0, np.exp(logarithm)))


def chi2_tail(chi2: Array, degrees: Array) -> Array:
    degrees = np.trunc(degrees)
    return np.where((degrees <= 0) | (chi2 < 0), 0.0, from_scipy("gammaincc")(degrees / 2, chi2 / 2))


def factorial(count: Array) -> Any:
    return from_scipy("gamma")(np.maximum(np.trunc(count), 0) + 1)


def wrapped(angle: Array, low: float) -> Any:
    """The angle in [low, low + 2 pi)."""
    return angle - 2 * math.pi * np.floor((angle - low) / (2 * math.pi))
