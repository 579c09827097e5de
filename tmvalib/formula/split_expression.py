"""TMVA's SplitExpr, a TFormula whose parameters are named after spectators: int([event])%int([NumFolds])."""

import re

from tmvalib.formula.parser import parse_function
from tmvalib.formula.syntax import Call, Name, Node, Number, Text

_PARAMETER = re.compile(r"(?<![\w\])`\s])\s*\[\s*((?:[^\[\]]|\[\d*\])+?)\s*\]")  # not the index in jet[0]
_FOLD_COUNT = ("NumFolds", "numFolds")


def _spelt(node: Node, bracketed: bool = True) -> str:
    """As a TTreeFormula. Every operand is in brackets, since the two languages differ in precedence."""
    if isinstance(node, Number):
        return repr(node.value)
    if isinstance(node, Name):
        return node.name if re.fullmatch(r"[^\W\d][\w.]*", node.name) else f"`{node.name}`"
    if not isinstance(node, Call):
        return f'"{node.value}"' if isinstance(node, Text) else f"({node.index})"
    if node.function[0].isalpha() and node.function != "neg":
        return f"{node.function}({','.join(_spelt(argument, False) for argument in node.arguments)})"
    operands = [_spelt(argument) for argument in node.arguments]
    if node.function == "?:":
        text = "{}?{}:{}".format(*operands)
    else:
        sign = "-" if node.function == "neg" else node.function
        text = sign.join(operands) if len(operands) > 1 else sign + operands[0]
    return f"({text})" if bracketed else text


def from_split_expression(text: str, folds: int) -> str:
    """The ordinary expression with the same value. Text without a named parameter is one already."""
    if not _PARAMETER.search(text):
        return text
    # A parameter is a double, so that [event]/[NumFolds] has no integer division.
    named = _PARAMETER.sub(lambda match: f"{folds}.0" if match[1] in _FOLD_COUNT else f"`{match[1]}`", text)
    return _spelt(parse_function(named), False).replace(f"int({folds}.0)", str(folds))
