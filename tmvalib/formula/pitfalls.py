"""Expressions that are valid, but hardly mean what their author thinks."""

from collections.abc import Iterator

from tmvalib.errors import quoted
from tmvalib.formula.tokens import Token, tokens

_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_LOOSER = ("&&", "||", "&", "|", "?", ":", ",")


def _chains(text: str) -> Iterator[tuple[int, list[Token], int]]:
    """The start, the signs and the end of each run of comparisons that no bracket or looser operator parts."""
    runs: list[tuple[int, list[Token]]] = [(0, [])]  # one for each open bracket
    for token in tokens(text):
        sign = token.text if token.kind == "sign" else None
        after = token.position + len(token.text)
        if sign in _COMPARISONS:
            runs[-1][1].append(token)
        elif sign in ("(", "["):
            runs.append((after, []))
        elif sign in (*_LOOSER, ")", "]") or token.kind == "end":
            start, signs = runs.pop()
            if len(signs) > 1:
                yield start, signs, token.position
            if sign in _LOOSER or not runs:
                runs.append((after, []))


def doubts(text: str) -> list[str]:
    """Warnings about an expression. Brackets, as in (a<b)==c, show that a comparison's result is meant."""
    warnings = []
    for start, signs, end in _chains(text):
        starts = [start, *(sign.position + len(sign.text) for sign in signs)]
        ends = [*(sign.position for sign in signs), end]
        meant = " && ".join(text[first:last].strip() for first, last in zip(starts, ends[1:], strict=False))
        warnings.append(
            f"{quoted(text[start:end].strip())} compares a value with the 0 or 1 of another comparison, as in ROOT. "
            f"If both are to hold, write {quoted(meant, 160)}; if not, add brackets."
        )
    return warnings
