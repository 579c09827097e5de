"""Evaluate one input's expressions chunk by chunk, and keep the events that pass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.remarks import Remarks
from tmvalib.data.spec import Spec
from tmvalib.errors import DataError, quoted
from tmvalib.formula.syntax import Node
from tmvalib.formula.tree import Entries, Instances, UnequalLengths, Values, loops

_PASSES = 0.5  # TMVA's threshold on the value of a cut
_TRANSPOSED_AT_ONCE = 1 << 12  # rows that stay in the cache while their columns are filled in


class Expression(NamedTuple):
    role: str  # variable, spectator, target, weight or cut
    text: str

    def __str__(self) -> str:
        return f"{self.role} {quoted(self.text)}"


class Block(NamedTuple):
    """Selected events of one chunk."""

    x: Array
    targets: Array
    spectators: list[Array]
    weight: Array
    entry: Array  # in the file


@dataclass
class Tally:
    """What became of one input's events."""

    looping: bool = False  # events are array elements
    entries: int = 0
    read: int = 0
    read_weight: float = 0.0
    missing: int = 0
    failed_cut: int = 0
    invalid: int = 0
    selected: int = 0


def expressions_of(spec: Spec, source: Spec) -> list[Expression]:
    roles = ("variable", "target", "spectator")
    found = [Expression(role, column["expression"]) for role in roles for column in spec[role + "s"]]
    found.append(Expression("weight", spec["weights"][source["class"]]))
    found += [Expression("cut", text) for text in (spec["cut"][source["class"]], source["cut"])]
    return [expression for expression in found if expression.text]


def as_matrix(columns: list[Array], count: int) -> Array:
    """(events, columns) in float32, where a value too large becomes infinite."""
    matrix = np.empty((count, len(columns)), np.float32)
    with np.errstate(over="ignore"):
        for start in range(0, count, _TRANSPOSED_AT_ONCE):
            rows = slice(start, start + _TRANSPOSED_AT_ONCE)
            for index, column in enumerate(columns):
                matrix[rows, index] = column[rows]
    return matrix


def instances_of(entries: Entries, nodes: list[Node], subjects: list[str]) -> Instances:
    """As in TMVA, arrays must be equally long: cutting one short would pair unrelated objects unnoticed."""
    try:
        return Instances(entries, nodes, equal_lengths=True)
    except UnequalLengths as error:
        first, second = (subjects[index] for index in error.expressions)
        raise DataError(
            f"{first} and {second} are arrays of different lengths in entry {error.entry}. "
            "Give one an index, or pad it with Alt$(array, value)."
        ) from None


class Selector:
    def __init__(self, spec: Spec, source: Spec, remarks: Remarks) -> None:
        self.expressions = expressions_of(spec, source)
        self.input_weight, self.drop_invalid = source["weight"], spec["on_invalid"] == "drop"
        self.remarks = remarks
        self.tally = Tally()

    @np.errstate(over="ignore", invalid="ignore")
    def select(self, nodes: list[Node], entries: Entries) -> Block:
        """`nodes` are the expressions, bound to the file that the entries come from."""
        instances = self._instances(nodes, entries)
        results = [instances.evaluate(node) for node in nodes]
        weight, entry = self._weight(results, len(instances)), instances.entry + entries.start
        passed, undecided = self._passing(results, len(instances))
        block = self._block(results, weight, entry, passed)
        invalid = ~np.isfinite(block.weight)
        if undecided.any():
            invalid |= undecided[passed]
        for matrix in (block.x, block.targets):
            if not np.isfinite(matrix).all():
                invalid |= ~np.isfinite(matrix).all(axis=1)
        if invalid.any():
            rows = np.flatnonzero(passed)[invalid]
            if not self.drop_invalid:
                raise self._invalid_value(results, rows[0], entry[rows[0]])
            self.tally.invalid += len(rows)
            passed[rows] = False
            block = self._block(results, weight, entry, passed)
        self.tally.selected += len(block.x)
        for expression, result in zip(self.expressions, results, strict=True):
            self.remarks.count(expression.text, result.flags, expression.role == "cut" or passed)
        return block

    def _of_role(self, results: list[Values], role: str) -> list[Values]:
        return [result for expression, result in zip(self.expressions, results, strict=True) if expression.role == role]

    def _instances(self, nodes: list[Node], entries: Entries) -> Instances:
        looping = [text for text, node in zip(self.expressions, nodes, strict=True) if loops(node, entries.columns)]
        if looping and looping[0].role != "variable":
            raise DataError(
                f"{looping[0]} has a value per array element, but the variables have one per entry. "
                "Give the array an index, or reduce it, as in Sum$(pt>20)>0 or Max$(pt)."
            )
        instances = instances_of(entries, nodes, list(map(str, self.expressions)))
        self.tally.looping |= instances.looping
        self.tally.entries += entries.count
        self.tally.read += len(instances)
        return instances

    def _weight(self, results: list[Values], count: int) -> Array:
        weight = np.full(count, self.input_weight)
        for result in self._of_role(results, "weight"):
            weight *= np.where(result.lacking(), 0, result.values) if result.flags else result.values
        total = weight.sum()
        self.tally.read_weight += float(total if np.isfinite(total) else weight[np.isfinite(weight)].sum())
        return weight

    def _passing(self, results: list[Values], count: int) -> tuple[Array, Array]:
        """The events that have all their elements and that no cut rejects; and those for which a cut is NaN."""
        passed, undecided = np.ones(count, bool), np.zeros(count, bool)
        for result in results:
            if result.flags:
                passed &= ~result.lacking()
        complete = int(np.count_nonzero(passed))
        for values, _ in self._of_role(results, "cut"):
            passed &= values if values.dtype == bool else ~(values < _PASSES)
            if values.dtype.kind == "f":
                undecided |= np.isnan(values)
        self.tally.missing += count - complete
        self.tally.failed_cut += complete - int(np.count_nonzero(passed))
        return passed, undecided

    def _block(self, results: list[Values], weight: Array, entry: Array, passed: Array) -> Block:
        rows = slice(None) if passed.all() else np.flatnonzero(passed)
        x, targets, spectators = (
            [result.values[rows] for result in self._of_role(results, role)]
            for role in ("variable", "target", "spectator")
        )
        count = len(x[0])
        # A view would keep the whole chunk alive.
        spectators = [column.copy() for column in spectators]
        return Block(as_matrix(x, count), as_matrix(targets, count), spectators, weight[rows], entry[rows])

    def _invalid_value(self, results: list[Values], row: int, entry: int) -> DataError:
        problem = "the weight is too large"
        for expression, result in zip(self.expressions, results, strict=True):
            value = float(result.values[row])
            stored = np.float32(value) if expression.role in ("variable", "target") else value
            if expression.role != "spectator" and not np.isfinite(stored):
                state = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"too large ({value:g})"
                problem = f"{expression} is {state}"
                break
        return DataError(f"{problem} in entry {entry}. Cut such events away, or set on_invalid: drop.")
