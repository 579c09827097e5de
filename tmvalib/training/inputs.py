"""Turn what a user hands to a model into events."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events
from tmvalib.data.unlisted import is_unlisted
from tmvalib.errors import DataError, quoted
from tmvalib.methods.contract import Method


def as_events(x: Any, method: Method) -> Events:
    """One event per row of an array (variables in order, then optional spectators) or of a table of named columns."""
    if isinstance(x, Events):
        return x
    needed = method.needed_spectators()
    if _is_table(x):
        from tmvalib.data.model_inputs import events_of_table

        return events_of_table(x, method.info, needed)
    return _events_of_array(x, method.info, needed)


def _is_table(x: Any) -> bool:
    if isinstance(x, np.ndarray | np.void):
        return x.dtype.names is not None
    if isinstance(x, list | tuple):
        return False
    from tmvalib.data.sources.memory import column_keys, library_of

    return isinstance(x, Mapping) or library_of(x) == "uproot" or bool(column_keys(x))


def _as_rows(x: Any, widths: list[int]) -> Array:
    try:
        values = np.ma.filled(x.astype(float), np.nan) if np.ma.isMaskedArray(x) else np.asarray(x)
        if values.dtype.kind not in "biufO":
            raise TypeError
        values = values.astype(np.float64) if values.dtype.kind == "O" else values
    except (TypeError, ValueError):
        raise DataError(f"expected rows of numbers of equal length, or a table, but got {quoted(x, 60)}.") from None
    if values.ndim < 2:
        # A flat array is one event; for a model of one variable, it is that variable's values.
        return values.reshape(-1, widths[0] if values.size == 0 or widths[0] == 1 else values.size)
    return values


def _spectators(x: Any, values: Array, first: int) -> tuple[Array, ...]:
    """In a list, integers can stand beside floats with all their 64 bits, which an array of doubles would round."""
    columns = list(values[:, first:].T)
    may_be_mixed = isinstance(x, list | tuple) or getattr(x, "dtype", object) == np.dtype(object)
    for index, column in enumerate(columns):
        if may_be_mixed and column.dtype.kind == "f" and (np.abs(column) >= 2**53).any():
            cells = x.astype(object) if hasattr(x, "astype") else x
            given = np.array(cells, object).reshape(values.shape)[:, first + index]
            if all(isinstance(value, int | np.integer) and -(2**63) <= value < 2**64 for value in given):
                columns[index] = given.astype(np.int64 if given.min() < 0 else np.uint64)
    return tuple(columns)


def _events_of_array(x: Any, info: DataInfo, needed: set[int]) -> Events:
    count, labels = len(info.variables), [column.label for column in (*info.variables, *info.spectators)]
    widths = list(range(count + max(needed) + 1, len(labels) + 1)) if needed else sorted({count, len(labels)})
    values = _as_rows(x, widths)
    if is_unlisted(info) and np.ndim(x) == 2:  # such a forest knows only the variables up to the last that it cuts on
        widths.append(max(values.shape[1], count))
    if values.ndim != 2 or values.shape[1] not in widths:
        optional = f", optionally followed by {', '.join(labels[widths[0] :])}" if len(widths) > 1 else ""
        raise DataError(
            f"expected a row per event with {widths[0]} columns ({', '.join(labels[: widths[0]])}){optional}, "
            f"but got an array of shape {np.shape(x)}."
        )
    with np.errstate(over="ignore"):
        variables = np.ascontiguousarray(values[:, :count], np.float32)
    return Events(x=variables, spectators=_spectators(x, values, count))
