"""Evaluate a syntax tree element by element, with numpy's broadcasting."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import FormulaError, quoted, suggest
from tmvalib.formula.functions import FUNCTIONS
from tmvalib.formula.syntax import Call, Name, Node, Number, Parameter, Text

Flags = dict[str, Array]  # a remark, and the mask of the values that it concerns

MISSING = "an indexed element is missing"


def is_text(value: Array) -> bool:
    return value.dtype.kind in "OUST"


def written(name: Name) -> str:
    """`x[0]`: the key under which an element is looked up outside a tree."""
    return name.name + "".join(f"[{index.value if isinstance(index, Number) else ''}]" for index in name.indices)


def raise_flag(flags: Flags, remark: str, where: Array) -> None:
    if where.any():
        flags[remark] = flags[remark] | where if remark in flags else where


class Evaluator:
    """Operators and functions. A subclass says what names stand for."""

    guarded = True

    def leaf(self, node: Name | Parameter | Call, flags: Flags) -> Array:
        raise NotImplementedError

    def value(self, node: Node, flags: Flags) -> Array:
        if isinstance(node, Number | Text):
            return np.asarray(node.value)
        if not isinstance(node, Call) or node.function not in FUNCTIONS:
            return self.leaf(node, flags)
        if node.function in ("?:", "&&", "||"):
            first = self.number(node.arguments[0], flags)
            reached = first == 0 if node.function == "||" else first != 0
            others = zip(node.arguments[1:], (reached, ~reached), strict=False)
            arguments = [first, *(self._branch(argument, where, flags) for argument, where in others)]
        elif node.function in ("==", "!="):
            arguments = [self.value(argument, flags) for argument in node.arguments]
            if all(map(is_text, arguments)):
                return np.asarray((arguments[0] == arguments[1]) == (node.function == "=="))
            arguments = list(map(_numeric, node.arguments, arguments))
        else:
            arguments = [self.number(argument, flags) for argument in node.arguments]
        return self._call(node.function, arguments, flags)

    def number(self, node: Node, flags: Flags) -> Array:
        return _numeric(node, self.value(node, flags))

    def _branch(self, node: Node, reached: Array, flags: Flags) -> Array:
        """`x>0 ? log(x) : 0` deserves no warning. A missing element, though, drops the event wherever it stands."""
        inner: Flags = {}
        value = self.number(node, inner)
        for remark, where in inner.items():
            raise_flag(flags, remark, where if remark == MISSING else where & reached)
        return value

    def _call(self, name: str, arguments: list[Array], flags: Flags) -> Array:
        function = FUNCTIONS[name]
        arguments += map(np.asarray, function.omitted(len(arguments)))
        if not function.takes_integers:
            arguments = [argument.astype(np.float64, copy=False) for argument in arguments]
        result = np.asarray(function.compute(*arguments))
        if self.guarded and function.guard and (replaced := function.guard.applies(*arguments)).any():
            raise_flag(flags, function.guard.note, replaced)
            return np.where(replaced, function.guard.value(*arguments), result)
        return result


def _numeric(node: Node, value: Array) -> Array:
    if is_text(value):
        subject = quoted(node.name if isinstance(node, Name) else getattr(node, "value", ""))
        raise FormulaError(f'{subject} is text, not a number. Text can only be compared: name=="text".')
    return value


class _OverArrays(Evaluator):
    def __init__(self, values: Mapping[str, Any], parameters: Sequence[Any] | Array, guarded: bool) -> None:
        self.values, self.parameters, self.guarded = values, parameters, guarded

    def leaf(self, node: Name | Parameter | Call, flags: Flags) -> Array:
        if isinstance(node, Call):
            raise FormulaError(f"{node.function} needs a tree. Declare it as a spectator and use its label.")
        if isinstance(node, Parameter):
            if node.index >= len(self.parameters):
                raise FormulaError(f"parameter [{node.index}] is used, but there are {len(self.parameters)}.")
            return np.asarray(self.parameters[node.index])
        name = written(node)
        if name not in self.values:
            raise FormulaError(f"unknown name {quoted(name)}. {suggest(name, self.values)}")
        return np.asarray(self.values[name])


def evaluate(
    node: Node, values: Mapping[str, Any], parameters: Sequence[Any] | Array = (), guarded: bool = True
) -> Array:
    """The value for arrays or numbers that broadcast together: float64, or bool or an integer where that is exact.

    `guarded` gives TTreeFormula's values for x/0, log(0) and the like; without it they are IEEE's, as in TFormula.
    """
    with np.errstate(all="ignore"):
        result = _OverArrays(values, parameters, guarded).number(node, {})
    return result.astype(np.float64, copy=False) if result.dtype.kind == "f" else result
