"""Evaluate a trained model's stored expressions on new data."""

import logging
from collections.abc import Collection
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import DataInfo
from tmvalib.data.remarks import Remarks
from tmvalib.data.sample import Events
from tmvalib.data.selection import as_matrix, instances_of
from tmvalib.data.sources.opening import open_table
from tmvalib.data.sources.source import Source
from tmvalib.data.stand_ins import Binding
from tmvalib.data.table import joined
from tmvalib.errors import DataError, quoted
from tmvalib.formula.syntax import names_in
from tmvalib.formula.tree import Entries, Values, loops

log = logging.getLogger(__name__)


def _with_nan(result: Values, missing: float | None = None) -> Array:
    """NaN where an element does not exist. A spectator's `missing` replaces it here, and a variable's in the model."""
    values = (
        np.where(result.lacking(), np.nan, result.values) if result.flags and result.lacking().any() else result.values
    )
    return values if missing is None or values.dtype.kind != "f" else np.where(np.isnan(values), missing, values)


class ModelInputs:
    """A model's variables, and the spectators that it needs, bound to the columns of one source."""

    def __init__(self, source: Source, info: DataInfo, needed_spectators: Collection[int]) -> None:
        self._info, self._needed = info, sorted(needed_spectators)
        self.columns = [*info.variables, *(info.spectators[index] for index in self._needed)]
        self._binding = Binding(source, self.columns)
        self.nodes = self._binding.nodes
        self.remarks = Remarks()

    def events(self, entries: Entries) -> tuple[Events, Array | None]:
        """The events, with NaN where an element is missing; and, if they are array elements, each entry's number."""
        self._binding.watch(entries.columns, entries.count)
        instances = instances_of(entries, self.nodes, [quoted(column.expression) for column in self.columns])
        results = [instances.evaluate(node) for node in self.nodes]

        def place(row: int) -> str:
            return f"entry {entries.start + instances.entry[row]}"

        for column, result in zip(self.columns, results, strict=True):
            if result.flags:
                self.remarks.count(column.expression, result.flags, ~result.lacking(), place)
        count, size = len(self._info.variables), len(instances)
        x = as_matrix([_with_nan(result) for result in results[:count]], size)
        for variable, result in zip(self._info.variables, results, strict=False):
            if result.flags and variable.missing is None:
                x[result.lacking()] = np.nan  # training drops such an event, so no part of a model may answer it
        given = {
            index: _with_nan(result, self._info.spectators[index].missing)
            for index, result in zip(self._needed, results[count:], strict=True)
        }
        absent = np.broadcast_to(np.nan, size)
        spectators = tuple(given.get(index, absent) for index in range(max(given, default=-1) + 1))
        return Events(x=x, spectators=spectators), instances.counts if instances.looping else None

    def warnings(self) -> list[str]:
        return self._binding.warnings() + self.remarks.warnings()


def events_of_table(table: Any, info: DataInfo, needed_spectators: Collection[int]) -> Events:
    """Exactly one event per row."""
    source = open_table(table)
    inputs = ModelInputs(source, info, needed_spectators)
    parts, start, total = [], 0, source.count_entries()
    for size, columns in source.chunks(names_in(*inputs.nodes)):
        for column, node in zip(inputs.columns, inputs.nodes, strict=True):
            if loops(node, columns):
                raise DataError(
                    f"{quoted(column.expression)} has a value per array element, not per row. "
                    "Flatten the table with tmvalib.read(table, expressions) first."
                )
        parts.append(inputs.events(Entries(columns, size, start, total, 0, total))[0])
        start += size
    for warning in source.notes() + inputs.warnings():
        log.warning("%s", warning)
    if len(parts) == 1:
        return parts[0]
    spectators = tuple(map(joined, zip(*(part.spectators for part in parts), strict=True)))
    return Events(x=np.concatenate([part.x for part in parts]), spectators=spectators)
