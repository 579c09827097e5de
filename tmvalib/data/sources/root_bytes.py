"""How uproot gets a local file's bytes."""

import os
import queue
from typing import Any

import uproot


class LocalFile(uproot.source.chunk.Source):
    """Reads in the calling thread, from any number of threads.

    uproot's own sources hand each request to a worker, read meaning into the path, or keep read pages resident.
    """

    def __init__(self, file_path: str, **options: Any) -> None:
        super().__init__()
        self._file_path = file_path
        self._file = open(file_path, "rb", buffering=0)  # noqa: SIM115, PTH123 - closed with the ROOT file
        self._num_bytes = os.fstat(self._file.fileno()).st_size

    def chunk(self, start: int, stop: int) -> Any:
        # A damaged key may claim any size.
        data = os.pread(self._file.fileno(), min(stop, self._num_bytes) - start, start)
        return uproot.source.chunk.Chunk(self, start, stop, uproot.source.futures.TrivialFuture(data))

    def chunks(self, ranges: list[tuple[int, int]], notifications: queue.Queue[Any]) -> list[Any]:
        chunks = [self.chunk(start, stop) for start, stop in ranges]
        for chunk in chunks:
            notifications.put(chunk)
        return chunks

    @property
    def closed(self) -> bool:
        return self._file.closed

    def __enter__(self) -> "LocalFile":
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()
