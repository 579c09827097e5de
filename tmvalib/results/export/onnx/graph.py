"""Arrays that record what numpy would do to them, as the nodes of a graph."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from tmvalib.base.arrays import Array

Tensor = Any  # a Recorded, which numpy's annotations do not know; (events, columns) unless it is a constant

_ARITHMETIC = {
    "add": "Add",
    "subtract": "Sub",
    "multiply": "Mul",
    "divide": "Div",
    "power": "Pow",
    "matmul": "MatMul",
    "maximum": "Max",
    "minimum": "Min",
    "negative": "Neg",
    "absolute": "Abs",
    "rint": "Round",
} | {name: name.capitalize() for name in ("exp", "log", "sqrt", "tanh", "sin", "cos", "floor", "ceil", "sign")}
_CONDITIONS = {
    "less": "Less",
    "less_equal": "LessOrEqual",
    "greater": "Greater",
    "greater_equal": "GreaterOrEqual",
    "equal": "Equal",
    "isnan": "IsNaN",
    "bitwise_and": "And",
    "bitwise_or": "Or",
    "invert": "Not",
}
_COMPOSED: dict[str, Callable[..., Tensor]] = {
    "not_equal": lambda a, b: ~np.equal(a, b),
    "isfinite": lambda a: np.abs(a) < math.inf,
    "isinf": lambda a: np.abs(a) == math.inf,
    "square": lambda a: a * a,
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "trunc": lambda a: np.where(a < 0, np.ceil(a), np.floor(a)),
    "copysign": lambda a, b: np.where((b < 0) | (1 / b < 0), -np.abs(a), np.abs(a)),  # also for minus zero
    "tan": lambda a: np.sin(a) / np.cos(a),
    "sinh": lambda a: (np.exp(a) - np.exp(-a)) / 2,
    "cosh": lambda a: (np.exp(a) + np.exp(-a)) / 2,
    "log2": lambda a: np.log(a) / math.log(2),
    "log10": lambda a: np.log(a) / math.log(10),
}


class Node(NamedTuple):
    operator: str
    inputs: list[str]
    outputs: list[str]
    attributes: dict[str, Any]


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.constants: dict[str, Array] = {}
        self._known: dict[tuple[Any, ...], Tensor] = {}

    def tensor(self, value: Any, dtype: Any) -> Tensor:
        """A tensor, array or number as a tensor of this type. Equal constants are stored once."""
        if isinstance(value, Recorded):
            return value.astype(dtype)
        array = np.asarray(value, dtype)
        key = array.dtype, array.shape, array.tobytes()
        if key not in self._known:
            name = f"constant{len(self.constants)}"
            self.constants[name], self._known[key] = array, Recorded(self, name, dtype)
        return self._known[key]

    def add(self, operator: str, inputs: Sequence[Tensor], *dtypes: Any, **attributes: Any) -> Tensor:
        """Append a node with an output of each type; return the output, or a list of several."""
        outputs = [Recorded(self, f"{operator}{len(self.nodes)}_{i}", dtype) for i, dtype in enumerate(dtypes)]
        self.nodes.append(Node(operator, [each.name for each in inputs], [each.name for each in outputs], attributes))
        return outputs[0] if len(outputs) == 1 else outputs

    def in_common_type(self, values: Sequence[Any]) -> list[Tensor]:
        dtype = np.result_type(*(value.dtype if isinstance(value, Recorded) else value for value in values))
        return [self.tensor(value, dtype) for value in values]


class Recorded(np.lib.mixins.NDArrayOperatorsMixin):
    """Takes arithmetic, comparisons, @, common ufuncs and np.where, with numpy's types. All else is a TypeError."""

    def __init__(self, graph: Graph, name: str, dtype: Any) -> None:
        self.graph, self.name, self.dtype = graph, name, np.dtype(dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any, **_: Any) -> Tensor:
        name, graph = ufunc.__name__ if method == "__call__" else "", self.graph
        if name in _COMPOSED:
            return _COMPOSED[name](*values)
        inputs = graph.in_common_type(values)
        if name == "fmod":
            return graph.add("Mod", inputs, inputs[0].dtype, fmod=1)
        if name in _ARITHMETIC:
            return graph.add(_ARITHMETIC[name], inputs, inputs[0].dtype)
        return graph.add(_CONDITIONS[name], inputs, bool) if name in _CONDITIONS else NotImplemented

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Tensor:
        if function is np.where:
            choices = self.graph.in_common_type(arguments[1:])
            return self.graph.add("Where", [self.graph.tensor(arguments[0], bool), *choices], choices[0].dtype)
        if function is np.hstack:
            parts = self.graph.in_common_type(arguments[0])
            return self.graph.add("Concat", parts, parts[0].dtype, axis=1)
        return NotImplemented

    def _has_no_values(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a recorded array has no values")

    __array__ = __bool__ = _has_no_values

    def astype(self, dtype: Any) -> Tensor:
        return self if self.dtype == dtype else self.graph.add("Cast", [self], dtype, to=np.dtype(dtype))

    def clip(self, low: Any, high: Any) -> Tensor:
        return np.minimum(np.maximum(self, low), high)

    def columns(self, indices: Any) -> Tensor:
        return self.with_indices("Gather", list(indices), axis=1)

    def with_indices(self, operator: str, indices: Any, **attributes: Any) -> Tensor:
        """An operator whose second input is indices or axes."""
        return self.graph.add(operator, [self, self.graph.tensor(indices, np.int64)], self.dtype, **attributes)

    def row_sums(self) -> Tensor:
        return self.astype(np.float64).with_indices("ReduceSum", [1])

    def any_in_row(self) -> Tensor:
        return self.row_sums() > 0

    def look_up(self, table: Array) -> Tensor:
        """`table[self]` in double precision, for whole numbers within the table."""
        stored = self.graph.tensor(table, table.dtype)
        return self.graph.add("Gather", [stored, self.astype(np.int64)], table.dtype).astype(np.float64)


def sigmoid(z: Tensor) -> Tensor:
    return 1 / (1 + np.exp(-np.maximum(z, -700)))


def softmax(z: Tensor) -> Tensor:
    return z.graph.add("Softmax", [z], z.dtype, axis=1)
