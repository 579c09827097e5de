"""How uproot gets a file's bytes."""

import os
import queue
from io import FileIO, RawIOBase
from typing import Any

import uproot

from tmvalib.data.remote.files import RemoteFile
from tmvalib.data.remote.protocol import Range
from tmvalib.data.remote.urls import Url


class _Bytes(uproot.source.chunk.Source):
    """Reads in the calling thread, from any number of threads.

    uproot's own sources hand each request to a worker, read meaning into the path, or keep read pages resident.
    """

    def __init__(self, file_path: str, file: RawIOBase) -> None:
        super().__init__()
        self._file_path, self._file, self._num_bytes = file_path, file, file.seek(0, os.SEEK_END)

    def _read(self, ranges: list[Range]) -> list[bytes]:
        raise NotImplementedError

    def chunk(self, start: int, stop: int) -> Any:
        return self.chunks([(start, stop)], queue.Queue())[0]

    def chunks(self, ranges: list[Range], notifications: queue.Queue[Any]) -> list[Any]:
        # A damaged key may claim any size.
        parts = self._read([(int(start), min(int(stop), self._num_bytes)) for start, stop in ranges])
        chunks = [
            uproot.source.chunk.Chunk(self, start, stop, uproot.source.futures.TrivialFuture(data))
            for (start, stop), data in zip(ranges, parts, strict=True)
        ]
        for chunk in chunks:
            notifications.put(chunk)
        return chunks

    @property
    def closed(self) -> bool:
        return self._file.closed

    def __enter__(self) -> "_Bytes":
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()


class LocalFile(_Bytes):
    def __init__(self, file_path: str, **options: Any) -> None:
        super().__init__(file_path, FileIO(file_path))

    def _read(self, ranges: list[Range]) -> list[bytes]:
        return [os.pread(self._file.fileno(), stop - start, start) for start, stop in ranges]


class ServedFile(_Bytes):
    _file: RemoteFile

    def __init__(self, file_path: str, **options: Any) -> None:
        super().__init__(file_path, RemoteFile(Url.of(file_path)))

    def _read(self, ranges: list[Range]) -> list[bytes]:
        return self._file.read_ranges(ranges)
