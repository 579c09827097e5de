"""Cut an expression into tokens. Only a list of the branches can tell `jet1_b-tag` from a subtraction."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

_NUMBER = r"0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_MEMBER = r"@?(?:\.|->)@?\w+"  # @ marks the collection itself, on either side of its name
_NAME = rf"@?\w+(?:{_MEMBER}|::\w+)*\$?"
_TOKEN = re.compile(
    rf"(?P<member>(?<=\])(?:{_MEMBER})+)"
    rf"|(?P<number>(?>{_NUMBER}))(?:[fF]|[uU]?[lL]{{0,2}})(?!\w)"
    rf"|(?P<name>{_NAME})"
    r"|`(?P<quoted>[^`]+)`"
    r'|"(?P<text>[^"]*)"'
    r"|(?P<sign>\*\*|&&|\|\||<<|>>|<=|>=|=<|=>|==|!=|[-+*/%^<>&|!?:,()\[\]])"
    r"|(?P<stray>\S)"
)
_PLAIN_NAME = re.compile(r"[^\W\d]\w*(?:\.\w+)*")
_PIECE = re.compile(r"(?<![\w.])[^\W\d][\w.]*")
_RESPELLED = {"**": "^", "=<": "<=", "=>": ">="}


class Token(NamedTuple):
    kind: str  # number, name, member, quoted, text, sign, stray or end
    text: str
    position: int


def _odd_names(text: str, names: Collection[str]) -> list[str]:
    """The names in `text` that look like expressions but cannot be evaluated as such, longest first."""
    found = [name for name in names if name in text and not _PLAIN_NAME.fullmatch(name)]
    odd = [name for name in found if any(piece not in names for piece in _PIECE.findall(name))]
    return sorted(odd, key=len, reverse=True)


def tokens(text: str, names: Collection[str] = ()) -> Iterator[Token]:
    odd = _odd_names(text, names)
    odd_name = re.compile(f"(?:{'|'.join(map(re.escape, odd))})(?![\\w.])") if odd else None
    position = 0
    while match := _TOKEN.search(text, position):
        start, kind = match.start(), str(match.lastgroup)
        if odd_name and (whole := odd_name.match(text, start)):
            yield Token("quoted", whole[0], start)
            position = whole.end()
        else:
            spelt = match[0].replace("->", ".") if kind in ("name", "member") else match[kind]
            yield Token(kind, _RESPELLED.get(match[0], spelt), start)
            position = match.end()
    yield Token("end", "", len(text))
