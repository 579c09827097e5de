"""Split an option string or mapping into settings. Knows no option by name."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tmvalib.errors import OptionError, quoted

OptionText = str | Mapping[str, Any] | None

_CONTINUATION = re.compile(r"\\[ \t]*\r?\n\s*|\\\s+(?=\w|!)")  # YAML folds the line break into a space
_SEPARATOR = re.compile(r"(?<=TMath)::|(?<=std)::|(:)")  # the :: of Formula=TMath::Exp(x0) separates nothing
_NAME = re.compile(r"([A-Za-z_]\w*)\s*(?:\[\s*([0-9]{1,9})\s*\])?")
_NUMBER = re.compile(r"([+-]?[0-9]+)?(?(1)(?:\.[0-9]*)?|[+-]?\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


class Setting(NamedTuple):
    name: str
    element: int | None
    value: Any
    bare: bool = False  # no `=`: a flag, or a predefined value on its own


def _name_and_element(text: str) -> tuple[str, int | None]:
    match = _NAME.fullmatch(text.strip())
    if not match:
        raise OptionError(f"cannot read the option {quoted(text)}. Write Name=value, Name[i]=value, Flag or !Flag.")
    return match[1], None if match[2] is None else int(match[2])


def _fields(text: str) -> Iterator[str]:
    start = 0
    for match in _SEPARATOR.finditer(text):
        if match[1]:
            yield text[start : match.start()].strip()
            start = match.end()
    yield text[start:].strip()


def settings(options: OptionText) -> Iterator[Setting]:
    """The settings in the order written."""
    if isinstance(options, Mapping):
        for key, value in options.items():
            yield Setting(*_name_and_element(str(key)), value)
    elif isinstance(options, str):
        for field in filter(None, _fields(_CONTINUATION.sub("", options))):
            name, equals, value = field.partition("=")
            if equals:
                yield Setting(*_name_and_element(name), value.strip())
            else:
                negated = field.startswith("!")
                yield Setting(*_name_and_element(field.removeprefix("!")), not negated, bare=True)
    elif options is not None:
        raise OptionError(f"options must be a string or a mapping, not {quoted(options)}.")


def one_by_one(options: OptionText) -> list[OptionText]:
    """Each setting as options of its own."""
    if isinstance(options, Mapping):
        return [{name: value} for name, value in options.items()]
    return [*filter(None, _fields(_CONTINUATION.sub("", options or "")))]


def leading_number(text: str, whole: bool) -> str | None:
    """The number that TMVA reads from a text that goes on after it, as in 0.5nCuts=20; None for any other text."""
    match = _NUMBER.match(text)
    if not match:
        return None
    number = float(match[0])
    digits = match[1] if whole and math.isfinite(number) and not number.is_integer() else match[0]
    return digits if digits != text else None


def value_text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def as_string(*texts: OptionText) -> str:
    """Strings and mappings as one option string."""
    fields = (
        [f"{name}={value_text(value)}" for name, value in text.items()] if isinstance(text, Mapping) else [text]
        for text in texts
        if text
    )
    return ":".join(field for part in fields for field in part)
