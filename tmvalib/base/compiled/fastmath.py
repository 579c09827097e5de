"""`exp` and `tanh` for use inside kernels, in plain arithmetic so that a loop which calls them can vectorise.

A call to the C library keeps a loop scalar. These keep their argument's precision (float32 or float64), are good
to a few units in the last place, and pass NaN on. They also take the vectors of `simd`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

# Numba leaves an instruction that has flags alone, so a kernel's `fastmath` cannot undo the rounding trick below.
FUSE_ONLY = ("contract",)

_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469058e-4  # few bits in the first, so its multiples are exact
_TANH_SATURATES = 20.0


class _Format(NamedTuple):
    bits: int
    mantissa_bits: int
    exponent_bias: int
    terms: int  # of the Taylor series, for full precision up to ln(2)/2
    limit: float  # beyond it exp is taken as 0 or infinity


_SINGLE, _DOUBLE = _Format(32, 23, 127, 7, 87.0), _Format(64, 52, 1023, 13, 708.0)


class _Emitter:
    """Writes the instructions for one LLVM type: a float, a double or a vector of either."""

    def __init__(self, builder: Any, kind: Any) -> None:
        self.builder, self.kind = builder, kind
        self.format = _SINGLE if getattr(kind, "element", kind) == ir.FloatType() else _DOUBLE
        integer = ir.IntType(self.format.bits)
        self.integer = ir.VectorType(integer, kind.count) if isinstance(kind, ir.VectorType) else integer

    def value(self, item: Any) -> Any:
        if isinstance(item, ir.Value):
            return item
        kind = self.integer if isinstance(item, int) else self.kind
        return ir.Constant(kind, [item] * kind.count if isinstance(kind, ir.VectorType) else item)

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(self.value(a), self.value(b), flags=FUSE_ONLY)

    def times(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(self.value(a), self.value(b), flags=FUSE_ONLY)

    def replace(self, x: Any, comparison: str, bound: float, then: float, otherwise: Any) -> Any:
        beyond = self.builder.fcmp_ordered(comparison, x, self.value(bound), flags=FUSE_ONLY)
        return self.builder.select(beyond, self.value(then), otherwise)

    def clamp(self, x: Any, limit: float) -> Any:
        x = self.replace(x, ">", limit, limit, x)
        return self.replace(x, "<", -limit, -limit, x)

    def split(self, x: Any) -> tuple[Any, Any]:
        """(2^k, p) with exp(x) = 2^k (1 + p)."""
        # Adding a number this large rounds to an integer and leaves it in the lowest bits.
        large = 1.5 * 2.0**self.format.mantissa_bits
        shifted = self.add(self.times(x, 1 / math.log(2)), large)
        k = self.add(shifted, -large)
        rest = self.add(self.times(k, -_LN2_LOW), self.add(self.times(k, -_LN2_HIGH), x))
        exponent = self.builder.add(self.builder.bitcast(shifted, self.integer), self.value(self.format.exponent_bias))
        scale = self.builder.bitcast(self.builder.shl(exponent, self.value(self.format.mantissa_bits)), self.kind)
        # Estrin's scheme: unlike in Horner's, the steps need not wait for each other.
        terms, power = [1 / math.factorial(n + 1) for n in range(self.format.terms)], rest
        while len(terms) > 1:
            pairs = [self.add(self.times(terms[n + 1], power), terms[n]) for n in range(0, len(terms) - 1, 2)]
            terms, power = pairs + terms[2 * len(pairs) :], self.times(power, power)
        return scale, self.times(terms[0], rest)

    def exp(self, x: Any) -> Any:
        limit = self.format.limit
        scale, series = self.split(self.clamp(x, limit))
        result = self.add(self.times(scale, series), scale)
        return self.replace(x, ">", limit, math.inf, self.replace(x, "<", -limit, 0.0, result))

    def tanh(self, x: Any) -> Any:
        x = self.clamp(x, _TANH_SATURATES)
        scale, series = self.split(self.add(x, x))
        # exp(2x) - 1 in this form keeps its relative precision near 0.
        excess = self.add(self.times(scale, series), self.add(scale, -1.0))
        return self.builder.fdiv(excess, self.add(excess, 2.0), flags=FUSE_ONLY)


def _elementary(emit: Callable[[_Emitter, Any], Any]) -> Any:
    def define(typing_context: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(_Emitter(builder, arguments[0].type), arguments[0])

        return (x(x), generate) if isinstance(getattr(x, "element", x), types.Float) else None

    define.__name__ = define.__qualname__ = emit.__name__
    return intrinsic(define)


exp = _elementary(_Emitter.exp)
tanh = _elementary(_Emitter.tanh)
