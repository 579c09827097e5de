"""The selected events of all inputs, from which the two samples are drawn. The variables stay in their extracts."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.extracts import Extract
from tmvalib.data.paths import identity
from tmvalib.data.readings import StorePaths, readings_of
from tmvalib.data.sources.memory import MemorySource
from tmvalib.data.spec import Spec
from tmvalib.data.store import extracts_of
from tmvalib.data.table import joined
from tmvalib.data.tally import Tally
from tmvalib.errors import DataError


@dataclass(frozen=True)
class Input:
    number: int  # in the config, from 1
    spec: Spec
    extracts: list[Extract]
    start: int  # of its events in the pool

    def __str__(self) -> str:
        return f"{self.number} ({self.title})"

    @cached_property
    def files(self) -> list[tuple[str, int]]:
        """Each one's title and entries."""
        return [(tree.title, tree.entries) for extract in self.extracts for tree in extract.trees]

    @property
    def title(self) -> str:
        more = len(self.files) - 1
        return self.files[0][0] + (f" and {more:,} more" if more else "")

    @cached_property
    def tally(self) -> Tally:
        tally = Tally()
        for extract in self.extracts:
            tally.add(extract.tally)
        return tally

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + self.tally.selected)

    @cached_property
    def sum_of_weights(self) -> float:
        given = self.spec["sum_of_weights"]
        if given is None:
            total = self.tally.entry_weight
        else:
            total = given if isinstance(given, float) else math.fsum(each.sum_of_weights or 0 for each in self.extracts)
        if math.isnan(total):
            raise DataError(
                f"input {self} has a weight per array element, but none per entry. Give its sum_of_weights."
            )
        if not 0 < total < math.inf:
            raise DataError(
                f"the sum of weights of input {self} is {total:g}, and must be above 0. Check sum_of_weights."
            )
        return total

    @property
    def factor(self) -> float:
        """On all its weights."""
        if "cross_section" not in self.spec:
            return float(self.spec["weight"])
        return float(self.spec["weight"] * self.spec["cross_section"] * self.spec["luminosity"] / self.sum_of_weights)

    def tree_identities(self) -> Iterator[Hashable]:
        """For each file, what is equal for all inputs that read its tree."""
        files = set(self.spec.get("files", ()))
        for title, _ in self.files:
            file, _, tree = (title, "", "") if title in files else title.rpartition(":")
            yield id(self.spec["table"]) if title == MemorySource.title else (identity(file), tree)


@dataclass(frozen=True)
class Pool:
    """Its events come class by class, and within a class in the order of the inputs."""

    inputs: list[Input]  # in the order of the config
    classes: dict[str, slice]

    def __len__(self) -> int:
        return sum(source.tally.selected for source in self.inputs)

    @property
    def in_order(self) -> list[Input]:
        return [source for name in self.classes for source in self.inputs if source.spec["class"] == name]

    @property
    def extracts(self) -> list[Extract]:
        return [extract for source in self.in_order for extract in source.extracts]

    def blocks(self, column: str) -> Iterator[Array]:
        return (block for extract in self.extracts for block in extract.column(column))

    def by_input(self, values: list[int], dtype: type) -> Array:
        """For each event, the value of its input."""
        sources = self.in_order
        return np.repeat(
            np.array([values[each.number - 1] for each in sources], dtype), [each.tally.selected for each in sources]
        )

    def spectator(self, name: str) -> Array:
        """Integers stay exact also where another file holds the same whole numbers as floating-point ones."""
        parts = list(self.blocks(name))
        floats = [part for part in parts if part.dtype.kind == "f"]
        if len(floats) < len(parts) and all(((abs(part) < 2**63) & (part == np.rint(part))).all() for part in floats):
            parts = [part.astype(np.int64) if part.dtype.kind == "f" else part for part in parts]
        return joined(parts)

    def _whole(self, column: str, dtype: type) -> Array:
        values: Array = np.empty(len(self), dtype)
        start = 0
        for block in self.blocks(column):
            values[start : start + len(block)] = block
            start += len(block)
        return values

    @cached_property
    def weight(self) -> Array:
        weight = self._whole("weight", np.float64)
        with np.errstate(over="ignore"):
            for source in self.inputs:
                weight[source.rows] *= source.factor
        return weight

    @cached_property
    def entry(self) -> Array:
        """Entries are numbered through all trees, so that one entry has one number whichever input reads it."""
        entry, start, next_entry = self._whole("entry", np.int64), 0, 0
        first_entries: dict[Hashable, int] = {}
        for source in self.in_order:
            trees = (tree for extract in source.extracts for tree in extract.trees)
            for tree, key in zip(trees, source.tree_identities(), strict=True):
                first = first_entries.setdefault(key, next_entry)
                entry[start : start + tree.selected] += first
                start, next_entry = start + tree.selected, max(next_entry, first + tree.entries)
        return entry

    @cached_property
    def shares_entries(self) -> bool:
        """Whether an entry may give several events, as elements of its arrays or through several inputs."""
        if any(source.tally.looping for source in self.inputs):
            return True
        seen = np.zeros(self.entry.max() + 1, bool)
        seen[self.entry] = True
        return bool(np.count_nonzero(seen) < len(self))


def _fate(source: Input, class_cut: str) -> str:
    tally = source.tally
    cuts = " && ".join(repr(cut) for cut in (class_cut, source.spec["cut"]) if cut)
    losses = {
        "lack an indexed element": tally.missing,
        f"fail the cut {cuts}": tally.failed_cut,
        "are invalid": tally.invalid,
    }
    lost = " and ".join(f"{count:,} {reason}" for reason, count in losses.items() if count)
    return f"of the {tally.read:,} events of {source.title}, {lost}" if lost else f"{source.title} has no events"


def read_pool(spec: Spec, store: StorePaths | None = None) -> Pool:
    """Without a `store`, the extracts are in memory."""
    readings = [readings_of(spec, source) for source in spec["inputs"]]
    in_turn = iter(extracts_of([reading for own in readings for reading in own], store))
    extracts = [list(islice(in_turn, len(own))) for own in readings]
    inputs, classes, count = [], {}, 0
    for name in spec["classes"]:
        start, members = count, []
        for index, source in enumerate(spec["inputs"]):
            if source["class"] == name:
                members.append(Input(index + 1, source, extracts[index], count))
                count = members[-1].rows.stop
        if count == start:
            fates = "; ".join(_fate(source, spec["cut"][name]) for source in members)
            raise DataError(f"no event of class {name} is left: {fates}. Check the cuts and the files.")
        inputs += members
        classes[name] = slice(start, count)
    return Pool(sorted(inputs, key=lambda source: source.number), classes)
