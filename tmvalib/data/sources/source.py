"""What every reader implements."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import FileIO, RawIOBase
from typing import NamedTuple

from tmvalib.data.remote.files import RemoteFile
from tmvalib.data.remote.urls import Url, is_url
from tmvalib.data.sources.binding import Namespace
from tmvalib.errors import DataError, TmvaError
from tmvalib.formula.arrays import Column

_VALUES_PER_CHUNK = 1 << 21


class Chunk(NamedTuple):
    size: int
    columns: Mapping[str, Column]


def chunk_entries(column_count: int) -> int:
    """Enough to hide the cost of a call, few enough to keep memory small."""
    return max(_VALUES_PER_CHUNK // max(column_count, 8), 1 << 14)


class Source(Namespace, ABC):
    """One tree, file or table. Whoever calls it puts `title` in front of its errors."""

    title: str
    entries: int | None  # None if only reading it all would tell

    @abstractmethod
    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        """All entries in order. Even an empty source yields one chunk, from which the types can be seen."""

    def close(self) -> None:
        pass

    def settle_types(self, names: Sequence[str]) -> None:
        """Make each of these columns have one type in all chunks."""

    def keep_empty_rows(self) -> None:
        """Count a row of empty cells as an entry, where rows must keep their places. Call it before any reading."""

    def notes(self) -> list[str]:
        """Warnings about what has been bound and read."""
        return self.binding_notes

    def count_entries(self) -> int:
        if self.entries is None:
            self.entries = sum(chunk.size for chunk in self.chunks([]))
        return self.entries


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
