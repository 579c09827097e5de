"""Curves through a histogram's bin centres. Each continues its outermost piece to the edges of the range."""

from math import comb, factorial

import numpy as np

from tmvalib.base.arrays import Array

_FILTER_REACH = 64  # bins; a bin's influence on a spline has fallen below 1e-23 by then


def _piece(knots: Array, x: Array) -> Array:
    piece: Array = np.searchsorted(knots[1:-1], x, side="right")
    return piece


def linear(knots: Array, y: Array, x: Array) -> Array:
    left = _piece(knots, x)
    gaps = np.diff(knots)
    slopes = np.diff(y) / np.where(gaps > 0, gaps, np.inf)
    result: Array = y[left] + (x - knots[left]) * slopes[left]
    return result


def _parabola(knots: Array, y: Array, middle: Array, x: Array) -> Array:
    x0, x1, x2, y0, y1, y2 = knots[:-2], knots[1:-1], knots[2:], y[:-2], y[1:-1], y[2:]
    slope = (y1 - y0) / (x1 - x0)
    curvature = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0)
    i = middle - 1
    result: Array = y0[i] + (x - x0[i]) * (slope[i] + (x - x1[i]) * curvature[i])
    return result


def _single_precision_parabola(knots: Array, y: Array, middle: Array, x: Array) -> Array:
    """In powers of x and in float32. The rounding shows in TMVA's responses, so the order of operations is fixed."""
    knots, y, x = (values.astype(np.float32) for values in (knots, y, x))
    corners = [(y[:-2], knots[1:-1], knots[2:]), (y[1:-1], knots[2:], knots[:-2]), (y[2:], knots[:-2], knots[1:-1])]
    terms = np.array([(h * (p - q), h * (p * p - q * q), h * (p - q) * p * q) for h, p, q in corners])
    square, slope, constant = (terms[0] + terms[1] + terms[2])[:, middle - 1]
    first, second, third = (p - q for _, p, q in corners)
    volume = (first * second * third)[middle - 1]
    value = (slope * x - square * x * x - constant) / np.where(volume == 0, np.inf, volume)
    return np.nan_to_num(value, nan=0, posinf=0, neginf=0)


def quadratic(knots: Array, y: Array, x: Array, single_precision: bool = False) -> Array:
    """Between two knots, the mean of the two parabolas through them and one neighbour."""
    parabola = _single_precision_parabola if single_precision else _parabola
    left = _piece(knots, x)
    with np.errstate(over="ignore", invalid="ignore"):
        one, other = (parabola(knots, y, middle.clip(1, len(y) - 2), x) for middle in (left, left + 1))
        return ((one + other) / 2).astype(np.float64)


def _basis(degree: int) -> Array:
    """[j, p]: the coefficient of u^p in the j-th of the B-splines that overlap an interval 0 <= u < 1."""

    def coefficient(j: int, p: int) -> int:
        shifts = range(degree - j + 1)
        return comb(degree, p) * sum((-1) ** k * comb(degree + 1, k) * (degree - j - k) ** (degree - p) for k in shifts)

    return np.array([[coefficient(j, p) for p in range(degree + 1)] for j in range(degree + 1)]) / factorial(degree)


def _spline_pieces(y: Array, degree: int, vanishing_difference: int) -> Array:
    """[interval, power] for evenly spaced knots.

    A filter finds B-spline coefficients that meet the knots. Adding modes that die away from the ends, and are
    zero at every knot, then makes the outermost differences of the given order vanish: the end conditions.
    """
    basis, ends = _basis(degree), degree // 2
    poles = [pole for pole in np.roots(basis[:-1, 0]).real if abs(pole) < 1]
    coefficients = np.pad(y, ends + _FILTER_REACH)
    for pole in poles:
        response = pole ** np.abs(np.arange(-_FILTER_REACH, _FILTER_REACH + 1))
        coefficients = np.convolve(coefficients, response / response.sum(), "same")
    coefficients = coefficients[_FILTER_REACH:-_FILTER_REACH]
    distance = np.arange(len(coefficients))
    modes = np.array([pole**steps for pole in poles for steps in (distance, distance[::-1])])
    outermost = np.r_[:ends, -ends:0]
    conditions = np.diff(np.vstack([modes, coefficients]), vanishing_difference)[:, outermost]
    coefficients = coefficients - np.linalg.solve(conditions[:-1].T, conditions[-1]) @ modes
    pieces: Array = np.einsum("ij,jp->ip", np.lib.stride_tricks.sliding_window_view(coefficients, degree + 1), basis)
    return pieces


def _evaluate(pieces: Array, knots: Array, piece: Array, x: Array) -> Array:
    u = (x - knots[piece]) * ((len(knots) - 1) / (knots[-1] - knots[0]))
    result: Array = np.polynomial.polynomial.polyval(u, pieces[piece].T, tensor=False)
    return result


def cubic(knots: Array, y: Array, x: Array) -> Array:
    """The not-a-knot cubic spline through evenly spaced knots, as ROOT's TSpline3."""
    if len(y) == 3:
        return quadratic(knots, y, x)
    return _evaluate(_spline_pieces(y, 3, 4), knots, _piece(knots, x), x)


def quintic(knots: Array, y: Array, x: Array) -> Array:
    """The natural quintic spline through evenly spaced knots, as ROOT's TSpline5: a parabola after the last."""
    pieces = _spline_pieces(y, 5, 3)
    beyond = [sum(comb(p, order) * pieces[-1, p] for p in range(6)) if order < 3 else 0 for order in range(6)]
    return _evaluate(np.vstack([pieces, beyond]), knots, np.searchsorted(knots[1:], x, side="right"), x)


def interpolate(degree: int, knots: Array, y: Array, x: Array, single_precision: bool = False) -> Array:
    """The spline of this degree, or of the highest that the knots allow."""
    y = y.astype(np.float64)
    if len(y) == 1:
        return np.full(len(x), y[0])
    if degree == 1 or len(y) == 2:
        return linear(knots, y, x)
    if degree == 2:
        return quadratic(knots, y, x, single_precision)
    return cubic(knots, y, x) if degree == 3 else quintic(knots, y, x)
