"""ROOT's expression languages: TTreeFormula for variables and cuts, TFormula for fit functions."""

from tmvalib.formula.columns import ColumnExpression, on_columns
from tmvalib.formula.cpp import to_cpp
from tmvalib.formula.evaluation import evaluate
from tmvalib.formula.parser import parse, parse_function, split_label
from tmvalib.formula.syntax import Call, Name, Node, Number, Parameter, Text, names_in, walk

__all__ = [
    "Call",
    "ColumnExpression",
    "Name",
    "Node",
    "Number",
    "Parameter",
    "Text",
    "evaluate",
    "names_in",
    "on_columns",
    "parse",
    "parse_function",
    "split_label",
    "to_cpp",
    "walk",
]
