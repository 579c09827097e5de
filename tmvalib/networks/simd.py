"""A vector register as a numba type, so that kernels can compute on several neurons at once.

Layers are too short for the compiler's own vectoriser, which also never keeps a tile of sums in registers.
`+ - * /` work between vectors and with numbers. Indices are not checked: pad arrays to whole vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

from tmvalib.fastmath import FUSE_ONLY

# These are the features by which numba tells cached kernels apart, so a kernel always meets the padding it expects.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES  # type: ignore[attr-defined]
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES else 32

_INT32 = ir.IntType(32)

intrinsic: Any = extending.intrinsic  # its annotation counts the typing context among a caller's arguments


class Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element, self.lanes = element, 8 * VECTOR_BYTES // element.bitwidth
        super().__init__(f"Vector({element} x {self.lanes})")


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


@intrinsic
def load(typing_context: Any, array: Any, index: Any) -> Any:
    """The vector that starts at `array[index]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        address = builder.bitcast(_address(context, builder, signature, arguments), kind.as_pointer())
        return builder.load(address, align=1, typ=kind)

    return Vector(array.dtype)(array, types.intp), generate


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


@intrinsic
def store(typing_context: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), arguments[2].type.as_pointer())
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, Vector(array.dtype)), generate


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


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> Vector | None:
        vectors = {side for side in (left, right) if not isinstance(side, types.Number)}
        only = vectors.pop() if len(vectors) == 1 else None
        return only if isinstance(only, Vector) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        sides = [_as_vector(context, builder, *pair, signature.return_type) for pair in pairs]
        return getattr(builder, instruction)(*sides, flags=FUSE_ONLY)

    type_callable(operation)(lambda context: result_type)
    for sides in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(operation, *sides)(generate)


for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define_operator(_operation, _instruction)
