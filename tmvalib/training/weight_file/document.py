"""Get the XML of a weight file from disk and back, refusing what no weight file looks like."""

import gc
import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLParser
from xml.parsers import expat

from tmvalib.base.files import xml
from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.errors import WeightFileError

MAX_BYTES = 1 << 30  # after decompression
MAX_DEPTH = 400  # of nested elements; a decision tree needs its depth plus five
_CHUNK_BYTES = 1 << 20


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk


def _check_size(path: Path) -> None:
    # Measured before parsing: a small .gz can stand for more text than fits in memory.
    size = 0
    for chunk in _chunks(path):
        size += len(chunk)
        if size > MAX_BYTES or path.stat().st_size > MAX_BYTES:
            raise WeightFileError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB. Train a smaller model.")


class _RootReached(Exception):
    pass


def _check_prolog(start: bytes) -> None:
    """Entities can only be declared in a DOCTYPE, which must come before the first element."""

    def refuse(*_: object) -> None:
        raise WeightFileError("it has a DOCTYPE, which may declare entities; weight files have none. Remove it.")

    def stop(*_: object) -> None:
        raise _RootReached

    if start.startswith(b"#GEN"):
        raise WeightFileError("it is in the text format of TMVA 3. Use the .weights.xml of the same training.")
    probe = expat.ParserCreate()
    probe.StartDoctypeDeclHandler, probe.StartElementHandler = refuse, stop
    try:
        with suppress(expat.ExpatError, LookupError, ValueError):
            probe.Parse(start)
    except _RootReached:
        return
    raise WeightFileError("it does not start like an XML file. Give the .weights.xml or .weights.xml.gz of a training.")


def _check_depth(root: Element) -> None:
    level = [root]
    for _ in range(MAX_DEPTH):
        level = list(chain.from_iterable(level))
        if not level:
            return
    raise WeightFileError(f"its elements are nested deeper than the limit of {MAX_DEPTH}.")


def parse(chunks: Iterable[bytes], encoding: str | None = None) -> Element:
    rest = iter(chunks)
    start = next(rest, b"").removeprefix(b"\xef\xbb\xbf").lstrip()
    _check_prolog(start)
    parser = XMLParser(encoding=encoding)
    was_collecting = gc.isenabled()
    gc.disable()  # elements form no cycles, and searching them for some doubles the time
    try:
        for chunk in chain([start], rest):
            parser.feed(chunk)
        root: Element = parser.close()
    except ParseError as error:
        raise WeightFileError(f"the XML is truncated or damaged ({error}). Copy the file again.") from None
    finally:
        if was_collecting:
            gc.enable()
    _check_depth(root)
    return root


def read(path: PathLike) -> Element:
    try:
        _check_size(Path(path))
        try:
            return parse(_chunks(Path(path)))
        except WeightFileError:
            if all(chunk.isascii() for chunk in _chunks(Path(path))):
                raise
            # ROOT writes the bytes of a title or folder name as they come, which need not be UTF-8.
            return parse(_chunks(Path(path)), "ISO-8859-1")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise WeightFileError("the compressed file is truncated or damaged. Copy it again.") from None
    except OSError as error:
        raise WeightFileError(f"cannot read it: {error.strerror}. Check the path.") from None


def text_lines(root: Element) -> Iterator[str]:
    yield '<?xml version="1.0"?>\n'
    yield from xml.lines(root)


def write(path: PathLike, root: Element) -> None:
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.writelines(text_lines(root))
