"""A model's expression against a column that has its label: the raw values, or the result already?"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from tmvalib.data.branch_names import internal_name
from tmvalib.data.info import OWN_BRANCHES, Variable
from tmvalib.data.sources.binding import needs_tree
from tmvalib.data.sources.source import Source
from tmvalib.errors import DataError, FormulaError, quoted
from tmvalib.formula.arrays import Column, Jagged
from tmvalib.formula.parser import parse
from tmvalib.formula.syntax import Name, Node, names_in

_USUAL_SHARE = 0.75  # of a variable's values, at least, lie in its training range


def _in_result_tree(column: Variable, source: Source) -> str:
    if "[" in column.label and internal_name(column.label) in source.names:  # a branch Jet_pt[1] is read as an array
        return internal_name(column.label)
    return f"{column.label}_input" if column.label in OWN_BRANCHES else column.label


def _lost_its_tree(source: Source, node: Node) -> bool:
    if not needs_tree(node):
        return False
    return not any(isinstance(column, Jagged) for column in next(source.chunks(names_in(node))).columns.values())


def _listed(columns: Sequence[Variable]) -> str:
    more = f" and {len(columns) - 5} more" if len(columns) > 5 else ""
    return ", ".join(quoted(f"{column.label} := {column.expression}") for column in columns[:5]) + more


class Binding:
    """Each expression is evaluated once. Where that rests on a guess, a warning says which.

    A table from `read` records what its columns hold, and TestTree and TrainTree hold results. Any other column is
    raw, unless the expression cannot be evaluated without it standing in.
    """

    def __init__(self, source: Source, columns: Sequence[Variable]) -> None:
        self._source = source
        self._is_result_tree = all(source.is_from_result_tree(_in_result_tree(column, source)) for column in columns)
        self._standing_in: list[Variable] = []
        self.nodes = [self._bound(column) for column in columns]
        used = names_in(*self.nodes)
        self._taken_as_raw = [
            column
            for column, node in zip(columns, self.nodes, strict=True)
            if column.label in used and not source.evaluated.get(column.label)
            if node != Name(column.label) and not self._is_result_tree
        ]
        self._taken_as_result = [
            column
            for column, node in zip(columns, self.nodes, strict=True)
            if node == Name(column.label) and source.evaluated.get(column.label) and column.label != column.expression
            if column.label in names_in(parse(column.expression, source.names))
        ]
        self._rows = 0
        self._in_range: Counter[Variable] = Counter()

    def _bound(self, column: Variable) -> Node:
        source = self._source
        label = _in_result_tree(column, source) if self._is_result_tree else column.label
        if label not in source.names or label == column.expression:
            return source.bind(column.expression)
        with suppress(DataError, FormulaError):
            if label in source.final and source.final[label] == parse(column.expression):
                return Name(label)
            node = source.bind(column.expression)
            if not self._is_result_tree and not _lost_its_tree(source, node):
                return node
        if column.label != column.expression:
            self._standing_in.append(column)
        return Name(label)

    def watch(self, columns: Mapping[str, Column], rows: int) -> None:
        """Values far from the variable's training range are surely raw, and need no warning."""
        self._rows += rows
        for column in self._taken_as_raw + self._taken_as_result:
            values = columns[column.label]
            if not isinstance(values, Jagged) and values.dtype.kind in "biuf":
                outside = ((values < column.minimum) | (values > column.maximum)) & (column.minimum < column.maximum)
                self._in_range[column] += rows - int(np.count_nonzero(outside))

    def warnings(self) -> list[str]:
        warnings = []
        if self._standing_in:
            reason = (
                "it comes from a TestTree or TrainTree" if self._is_result_tree else "the raw columns are not there"
            )
            warnings.append(
                f"for {_listed(self._standing_in)}, the column with the label stands in for the expression, since "
                f"{reason}. If it holds something else, the responses are wrong: give the raw columns."
            )
        shares = {column: count / self._rows for column, count in self._in_range.items() if self._rows}
        if refilled := [column for column in self._taken_as_result if shares.get(column, 1) < 1 - _USUAL_SHARE]:
            warnings.append(
                f"for {_listed(refilled)}, the column with the label is taken as the result, as tmvalib.read recorded, "
                "but it lies outside the training range. If it now holds raw values, clear the table's attrs."
            )
        if doubtful := [column for column in self._taken_as_raw if shares.get(column, 0) > _USUAL_SHARE]:
            warnings.append(
                f"for {_listed(doubtful)}, the column with the label is taken as raw, and the expression is evaluated "
                "on it. If it holds the result already, name it by the expression instead, or give an array."
            )
        return warnings
