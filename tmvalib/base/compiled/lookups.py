"""Vectors whose lanes come from different places of a float32 array. Indices are not checked."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from tmvalib.base.compiled.simd import VECTOR_BYTES, Vector, intrinsic

# With AVX-512 a small table is held in registers, and costs a fraction of a load per lane.
TABLES_IN_REGISTERS = VECTOR_BYTES == 64

_INT32 = ir.IntType(32)
_LANES = 16
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), _LANES), ir.VectorType(_INT32, _LANES)


def _start(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _loaded(builder: Any, start: Any, offsets: list[Any]) -> Any:
    vector = ir.VectorType(ir.FloatType(), len(offsets))(ir.Undefined)
    for lane, offset in enumerate(offsets):
        vector = builder.insert_element(vector, builder.load(builder.gep(start, [offset])), _INT32(lane))
    return vector


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(lanes)), lanes))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = list(range(2 * parts[0].type.count))
        parts = [_shuffled(builder, parts[i], parts[i + 1], lanes) for i in range(0, len(parts), 2)]
    return parts[0]


def _permuted(builder: Any, registers: list[Any], indices: Any) -> Any:
    """One instruction picks from two registers; each further bit of the index chooses between two such picks."""
    if len(registers) == 2:
        kind = ir.FunctionType(_FLOATS, [_FLOATS, _INTEGERS, _FLOATS])
        permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.vpermi2var.ps.512")
        return builder.call(permute, [registers[0], indices, registers[1]])
    half = len(registers) // 2
    is_upper = builder.icmp_unsigned("!=", builder.and_(indices, _INTEGERS([half * _LANES] * _LANES)), _INTEGERS(None))
    upper, lower = (_permuted(builder, part, indices) for part in (registers[half:], registers[:half]))
    return builder.select(is_upper, upper, lower)


@intrinsic(prefer_literal=True)
def look_up(typing_context: Any, array: Any, start: Any, size: Any, indices: Any) -> Any:
    """`array[start + indices % size]`. `size`, a constant, and the count of int32 lanes are 32, 64, ...."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, lanes, count = _start(context, builder, signature, arguments), arguments[3], size.literal_value
        if not TABLES_IN_REGISTERS:
            lanes = builder.and_(lanes, lanes.type([count - 1] * indices.lanes))
            return _loaded(builder, table, [builder.extract_element(lanes, _INT32(i)) for i in range(indices.lanes)])
        places = (builder.gep(table, [_INT32(offset)]) for offset in range(0, count, _LANES))
        registers = [builder.load(builder.bitcast(at, _FLOATS.as_pointer()), align=4, typ=_FLOATS) for at in places]
        parts = (_shuffled(builder, lanes, lanes, list(range(i, i + _LANES))) for i in range(0, indices.lanes, _LANES))
        return _joined(builder, [_permuted(builder, registers, part) for part in parts])

    return Vector(types.float32, indices.lanes)(array, types.intp, size, indices), generate


@intrinsic
def transpose_tile(
    typing_context: Any, source: Any, start: Any, stride: Any, target: Any, place: Any, target_stride: Any
) -> Any:
    """Copy 16 rows of 4 numbers, which begin `stride` apart, to 4 rows of 16."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def row(first: Any, distance: Any, index: int, kind: Any) -> Any:
            return builder.bitcast(builder.gep(first, [builder.mul(distance, distance.type(index))]), kind.as_pointer())

        four, first = ir.VectorType(ir.FloatType(), 4), _start(context, builder, signature, arguments)
        rows = [builder.load(row(first, arguments[2], index, four), align=4, typ=four) for index in range(_LANES)]
        tile = _joined(builder, rows)
        first = builder.gep(context.make_array(signature.args[3])(context, builder, arguments[3]).data, [arguments[4]])
        for column in range(4):
            values = _shuffled(builder, tile, tile, list(range(column, 4 * _LANES, 4)))
            builder.store(values, row(first, arguments[5], column, _FLOATS), align=4)
        return context.get_dummy_value()

    return types.none(source, types.intp, types.intp, target, types.intp, types.intp), generate
