"""Expressions over a model's own columns, such as a category's cut. A model sees no tree."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.cpp import Code
from tmvalib.data.info import DataInfo
from tmvalib.data.sample import Events
from tmvalib.errors import DataError, FormulaError, quoted, suggest
from tmvalib.formula.cpp import to_cpp
from tmvalib.formula.evaluation import evaluate, written
from tmvalib.formula.functions import FUNCTIONS
from tmvalib.formula.parser import parse
from tmvalib.formula.syntax import Call, Name, Node, names_in


@dataclass(frozen=True)
class ColumnExpression:
    text: str
    node: Node  # its names are "x0", "x1", ... for variables and "s0", "s1", ... for spectators
    variables: tuple[int, ...]  # the indices of those that it uses
    spectators: tuple[int, ...]

    def __call__(self, events: Events) -> Array:
        """A value per event."""
        if self.spectators and max(self.spectators) >= len(events.spectators):
            raise DataError(f"{quoted(self.text)} needs spectators. Give them as columns after the variables.")
        values = {f"x{index}": events.x[:, index] for index in self.variables}
        values |= {f"s{index}": events.spectators[index] for index in self.spectators}
        return np.broadcast_to(evaluate(self.node, values), len(events))

    def cpp(self, code: Code, x: str = "x", spectators: str = "in.spectators") -> str:
        """A C++ expression of type double, given the names of the two arrays."""
        names = {f"x{index}": f"{x}[{index}]" for index in self.variables}
        names |= {f"s{index}": f"{spectators}[{index}]" for index in self.spectators}
        return to_cpp(self.node, names, code)


def _stand_ins(info: DataInfo) -> dict[Node, Name]:
    """Later entries win: a variable over a spectator, which callers may leave out, and an expression over a label."""
    columns = [(Name(f"s{index}"), column) for index, column in enumerate(info.spectators)]
    columns += [(Name(f"x{index}"), column) for index, column in enumerate(info.variables)]
    found: dict[Node, Name] = {Name(column.title): name for name, column in columns}  # as TMVA's SplitExpr allows
    found |= {Name(column.label): name for name, column in columns}
    for name, column in columns:
        found[Name(column.expression)] = name
        with suppress(FormulaError):  # a weight file may declare what only ROOT can evaluate
            found[parse(column.expression)] = name
    return found


def _substituted(node: Node, stand_ins: dict[Node, Name]) -> Node:
    """Raises KeyError with the part that no column provides."""
    if node in stand_ins:
        return stand_ins[node]
    if isinstance(node, Name):
        raise KeyError(written(node))
    if not isinstance(node, Call):
        return node
    if node.function not in FUNCTIONS:
        raise KeyError(node.function)
    return Call(node.function, tuple(_substituted(argument, stand_ins) for argument in node.arguments))


@lru_cache(256)  # a model asks for its expressions with every batch, and the Reader's batch is one event
def on_columns(text: str, info: DataInfo) -> ColumnExpression:
    """Parse `text`, in which a declared variable's or spectator's expression or label stands for its column."""
    declared = (*info.variables, *info.spectators)
    stand_ins = _stand_ins(info)
    try:
        try:
            node = _substituted(parse(text), stand_ins)
        except (KeyError, FormulaError):  # perhaps an odd name, as in 2*jet1_b-tag
            names = {name for column in declared for name in (column.label, column.expression)}
            node = _substituted(parse(text, {name for name in names if not _is_compound(name)}), stand_ins)
    except KeyError as error:
        name = error.args[0]
        raise FormulaError(
            f"{quoted(text)} uses {quoted(name)}, which is neither a variable nor a spectator. "
            f"Add it to the spectators. {suggest(name, [column.label for column in declared])}"
        ) from None
    used = names_in(node)
    variables, spectators = (tuple(sorted(int(name[1:]) for name in used if name[0] == role)) for role in "xs")
    return ColumnExpression(text, node, variables, spectators)


def _is_compound(name: str) -> bool:
    """Whether the text is surely arithmetic: read as one name, `a+b` would change the meaning of `2*a+b`."""
    return any(sign in name for sign in "+*/<>=&|?") or " - " in name
