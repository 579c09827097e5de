"""The syntax tree. Nodes are immutable and compare by value, so spacing and spare brackets do not matter."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    value: int | float


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Parameter:
    index: int


@dataclass(frozen=True)
class Name:
    """A branch or variable. An index of None is `[]`: every element."""

    name: str
    indices: tuple["Node | None", ...] = ()


@dataclass(frozen=True)
class Call:
    """A function or operator.

    Operators go by their sign ("+", "<=", "^" also for `**`, "?:"), and the unary minus by "neg".
    """

    function: str
    arguments: tuple["Node", ...] = ()


Node = Number | Text | Parameter | Name | Call


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Name):
        return tuple(index for index in node.indices if index is not None)
    return node.arguments if isinstance(node, Call) else ()


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, from left to right."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(children(node))


def names_in(*nodes: Node) -> list[str]:
    """The branches or variables that are used, once each."""
    return list(dict.fromkeys(part.name for node in nodes for part in walk(node) if isinstance(part, Name)))


def depth(node: Node) -> int:
    levels, level = 0, [node]
    while level:
        levels, level = levels + 1, [child for parent in level for child in children(parent)]
    return levels
