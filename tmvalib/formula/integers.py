"""Operators that keep integers exact to 64 bits. ROOT computes in doubles, which hold 53."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array

_LARGEST = float(2**63 - 1024)  # the largest double that an int64 holds


def are_integers(*values: Array) -> bool:
    return all(value.dtype.kind in "biu" for value in values)


def widened(value: Array) -> Array:
    """As float64, or as a 64-bit integer. ROOT never computes in a narrower type."""
    if value.dtype.kind == "f":
        return value.astype(np.float64, copy=False)
    return value if value.dtype == np.uint64 else value.astype(np.int64, copy=False)


def truncated(value: Array) -> Array:
    if are_integers(value):
        return widened(value)
    return np.asarray(np.clip(np.nan_to_num(widened(value)), -_LARGEST, _LARGEST)).astype(np.int64)


def common(*values: Array) -> list[Array]:
    """The values in one type, which is an integer if one holds them all."""
    if not are_integers(*values):
        return [value.astype(np.float64, copy=False) for value in values]
    wide = [widened(value) for value in values]
    if all(value.dtype == np.int64 or value.max(initial=0) < 2**63 for value in wide):
        return [value.astype(np.int64, copy=False) for value in wide]
    dtype = np.uint64 if all(value.min(initial=0) >= 0 for value in wide) else np.float64
    return [value.astype(dtype, copy=False) for value in wide]


def exact(operation: np.ufunc) -> Callable[..., Any]:
    """`operation` in integers if its arguments are integers and its result fits, else in doubles."""

    def compute(*values: Array) -> Any:
        rounded = operation(*values, dtype=np.float64)
        if not are_integers(*values) or np.abs(rounded).max(initial=0) >= _LARGEST:
            return rounded
        arguments = common(*values)
        if arguments[0].dtype == np.uint64:  # arithmetic modulo 2^64 is right wherever the result fits
            return np.asarray(operation(*arguments)).astype(np.int64)
        return operation(*arguments)

    return compute


def _keeping_nan(result: Array, *arguments: Array) -> Array:
    """An integer has no NaN, and bad input must not turn into a valid number."""
    for argument in arguments:
        if argument.dtype.kind == "f" and not np.isfinite(argument).all():
            result = np.where(np.isfinite(argument), result, np.nan)
    return result


def remainder(left: Array, right: Array) -> Array:
    """C's %, on the integer parts; 0 for a divisor of 0."""
    dividend, divisor = truncated(left), np.abs(truncated(right))
    if dividend.dtype == np.uint64:
        divisor = divisor.astype(np.uint64)
    dividend, divisor = common(dividend, np.asarray(divisor))
    return _keeping_nan(np.fmod(dividend, divisor + (divisor == 0)), left, right)


def bitwise(operation: np.ufunc) -> Callable[[Array, Array], Array]:
    """ROOT's bit operations are unsigned."""

    def compute(left: Array, right: Array) -> Array:
        result = operation(truncated(left).astype(np.uint64), truncated(right).astype(np.uint64))
        return _keeping_nan(result, left, right)

    return compute


def integer_part(value: Array) -> Array:
    return _keeping_nan(truncated(value), value)
