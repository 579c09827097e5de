"""The grammar of `VarTransform`, as in `D_Background,G_Signal,N(var1,_V2_,_T_)`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tmvalib.errors import OptionError, quoted, suggest

REARRANGE = "_REARRANGE_"
KEYWORD = re.compile(r"_([VTS])([0-9]{0,9})_")

_SPELLINGS = {
    "I": ("Identity", "Ident", "None"),
    "N": ("Norm", "Normalise", "Normalize"),
    "D": ("Deco", "Decorrelate"),
    "P": ("PCA",),
    "G": ("Gauss",),
    "U": ("Uniform",),
}
_LETTERS = {name.lower(): letter for letter, names in _SPELLINGS.items() for name in (letter, *names)}
_STEP = re.compile(r"([^()]*)(?:\((.*)\))?([^()]*)")


class Request(NamedTuple):
    """One transformation of a chain, as booked."""

    letter: str
    class_name: str  # empty for all classes
    selection: tuple[str, ...]  # empty for the transformation's default

    def __str__(self) -> str:
        suffix = f"_{self.class_name}" if self.class_name else ""
        return self.letter + suffix + (f"({','.join(self.selection)})" if self.selection else "")


def default_selection(letter: str) -> tuple[str, ...]:
    return ("_V_", "_T_") if letter in "NU" else ("_V_",)


def _split(text: str, separators: str) -> Iterator[str]:
    """The non-empty parts between separators that stand outside all brackets."""
    depth = start = 0
    for position, character in enumerate(text + separators[0]):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
        if depth == 0 and character in separators:
            if part := text[start:position].strip():
                yield part
            start = position + 1
    if depth:
        raise OptionError(f"the brackets of {quoted(text)} do not match. Write, for example, N(var1,var2),D.")


def _selection(text: str, letter: str) -> tuple[str, ...]:
    items = dict.fromkeys("".join(item.split()) for item in _split(text, ","))
    named = [item for item in items if not (re.fullmatch("_R[A-Z]*_", item) and REARRANGE.startswith(item[:-1]))]
    if named and len(named) < len(items):
        return (*named, REARRANGE)
    return () if set(named) == set(default_selection(letter)) else tuple(sorted(named))


def _request(text: str) -> Request:
    match = _STEP.fullmatch(text)
    if not match:
        raise OptionError(f"cannot read {quoted(text)}. Write, for example, N, G_Signal or D(var1,var2).")
    name, _, class_name = (part.strip() for part in (match[1] + match[3]).partition("_"))
    if name.lower() not in _LETTERS:
        valid = [spelling for names in _SPELLINGS.values() for spelling in names]
        raise OptionError(f"unknown transformation {quoted(name)}. {suggest(name, valid)}")
    letter = _LETTERS[name.lower()]
    return Request(letter, "" if class_name.lower() == "allclasses" else class_name, _selection(match[2] or "", letter))


def parse_chain(text: str) -> list[Request]:
    """The transformations in order, without the identities."""
    return [request for request in map(_request, _split(text, ",+")) if request.letter != "I"]


def normalise_chain(text: str) -> str:
    """The one spelling of a `VarTransform` value, in a form that TMVA reads; raises OptionError."""
    return ",".join(map(str, parse_chain(text))) or "None"
