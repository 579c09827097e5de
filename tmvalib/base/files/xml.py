"""Small tools for building and reading the elements of a weight file."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import WeightFileError, quoted

Value = TypeVar("Value")

LARGEST = 1e150  # in a weight file: no training comes near it, and a product of two stays finite

_REQUIRED: Any = object()
_PREFORMATTED = "{tmvalib}preformatted"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_NEEDS_ESCAPE = re.compile('[&<>"\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]')


def text_of(value: Any) -> str:
    """Floats are written so that they read back exactly; truth values as 0 and 1."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, np.float32):
        return f"{value:.9g}"
    return repr(float(value)) if isinstance(value, float) else str(value)


def element(tag: str, text: str | None = None, /, **attributes: Any) -> Element:
    node = Element(tag, {name: text_of(value) for name, value in attributes.items()})
    node.text = text
    return node


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: Any) -> Element:
    parent.append(element(tag, text, **attributes))
    return parent[-1]


def add_preformatted(parent: Element, markup: str) -> None:
    """Append ready XML, for bulk numbers where an Element each would be slow. Never for users' text."""
    add(parent, _PREFORMATTED, markup)


def join_numbers(values: Array) -> str:
    """The values in C order, separated by spaces."""
    form = "%.9g" if values.dtype == np.float32 else "%r"
    return " ".join([form] * values.size) % tuple(values.ravel().tolist())


def add_matrix(parent: Element, tag: str, matrix: Array) -> Element:
    """TMVA's layout of a matrix; a vector is one row."""
    rows, columns = np.atleast_2d(matrix).shape
    return add(parent, tag, join_numbers(matrix), Rows=rows, Columns=columns)


def _escape(text: str) -> str:
    # XML cannot hold control characters at all.
    return _NEEDS_ESCAPE.sub(lambda match: _ESCAPES.get(match[0], " "), text)


def lines(node: Element, indent: str = "") -> Iterator[str]:
    """The markup of `node`, a line at a time, in the plain form that ROOT's XML parser reads."""
    if node.tag == _PREFORMATTED:
        yield (node.text or "").rstrip("\n") + "\n"
        return
    start = f"{indent}<{node.tag}" + "".join(f' {name}="{_escape(value)}"' for name, value in node.items())
    if len(node):
        yield f"{start}>{_escape(node.text or '')}\n"
        for part in node:
            yield from lines(part, indent + "  ")
        yield f"{indent}</{node.tag}>\n"
    elif node.text:
        yield f"{start}>{_escape(node.text)}</{node.tag}>\n"
    else:
        yield start + "/>\n"


def child(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    if found is None:
        raise WeightFileError(f"<{parent.tag}> has no <{tag}>.")
    return found


def children(parent: Element, tag: str, count: int) -> list[Element]:
    """The `count` children with this tag."""
    found = parent.findall(tag)
    expect(f"<{tag}> in <{parent.tag}>", len(found), count)
    return found


def attribute(node: Element, name: str, kind: type[Value], default: Value = _REQUIRED) -> Value:
    """An attribute as str, int or float. A number must be finite, and too small to overflow."""
    text = node.get(name)
    if text is None:
        if default is _REQUIRED:
            raise WeightFileError(f"<{node.tag}> has no attribute {name}.")
        return default
    try:
        value = kind(text)  # type: ignore[call-arg]
    except ValueError:
        raise WeightFileError(f"{name}={quoted(text)} in <{node.tag}> is not a valid {kind.__name__}.") from None
    if isinstance(value, int | float) and not abs(value) < (2**63 if kind is int else LARGEST):
        raise _unusable(f"{name}={quoted(text)} in <{node.tag}>")
    return value


def descriptive(node: Element, name: str) -> float:
    """A number that no response depends on, so that it may be absent or undefined. It is then 0."""
    try:
        value = float(node.get(name, ""))
    except ValueError:
        return 0.0
    return value if abs(value) <= LARGEST else 0.0


def numbers(node: Element, count: int | None = None) -> Array:
    """The finite numbers in an element's text, as float64."""
    try:
        values = np.array((node.text or "").split(), np.float64)
    except ValueError:
        raise WeightFileError(f"<{node.tag}> holds text where numbers belong.") from None
    if count is not None:
        expect(f"numbers in <{node.tag}>", len(values), count)
    return finite(values, f"<{node.tag}>")


def matrix(node: Element, rows: int, columns: int) -> Array:
    return numbers(node, rows * columns).reshape(rows, columns)


def finite(values: Array, where: str) -> Array:
    if not (np.abs(values) < np.float64(LARGEST)).all():
        raise _unusable(where)
    return values


def _unusable(where: str) -> WeightFileError:
    return WeightFileError(f"{where} holds NaN or infinity, or overflows, so its training had failed. Train it again.")


def expect(what: str, found: int, wanted: int) -> None:
    if found != wanted:
        raise WeightFileError(f"the file is inconsistent: {found} {what} where {wanted} belong.")
