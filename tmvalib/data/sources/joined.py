"""A source with more columns: those of its friends, and constants for the branches that it lacks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tmvalib.data.sources.conversion import sliced
from tmvalib.data.sources.source import Chunk, Source
from tmvalib.errors import DataError, concerning
from tmvalib.formula.arrays import Column, Jagged


class Friend(NamedTuple):
    source: Source
    alias: str | None = None


def _constant(value: Any, count: int) -> Column:
    if isinstance(value, list):
        return Jagged(np.arange(count + 1) * len(value), np.tile(value, count))
    return np.full(count, value)


def _friends_chunks(friend: Source, names: Mapping[str, str]) -> Iterator[Chunk]:
    """`names` maps the name in expressions to the friend's own."""
    with concerning(f"its friend {friend.title}"):
        for size, columns in friend.chunks(list(dict.fromkeys(names.values()))):
            yield Chunk(size, {name: columns[own] for name, own in names.items()})


def _in_step(streams: Sequence[Iterator[Chunk]]) -> Iterator[Chunk]:
    """Chunks of equally many entries in all, side by side. They are cut wherever one of them ends."""
    current, used = [next(stream) for stream in streams], [0] * len(streams)
    while True:
        size = min(chunk.size - start for chunk, start in zip(current, used, strict=True))
        parts = zip(current, used, strict=True)
        yield Chunk(size, {n: sliced(data, at, at + size) for chunk, at in parts for n, data in chunk.columns.items()})
        for index, stream in enumerate(streams):
            used[index] += size
            while used[index] == current[index].size:
                if (following := next(stream, None)) is None:
                    return
                current[index], used[index] = following, 0


class JoinedSource(Source):
    """As in ROOT, a plain name is the tree's own before it is a friend's, and `alias.name` is always the friend's."""

    def __init__(self, main: Source, friends: Sequence[Friend], absent: Mapping[str, Any]) -> None:
        self._main, self._friends = main, [friend.source for friend in friends]
        self.title, self.noun, self.tree_name = main.title, main.noun, main.tree_name
        self.aliases, self.evaluated = main.aliases, main.evaluated
        self._where: dict[str, tuple[Source, str]] = {name: (main, name) for name in main.names}
        for friend, alias in friends:
            self._check_length(friend)
            prefix = alias or (friend.tree_name if friend.tree_name != main.tree_name else "")
            for name in friend.names:
                self._where.setdefault(name, (friend, name))
                if prefix:
                    self._where.setdefault(f"{prefix}.{name}", (friend, name))
        self.entries = main.entries
        self.filled = {name: value for name, value in absent.items() if name not in self._where}
        self.names = dict.fromkeys([*self._where, *self.filled])

    def _check_length(self, friend: Source) -> None:
        for source in (self._main, friend):
            source.keep_empty_rows()
        with concerning(f"its friend {friend.title}"):
            count = friend.count_entries()
        if count != self._main.count_entries():
            raise DataError(
                f"it has {self._main.count_entries():,} entries, but its friend {friend.title} has {count:,}. "
                "Friends are matched file by file and entry by entry: check their order, or make the friend again."
            )

    def _own_names(self, source: Source, names: Sequence[str]) -> dict[str, str]:
        return {name: self._where[name][1] for name in names if self._where.get(name, (None,))[0] is source}

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        streams = [self._main.chunks(list(self._own_names(self._main, names)))]
        streams += [_friends_chunks(friend, own) for friend in self._friends if (own := self._own_names(friend, names))]
        for size, columns in _in_step(streams):
            constants = {name: _constant(self.filled[name], size) for name in names if name in self.filled}
            yield Chunk(size, {**columns, **constants})

    def keep_empty_rows(self) -> None:
        self._main.keep_empty_rows()

    def settle_types(self, names: Sequence[str]) -> None:
        for source in (self._main, *self._friends):
            source.settle_types(list(self._own_names(source, names).values()))

    def notes(self) -> list[str]:
        return super().notes() + self._main.notes()

    def close(self) -> None:
        for source in (self._main, *self._friends):
            source.close()
