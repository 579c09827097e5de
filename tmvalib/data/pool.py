"""The selected events of all inputs in one place, from which the two samples are drawn."""

import os
from collections.abc import Hashable
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from tmvalib.data.chain import Chain
from tmvalib.data.remarks import Remarks
from tmvalib.data.sample import Sample
from tmvalib.data.selection import Block, Selection, Selector, expressions_of
from tmvalib.data.spec import Spec
from tmvalib.data.table import joined
from tmvalib.errors import DataError
from tmvalib.progress import progress


@dataclass
class Input:
    spec: Spec
    title: str
    files: list[tuple[str, int]]  # each one's title and entries
    selection: Selection
    rows: slice  # in the pool


@dataclass
class Pool:
    events: Sample  # class by class, and within a class in the order of the inputs
    inputs: list[Input]  # in the order of the config
    classes: dict[str, slice]
    shares_trees: bool  # some tree is read by several inputs
    warnings: list[str]

    @property
    def looping(self) -> bool:
        return any(source.selection.looping for source in self.inputs)


def _read_input(spec: Spec, source: Spec, chain: Chain, remarks: Remarks) -> Input:
    more = len(chain.links) - 1
    title = chain.links[0].title + (f" and {more:,} more" if more else "")
    with progress(f"Reading {title}", chain.entries, "entries") as advance:
        selection = Selector(spec, source, remarks).read(chain, advance)
    return Input(source, title, [(link.title, link.entries or 0) for link in chain.links], selection, slice(0))


def _tree_identities(source: Input) -> list[Hashable]:
    if "table" in source.spec and source.title == "the table":
        return [id(source.spec["table"])]
    paths = source.spec["files"] or [""]
    return [
        (os.path.realpath(path), title.removeprefix(path)) for path, (title, _) in zip(paths, source.files, strict=True)
    ]


def _number_entries(inputs: list[Input]) -> bool:
    """Number the entries through all trees, so that one entry has one number. Return whether inputs share a tree."""
    starts: dict[Hashable, int] = {}
    total = uses = 0
    for source in inputs:
        trees = _tree_identities(source)
        for tree, (_, entries) in zip(trees, source.files, strict=True):
            uses += 1
            if tree not in starts:
                starts[tree], total = total, total + entries
        for block in source.selection.blocks:
            np.add(block.entry, starts[trees[block.file]], out=block.entry)
    return uses > len(starts)


def _nothing_selected(name: str, inputs: list[Input], class_cut: str) -> DataError:
    def fate(source: Input) -> str:
        tally = source.selection
        cuts = " && ".join(repr(cut) for cut in (class_cut, source.spec["cut"]) if cut)
        losses = {
            "lack an indexed element": tally.missing,
            f"fail the cut {cuts}": tally.failed_cut,
            "are invalid": tally.invalid,
        }
        lost = " and ".join(f"{count:,} {reason}" for reason, count in losses.items() if count)
        return f"of the {tally.read:,} events of {source.title}, {lost}" if lost else f"{source.title} has no events"

    return DataError(f"no event of class {name} is left: {'; '.join(map(fate, inputs))}. Check the cuts and the files.")


def _joined_events(blocks: list[Block], class_sizes: list[int]) -> Sample:
    """Empties `blocks` as it goes, so that the events are in memory only once."""
    count = sum(class_sizes)
    spectators = tuple(joined(parts) for parts in zip(*(block.spectators for block in blocks), strict=True))
    names = ("x", "targets", "weight", "entry")
    columns = {name: np.empty((count, *(part := getattr(blocks[0], name)).shape[1:]), part.dtype) for name in names}
    while blocks:
        block = blocks.pop()
        for name, column in columns.items():
            column[count - len(block.x) : count] = getattr(block, name)
        count -= len(block.x)
    class_id = np.repeat(np.arange(len(class_sizes), dtype=np.int32), class_sizes)
    return Sample(spectators=spectators, class_id=class_id, **columns)


def read_pool(spec: Spec) -> Pool:
    remarks = Remarks()
    with ExitStack() as stack:
        chains = [
            stack.enter_context(closing(Chain.of_input(source, [text for _, text in expressions_of(spec, source)])))
            for source in spec["inputs"]
        ]
        inputs = [_read_input(spec, *pair, remarks) for pair in zip(spec["inputs"], chains, strict=True)]
    shares_trees = _number_entries(inputs)
    blocks: list[Block] = []
    classes, count = {}, 0
    for name in spec["classes"]:
        members, start = [source for source in inputs if source.spec["class"] == name], count
        for source in members:
            source.rows = slice(count, count := count + source.selection.selected)
            blocks += source.selection.blocks
            source.selection.blocks = []
        if count == start:
            raise _nothing_selected(name, members, spec["cut"][name])
        classes[name] = slice(start, count)
    events = _joined_events(blocks, [rows.stop - rows.start for rows in classes.values()])
    return Pool(events, inputs, classes, shares_trees, remarks.warnings())
