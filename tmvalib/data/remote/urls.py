"""A URL's public name, and its credentials, which are kept aside so that no spec, log or result holds them."""

import atexit
import hashlib
import json
import os
import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from tmvalib.errors import DataError

SCHEMES = ("root", "roots", "xroot", "xroots", "http", "https")

_SHARED_THROUGH = "TMVALIB_CREDENTIALS"
_PARTS = re.compile(r"(?P<scheme>\w+)://(?:(?P<user>[^/?]*)@)?(?P<host>[^/?]*)(?P<rest>.*)", re.DOTALL)
_DATA_FILE = re.compile(r"[^=]*?\.(?:root|parquet|csv|tsv|txt|gz)(?=\?|$)")
_CREDENTIAL = re.compile(r"auth|token|sig|secret|.key|pass|cred|expire|policy|^x-(amz|goog)-|^s[eprtv]$", re.IGNORECASE)

_credentials: dict[str, tuple[str, str]] = {}  # a public name's user and query


def is_url(path: str) -> bool:
    return bool(_PARTS.match(path))


@dataclass(frozen=True)
class Url:
    scheme: str
    host: str
    path: str
    user: str = field(default="", repr=False)  # with the password
    query: str = field(default="", repr=False)

    @classmethod
    def of(cls, text: str) -> "Url":
        """From what a user wrote, or from a public name, which gets its credentials back."""
        known = _credentials.get(text) or _inherited().get(text)
        parts = _PARTS.match(text.partition("#")[0])
        assert parts
        scheme, rest = parts["scheme"].lower(), parts["rest"]
        file = None if scheme.startswith("http") else _DATA_FILE.match(rest)  # in run?.root, ? is a wildcard
        path = file[0] if file else rest.partition("?")[0]
        url = cls(scheme, parts["host"], path, *(known or (parts["user"] or "", rest[len(path) + 1 :])))
        if scheme not in SCHEMES or not url.host:
            raise DataError(
                f"cannot read {url.name}: a URL must start with root://HOST/ or https://HOST/. "
                "For other storage, copy the file or mount it."
            )
        return url

    @property
    def is_http(self) -> bool:
        return self.scheme.startswith("http")

    @property
    def name(self) -> str:
        """Without user and query. A renewed token changes nothing; a query that may choose the file leaves a digest."""
        choosing = self.query.split("&")
        if _DATA_FILE.fullmatch(self.path):
            choosing = [pair for pair in choosing if not _CREDENTIAL.search(pair.partition("=")[0])]
        digest = "#" + hashlib.sha256("&".join(choosing).encode()).hexdigest()[:8] if any(choosing) else ""
        return f"{self.scheme}://{self.host}{self.path}{digest}"

    @property
    def server(self) -> str:
        return f"{self.scheme}://{self.user}{'@' * bool(self.user)}{self.host}"

    @property
    def request(self) -> str:
        return self.path + "?" * bool(self.query) + self.query

    def at(self, path: str) -> "Url":
        return replace(self, path=path)

    def remembered(self) -> str:
        """The public name, by which this process and its steps can now open the file."""
        if self.user or self.query:
            _credentials[self.name] = (self.user, self.query)
        return self.name

    def scrubbed(self, message: str) -> str:
        """A server's message may repeat the request."""
        message = re.sub(r"\?\S+", "", message)
        values = [pair.split("=", 1)[-1] for pair in self.query.split("&")] + [self.user.partition(":")[2]]
        for secret in (spelling for value in values if len(value) > 3 for spelling in (value, unquote(value))):
            message = message.replace(secret, "...")
        return " ".join(message.split())[:200]


@cache
def _inherited() -> dict[str, tuple[str, str]]:
    with suppress(KeyError, OSError, ValueError):  # on a cluster's node, Snakemake reads the config again
        return dict(json.loads(Path(os.environ[_SHARED_THROUGH]).read_text(encoding="utf-8")))
    return {}


def share_credentials() -> None:
    """Hand the credentials to the steps that this process starts, in a private file that lasts as long as it does.

    Snakemake prints and stores a job's command, and the environment is too small for thousands of signed URLs.
    """
    if _credentials:
        descriptor, path = tempfile.mkstemp(prefix="tmvalib-")
        atexit.register(Path(path).unlink, missing_ok=True)
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            json.dump(_credentials, file)
        os.environ[_SHARED_THROUGH] = path
