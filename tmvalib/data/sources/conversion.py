"""Columns from the arrays of numpy, pandas, Arrow and Awkward, and back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import DataError, quoted
from tmvalib.formula.arrays import Column, Jagged, as_column


def _not_numeric(name: str, kind: object) -> DataError:
    return DataError(f"{quoted(name)} holds {quoted(kind)}, not numbers or arrays of them. Use its numeric members.")


def _from_objects(values: Array, name: str) -> Column:
    """Python objects, as in a DataFrame's column of lists, of text, or of numbers and None."""
    import pyarrow as pa

    try:
        return from_arrow(pa.array(values, from_pandas=True), name)
    except OverflowError:
        return values.astype(np.uint64 if values.min() >= 0 and values.max() < 2**64 else np.float64)
    except (pa.ArrowException, TypeError):
        raise _not_numeric(name, "values of mixed types") from None


def from_numpy(values: Array, name: str) -> Column:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan) if np.ma.is_masked(values) else values.data
    if values.dtype.kind == "O" and values.ndim == 1:
        return _from_objects(values, name)
    if values.dtype.kind in "UST":
        return as_column(values.astype(str).astype(object))
    if values.dtype.kind not in "biuf":
        raise _not_numeric(name, values.dtype)
    return as_column(values.astype(values.dtype.newbyteorder("="), copy=False))


def from_arrow(values: Any, name: str) -> Column:
    """A null number becomes NaN, a null list an empty one."""
    import pyarrow as pa
    import pyarrow.compute as pc

    values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    kind, types = values.type, pa.types
    if isinstance(values, pa.ExtensionArray):
        return from_arrow(values.storage, name)
    if types.is_dictionary(kind):
        return from_arrow(values.dictionary_decode(), name)
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        counts = pc.list_value_length(values).fill_null(0).to_numpy()
        return Jagged.from_counts(counts, from_arrow(values.flatten(), name))
    if types.is_string(kind) or types.is_large_string(kind):
        return np.asarray(values.fill_null("").to_numpy(zero_copy_only=False))
    if types.is_decimal(kind) or types.is_null(kind) or (types.is_boolean(kind) and values.null_count):
        values = values.cast(pa.float64())
    elif not (types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind)):
        raise _not_numeric(name, kind)
    return np.asarray(values.to_numpy(zero_copy_only=False))


def from_awkward(values: Any, name: str) -> Column:
    import awkward as ak

    layout = ak.to_layout(values)
    if layout.is_numpy:
        return from_numpy(layout.data, name)
    if layout.parameter("__array__") in ("string", "bytestring"):
        return np.array(ak.to_list(layout), object)
    if layout.is_list:
        lists = layout.to_ListOffsetArray64(True)
        offsets = np.asarray(lists.offsets.data)
        return Jagged(offsets, from_awkward(lists.content[: offsets[-1]], name))
    if layout.is_record or layout.is_union:
        raise _not_numeric(name, ak.type(layout).content)
    return from_arrow(ak.to_arrow(layout, extensionarray=False), name)


def to_awkward(column: Column) -> Any:
    import awkward as ak

    if isinstance(column, Jagged):
        return ak.unflatten(to_awkward(column.content), column.counts)
    if column.dtype.kind == "O":
        return ak.from_arrow(to_arrow(column))
    return ak.from_numpy(np.ascontiguousarray(column))


def to_arrow(column: Column) -> Any:
    import pyarrow as pa

    if isinstance(column, Jagged):
        return pa.LargeListArray.from_arrays(column.offsets, to_arrow(column.content))
    return pa.array(column, pa.string() if column.dtype.kind == "O" else None)


def field_paths(form: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The way to each member of the records in an Awkward form."""
    while not form.is_record and form.is_list | form.is_option | form.is_indexed:
        form = form.content
    if form.is_record:
        for field, content in zip(form.fields, form.contents, strict=True):
            yield from field_paths(content, (*above, field))
    else:
        yield above


def sliced(column: Column, start: int, stop: int) -> Column:
    if not isinstance(column, Jagged):
        return column[start:stop]
    offsets = column.offsets[start : stop + 1]
    return Jagged(offsets - offsets[0], sliced(column.content, offsets[0], offsets[-1]))
