"""Get the XML of a weight file from disk and back, refusing what no weight file looks like."""

import gc
import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.parsers import expat

from tmvalib.base.files import xml
from tmvalib.base.files.atomic import PathLike, atomic_path
from tmvalib.errors import WeightFileError

MAX_BYTES = 1 << 30  # after decompression
MAX_DEPTH = 400  # of nested elements; a decision tree needs its depth plus five
MAX_ELEMENTS = 20_000_000  # an event of k-NN or PDE-RS is one, and so is a tree's node
# An element takes some hundred bytes of memory. These tie the memory of a load to the size of the file on disk.
MAX_COMPRESSION = 100  # real files shrink about tenfold
_LEAST_BYTES_PER_ELEMENT = 16  # on average; real files have over 50
_FREE_BYTES = 8 << 20  # a text of this size may be compressed by any factor
_FREE_ELEMENTS = 100_000  # and this many elements may have any size
_CHUNK_BYTES = 1 << 17


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk


def _check_size(path: Path) -> None:
    # Measured before parsing: a small .gz can stand for more text than fits in memory.
    size, stored = 0, path.stat().st_size
    for chunk in _chunks(path):
        size += len(chunk)
        if max(size, stored) > MAX_BYTES:
            raise WeightFileError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB. Train a smaller model.")
        if size > max(_FREE_BYTES, MAX_COMPRESSION * stored):
            raise WeightFileError(
                f"it unpacks to more than the limit of {MAX_COMPRESSION} times its size. If you trust it, gunzip it."
            )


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


def _counted(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Refuse too many elements before they are built."""
    size = elements = 0
    for chunk in chunks:
        size += len(chunk)
        elements += chunk.count(b"<") - chunk.count(b"</")
        limit = min(MAX_ELEMENTS, _FREE_ELEMENTS + size // _LEAST_BYTES_PER_ELEMENT)
        if elements > limit:
            raise WeightFileError(f"it has more elements than the limit of {limit:,} for its size.")
        yield chunk


def _check_depth(document: Element, among: slice) -> None:
    """Follow the children `among` those of each element."""
    level = document[:]
    for _ in range(MAX_DEPTH):
        level = [child for parent in level for child in parent[among]]
        if not level:
            return
    raise WeightFileError(f"its elements are nested deeper than the limit of {MAX_DEPTH}.")


def parse(chunks: Iterable[bytes], encoding: str | None = None) -> Element:
    rest = iter(chunks)
    start = next(rest, b"").removeprefix(b"\xef\xbb\xbf").lstrip()
    _check_prolog(start)
    builder = TreeBuilder()
    document = builder.start("document", {})  # gives a hold on the elements while they are parsed
    parser = XMLParser(target=builder, encoding=encoding)
    was_collecting = gc.isenabled()
    gc.disable()  # elements form no cycles, and searching them for some doubles the time
    try:
        for chunk in _counted(chain([start], rest)):
            parser.feed(chunk)
            _check_depth(document, slice(-1, None))  # those that are still open
        parser.close()
    except ParseError as error:
        raise WeightFileError(f"the XML is truncated or damaged ({error}). Copy the file again.") from None
    finally:
        if was_collecting:
            gc.enable()
    _check_depth(document, slice(None))
    return document[0]


def parse_text(text: str) -> Element:
    data = text.encode()
    return parse(data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES))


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
