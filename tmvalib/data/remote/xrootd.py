"""root://, through XRootD's client, which finds the user's proxy, ticket or token by itself."""

from functools import cache
from itertools import islice
from typing import Any

from tmvalib.base.extras import require
from tmvalib.data.remote.protocol import Connection, NotFound, Range, Refused, Stamp, Unavailable, timeout_seconds
from tmvalib.data.remote.urls import Url

# What a server accepts in one vector read.
_PIECES_AT_ONCE, _LONGEST_PIECE = 1024, 1 << 18

# The client's status codes, and the server's error numbers.
_PARTIAL, _LOGIN_FAILED, _AUTHENTICATION_FAILED, _SERVER_ERROR = 3, 203, 204, 400
_TIMEOUTS = (103, 206)
_NOT_AUTHORISED, _NOT_FOUND = (3010, 3030), 3011
_PASSING = (3003, 3004, 3005, 3007, 3008, 3012, 3014, 3020, 3024, 3034, 3035)  # locks, I/O, overload, a lost handle


@cache
def _client() -> Any:
    client = require("XRootD.client", "xrootd")
    # By itself it waits ten minutes for a dead server, and then shuns it for thirty. XRD_* variables still win.
    settings = {"ConnectionWindow": timeout_seconds(), "ConnectionRetry": 1, "StreamErrorWindow": 0}
    for name, value in (settings | {"TimeoutResolution": 1}).items():
        client.EnvPutInt(name, value)
    return client


def _answer(url: Url, reply: tuple[Any, Any]) -> Any:
    status, answer = reply
    if status.ok:
        return answer
    cause = url.scrubbed(status.message).partition("] ")[2].rstrip(". ")
    number = status.errno if status.code == _SERVER_ERROR else None
    if number == _NOT_FOUND:
        raise NotFound("the server has no such file or folder.")
    if number in _NOT_AUTHORISED or status.code in (_LOGIN_FAILED, _AUTHENTICATION_FAILED):
        remedy = "Renew your token, proxy or ticket" if url.path.startswith("//") else "Put // before the path"
        raise Refused(f"the server denies access ({cause}). {remedy}.")
    if number and number not in _PASSING:
        raise Refused(f"the server refuses ({cause}). Check the URL.")
    if status.code in _TIMEOUTS:
        raise Unavailable(f"the server did not answer within {timeout_seconds()} s")
    raise Unavailable(f"the {'server' if number else 'connection'} failed: {cause}")


def _stamp(status: Any) -> Stamp | None:
    return None if status.flags & _client().flags.StatInfoFlags.IS_DIR else Stamp(status.size, status.modtime)


def stat(url: Url) -> Stamp | None:
    """None for a folder."""
    return _stamp(_answer(url, _client().FileSystem(url.server).stat(url.request[1:], timeout_seconds())))


def listing(url: Url) -> dict[str, Stamp | None]:
    """A cluster's folder is spread over its servers, so all of them are asked."""
    flags = _client().flags.DirListFlags
    wanted = flags.STAT | flags.LOCATE | flags.MERGE
    reply = _client().FileSystem(url.server).dirlist(url.request[1:], wanted, timeout_seconds())
    entries = list(_answer(url, reply))
    if reply[0].code == _PARTIAL or any(entry.statinfo is None for entry in entries):
        raise Unavailable("the server listed only a part of the folder")
    return {entry.name: _stamp(entry.statinfo) for entry in entries}


class File(Connection):
    def __init__(self, url: Url) -> None:
        self._url, self._file = url, _client().File()
        self._file.set_property("ReadRecovery", "false")  # it would not notice that the file was replaced
        _answer(url, self._file.open(url.server + url.request, _client().flags.OpenFlags.READ, 0, timeout_seconds()))
        status = _answer(url, self._file.stat(False, timeout_seconds()))
        self.stamp = Stamp(status.size, status.modtime)

    def read(self, ranges: list[Range]) -> list[bytes]:
        starts = [range(start, stop, _LONGEST_PIECE) for start, stop in ranges]
        pieces = [(start, min(_LONGEST_PIECE, each.stop - start)) for each in starts for start in each]
        received: list[bytes] = []
        for first in range(0, len(pieces), _PIECES_AT_ONCE):
            try:
                reply = self._file.vector_read(pieces[first : first + _PIECES_AT_ONCE], timeout_seconds())
            except ValueError:  # closed by the client, or by another thread, after a fault
                raise Unavailable("the connection was lost") from None
            received += [piece.buffer for piece in _answer(self._url, reply).chunks]
        in_order = iter(received)
        return [b"".join(islice(in_order, len(each))) for each in starts]

    def close(self) -> None:
        if self._file.is_open():
            self._file.close(1)  # nothing was written, so a server that is gone need not be waited for
