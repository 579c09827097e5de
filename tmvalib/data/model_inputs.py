"""Evaluate a trained model's stored expressions on new data."""

import logging
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.remarks import Remarks
from tmvalib.data.sample import Events
from tmvalib.data.selection import as_matrix, instances_of
from tmvalib.data.sources.opening import open_table
from tmvalib.data.sources.source import Source
from tmvalib.data.table import joined
from tmvalib.errors import DataError, FormulaError, quoted
from tmvalib.formula.arrays import Jagged
from tmvalib.formula.functions import TREE_FUNCTIONS
from tmvalib.formula.syntax import Call, Name, Node, names_in, walk
from tmvalib.formula.tree import Entries, loops

log = logging.getLogger(__name__)


def _lost_its_tree(source: Source, node: Node) -> bool:
    """Whether the expression looks into arrays or counts entries, but this source has flattened them to rows."""
    if not any(
        (isinstance(part, Name) and part.indices) or (isinstance(part, Call) and part.function in TREE_FUNCTIONS)
        for part in walk(node)
    ):
        return False
    return not any(isinstance(column, Jagged) for column in next(source.chunks(names_in(node))).columns.values())


def _bound(source: Source, column: Variable) -> Node:
    """The expression on raw columns if they are there; else a column that already holds it, under its label."""
    if column.label not in source.names:
        return source.bind(column.expression)
    with suppress(DataError, FormulaError):
        node = source.bind(column.expression)
        if not _lost_its_tree(source, node):
            return node
    return source.bind(column.label)


class ModelInputs:
    """A model's variables, and the spectators that it needs, bound to the columns of one source."""

    def __init__(self, source: Source, info: DataInfo, needed_spectators: Collection[int]) -> None:
        self._info, self._needed = info, sorted(needed_spectators)
        self.columns = [*info.variables, *(info.spectators[index] for index in self._needed)]
        self.nodes = [_bound(source, column) for column in self.columns]
        self.remarks = Remarks()

    def events(self, entries: Entries) -> tuple[Events, Array | None]:
        """The events, with NaN where an element is missing; and, if they are array elements, each entry's number."""
        instances = instances_of(entries, self.nodes, [quoted(column.expression) for column in self.columns])
        results = [instances.evaluate(node) for node in self.nodes]
        count, size = len(self._info.variables), len(instances)
        x = as_matrix([result.values for result in results[:count]], size)
        lacking = np.zeros(size, bool)
        for result in results:
            if result.flags:
                lacking |= result.lacking()
        x[lacking] = np.nan
        for column, result in zip(self.columns, results, strict=True):
            self.remarks.count(column.expression, result.flags, ~lacking)
        given = {index: result.values for index, result in zip(self._needed, results[count:], strict=True)}
        absent = np.broadcast_to(np.nan, size)
        spectators = tuple(given.get(index, absent) for index in range(max(given, default=-1) + 1))
        return Events(x=x, spectators=spectators), instances.counts if instances.looping else None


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
    for warning in inputs.remarks.warnings():
        log.warning("%s", warning)
    if len(parts) == 1:
        return parts[0]
    spectators = tuple(map(joined, zip(*(part.spectators for part in parts), strict=True)))
    return Events(x=np.concatenate([part.x for part in parts]), spectators=spectators)
