"""A cut such as `nJet<2 || Jet_pt[1]>30` rejects every entry that lacks the element, which its author hardly means."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.formula.evaluation import Flags
from tmvalib.formula.syntax import Call, Node, walk
from tmvalib.formula.tree import Instances, Values

_REMARK = "the cut holds without the missing element, yet fails unless you write Alt$(element, value)"


def _holds_anyway(instances: Instances, node: Node) -> Array:
    """Where it is true, whatever the missing elements are."""
    match node:
        case Call("||" | "&&" as sign, parts):
            join = np.logical_or if sign == "||" else np.logical_and
            found: Array = join.reduce([_holds_anyway(instances, part) for part in parts])
        case Call("?:", (condition, first, second)):
            found = _holds_anyway(instances, Call("&&", (condition, first)))
            found |= _holds_anyway(instances, Call("&&", (Call("!", (condition,)), second)))
        case _:
            result = instances.evaluate(node)
            found = (result.values != 0) & ~result.lacking()
    return found


def needless_losses(instances: Instances, cut: Node, result: Values) -> Flags:
    has_choice = any(isinstance(part, Call) and part.function in ("||", "?:") for part in walk(cut))
    if not (has_choice and (lacking := result.lacking()).any()):
        return {}
    return {_REMARK: lacking & _holds_anyway(instances, cut)}
