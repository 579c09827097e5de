"""Errors that a user can mend. They are shown as one message, without a traceback."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class TmvaError(Exception):
    """The message names what is wrong and the remedy."""


class ConfigError(TmvaError):
    """The job's description is wrong."""


class OptionError(ConfigError):
    """An option string or mapping is wrong."""


class FormulaError(TmvaError):
    """An expression cannot be parsed or evaluated."""


class DataError(TmvaError):
    """The input files or events cannot be used."""


class TrainingError(TmvaError):
    """A fit failed."""


class WeightFileError(TmvaError):
    """A weight file cannot be understood."""


class OutputError(TmvaError):
    """A result cannot be written."""


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Put `subject` (a file, a method) in front of any of our errors raised inside."""
    try:
        yield
    except TmvaError as error:
        error.args = (f"{subject}: {error}",)
        raise


def quoted(text: object, limit: int = 80) -> str:
    """A user's text for a message: in quotes, on one line, cut if long."""
    text = str(text)
    if "://" in text:  # a URL's password or token must not reach a log
        text = re.sub(r"(?<=://)[^/\s]*@|(?<=[?&])(?=[\w.%-]+=)[^\s'\"]+", "...", text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def suggest(word: str, valid: Iterable[str], listed: int = 12) -> str:
    """A sentence with the valid spellings nearest to `word`, or with the valid words if none is near."""
    by_lower = {name.lower(): name for name in valid}
    near = difflib.get_close_matches(word[:200].lower(), by_lower, n=3, cutoff=0.6)
    if near:
        return "Did you mean " + " or ".join(repr(by_lower[name]) for name in near) + "?"
    names = list(by_lower.values())
    more = f" and {len(names) - listed} more" if len(names) > listed else ""
    return f"Choose from {', '.join(names[:listed])}{more}." if names else "There are none."
