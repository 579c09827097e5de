"""A category's cut or a fold expression, computed in double precision."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tmvalib.errors import FormulaError
from tmvalib.formula import Call, Name, Node, Number
from tmvalib.formula.functions import FUNCTIONS
from tmvalib.results.export.onnx.graph import Tensor

EXACT_BELOW = 2.0**53  # from here on a double no longer tells neighbouring whole numbers apart


def _bitwise(operator: str, **attributes: str) -> Callable[[Tensor, Tensor], Tensor]:
    def compute(a: Tensor, b: Tensor) -> Tensor:
        bits = [value.astype(np.int64).astype(np.uint64) for value in (a, b)]
        result = a.graph.add(operator, bits, np.uint64, **attributes).astype(np.float64) + (0 * a + 0 * b)
        return np.where(b < 64, result, 0) if attributes else result

    return compute


_ON_WHOLE_NUMBERS: dict[str, Callable[..., Tensor]] = {
    "%": lambda a, b: np.fmod(np.trunc(a), np.trunc(b)),
    "&": _bitwise("BitwiseAnd"),
    "|": _bitwise("BitwiseOr"),
    "<<": _bitwise("BitShift", direction="LEFT"),
    ">>": _bitwise("BitShift", direction="RIGHT"),
    "TMath::Even": lambda a: np.fmod(np.trunc(a), 2) == 0,
    "TMath::Odd": lambda a: np.fmod(np.trunc(a), 2) != 0,
}
# For those whose own `compute` looks at the values, to keep integers exact. The rest can be recorded as they are.
_IN_DOUBLES: dict[str, Callable[..., Tensor]] = _ON_WHOLE_NUMBERS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "neg": np.negative,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "!": lambda a: a == 0,
    "&&": lambda a, b: (a != 0) & (b != 0),
    "||": lambda a, b: (a != 0) | (b != 0),
    "?:": lambda a, b, c: np.where(a != 0, b, c),
    "int": lambda a: np.trunc(a) + 0 * a,
    "double": lambda a: a,
    **dict.fromkeys(("abs", "fabs", "std::abs", "std::fabs", "TMath::Abs"), np.abs),
}


class Formulas:
    """Evaluates the nodes of `ColumnExpression`s. `rounded` lists where a step met too large a whole number."""

    def __init__(self, x: Tensor, spectators: Tensor) -> None:
        self._columns, self._graph = {"x": x, "s": spectators}, x.graph
        self.rounded: list[Tensor] = []

    def value(self, node: Node) -> Tensor:
        """(events, 1), or a constant."""
        return self._graph.tensor(self._computed(node), np.float64)

    def _computed(self, node: Node) -> Any:
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Name):
            return self._columns[node.name[0]].columns([int(node.name[1:])])
        if not isinstance(node, Call):
            raise FormulaError("text cannot be used in ONNX. Declare that part as a spectator or variable.")
        function = FUNCTIONS[node.function]
        arguments = [
            self.value(each) for each in (*node.arguments, *map(Number, function.omitted(len(node.arguments))))
        ]
        if node.function in _ON_WHOLE_NUMBERS:
            self.rounded += [np.abs(argument) >= EXACT_BELOW for argument in arguments]
        try:
            result = _IN_DOUBLES.get(node.function, function.compute)(*arguments)
        except (TypeError, AttributeError):
            remedy = "Declare that part as a spectator or variable."
            raise FormulaError(f"{node.function} cannot be used in ONNX. {remedy}") from None
        guard = function.guard
        return np.where(guard.applies(*arguments), guard.value(*arguments), result) if guard else result
