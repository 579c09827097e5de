"""Text as editors and spreadsheets save it: UTF-8, 16 or 32, with or without a byte-order mark, or a code page."""

import codecs
import logging

from tmvalib.errors import DataError

log = logging.getLogger(__name__)

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

WESTERN_FALLBACK = "tmvalib.western"  # an `errors=` handler: bytes that are not UTF-8 are read as Windows-1252


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN_FALLBACK, _as_western)


def detect(head: bytes) -> str:
    """The Unicode encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:4096]
    # Without a mark, the wide encodings show in the zero bytes of ASCII characters.
    zeros = tuple(2 * head[place::4].count(0) > len(head[place::4]) for place in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros, "utf-8")


def warn_of_code_page(raw: bytes, name: str, remedy: str = "save the file as UTF-8") -> None:
    """Nothing in a file says which code page it has, so the guess is shown. In a comment it cannot matter."""
    for number, line in enumerate(raw.splitlines(), 1):
        try:
            line.decode("utf-8")
        except UnicodeDecodeError:
            if not line.lstrip().startswith(b"#"):
                shown = line.decode("utf-8", WESTERN_FALLBACK).strip()[:80]
                message = "%s is not UTF-8. Line %d was read as Windows-1252: %r. If that is wrong, %s."
                log.warning(message, name, number, shown, remedy)
                return


def decode(raw: bytes, name: str) -> str:
    """The text of a whole file, with plain line ends. `name` is for messages."""
    encoding = detect(raw)
    try:
        text = raw.decode(encoding, WESTERN_FALLBACK)
    except UnicodeDecodeError:
        raise DataError(f"{name} starts as {encoding.upper()} but is damaged. Save it again as UTF-8.") from None
    if "\0" in text:
        raise DataError(f"{name} is not a text file. Save it as plain text in UTF-8.")
    if encoding.startswith("utf-8"):
        warn_of_code_page(raw, name)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
