"""A formula as a sum of terms, in each of which parameters and variables stand apart."""

from itertools import product

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.formula import Call, Name, Node, Number, Parameter, evaluate, walk

Term = tuple[Node, Node]  # a function of the parameters times a function of the variables

_ONE = Number(1.0)
_MOST_TERMS = 400


def uses(node: Node, kind: type) -> bool:
    return any(isinstance(part, kind) for part in walk(node))


def _times(left: Node, right: Node) -> Node:
    return right if left == _ONE else left if right == _ONE else Call("*", (left, right))


def separate(node: Node) -> list[Term] | None:
    """The formula as a sum of terms, if it can be written so: every polynomial can."""
    if not uses(node, Parameter):
        return [(_ONE, node)]
    if not uses(node, Name):
        return [(node, _ONE)]
    assert isinstance(node, Call)
    operation, operands = node.function, node.arguments
    if operation == "/" and not (uses(operands[1], Name) and uses(operands[1], Parameter)):
        operation, operands = "*", (operands[0], Call("/", (_ONE, operands[1])))
    elif operation in ("^", "pow") and operands[1] == Number(2):
        operation, operands = "*", (operands[0], operands[0])
    if operation not in ("+", "-", "neg", "*"):
        return None
    separated = {operand: separate(operand) for operand in set(operands)}
    first, last = separated[operands[0]], separated[operands[-1]]
    if not first or not last or (len(first) * len(last) if operation == "*" else len(first + last)) > _MOST_TERMS:
        return None
    if operation == "*":
        return [(_times(a, b), _times(f, g)) for (a, f), (b, g) in product(first, last)]
    if operation != "+":
        last = [(Call("neg", (factor,)), shape) for factor, shape in last]
    return last if operation == "neg" else first + last


def factor_values(terms: list[Term], points: Array) -> Array:
    """(points, terms)."""
    factors = np.empty((len(points), len(terms)))
    for index, (factor, _) in enumerate(terms):
        if isinstance(factor, Parameter):
            factors[:, index] = points[:, factor.index]
        else:
            factors[:, index] = evaluate(factor, {}, points.T, guarded=False)
    return factors
