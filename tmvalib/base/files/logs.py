"""Where messages go. Modules log to `logging.getLogger(__name__)`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tmvalib.base.files import relay
from tmvalib.base.files.atomic import cannot_write

VERBOSE = 15  # between logging's DEBUG and INFO, as in TMVA
ON_SCREEN = {"on_screen": True}  # `extra=` for a message below WARNING that a workflow job should also show

logging.addLevelName(VERBOSE, "VERBOSE")
_package = logging.getLogger("tmvalib")


class _Format(logging.Formatter):
    def __init__(self, colour: bool = False) -> None:
        super().__init__()
        self.colour = colour

    def format(self, record: logging.LogRecord) -> str:
        if record.levelno < logging.WARNING:
            return super().format(record)
        kind, code = ("Warning", 33) if record.levelno == logging.WARNING else ("Error", 31)
        return (f"\033[{code}m{kind}:\033[0m " if self.colour else f"{kind}: ") + super().format(record)


class _Screen(logging.StreamHandler[TextIO]):
    def emit(self, record: logging.LogRecord) -> None:
        """Through the run's display, if there is one."""
        if not (relay.is_open() and relay.send(level=record.levelno, text=_Format().format(record))):
            super().emit(record)


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the result that cannot be written."""

    def close(self) -> None:
        with suppress(OSError):
            super().close()


@contextmanager
def _handled_by(handler: logging.Handler) -> Iterator[None]:
    _package.addHandler(handler)
    try:
        yield
    finally:
        _package.removeHandler(handler)
        handler.close()


@contextmanager
def at_level(level: int) -> Iterator[None]:
    before = _package.level
    _package.setLevel(level)
    try:
        yield
    finally:
        _package.setLevel(before)


@contextmanager
def to_screen(everything: bool = True, colour: bool = True) -> Iterator[None]:
    """Show messages on standard error. Jobs run side by side, so unless verbose they only show the essentials."""

    def wanted(record: logging.LogRecord) -> bool:
        verbose = _package.getEffectiveLevel() < logging.INFO
        return everything or verbose or record.levelno >= logging.WARNING or hasattr(record, "on_screen")

    handler = _Screen(sys.stderr)
    handler.setFormatter(_Format(colour and sys.stderr.isatty()))
    handler.addFilter(wanted)
    with at_level(logging.INFO), _handled_by(handler):
        yield


@contextmanager
def silenced() -> Iterator[None]:
    """With no handler at all, logging would print warnings by itself."""
    with _handled_by(logging.NullHandler()):
        yield


@contextmanager
def to_file(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = _LogFile(path, "w", encoding="utf-8")
    except OSError as error:
        raise cannot_write(path, error) from error
    handler.setFormatter(_Format())
    with _handled_by(handler):
        yield


@contextmanager
def collecting_warnings(subject: str) -> Iterator[list[str]]:
    """Yield the list that the warnings are added to. On the screen they are prefixed with `subject`."""
    warnings: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.levelno == logging.WARNING:
                warnings.append(record.getMessage())
            if record.levelno >= logging.WARNING or hasattr(record, "on_screen"):
                record.msg, record.args = f"{subject}: {record.getMessage()}", None

    collector = Collector()
    with _handled_by(collector):
        _package.handlers.insert(0, _package.handlers.pop())  # so that the others see the prefix
        yield warnings
