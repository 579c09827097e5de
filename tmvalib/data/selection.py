"""Evaluate one input's expressions chunk by chunk, and keep the events that pass."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.cut_pitfalls import needless_losses
from tmvalib.data.readings import Expression
from tmvalib.data.remarks import Remarks
from tmvalib.data.tally import Tally
from tmvalib.errors import DataError
from tmvalib.formula import integers
from tmvalib.formula.syntax import Node
from tmvalib.formula.tree import Entries, Instances, UnequalLengths, Values, loops

_PASSES = 0.5  # TMVA's threshold on the value of a cut
_EXACT_INTEGERS = 2.0**53
_TRANSPOSED_AT_ONCE = 1 << 12  # rows that stay in the cache while their columns are filled in


class Block(NamedTuple):
    """Selected events of one chunk."""

    x: Array
    targets: Array
    spectators: list[Array]
    weight: Array
    entry: Array  # in the file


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


def _completed(expression: Expression, result: Values) -> Values:
    """With `missing` for a missing element or NaN. A spectator without one gets NaN: it must not cost an event."""
    if expression.missing is None and not (expression.role == "spectator" and result.flags):
        return result
    values, lacking = result.values, result.lacking()
    gaps = lacking | np.isnan(values) if values.dtype.kind == "f" else lacking
    if gaps.any():
        filler = np.nan if expression.missing is None else expression.missing
        stays_whole = values.dtype.kind != "f" and abs(filler) < _EXACT_INTEGERS and filler.is_integer()
        values = np.where(gaps, *integers.common(np.asarray(int(filler) if stays_whole else filler), values))
    return Values(values, {remark: where & ~gaps for remark, where in result.flags.items()})


def _finite_sum(values: Array) -> float:
    total = values.sum(dtype=np.float64)
    return float(total if np.isfinite(total) else values[np.isfinite(values)].sum(dtype=np.float64))


def _zero_where_lacking(result: Values) -> Array:
    return np.where(result.lacking(), 0, result.values) if result.flags else result.values


class Selector:
    def __init__(self, expressions: list[Expression], drop_invalid: bool) -> None:
        self.expressions, self.drop_invalid = expressions, drop_invalid
        self.tally, self.remarks = Tally(), Remarks()

    @np.errstate(over="ignore", invalid="ignore")
    def select(self, nodes: list[Node], entries: Entries, title: str) -> Block:
        """`nodes` are the expressions, bound to the file that the entries come from."""
        instances = self._instances(nodes, entries)
        results = list(map(_completed, self.expressions, map(instances.evaluate, nodes)))
        weight, entry = self._weight(results, len(instances)), instances.entry + entries.start
        self.tally.entry_weight += self._entry_weight(nodes, results, instances)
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
        self.tally.note_values(block.x)
        counted = set()
        for expression, node, result in zip(self.expressions, nodes, results, strict=True):
            if expression.text not in counted:  # a spectator may repeat a variable
                counted.add(expression.text)
                among = expression.role == "cut" or passed
                flags = result.flags | (needless_losses(instances, node, result) if expression.role == "cut" else {})
                self.remarks.count(expression.text, flags, among, lambda row: f"entry {entry[row]} of {title}")
        return block

    def _of_role(self, results: list[Values], role: str) -> list[Values]:
        return [result for expression, result in zip(self.expressions, results, strict=True) if expression.role == role]

    def _instances(self, nodes: list[Node], entries: Entries) -> Instances:
        looping = [index for index, node in enumerate(nodes) if loops(node, entries.columns)]
        if looping and (first := self.expressions[looping[0]]).role != "variable":
            raise DataError(
                f"{first} has a value per array element, but the variables have one per entry. "
                "Give the array an index, or reduce it, as in Sum$(pt>20)>0 or Max$(pt)."
            )
        instances = instances_of(entries, nodes, list(map(str, self.expressions)))
        arrays = [index for index in looping if self.expressions[index].role == "variable"]
        self.tally.add(Tally(entries=entries.count, read=len(instances), arrays=arrays))
        return instances

    def _weight(self, results: list[Values], count: int) -> Array:
        weight = np.ones(count)
        for result in self._of_role(results, "weight"):
            weight *= _zero_where_lacking(result)
        self.tally.read_weight += _finite_sum(weight)
        return weight

    def _entry_weight(self, nodes: list[Node], results: list[Values], instances: Instances) -> float:
        entries, roles = instances.entries, [expression.role for expression in self.expressions]
        if "weight" not in roles:
            return entries.count
        node, result = nodes[roles.index("weight")], results[roles.index("weight")]
        if loops(node, entries.columns):
            return np.nan
        return _finite_sum(
            _zero_where_lacking(Instances(entries, [node]).evaluate(node) if instances.looping else result)
        )

    def _passing(self, results: list[Values], count: int) -> tuple[Array, Array]:
        """The events that have all their elements and that no cut rejects; and those for which a cut is NaN."""
        passed, complete, undecided = np.ones(count, bool), np.ones(count, bool), np.zeros(count, bool)
        for values, _ in self._of_role(results, "cut"):
            passed &= values if values.dtype == bool else ~(values < _PASSES)
            if values.dtype.kind == "f":
                undecided |= np.isnan(values)
        gaps = {each: result.lacking() for each, result in zip(self.expressions, results, strict=True) if result.flags}
        for expression, lacking in gaps.items():
            complete &= ~lacking
            if expression.role == "cut":
                passed &= ~lacking
        lost_to = {
            str(each): lost for each, lacking in gaps.items() if (lost := int(np.count_nonzero(lacking & passed)))
        }
        kept = passed & complete
        whole, wanted, left = (int(np.count_nonzero(mask)) for mask in (complete, passed, kept))
        self.tally.add(Tally(missing=count - whole, failed_cut=whole - left, lost=wanted - left, lost_to=lost_to))
        return kept, undecided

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
        problem, other_remedy = "the weight is too large", ""
        for expression, result in zip(self.expressions, results, strict=True):
            value = float(result.values[row])
            stored = np.float32(value) if expression.role in ("variable", "target") else value
            if expression.role != "spectator" and not np.isfinite(stored):
                state = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"too large ({value:g})"
                problem = f"{expression} is {state}"
                if expression.role == "variable" and np.isnan(value):
                    other_remedy = " give the variable a value for `missing`,"
                break
        return DataError(f"{problem} in entry {entry}. Cut such events away,{other_remedy} or set on_invalid: drop.")
