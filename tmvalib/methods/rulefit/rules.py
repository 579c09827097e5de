"""Rules: products of cuts, taken from the nodes of decision trees."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF, Tree

# A rule's cuts: for each of its variables the open interval (low, high), as in TMVA. An absent bound is infinite.
Box = dict[int, tuple[float, float]]

_OPEN = (-np.inf, np.inf)


class Rules(NamedTuple):
    """Many rules as flat arrays. The cuts of rule r are those from starts[r] up to starts[r + 1]."""

    starts: Array
    variable: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, boxes: Sequence[Box]) -> "Rules":
        cuts = [(variable, *box[variable]) for box in boxes for variable in sorted(box)]
        variable, low, high = np.array(cuts, np.float64).reshape(-1, 3).T.copy()
        return cls(np.cumsum([0, *map(len, boxes)]), variable.astype(np.int64), low, high)

    def boxes(self) -> list[Box]:
        bounds = zip(self.low.tolist(), self.high.tolist(), strict=True)
        cuts = list(zip(self.variable.tolist(), bounds, strict=True))
        return [dict(cuts[start:stop]) for start, stop in zip(self.starts[:-1], self.starts[1:], strict=True)]


def narrowed(box: Box, variable: int, low: float, high: float) -> Box:
    old_low, old_high = box.get(variable, _OPEN)
    return box | {variable: (max(low, old_low), min(high, old_high))}


def boxes_of(tree: Tree) -> list[Box]:
    """The rule of each node but the root."""
    boxes: list[Box] = [{}] * len(tree.nodes)
    for index in np.flatnonzero(tree.nodes["variable"] != LEAF):
        node = tree.nodes[index]
        variable, cut, below = int(node["variable"]), node["cut"], node["below"]
        # The tree asks x >= cut, a rule x > low.
        just_under = np.nextafter(cut, np.float32(-np.inf))
        boxes[below] = narrowed(boxes[index], variable, -np.inf, float(cut))
        boxes[below + 1] = narrowed(boxes[index], variable, float(just_under), np.inf)
    return boxes[1:]


def without_similar(boxes: Iterable[Box], spread: Array, min_distance: float) -> Iterable[Box]:
    """Leave out each rule that is within `min_distance` of an earlier one with bounds on the same sides."""
    seen: dict[tuple[tuple[int, int], ...], list[list[float]]] = defaultdict(list)
    for box in boxes:
        sides = tuple(
            (variable, side) for variable in sorted(box) for side in (0, 1) if np.isfinite(box[variable][side])
        )
        place = [box[variable][side] / spread[variable] for variable, side in sides]
        if not seen[sides] or np.linalg.norm(np.subtract(seen[sides], place), axis=1).min() > min_distance:
            seen[sides].append(place)
            yield box


def as_text(box: Box, labels: Sequence[str]) -> str:
    def cut(label: str, low: float, high: float) -> str:
        if np.isfinite(low) and np.isfinite(high):
            return f"{low:.4g} < {label} < {high:.4g}"
        return f"{label} > {low:.4g}" if np.isfinite(low) else f"{label} < {high:.4g}"

    return " and ".join(cut(labels[variable], *bounds) for variable, bounds in box.items())
