"""Read one input: evaluate its expressions chunk by chunk, and keep the events that pass."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tmvalib.arrays import Array
from tmvalib.data.chain import Chain, Piece
from tmvalib.data.remarks import Remarks
from tmvalib.data.spec import Spec
from tmvalib.errors import DataError, concerning, quoted
from tmvalib.formula.tree import Instances, UnequalLengths, Values, loops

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
    file: int  # in the chain


@dataclass
class Selection:
    """What is left of one input, and what became of the rest."""

    blocks: list[Block] = field(default_factory=list)
    looping: bool = False  # events are array elements
    entries: int = 0
    read: int = 0
    read_weight: float = 0.0
    missing: int = 0
    failed_cut: int = 0
    invalid: int = 0
    selected: int = 0


def expressions_of(spec: Spec, source: Spec) -> list[Expression]:
    found = [
        Expression(role, column["expression"])
        for role in ("variable", "target", "spectator")
        for column in spec[role + "s"]
    ]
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


def unequal_lengths(error: UnequalLengths, subjects: list[str]) -> DataError:
    first, second = (subjects[index] for index in error.expressions)
    return DataError(
        f"{first} and {second} are arrays of different lengths in entry {error.entry}. "
        "Give one an index, or pad it with Alt$(array, value)."
    )


def _instances(piece: Piece, expressions: list[Expression]) -> Instances:
    nodes = piece.link.nodes
    looping = [
        expression for expression, node in zip(expressions, nodes, strict=True) if loops(node, piece.entries.columns)
    ]
    if looping and looping[0].role != "variable":
        raise DataError(
            f"{looping[0]} has a value per array element, but the variables have one per entry. "
            "Give the array an index, or reduce it, as in Sum$(pt>20)>0 or Max$(pt)."
        )
    try:
        return Instances(piece.entries, nodes, equal_lengths=True)
    except UnequalLengths as error:
        raise unequal_lengths(error, list(map(str, expressions))) from None


def _invalid_value(expressions: list[Expression], results: list[Values], row: int, entry: int) -> DataError:
    for expression, result in zip(expressions, results, strict=True):
        value = float(result.values[row])
        limit = np.finfo(np.float32 if expression.role in ("variable", "target") else np.float64).max
        if expression.role != "spectator" and not abs(value) <= float(limit):
            break
    state = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"too large ({value:g})"
    return DataError(f"{expression} is {state} in entry {entry}. Cut such events away, or set on_invalid: drop.")


class Selector:
    def __init__(self, spec: Spec, source: Spec, remarks: Remarks) -> None:
        self.expressions = expressions_of(spec, source)
        self.input_weight, self.drop_invalid = source["weight"], spec["on_invalid"] == "drop"
        self.remarks = remarks
        self.selection = Selection()

    def read(self, chain: Chain, advance: Callable[[int], object]) -> Selection:
        places = {id(link): place for place, link in enumerate(chain.links)}
        for piece in chain:
            with concerning(piece.link.title), np.errstate(over="ignore", invalid="ignore"):
                self.selection.blocks.append(self._select(piece, places[id(piece.link)]))
            self.selection.entries += piece.entries.count
            advance(piece.entries.count)
        return self.selection

    def _of_role(self, results: list[Values], role: str) -> list[Values]:
        return [result for expression, result in zip(self.expressions, results, strict=True) if expression.role == role]

    def _select(self, piece: Piece, file: int) -> Block:
        instances = _instances(piece, self.expressions)
        results = [instances.evaluate(node) for node in piece.link.nodes]
        entry, tally = instances.entry + piece.entries.start, self.selection
        weight = np.full(len(instances), self.input_weight)
        for result in self._of_role(results, "weight"):
            weight *= np.where(result.lacking(), 0, result.values) if result.flags else result.values
        tally.looping |= instances.looping
        tally.read += len(instances)
        tally.read_weight += float(weight.sum(where=np.isfinite(weight)))

        passed, undecided = self._passing(results, len(instances))
        rows = slice(None) if passed.all() else np.flatnonzero(passed)
        weight = weight[rows]
        x, targets = (
            as_matrix([result.values[rows] for result in self._of_role(results, role)], len(weight))
            for role in ("variable", "target")
        )
        valid = np.isfinite(weight) & ~undecided[rows]
        for matrix in (x, targets):
            if not np.isfinite(matrix).all():
                valid &= np.isfinite(matrix).all(axis=1)
        if not valid.all():
            invalid = np.flatnonzero(passed)[~valid]
            if not self.drop_invalid:
                raise _invalid_value(self.expressions, results, invalid[0], entry[invalid[0]])
            tally.invalid += len(invalid)
            passed[invalid] = False
            rows, x, targets, weight = np.flatnonzero(passed), x[valid], targets[valid], weight[valid]

        tally.selected += len(weight)
        for expression, result in zip(self.expressions, results, strict=True):
            self.remarks.count(expression.text, result.flags, np.True_ if expression.role == "cut" else passed)
        spectators = [np.array(result.values[rows]) for result in self._of_role(results, "spectator")]
        return Block(x, targets, spectators, weight, entry[rows], file)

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
        self.selection.missing += count - complete
        self.selection.failed_cut += complete - int(np.count_nonzero(passed))
        return passed, undecided
