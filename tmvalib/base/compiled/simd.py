"""Explicit SIMD vectors for kernels, where the compiler would not find them. LLVM maps them to the processor's.

A vector of a stated `count` rounds after each operation, and so gives the same numbers on every processor.
One without a count fills a register, and may fuse a product with a sum. `+ - * /` work between vectors and with
numbers. An index counts elements from the start of a contiguous array of any shape, and is not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.fastmath import FUSE_ONLY

# These are the features by which numba tells cached kernels apart, so a kernel always meets the padding it expects.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES  # type: ignore[attr-defined]
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES else 32

_CACHE_LINE = 64
_INT32 = ir.IntType(32)

intrinsic: Any = extending.intrinsic  # its annotation counts the typing context among a caller's arguments


def aligned(shape: tuple[int, ...], dtype: type) -> Array:
    """An empty array that starts at a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


class Vector(types.Type):
    def __init__(self, element: Any, count: int | None = None) -> None:
        self.element, self.count = element, count
        self.lanes = count or 8 * VECTOR_BYTES // element.bitwidth
        super().__init__(f"Vector({element} x {self.lanes}{'' if count else ', fused'})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), lanes))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    number = context.cast(builder, value, given, wanted.element)
    first = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), number, _INT32(0))
    return _shuffled(builder, first, [0] * wanted.lanes)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of `array[index]`, the first two arguments, with the array taken as flat."""
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _are_first(builder: Any, lanes: int, count: Any) -> Any:
    indices = ir.Constant(ir.VectorType(_INT32, lanes), list(range(lanes)))
    counts = builder.insert_element(indices, builder.trunc(count, _INT32), _INT32(0))
    return builder.icmp_signed("<", indices, _shuffled(builder, counts, [0] * lanes))


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def lane_count(typing_context: Any, array: Any) -> Any:
    """How many of the array's elements make a vector."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, Vector(array.dtype).lanes)


@intrinsic
def zeros(typing_context: Any, array: Any) -> Any:
    """A vector of zeros in the array's precision."""
    return Vector(array.dtype)(array), lambda context, *_: context.get_value_type(Vector(array.dtype))(None)


@intrinsic(prefer_literal=True)
def load(typing_context: Any, array: Any, index: Any, count: Any = None) -> Any:
    """The vector that starts at `array[index]`. `count` is a constant."""
    vector = Vector(array.dtype, getattr(count, "literal_value", None))
    if isinstance(count, types.Integer) and vector.count is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        address = builder.bitcast(_address(context, builder, signature, arguments), kind.as_pointer())
        return builder.load(address, align=1, typ=kind)

    return vector(array, types.intp, count or types.Omitted(None)), generate


@intrinsic
def load_singles(typing_context: Any, array: Any, index: Any, count: Any, like: Any) -> Any:
    """Up to `count` numbers of an unpadded float32 array, then zeros, in the precision of the array `like`."""
    vector = Vector(like.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        singles, address = ir.VectorType(ir.FloatType(), vector.lanes), _address(context, builder, signature, arguments)
        wanted, name = _are_first(builder, vector.lanes, arguments[2]), f"llvm.masked.load.v{vector.lanes}f32.p0"
        loaded = _call(builder, name, singles, address, _INT32(4), wanted, singles(None))
        return builder.fpext(loaded, context.get_value_type(vector))

    return (vector(array, types.intp, types.intp, like), generate) if array.dtype == types.float32 else None


@intrinsic
def first_lanes(typing_context: Any, vector: Any, count: Any) -> Any:
    """The vector with zeros in all but its first `count` lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kept = _are_first(builder, vector.lanes, arguments[1])
        return builder.select(kept, arguments[0], arguments[0].type(None))

    return vector(vector, types.intp), generate


@intrinsic
def repeat(typing_context: Any, array: Any, index: Any) -> Any:
    """`array[index]` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = builder.load(_address(context, builder, signature, arguments))
        return _as_vector(context, builder, number, array.dtype, signature.return_type)

    return Vector(array.dtype)(array, types.intp), generate


@intrinsic(prefer_literal=True)
def splat(typing_context: Any, value: Any, count: Any) -> Any:
    """`value` in each of a constant `count` of lanes."""
    vector = Vector(value, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], value, vector)

    return vector(value, count), generate


@intrinsic
def store(typing_context: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), arguments[2].type.as_pointer())
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    return (types.none(array, types.intp, vector), generate) if vector.element == array.dtype else None


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to bring the flat array's element into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        for_reading, keep, as_data = _INT32(0), _INT32(3), _INT32(1)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, keep, as_data)
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@intrinsic
def total(typing_context: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        while half := sums.type.count // 2:
            sums = builder.fadd(*(_shuffled(builder, sums, list(range(start, start + half))) for start in (0, half)))
        return builder.extract_element(sums, _INT32(0))

    return vector.element(vector), generate


@intrinsic
def sqrt(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.sqrt.v{vector.lanes}f{vector.element.bitwidth}", arguments[0].type, arguments[0])

    return vector(vector), generate


@intrinsic
def where_negative(typing_context: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """Per lane, `then` if `test` is below zero, else `otherwise`. Either may be a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [_as_vector(context, builder, *pair, test) for pair in zip(arguments, signature.args, strict=True)]
        return builder.select(builder.fcmp_ordered("<", vectors[0], vectors[0].type(None)), *vectors[1:])

    return test(test, then, otherwise), generate


@intrinsic
def choose(typing_context: Any, x: Any, cut: Any, below: Any, above: Any) -> Any:
    """`above` in the lanes where `x >= cut`, else `below`. Integers are taken as unsigned."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = builder.fcmp_ordered if isinstance(x.element, types.Float) else builder.icmp_unsigned
        return builder.select(compare(">=", arguments[0], arguments[1]), arguments[3], arguments[2])

    return below(x, cut, below, above), generate


def _conversion(element: Any, instruction: str) -> Any:
    def convert(typing_context: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_value_type(signature.return_type))

        return Vector(element, vector.lanes)(vector), generate

    return intrinsic(convert)


widen = _conversion(types.float64, "fpext")
narrow = _conversion(types.float32, "fptrunc")
from_bytes = _conversion(types.int32, "zext")
to_bytes = _conversion(types.uint8, "trunc")


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> Vector | None:
        vectors = {side for side in (left, right) if not isinstance(side, types.Number)}
        only = vectors.pop() if len(vectors) == 1 else None
        return only if isinstance(only, Vector) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = signature.return_type
        sides = [_as_vector(context, builder, *pair, vector) for pair in zip(arguments, signature.args, strict=True)]
        if isinstance(vector.element, types.Integer):
            return getattr(builder, instruction)(*sides)
        return getattr(builder, "f" + instruction)(*sides, flags=() if vector.count else FUSE_ONLY)

    type_callable(operation)(lambda context: result_type)
    for sides in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(operation, *sides)(generate)


for _operation, _instruction in (
    (operator.add, "add"),
    (operator.iadd, "add"),
    (operator.sub, "sub"),
    (operator.mul, "mul"),
    (operator.truediv, "div"),
):
    _define_operator(_operation, _instruction)
