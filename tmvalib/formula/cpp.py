"""A syntax tree as a C++ expression with the values that `evaluate` gives."""

import re
from collections.abc import Mapping, Sequence

from tmvalib.base.files.cpp import Code, literal
from tmvalib.errors import FormulaError, quoted, suggest
from tmvalib.formula.evaluation import written
from tmvalib.formula.functions import FUNCTIONS, Function
from tmvalib.formula.syntax import Name, Node, Number, Parameter, Text

_HELPERS = {
    "formula_bits": """
        inline unsigned long long formula_bits(double a) {
          const double largest = 9223372036854774784.0;
          return a == a ? static_cast<long long>(std::max(-largest, std::min(a, largest))) : 0;
        }""",
    "formula_chi2_tail": """
        inline double formula_chi2_tail(double chi2, double degrees) {
          if (chi2 == 0) return 1;
          const bool odd = std::fmod(degrees, 2) != 0;
          double sum = odd ? std::erfc(std::sqrt(chi2 / 2)) : 0;
          for (double k = odd ? 0.5 : 0; k < degrees / 2; ++k)
            sum += std::exp(k * std::log(chi2 / 2) - chi2 / 2 - std::lgamma(k + 1));
          return sum;
        }""",
}
_INFIX = ("+", "-", "*")
_OPERATOR_NAMES = {
    "/": "divide",
    "%": "remainder",
    "^": "power",
    "<": "less",
    "<=": "at_most",
    ">": "greater",
    ">=": "at_least",
    "==": "equal",
    "!=": "unequal",
    "!": "not",
    "&&": "and",
    "||": "or",
    "?:": "choose",
    "&": "bit_and",
    "|": "bit_or",
    "<<": "shift_left",
    ">>": "shift_right",
}


def _define(name: str, function: Function, code: Code, guarded: bool) -> str:
    """A C++ function per operation, so that an argument which it uses twice is still written and computed once."""
    identifier, body = "formula_" + _OPERATOR_NAMES.get(name, re.sub(r"\W", "_", name.replace("::", "_"))), function.cpp
    if guarded and function.guard:
        identifier += "_guarded"
        body = f"{function.guard.cpp_applies} ? {function.guard.cpp_value} : {body}"
    for helper, source in _HELPERS.items():
        if helper in body:
            code.shared(source)
    parameters = ", ".join(f"double {letter}" for letter in "abcd"[: function.argument_counts[-1]])
    code.shared(f"inline double {identifier}({parameters}) {{ return {body}; }}")
    return identifier


def to_cpp(
    node: Node, names: Mapping[str, str], code: Code, parameters: Sequence[str] = (), guarded: bool = True
) -> str:
    """A C++ expression of type double. `names` and `parameters` give the C++ text of each; `code` gets the helpers."""
    if isinstance(node, Number):
        return literal(node.value)
    if isinstance(node, Parameter):
        return f"double({parameters[node.index]})"
    if isinstance(node, Name):
        if written(node) not in names:
            raise FormulaError(f"unknown name {quoted(written(node))}. {suggest(written(node), names)}")
        return f"double({names[written(node)]})"
    if isinstance(node, Text) or node.function not in FUNCTIONS or not FUNCTIONS[node.function].cpp:
        what = "text" if isinstance(node, Text) else node.function
        raise FormulaError(f"{what} cannot be used in a C++ class. Declare that part as a spectator or variable.")
    function = FUNCTIONS[node.function]
    arguments = [to_cpp(argument, names, code, parameters, guarded) for argument in node.arguments]
    if node.function in _INFIX:
        return f"({arguments[0]} {node.function} {arguments[1]})"
    arguments += map(literal, function.omitted(len(arguments)))
    return f"{_define(node.function, function, code, guarded)}({', '.join(arguments)})"
