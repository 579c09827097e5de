"""Evaluate expressions on entries of a tree: the implicit loop over array elements, and the `$` functions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import FormulaError, quoted
from tmvalib.formula import integers
from tmvalib.formula.arrays import Column, Jagged, dimensions, gather, places
from tmvalib.formula.evaluation import MISSING, Evaluator, Flags, raise_flag
from tmvalib.formula.functions import FUNCTIONS
from tmvalib.formula.syntax import Call, Name, Node, Number, Parameter, children

# ROOT skips an entry that lacks Jet_E[1], but gives NaN for one that lacks Jet_E[n-1].
OUT_OF_RANGE = "a computed index is out of range"


@dataclass(frozen=True)
class Entries:
    """Consecutive entries of one file of a chain."""

    columns: Mapping[str, Column]
    count: int
    start: int = 0  # in the file
    file_entries: int = 0
    file_start: int = 0  # in the chain
    chain_entries: int = 0


class Values(NamedTuple):
    """An expression's value for each instance."""

    values: Array
    flags: Flags

    def lacking(self) -> Array:
        """Where an element that it needs does not exist."""
        masks = [self.flags[remark] for remark in (MISSING, OUT_OF_RANGE) if remark in self.flags]
        return reduce(np.logical_or, masks, np.zeros(len(self.values), bool))


class UnequalLengths(FormulaError):
    def __init__(self, first: int, second: int, entry: int) -> None:
        super().__init__("arrays differ in length")
        self.expressions, self.entry = (first, second), entry


def _is_computed(name: Name) -> bool:
    return any(index is not None and not isinstance(index, Number) for index in name.indices)


def _in_loop(node: Node) -> Iterator[Name]:
    """The names that take part in the expression's own loop. `Sum$` and its kin run loops of their own."""
    if isinstance(node, Name):
        yield node
    if isinstance(node, Call) and node.function not in FUNCTIONS:
        inner = node.arguments[1:] if node.function == "Alt$" else ()
    else:
        inner = children(node)
    for child in inner:
        yield from _in_loop(child)


def _is_open(name: Name, column: Column) -> bool:
    return None in name.indices[: dimensions(column)] or len(name.indices) < dimensions(column)


def loops(node: Node, columns: Mapping[str, Column]) -> bool:
    """Whether the expression has a value per array element, not per entry."""
    return any(_is_open(name, columns[name.name]) for name in _in_loop(node))


class _Cursor:
    """Walks down the dimensions of one array. `position` is where each instance stands, or -1."""

    def __init__(self, name: Name, column: Column, count: int) -> None:
        self.column, self.indices, self.position = column, list(name.indices), np.arange(count)

    def lengths(self) -> Array:
        assert isinstance(self.column, Jagged)
        return np.where(self.position < 0, 0, gather(self.column.counts, self.position))

    def step(self, index: Array) -> None:
        assert isinstance(self.column, Jagged)
        exists = (index >= 0) & (index < self.lengths())
        self.position = np.where(exists, self.column.offsets[self.position] + index, -1)
        self.column, self.indices = self.column.content, self.indices[1:]

    def advance(self) -> bool:
        """Follow the written indices; return whether a dimension to loop over comes next."""
        while isinstance(self.column, Jagged) and self.indices and isinstance(self.indices[0], Number):
            self.step(np.asarray(int(min(self.indices[0].value, 2**62))))
        return isinstance(self.column, Jagged)


