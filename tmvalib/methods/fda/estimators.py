"""FDA's estimators, each for a whole population of parameter sets."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.formula import Call, Name, Node, Parameter, evaluate, walk
from tmvalib.methods.fda.terms import Term, factor_values, separate, uses

Estimator = Callable[[Array], Array]  # (points, parameters) to (points,)

_VALUES_AT_ONCE = 1 << 15  # so that the formula's intermediate arrays stay in the cache
_VALUES_PER_TASK = 1 << 20


def squared_error(formula: Node, columns: dict[str, Array], wanted: Array, weight: Array) -> Estimator:
    """The weighted sum of (formula - wanted) squared."""
    if terms := separate(formula):
        return _from_products(terms, columns, wanted, weight)

    def deviation(values: Array, rows: slice) -> Array:
        difference: Array = values[:, 0] - wanted[rows]
        return np.square(difference, out=difference)

    return _over_events(formula, columns, weight, deviation, outputs=1)


def cross_entropy(formula: Node, columns: dict[str, Array], class_id: Array, weight: Array, classes: int) -> Estimator:
    """Of the softmax of the formula under each class's parameters, which follow one another in a point."""

    def surprise(values: Array, rows: slice) -> Array:
        shifted = values - values.max(axis=1, keepdims=True)
        of_truth = shifted[:, class_id[rows], np.arange(values.shape[2])]
        loss: Array = np.log(np.exp(shifted).sum(axis=1)) - of_truth
        return loss

    return _over_events(formula, columns, weight, surprise, classes)


def _from_products(terms: list[Term], columns: dict[str, Array], wanted: Array, weight: Array) -> Estimator:
    """Reduce the events to a small triangle R, once: the estimator is then |R (factors, -1)|^2 for any parameters.

    A QR decomposition keeps the digits that the matrix of sums of products would lose.
    """
    width = len(terms) + 1
    triangles: dict[int, Any] = {1: np.zeros((0, width)), -1: np.zeros((0, width))}  # by the sign of the weights
    for start in range(0, len(weight), _VALUES_AT_ONCE):
        rows = slice(start, start + _VALUES_AT_ONCE)
        block = {name: column[rows] for name, column in columns.items()}
        shapes = [evaluate(shape, block, guarded=False) for _, shape in terms]
        design = np.column_stack(np.broadcast_arrays(*shapes, wanted[rows])) * np.sqrt(np.abs(weight[rows, np.newaxis]))
        if not np.isfinite(design).all():
            raise FloatingPointError
        for sign, triangle in triangles.items():
            triangles[sign] = np.linalg.qr(np.vstack([triangle, design[np.sign(weight[rows]) == sign]]), mode="r")
    reduced = np.vstack(list(triangles.values())).T
    signs = np.concatenate([np.full(len(triangle), float(sign)) for sign, triangle in triangles.items()])

    def estimator(points: Array) -> Array:
        values: Array = (factor_values(terms, points) @ reduced[:-1] - reduced[-1]) ** 2 @ signs
        return values

    return estimator


class _Shortened:
    """A formula whose parts without parameters are computed once, and whose long sums are matrix products."""

    def __init__(self, formula: Node, columns: dict[str, Array], events: int) -> None:
        self._columns, self._events = columns, events
        self._fixed: dict[str, Array] = {}
        self._sums: dict[str, tuple[list[Term], Array]] = {}
        self._formula = self._shorten(formula)

    def _column(self, node: Node) -> Array:
        return np.broadcast_to(evaluate(node, self._columns, guarded=False), self._events)

    def _shorten(self, node: Node) -> Node:
        name = f"part{len(self._fixed) + len(self._sums)}"
        if not uses(node, Name):
            return node
        if not uses(node, Parameter):
            self._fixed[name] = self._column(node)
            return Name(name)
        terms = separate(node) or []
        # A product that is multiplied out could round to below zero, and stand under a root.
        if len(terms) > 2 and not any(_is_product(part) for factor, _ in terms for part in walk(factor)):
            self._sums[name] = terms, np.array([self._column(shape) for _, shape in terms], np.float64)
            return Name(name)
        assert isinstance(node, Call)
        return Call(node.function, tuple(map(self._shorten, node.arguments)))

    def values(self, points: Array, rows: slice) -> Array:
        """Broadcasts to (points, events)."""
        parts = {name: column[rows] for name, column in self._fixed.items()}
        parts |= {name: factor_values(terms, points) @ shapes[:, rows] for name, (terms, shapes) in self._sums.items()}
        return evaluate(self._formula, parts, points.T[:, :, np.newaxis], guarded=False)


def _is_product(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "*"


def _over_events(
    formula: Node, columns: dict[str, Array], weight: Array, loss: Callable[[Array, slice], Array], outputs: int
) -> Estimator:
    """`loss` turns the formula's (points, outputs, events) values for some rows into (points, events)."""
    shortened = _Shortened(formula, columns, len(weight))
    blocks = [slice(start, start + _VALUES_AT_ONCE) for start in range(0, len(weight), _VALUES_AT_ONCE)]
    points_at_once = max(1, _VALUES_AT_ONCE // (len(weight) * outputs))

    def some_points(points: Array) -> Array:
        totals = np.zeros(len(points))
        for rows, start in product(blocks, range(0, len(points), points_at_once)):
            batch = points[start : start + points_at_once]
            values = shortened.values(batch.reshape(len(batch) * outputs, -1), rows).astype(np.float64, copy=False)
            values = np.broadcast_to(values, (len(batch) * outputs, len(weight[rows])))
            with np.errstate(all="ignore"):
                totals[start : start + len(batch)] += loss(values.reshape(len(batch), outputs, -1), rows) @ weight[rows]
        return totals

    def estimator(points: Array) -> Array:
        per_task = max(1, _VALUES_PER_TASK // len(weight))
        return np.concatenate(map_blocks(lambda start, stop: some_points(points[start:stop]), len(points), per_task))

    return estimator
