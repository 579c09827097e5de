"""The selected events of all inputs in one place, from which the two samples are drawn."""

import os
from collections.abc import Hashable
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.data.chain import Chain
from tmvalib.data.remarks import Remarks
from tmvalib.data.sample import Sample
from tmvalib.data.selection import Block, Selector, Tally, expressions_of
from tmvalib.data.sources.memory import MemorySource
from tmvalib.data.spec import Spec
from tmvalib.data.table import joined
from tmvalib.errors import DataError, concerning

_LARGEST_GUESS_BYTES = 1 << 30


@dataclass(frozen=True)
class Input:
    spec: Spec
    title: str
    files: list[tuple[str, int]]  # each one's title and entries
    tally: Tally
    rows: slice  # in the pool


@dataclass(frozen=True)
class Pool:
    events: Sample  # class by class, and within a class in the order of the inputs
    inputs: list[Input]  # in the order of the config
    classes: dict[str, slice]
    shares_trees: bool  # some tree is read by several inputs
    warnings: list[str]

    @property
    def looping(self) -> bool:
        return any(source.tally.looping for source in self.inputs)


class _GrowingArray:
    """Room that is never written to costs no memory, so a good guess of the final size saves copying at no risk."""

    def __init__(self) -> None:
        self._room: Array = np.empty(0)
        self.size = 0

    def append(self, rows: Array, guess: int) -> None:
        end = self.size + len(rows)
        if end > len(self._room) or not self.size:
            affordable = _LARGEST_GUESS_BYTES // max(rows[:1].nbytes, 1)
            room = np.empty((max(min(guess, affordable), end * 3 // 2), *rows.shape[1:]), rows.dtype)
            if self.size:
                room[: self.size] = self.filled
            self._room = room
        self._room[self.size : end] = rows
        self.size = end

    @property
    def filled(self) -> Array:
        return self._room[: self.size]


class _Collector:
    def __init__(self, spec: Spec, total_entries: int) -> None:
        self.spec, self.remarks = spec, Remarks()
        self.shares_trees = False
        self._total_entries, self._entries_read = total_entries, 0
        self._columns = {name: _GrowingArray() for name in ("x", "targets", "weight", "entry")}
        self._spectators: list[list[Array]] = []  # joined at the end, as files may differ in their types
        # Entries are numbered through all trees, so that one entry has one number whichever input reads it.
        self._first_entry: dict[Hashable, int] = {}
        self._next_entry = 0

    def __len__(self) -> int:
        return self._columns["x"].size

    def read(self, source: Spec, chain: Chain) -> Input:
        more = len(chain.links) - 1
        title = chain.links[0].title + (f" and {more:,} more" if more else "")
        selector, start = Selector(self.spec, source, self.remarks), len(self)
        with progress(f"Reading {title}", chain.entries, "entries") as advance:
            for link, entries in chain:
                if not entries.start:
                    tree = id(source["table"]) if link.title == MemorySource.title else os.path.realpath(link.title)
                    self.shares_trees |= tree in self._first_entry
                    first = self._first_entry.setdefault(tree, self._next_entry)
                with concerning(link.title):
                    block = selector.select(link.nodes, entries)
                self._entries_read += entries.count
                self._next_entry = max(self._next_entry, first + entries.start + entries.count)
                self._append(block._replace(entry=block.entry + first))
                advance(entries.count)
        files = [(link.title, link.entries or 0) for link in chain.links]
        return Input(source, title, files, selector.tally, slice(start, len(self)))

    def _append(self, block: Block) -> None:
        guess = int(1.1 * (len(self) + len(block.x)) * self._total_entries / max(self._entries_read, 1))
        for name, column in self._columns.items():
            column.append(getattr(block, name), guess)
        self._spectators.append(block.spectators)

    def events(self, class_sizes: list[int]) -> Sample:
        x, targets, weight, entry = (column.filled for column in self._columns.values())
        spectators = tuple(map(joined, zip(*self._spectators, strict=True)))
        class_id = np.repeat(np.arange(len(class_sizes), dtype=np.int32), class_sizes)
        return Sample(x=x, targets=targets, spectators=spectators, weight=weight, class_id=class_id, entry=entry)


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


def read_pool(spec: Spec) -> Pool:
    inputs: dict[int, Input] = {}
    classes = {}
    with ExitStack() as stack:
        chains = [
            stack.enter_context(closing(Chain.of_input(source, [text for _, text in expressions_of(spec, source)])))
            for source in spec["inputs"]
        ]
        collector = _Collector(spec, sum(chain.entries or 0 for chain in chains))
        for name in spec["classes"]:
            members = [index for index, source in enumerate(spec["inputs"]) if source["class"] == name]
            start = len(collector)
            inputs |= {index: collector.read(spec["inputs"][index], chains[index]) for index in members}
            classes[name] = slice(start, len(collector))
            if len(collector) == start:
                fates = "; ".join(_fate(inputs[index], spec["cut"][name]) for index in members)
                raise DataError(f"no event of class {name} is left: {fates}. Check the cuts and the files.")
    events = collector.events([rows.stop - rows.start for rows in classes.values()])
    in_order = [inputs[index] for index in sorted(inputs)]
    return Pool(events, in_order, classes, collector.shares_trees, collector.remarks.warnings())
