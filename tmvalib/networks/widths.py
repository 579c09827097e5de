"""Layer widths as users write them: whole numbers, or arithmetic on the number of variables N."""

import ast
import operator
from typing import Any

from tmvalib.errors import OptionError, quoted
from tmvalib.networks.network import parameter_count

MOST_WEIGHTS = 20_000_000

_OPERATIONS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def _value(node: ast.expr, variables: int) -> Any:
    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return number
        case ast.Name("N" | "n"):
            return variables
        case ast.BinOp(left, operation, right):
            return _OPERATIONS[type(operation)](_value(left, variables), _value(right, variables))
        case ast.UnaryOp(operation, operand):
            return _OPERATIONS[type(operation)](_value(operand, variables))
    raise ValueError


def width(text: str, variables: int) -> int:
    """Rounded towards 0. It may be below 1."""
    try:
        return int(_value(ast.parse(text.strip(), mode="eval").body, variables))
    except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError, MemoryError):
        raise OptionError(f"cannot read the layer width {quoted(text)}. Write it like 20, N+5 or 2*N.") from None


def hidden_widths(text: str, variables: int) -> tuple[tuple[int, ...], list[str]]:
    """The widths in `HiddenLayers`, and notices."""
    widths, notices = [], []
    for part in filter(str.strip, text.split(",")):
        count = width(part, variables)
        if count < 1:
            if "n" not in part.lower():
                raise OptionError(f"HiddenLayers has a layer of {count} neurons. Each needs at least one.")
            notices.append(f"HiddenLayers: {part.strip()} is {count} with N={variables}, so that layer gets 1 neuron.")
        widths.append(max(count, 1))
    return tuple(widths), notices


def check_size(sizes: tuple[int, ...], limit: int = MOST_WEIGHTS, limited: str = "a network") -> None:
    if parameter_count(sizes) > limit:
        raise OptionError(
            f"the layers have {parameter_count(sizes):,} weights, and {limited} allows {limit:,}. Make them narrower."
        )
