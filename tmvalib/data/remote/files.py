"""A remote file that reads like a local one, and outlasts a server's hiccups."""

import io
import threading
from types import ModuleType
from typing import Any

from tmvalib.data.remote import http, xrootd
from tmvalib.data.remote.protocol import Connection, Range, Refused, Unavailable, with_retries
from tmvalib.data.remote.urls import Url


def protocol_of(url: Url) -> ModuleType:
    """A module with `stat`, `listing` and `File`."""
    return http if url.is_http else xrootd


class RemoteFile(io.RawIOBase):
    """Whoever calls it puts the file's name in front of its errors."""

    _connection: Connection | None = None

    def __init__(self, url: Url) -> None:
        self._url, self._position, self._lock = url, 0, threading.Lock()
        self._connection = with_retries(lambda: protocol_of(url).File(url), url.name)
        self._stamp = self._connection.stamp
        self.size = self._stamp.size

    def _connected(self) -> Connection:
        with self._lock:
            connection = self._connection = self._connection or protocol_of(self._url).File(self._url)
        if connection.stamp != self._stamp:
            raise Refused("it was replaced while it was being read. Run again.")
        return connection

    def _attempt(self, ranges: list[Range]) -> list[bytes]:
        connection = self._connected()
        try:
            parts = connection.read(ranges)
            if [len(part) for part in parts] != [stop - start for start, stop in ranges]:
                raise Unavailable("the server sent other bytes than were asked for")
        except Unavailable:
            with self._lock:
                if self._connection is connection:
                    self._connection = None
                    connection.close()
            raise
        return parts

    def read_ranges(self, ranges: list[Range]) -> list[bytes]:
        """From any thread. A range is cut short at the file's end."""
        wanted = [(start, min(stop, self.size)) for start, stop in ranges]
        filled = [(start, stop) for start, stop in wanted if start < stop]
        parts = iter(with_retries(lambda: self._attempt(filled), self._url.name) if filled else ())
        return [next(parts) if start < stop else b"" for start, stop in wanted]

    def readinto(self, buffer: Any) -> int:
        (data,) = self.read_ranges([(self._position, self._position + len(buffer))])
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
        super().close()
