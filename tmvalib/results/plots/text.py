"""Users' text in plots: ROOT's markup (`p_{T}`, `#eta`) is rendered, and nothing else is interpreted."""

import re
import unicodedata
from functools import cache

from tmvalib.data.info import Variable

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
)
_SIGNS = (
    "varphi:03c6 phi:03d5 vartheta:03d1 varepsilon:03b5 pm:b1 mp:2213 times:d7 cdot:b7 upoint:b7 circ:b0 infty:221e "
    "leq:2264 geq:2265 neq:2260 approx:2248 sim:223c propto:221d rightarrow:2192 to:2192 leftarrow:2190 ell:2113 "
    "leftrightarrow:2194 partial:2202 nabla:2207 sum:3a3 int:222b perp:22a5 parallel:2225 LT:27e8 GT:27e9 "
    "prime:2032 minus:2212 plus:2b hbar:127 void:200b"
)
_SYMBOLS = {
    spelling: unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}")
    for name in _GREEK.split()
    for spelling, case in ((name, "SMALL"), (name.capitalize(), "CAPITAL"))
} | {name: chr(int(code, 16)) for name, code in (sign.split(":") for sign in _SIGNS.split())}

# What opens a braced group, and the mathtext that stands for it.
_GROUPS = {
    "_": "_{%s}",
    "^": "^{%s}",
    "#sqrt": r"\sqrt{%s}",
    "#bar": r"\overline{%s}",
    "#hat": r"\hat{%s}",
    "#tilde": r"\tilde{%s}",
    "#vec": r"\vec{%s}",
    "#dot": r"\dot{%s}",
    "#slash": "{%s\u0338}",
    "#it": r"\mathit{%s}",
    "#bf": r"\mathbf{%s}",
    "#frac": r"\frac{%s}",
    "": "{%s}",
}
_SYMBOL = re.compile("#(" + "|".join(sorted(_SYMBOLS, key=len, reverse=True)) + ")")
_OPENING = re.compile("(" + "|".join(re.escape(name) for name in _GROUPS) + r")\{")
_BACKSLASH = "\u2216"  # looks like one, and escapes nothing
_IN_MATH = {" ": r"\ ", "\\": r"\backslash ", "^": "\u02c6", "~": "\u223c", "'": "\u2032"} | {
    sign: "\\" + sign for sign in "$%#_"
}
_LONGEST_MARKUP = 200


def plain_text(text: object, limit: int = 60) -> str:
    """`text` exactly as it is written, on one line and cut to `limit` characters."""
    text = _printable(text)
    tail = max(1, limit // 4)  # long names tend to differ in their ends
    text = text if len(text) <= limit else f"{text[: limit - 1 - tail]}\u2026{text[-tail:]}"
    # Legends skip labels that start with an underscore.
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def safe_text(text: object, limit: int = 60) -> str:
    """`text` for any matplotlib label, with ROOT's markup rendered if it is well formed."""
    text = _SYMBOL.sub(lambda match: _SYMBOLS[match[1]], _printable(text))
    visible = len(_OPENING.sub("", text).replace("}", ""))
    rendered = _with_math(text) if "{" in text and visible <= limit and len(text) <= _LONGEST_MARKUP else None
    return rendered or plain_text(text, limit)


def variable_name(variable: Variable, limit: int = 30) -> str:
    return safe_text(variable.title or variable.label, limit)


def axis_label(variable: Variable, limit: int = 40) -> str:
    """The title and the unit: `p_T [GeV]`."""
    name = variable_name(variable, limit)
    return f"{name} [{safe_text(variable.unit, 16)}]" if variable.unit else name


def visible_length(label: str) -> int:
    """Roughly how many characters wide a label from this module is."""
    return len(re.sub(r"\\[a-z]*|[${}]|[_^](?=\{)", "", label))


def _printable(text: object) -> str:
    # A backslash before one of our dollar signs would escape it, also where labels are joined.
    return "".join(sign if sign.isprintable() else " " for sign in str(text)).replace("\\", _BACKSLASH)


@cache
def _with_math(text: str) -> str | None:
    """Mathtext for the groups and plain text between them; None if matplotlib could not draw that."""
    from matplotlib.mathtext import MathTextParser

    parts, position = [], 0
    try:
        while match := _OPENING.search(text, position):
            parts.append(text[position : match.start()].replace("$", r"\$"))
            position, math = match.start(), ""
            while match := _OPENING.match(text, position):  # adjacent groups stack, as in E_{T}^{miss}
                if not (math or match[1]):
                    return None
                group, position = _group(text, match)
                math += group
            parts.append(f"${math}$")
        rendered = "".join(parts) + text[position:].replace("$", r"\$")
        MathTextParser("path").parse(rendered)
    except (ValueError, IndexError, RecursionError):
        return None
    return rendered


def _group(text: str, opening: re.Match[str]) -> tuple[str, int]:
    """The mathtext of the group that starts at `opening`, and where it ends. IndexError if it never does."""
    inside, position = "", opening.end()
    while text[position] != "}":
        if nested := _OPENING.match(text, position):
            part, position = _group(text, nested)
        else:
            sign = text[position]
            # Braces stop mathtext from spacing a sign as an operator.
            part, position = _IN_MATH.get(sign, sign if sign.isalnum() else f"{{{sign}}}"), position + 1
        inside += part
    return _GROUPS[opening[1]] % inside, position + 1
