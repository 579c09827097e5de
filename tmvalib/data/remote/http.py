"""http:// and https://: range requests, and WebDAV's listing of folders."""

import os
import re
import ssl
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

from tmvalib.base.extras import require
from tmvalib.data.remote import protocol
from tmvalib.data.remote.protocol import Connection, NotFound, Range, Refused, Stamp, Unavailable, timeout_seconds
from tmvalib.data.remote.urls import Url

_DENIED, _GONE, _PASSING = (401, 403), (404, 410), (408, 425, 429, 500, 502, 503, 504)
_PARTIAL, _LISTING, _BEYOND_THE_END = 206, 207, 416
_NO_LISTING = "the server does not list folders. Name the files, as in {list: files.txt}."

_want_bearer: set[str] = set()  # hosts


@cache
def _session() -> Any:
    requests = require("requests", "http")
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, requests.adapters.HTTPAdapter(pool_maxsize=16 * protocol.REQUESTS_AT_ONCE))
    session.headers["Accept-Encoding"] = "identity"  # ranges count the file's own bytes
    return session


def _bearer() -> dict[str, str]:
    """The user's token, from where the grid's tools put it."""
    token = os.environ.get("BEARER_TOKEN", "")
    with suppress(KeyError, OSError, ValueError):
        token = token or Path(os.environ["BEARER_TOKEN_FILE"]).read_text(encoding="ascii")
    return {"Authorization": f"Bearer {token.strip()}"} if token.strip() else {}


def _fault(error: BaseException) -> Exception:
    """In our own words, since those of requests repeat the URL with its token."""
    causes = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            remedy = "Name its authority's certificates in REQUESTS_CA_BUNDLE."
            return Refused(f"the server's certificate is not trusted ({cause.verify_message}). {remedy}")
        if isinstance(cause, TimeoutError):
            return Unavailable(f"the server did not answer within {timeout_seconds()} s")
    if isinstance(error, ValueError):
        return Refused(f"it is not a valid request ({type(error).__name__}). Check the URL and the token.")
    return Unavailable(f"the connection failed: {getattr(causes[-1], 'strerror', None) or type(causes[-1]).__name__}")


@contextmanager
def _response(method: str, url: Url, headers: dict[str, str]) -> Iterator[Any]:
    def send(more: dict[str, str]) -> Any:
        address = url.server + url.request
        return _session().request(method, address, headers=headers | more, timeout=timeout_seconds(), stream=True)

    # The user's token goes only to a server that asks for one, and only encrypted.
    bearer = _bearer() if url.scheme == "https" else {}
    try:
        offered = url.host in _want_bearer and bearer
        response = send(offered or {})
        if response.status_code in _DENIED and bearer and not offered:
            response.close()
            _want_bearer.add(url.host)
            response = send(bearer)
        with response:
            yield response
    except (OSError, ValueError) as error:
        raise _fault(error) from None


def _refusal(url: Url, response: Any) -> Exception:
    status = f"HTTP {response.status_code} {url.scrubbed(response.reason or '')}".strip()
    if response.status_code in _GONE:
        return NotFound(f"the server has no such file or folder ({status}).")
    if response.status_code in _DENIED:
        return Refused(f"the server denies access ({status}). Renew the token in the URL or in BEARER_TOKEN.")
    if response.status_code in _PASSING:
        return Unavailable(f"the server failed: {status}")
    return Refused(f"the server refuses ({status}). Check the URL.")


def _time(date: str | None, tag: str | None) -> int:
    """A server that gives no date may still give a tag that changes with the file."""
    parsed = parsedate_tz(date or "")
    return mktime_tz(parsed) if parsed else zlib.crc32((tag or "").encode())


def _fetch(url: Url, start: int, stop: int) -> tuple[bytes, Stamp]:
    with _response("GET", url, {"Range": f"bytes={start}-{stop - 1}"}) as response:
        headers = response.headers
        time = _time(headers.get("Last-Modified"), headers.get("ETag"))
        if response.status_code == _BEYOND_THE_END:
            return b"", Stamp(0, time)
        if not response.ok:
            raise _refusal(url, response)
        sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        if response.status_code == _PARTIAL and sent and int(sent[1]) == start:
            return response.content, Stamp(int(sent[2]), time)
        whole = headers.get("Content-Length", "")
        if response.status_code != _PARTIAL and not start and whole.isdigit() and int(whole) <= stop:
            return response.content, Stamp(int(whole), time)
        if "html" in headers.get("Content-Type", ""):
            raise Refused("the server sends a web page, perhaps to log in. Give the URL of the file itself.")
        raise Refused("the server does not send parts of a file (HTTP ranges). Download it, and give the path.")


def stat(url: Url) -> Stamp | None:
    """By GET, since a signed URL allows no HEAD."""
    return _fetch(url, 0, 1)[1]


def listing(url: Url) -> dict[str, Stamp | None]:
    with _response("PROPFIND", url, {"Depth": "1"}) as response:
        if response.status_code != _LISTING:
            understood = response.status_code in (*_DENIED, *_GONE, *_PASSING)
            raise _refusal(url, response) if understood else Refused(_NO_LISTING)
        try:
            entries = ElementTree.fromstring(response.content)
        except ElementTree.ParseError:
            raise Refused(_NO_LISTING) from None
        own_path = unquote(urlsplit(response.url).path).strip("/")
    found: dict[str, Stamp | None] = {}
    for entry in entries.iter("{DAV:}response"):
        path = unquote(urlsplit(entry.findtext("{DAV:}href", "")).path).strip("/")
        size, date, tag = (entry.findtext(f".//{{DAV:}}get{key}") for key in ("contentlength", "lastmodified", "etag"))
        is_file = entry.find(".//{DAV:}collection") is None
        if path != own_path:
            found[path.rpartition("/")[2]] = Stamp(int(size or 0), _time(date, tag)) if is_file else None
    return found


class File(Connection):
    def __init__(self, url: Url) -> None:
        self._url, self.stamp = url, _fetch(url, 0, 1)[1]

    def read(self, ranges: list[Range]) -> list[bytes]:
        replies = protocol.side_by_side(lambda part: _fetch(self._url, *part), ranges)
        if any(stamp != self.stamp for _, stamp in replies):
            raise Unavailable("the file changed")  # the next attempt compares it with the first
        return [data for data, _ in replies]
