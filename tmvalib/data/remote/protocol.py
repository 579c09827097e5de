"""What every protocol implements, and how long and how often a server is asked."""

import logging
import math
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from tmvalib.errors import ConfigError, DataError, quoted

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")
Range = tuple[int, int]  # start and stop

REQUESTS_AT_ONCE = 8
_LONGEST_PAUSE_SECONDS = 30


class Stamp(NamedTuple):
    """What tells that a file was replaced."""

    size: int
    time: int


class Unavailable(DataError):
    """A fault that may pass, such as a timeout. It is tried again."""


class Refused(DataError):
    """The server has answered, and asking again will not help."""


class NotFound(Refused):
    pass


class Connection(ABC):
    """An open file. Any number of threads may read."""

    stamp: Stamp

    @abstractmethod
    def read(self, ranges: list[Range]) -> list[bytes]:
        """The ranges lie within the file, and none is empty."""

    def close(self) -> None:  # noqa: B027 - HTTP holds nothing open
        pass


def _setting(variable: str, default: int, least: int) -> int:
    text = os.environ.get(variable) or str(default)
    try:
        if (value := math.ceil(float(text))) >= least:
            return value
    except (ValueError, OverflowError):
        pass
    raise ConfigError(f"{variable} is {quoted(text)}. Set it to a number of at least {least}.")


def timeout_seconds() -> int:
    return min(_setting("TMVALIB_REMOTE_TIMEOUT", 60, least=1), 2**16 - 1)  # XRootD counts in 16 bits


def with_retries(request: Callable[[], Result], name: str) -> Result:
    """Pauses of 1, 2, 4, ... seconds. Whoever calls it puts the file's name in front of its errors."""
    retries, attempt = _setting("TMVALIB_REMOTE_RETRIES", 3, least=0), 0
    while True:
        try:
            return request()
        except Unavailable as fault:
            if attempt == retries:
                raise Unavailable(
                    f"{fault} ({attempt + 1} attempt{'s' * bool(attempt)}). Check the address and the server, then "
                    "run again. For a slow one, raise TMVALIB_REMOTE_TIMEOUT or TMVALIB_REMOTE_RETRIES."
                ) from None
            log.info("%s: %s; trying again.", name, fault)
        time.sleep(min(2**attempt, _LONGEST_PAUSE_SECONDS))
        attempt += 1


def side_by_side(request: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """These threads only wait, so they do not count as the rule's. The first error cancels the rest."""
    items = list(items)
    if len(items) <= 1:
        return [request(item) for item in items]
    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        return list(pool.map(request, items))
