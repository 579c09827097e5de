"""Explicit SIMD vectors for kernels, where the compiler would not find them.

They are LLVM's portable vectors, which it maps to whatever registers the processor has.
An offset counts elements from the start of a contiguous array of any shape, and is not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from tmvalib.arrays import Array

_CACHE_LINE = 64


def aligned(shape: tuple[int, ...], dtype: type) -> Array:
    """An empty array that starts at a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


class Vector(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(f"Vector({element}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), context.get_value_type(vector).as_pointer())


def _load(_: Any, array: Any, offset: Any, count: Any) -> Any:
    vector = Vector(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, vector)
        return builder.load(address, align=1, typ=context.get_value_type(vector))

    return vector(array, types.intp, count), generate


def _store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, vector), align=1)

    return types.void(array, types.intp, vector), generate


def _prefetch(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, flag = _address(context, builder, signature, arguments, Vector(types.uint8, 1)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # to read, into the nearest cache, as data

    return types.void(array, types.intp), generate


def _splat(_: Any, value: Any, count: Any) -> Any:
    vector = Vector(value, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blank, index = ir.Constant(context.get_value_type(vector), None), ir.IntType(32)
        first = builder.insert_element(blank, arguments[0], index(0))
        return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(index, vector.count), None))

    return vector(value, count), generate


def _choose(_: Any, x: Any, cut: Any, below: Any, above: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">=", arguments[0], arguments[1]), arguments[3], arguments[2])

    return below(x, cut, below, above), generate


def _conversion(element: Any, instruction: str) -> Any:
    def convert(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_value_type(signature.return_type))

        return Vector(element, vector.count)(vector), generate

    return intrinsic(convert)


def _define_operator(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def apply(_: Any, left: Any, right: Any) -> Any:
        name = "f" + instruction if isinstance(left.element, types.Float) else instruction
        return left(left, right), lambda context, builder, signature, arguments: getattr(builder, name)(*arguments)

    compiled = intrinsic(apply)

    def implement(left, right):  # type: ignore[no-untyped-def]  # numba compares annotations with the lambda's
        return (lambda left, right: compiled(left, right)) if isinstance(left, Vector) and left == right else None

    overload(operation)(implement)


load: Any = intrinsic(prefer_literal=True)(_load)  # (array, offset, constant count)
store: Any = intrinsic(_store)  # (array, offset, vector)
prefetch: Any = intrinsic(_prefetch)  # (array, offset): start fetching what will be read soon
splat: Any = intrinsic(prefer_literal=True)(_splat)  # (value, constant count)
choose: Any = intrinsic(_choose)  # (x, cut, below, above): `above` in the lanes where x >= cut
widen: Any = _conversion(types.float64, "fpext")
narrow: Any = _conversion(types.float32, "fptrunc")

_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
