"""Several files read as one tree, with expressions bound to each file's branches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from tmvalib.data.input_files import InputFiles
from tmvalib.data.sources.opening import open_input
from tmvalib.data.sources.source import Source
from tmvalib.errors import concerning
from tmvalib.formula.syntax import Call, Node, names_in, walk
from tmvalib.formula.tree import Entries

_KEPT_OPEN = 8  # files; the others are opened again when their turn comes


@dataclass
class Link:
    """One file of a chain."""

    open: Callable[[], Source]
    title: str
    nodes: list[Node]
    entries: int | None
    source: Source | None
    record: Mapping[str, str] = field(default_factory=dict)  # of what the source's columns hold
    filled: list[str] = field(default_factory=list)  # the branches in use that come from `absent`
    notes: list[str] = field(default_factory=list)  # warnings, once it has been read


class Piece(NamedTuple):
    link: Link
    entries: Entries


class Chain:
    """Opening it checks every file, so that a branch which the last one lacks is found before any reading."""

    def __init__(self, openers: Sequence[Callable[[], Source]], expressions: Sequence[str]) -> None:
        self.links: list[Link] = []
        try:
            for opener in openers:
                self._add(opener, expressions)
        except BaseException:
            self.close()
            raise

    @classmethod
    def of_input(cls, source: InputFiles, expressions: Sequence[str]) -> "Chain":
        """`source` is as from `resolve_files`, but needs only its `table` or its `files`."""
        count = 1 if "table" in source else len(source["files"])
        return cls([partial(open_input, source, index) for index in range(count)], expressions)

    def _add(self, opener: Callable[[], Source], expressions: Sequence[str]) -> None:
        source = opener()
        link = Link(opener, source.title, [], source.entries, source, source.record)
        self.links.append(link)
        with concerning(source.title):
            link.nodes = [source.bind(text) for text in expressions]
            link.filled = [name for name in names_in(*link.nodes) if name in source.filled]
            link.notes = [f"{link.title}: {note}" for note in source.notes()]
            if needs_entry_count(link.nodes):
                link.entries = source.count_entries()
        if len(self.links) > _KEPT_OPEN:
            source.close()
            link.source = None

    @property
    def entries(self) -> int | None:
        counts = [link.entries for link in self.links]
        return None if None in counts else sum(count or 0 for count in counts)

    def close(self) -> None:
        for link in self.links:
            if link.source:
                link.source.close()
                link.source = None

    def __iter__(self) -> Iterator[Piece]:
        file_start, total = 0, self.entries or 0
        for link in self.links:
            start = 0
            with closing(link.source or link.open()) as source, concerning(link.title):
                link.source = None
                for size, columns in source.chunks(names_in(*link.nodes)):
                    yield Piece(link, Entries(columns, size, start, link.entries or 0, file_start, total))
                    start += size
                link.notes = list(dict.fromkeys([*link.notes, *(f"{link.title}: {note}" for note in source.notes())]))
            link.entries = start
            file_start += start


def needs_entry_count(nodes: Sequence[Node]) -> bool:
    return any(isinstance(part, Call) and part.function.endswith("Entries$") for node in nodes for part in walk(node))
