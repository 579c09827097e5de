"""What every reader implements."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import FileIO, RawIOBase
from typing import Any, NamedTuple

from tmvalib.data.remote.files import RemoteFile
from tmvalib.data.remote.urls import Url, is_url
from tmvalib.errors import DataError, TmvaError, quoted, suggest
from tmvalib.formula.arrays import Column
from tmvalib.formula.parser import MAX_DEPTH, parse
from tmvalib.formula.syntax import Call, Name, Node, names_in

_VALUES_PER_CHUNK = 1 << 21


class Chunk(NamedTuple):
    size: int
    columns: Mapping[str, Column]


def chunk_entries(column_count: int) -> int:
    """Enough to hide the cost of a call, few enough to keep memory small."""
    return max(_VALUES_PER_CHUNK // max(column_count, 8), 1 << 14)


class Source(ABC):
    """One tree, file or table. Whoever calls it puts `title` in front of its errors."""

    title: str
    names: Collection[str]
    entries: int | None  # None if only reading it all would tell
    noun = "column"
    tree_name = ""
    aliases: Mapping[str, str] = {}  # of TTree::SetAlias
    filled: Mapping[str, Any] = {}  # what it lacks, and has got from `absent`
    evaluated: Mapping[str, str] = {}  # the expression that a column holds, where that is recorded

    @abstractmethod
    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        """All entries in order. Even an empty source yields one chunk, from which the types can be seen."""

    def close(self) -> None:  # noqa: B027 - most readers hold nothing open
        pass

    def settle_types(self, names: Sequence[str]) -> None:  # noqa: B027 - most formats state their types
        """Make each of these columns have one type in all chunks."""

    def keep_empty_rows(self) -> None:  # noqa: B027 - only text has them
        """Count a row of empty cells as an entry, where rows must keep their places. Call it before any reading."""

    def notes(self) -> list[str]:
        """Warnings about what has been read."""
        return []

    def count_entries(self) -> int:
        if self.entries is None:
            self.entries = sum(chunk.size for chunk in self.chunks([]))
        return self.entries

    def advice(self, missing: str) -> str:
        return suggest(missing, self.names)

    def bind(self, text: str) -> Node:
        """Parse an expression, and check that all it uses is here."""
        node = self._without_aliases(parse(text, self.names), ())
        for name in names_in(node):
            if name not in self.names:
                user = "" if name == text else f", which {quoted(text)} uses"
                raise DataError(f"there is no {self.noun} {quoted(name)}{user}. {self.advice(name)}")
        return node

    def _without_aliases(self, node: Node, within: tuple[str, ...]) -> Node:
        if isinstance(node, Call):
            return Call(node.function, tuple(self._without_aliases(part, within) for part in node.arguments))
        if not isinstance(node, Name):
            return node
        indices = tuple(index and self._without_aliases(index, within) for index in node.indices)
        if node.name in self.names:
            return self._named(node.name, indices)
        if node.name not in self.aliases or node.name in within or len(within) > MAX_DEPTH // 8:
            return self._named(node.name.removeprefix(self.tree_name + "."), indices)
        meaning = self._without_aliases(parse(self.aliases[node.name], self.names), (*within, node.name))
        if indices and not isinstance(meaning, Name):
            raise DataError(f"the alias {quoted(node.name)} is an expression and takes no index. Write it out.")
        return self._named(meaning.name, meaning.indices + indices) if isinstance(meaning, Name) else meaning

    def _named(self, name: str, indices: tuple[Node | None, ...]) -> Node:
        return Name(name, indices)


def open_bytes(path: str) -> RawIOBase:
    """A local or remote file, without a buffer."""
    return RemoteFile(Url.of(path)) if is_url(path) else FileIO(path)


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Libraries report a damaged file with any exception at all."""
    try:
        yield
    except (TmvaError, MemoryError):
        raise
    except PermissionError as error:
        raise DataError("you may not read it. Check its permissions.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:160] or type(error).__name__
        raise DataError(f"it cannot be read as {kind} ({cause}). If it is damaged, copy or write it again.") from error
