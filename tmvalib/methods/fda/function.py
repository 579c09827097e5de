"""The user's function: the texts of `Formula` and `ParRanges`, and what they mean."""

import math
import re
from collections.abc import Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.errors import FormulaError, OptionError, quoted
from tmvalib.formula import Call, Name, Parameter, Text, evaluate, parse_function, to_cpp, walk

_INTEGER_ARGUMENT = re.compile(r"(?<=\w)\(([0-9]+)\)")
_PLACEHOLDER = re.compile(r"\(([0-9]+)\)|\[([0-9]+)\]|\bx([0-9]+)\b")
_RANGE = re.compile(r"[(\[]([^,()\[\]]+),([^,()\[\]]+)[)\]](?:[;,]|$)")


def normalise_formula(text: str) -> str:
    try:
        parse_function(text)
    except FormulaError as error:
        raise OptionError(str(error)) from None
    # TMVA's Reader would take the (2) of sqrt(2) for a parameter.
    return _INTEGER_ARGUMENT.sub(r"(\1.0)", "".join(text.split()))


def parameter_ranges(text: str) -> list[tuple[float, float]]:
    """Reads `(-1,1);(0,5)`, and also the `[-1,1],[0,5]` that a list of pairs in a config becomes."""
    text = "".join(text.split())
    try:
        ranges = [(float(low), float(high)) for low, high in _RANGE.findall(text)]
    except ValueError:
        ranges = []
    if text not in ("", "()") and (not ranges or _RANGE.sub("", text)):
        raise OptionError(f"cannot read {quoted(text)}. Write a (min,max) for each parameter, as in (-1,1);(0,10).")
    for index, (low, high) in enumerate(ranges):
        if not 0 <= high - low < math.inf:
            raise OptionError(f"parameter ({index}) has the range ({low:g},{high:g}). Give finite limits, lower first.")
    return ranges


def normalise_ranges(text: str) -> str:
    pairs = (",".join(repr(limit).removesuffix(".0") for limit in pair) for pair in parameter_ranges(text))
    return "(" + ");(".join(pairs) + ")"


class Function:
    """A formula in the variables x0, x1, ... and the parameters (0), (1), ..."""

    def __init__(self, text: str, variable_count: int, parameter_count: int) -> None:
        self.text, self.tree = text, parse_function(text)
        names = {Name(f"x{index}"): index for index in range(variable_count)}
        self.variables: dict[str, int] = {}
        for node in walk(self.tree):
            if isinstance(node, Name) and node in names:
                self.variables[node.name] = names[node]
            elif isinstance(node, Name | Text):
                raise OptionError(
                    f"Formula uses {quoted(node.name if isinstance(node, Name) else node.value)}, which it cannot. "
                    f"Write the variables as x0 to x{variable_count - 1}, in the order in which they are declared."
                )
        self.used_parameters = {node.index for node in walk(self.tree) if isinstance(node, Parameter)}
        if (highest := max(self.used_parameters, default=-1)) >= parameter_count:
            raise OptionError(
                f"Formula uses the parameter ({highest}), but ParRanges has {parameter_count} ranges. Give a "
                f"(min,max) for each parameter, as in (-1,1);(0,10). For the number, write ({highest}.0)."
            )

    @property
    def divides_integers(self) -> bool:
        """The parser marks such a quotient with an int() that the text does not have."""
        parsed = sum(isinstance(node, Call) and node.function == "int" for node in walk(self.tree))
        return parsed > len(re.findall(r"\bint\(", self.text))

    def columns(self, x: Array) -> dict[str, Array]:
        return {name: x[:, index].astype(np.float64) for name, index in self.variables.items()}

    def values(self, x: Array, parameters: Array) -> Array:
        """(events, outputs), for a row of `parameters` per output."""
        values = evaluate(self.tree, self.columns(x), parameters.T[:, :, np.newaxis], guarded=False)
        return np.broadcast_to(values, (len(parameters), len(x))).T.astype(np.float64)

    def filled_in(self, parameters: Array, variables: Sequence[str]) -> str:
        """The text with numbers for the parameters and these texts for the variables."""

        def replacement(match: re.Match[str]) -> str:
            if match[3]:
                text = variables[int(match[3])]
                return text if text.isidentifier() else f"({text})"
            # Bracketed digits alone would read as a parameter again.
            text = f"{parameters[int(match[1] or match[2])]:#.9g}"
            return f"({text})" if text.startswith("-") else text

        return _PLACEHOLDER.sub(replacement, self.text)

    def cpp(self, code: Code) -> str:
        """An expression in the arrays `x` and `p`."""
        names = {name: f"x[{index}]" for name, index in self.variables.items()}
        parameters = [f"p[{index}]" for index in range(max(self.used_parameters, default=-1) + 1)]
        return to_cpp(self.tree, names, code, parameters, guarded=False)
