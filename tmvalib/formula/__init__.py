"""ROOT's expression languages: TTreeFormula for variables and cuts, TFormula for fit functions."""

from tmvalib.formula.cpp import to_cpp
from tmvalib.formula.evaluation import evaluate
from tmvalib.formula.parser import parse, parse_function, split_label
from tmvalib.formula.pitfalls import doubts
from tmvalib.formula.split_expression import from_split_expression
from tmvalib.formula.syntax import Call, Name, Node, Number, Parameter, Text, names_in, walk

__all__ = [
    "Call",
    "Name",
    "Node",
    "Number",
    "Parameter",
    "Text",
    "doubts",
    "evaluate",
    "from_split_expression",
    "names_in",
    "parse",
    "parse_function",
    "split_label",
    "to_cpp",
    "walk",
]