class Instances(Evaluator):
    """The rows that expressions yield together: one per entry, or one per element of their unindexed arrays.

    Arrays of different lengths stop at the shortest. With `equal_lengths`, that is an error between expressions.
    """

    def __init__(self, entries: Entries, nodes: Sequence[Node], equal_lengths: bool = False) -> None:
        self.entries = entries
        self.entry = np.arange(entries.count)  # of each instance
        self.looping = False
        self._own_loop = False  # of the expression being evaluated
        used = [[name for name in _in_loop(node) if self._needs_cursor(name)] for node in nodes]
        self._cursors = {
            name: _Cursor(name, entries.columns[name.name], entries.count) for names in used for name in names
        }
        while open_names := [name for name, cursor in self._cursors.items() if cursor.advance()]:
            lengths = {name: self._cursors[name].lengths() for name in open_names}
            shortest = {
                place: reduce(np.minimum, own)
                for place, names in enumerate(used)
                if (own := [lengths[name] for name in names if name in lengths])
            }
            if equal_lengths:
                self._check_equal(shortest)
            self._expand(reduce(np.minimum, shortest.values()), open_names)

    def __len__(self) -> int:
        return len(self.entry)

    def _needs_cursor(self, name: Name) -> bool:
        column = self.entries.columns[name.name]
        if not len(column) and not isinstance(column, Jagged):  # an empty table may not know that it holds lists
            return False
        if len(name.indices) > max(dimensions(column), 1):
            raise FormulaError(f"{quoted(name.name)} has {dimensions(column)} dimension(s). Give it fewer indices.")
        if not isinstance(column, Jagged) and name.indices not in ((), (None,), (Number(0),)):
            raise FormulaError(f"{quoted(name.name)} is not an array. Leave out the index.")
        if _is_computed(name) and _is_open(name, column):
            raise FormulaError(f"{quoted(name.name)} has a computed index, so it needs an index in every dimension.")
        return isinstance(column, Jagged) and not _is_computed(name)

    def _check_equal(self, lengths: dict[int, Array]) -> None:
        (first, reference), *others = lengths.items()
        for other, counts in others:
            if len(differing := np.flatnonzero(counts != reference)):
                raise UnequalLengths(first, other, self.entries.start + int(self.entry[differing[0]]))

    def _expand(self, counts: Array, open_names: list[Name]) -> None:
        owner, index = places(counts)
        self.entry, self.looping = self.entry[owner], True
        for cursor in self._cursors.values():
            cursor.position = cursor.position[owner]
        for name in open_names:
            cursor = self._cursors[name]
            assert isinstance(cursor.column, Jagged)
            cursor.position = cursor.column.offsets[cursor.position] + index
            cursor.column, cursor.indices = cursor.column.content, cursor.indices[1:]

    @cached_property
    def counts(self) -> Array:
        """The instances of each entry."""
        return np.bincount(self.entry, minlength=self.entries.count)

    @cached_property
    def iteration(self) -> Array:
        return places(self.counts)[1]

    def evaluate(self, node: Node, allow_text: bool = False) -> Values:
        """One of the expressions that these instances were made for."""
        flags: Flags = {}
        self._own_loop = loops(node, self.entries.columns)
        with np.errstate(all="ignore"):
            values = self.value(node, flags) if allow_text else self.number(node, flags)
        size = len(self)
        return Values(np.broadcast_to(values, size), {key: np.broadcast_to(mask, size) for key, mask in flags.items()})

    def _per_instance(self, per_entry: Array) -> Array:
        return per_entry[self.entry] if self.looping else per_entry

    def leaf(self, node: Name | Parameter | Call, flags: Flags) -> Array:
        assert not isinstance(node, Parameter)
        if isinstance(node, Name):
            return self._element(node, flags)
        if node.function == "Alt$":
            return self._alternative(node.arguments[0], node.arguments[1], flags)
        if node.function in ("@size", ".size"):
            return self._per_instance(self._size(node, flags))
        if node.arguments:
            return self._per_instance(self._summary(node, flags))
        return self._counter(node.function)

    def _element(self, name: Name, flags: Flags) -> Array:
        column = self.entries.columns[name.name]
        if not isinstance(column, Jagged):
            return self._per_instance(column)
        cursor = self._cursors.get(name)
        if cursor is None:
            cursor = _Cursor(name, column, 0)
            cursor.position = self.entry
            for index in children(name):
                value = self.number(index, flags)
                cursor.step(np.where(np.isfinite(value), integers.truncated(value).astype(np.int64), -1))
        assert not isinstance(cursor.column, Jagged)
        raise_flag(flags, OUT_OF_RANGE if _is_computed(name) else MISSING, cursor.position < 0)
        return gather(cursor.column, cursor.position)

    def _size(self, call: Call, flags: Flags) -> Array:
        (array,) = call.arguments
        column = self.entries.columns[array.name] if isinstance(array, Name) else None
        if isinstance(array, Name) and isinstance(column, Jagged):
            if call.function == "@size":
                return column.counts
            if dimensions(column) - len(array.indices) + array.indices.count(None) > 1:
                raise FormulaError(
                    f"{quoted(array.name)} holds arrays in arrays, so its size() is ambiguous. Index the outer one, "
                    "count all elements with Length$, or count the outer one as in @jets.size()."
                )
        return self._summary(Call("Length$", call.arguments), flags)

    def _counter(self, name: str) -> Array:
        entries = self.entries
        if name == "Iteration$":
            return self.iteration
        if name == "Length$":
            return self._per_instance(self.counts)
        if name in ("Entry$", "LocalEntry$"):
            return self.entry + (entries.start + (entries.file_start if name == "Entry$" else 0))
        return np.asarray(entries.chain_entries if name == "Entries$" else entries.file_entries)

    def _alternative(self, primary: Node, fallback: Node, flags: Flags) -> Array:
        inner = Instances(self.entries, [primary])
        first = inner.evaluate(primary)
        starts = np.cumsum(inner.counts) - inner.counts
        # As in ROOT, a single value has no second element: Alt$(x[0],-1)+y takes -1 for all of y but the first.
        index = self.iteration if inner.looping or self._own_loop else 0
        position = np.where(index < inner.counts[self.entry], starts[self.entry] + index, -1)
        exists = (position >= 0) & ~gather(first.lacking(), position)
        second_flags: Flags = {}
        second = self.number(fallback, second_flags)
        for remark, where in first.flags.items():
            raise_flag(flags, remark, gather(where, position) & exists)
        for remark, where in second_flags.items():
            raise_flag(flags, remark, where & ~exists)
        return np.where(exists, *integers.common(gather(first.values, position), second))

    def _summary(self, call: Call, flags: Flags) -> Array:
        """`Sum$` and its kin: a value per entry, which is 0 where no element counts."""
        inner = Instances(self.entries, call.arguments)
        results = [inner.evaluate(argument, allow_text=call.function == "Length$") for argument in call.arguments]
        counted = np.ones(len(inner), bool)
        for result in results:
            if MISSING in result.flags:
                counted &= ~result.flags[MISSING]
        if len(results) > 1:
            counted &= results[1].values != 0
        for remark, where in results[0].flags.items():
            concerned = np.bincount(inner.entry[where & counted], minlength=self.entries.count) > 0
            raise_flag(flags, remark, self._per_instance(concerned))
        rows = slice(None) if counted.all() else counted
        counts = np.bincount(inner.entry[rows], minlength=self.entries.count)
        if call.function == "Length$":
            return counts
        values = integers.widened(results[0].values[rows])
        operation = {"Sum": np.add, "Min": np.minimum, "Max": np.maximum}[call.function[:3]]
        summary = np.zeros(self.entries.count, values.dtype)
        summary[counts > 0] = operation.reduceat(values, (np.cumsum(counts) - counts)[counts > 0])
        return summary
