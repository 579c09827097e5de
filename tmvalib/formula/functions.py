"""Every operator and function, once: its value in numpy and its text in C++."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.formula import integers, special
from tmvalib.formula.special import from_scipy


@dataclass(frozen=True)
class Guard:
    """Where TTreeFormula replaces what IEEE arithmetic would give."""

    note: str  # completes "In 3 events, ..."
    applies: Callable[..., Any]
    cpp_applies: str
    value: Callable[..., Any] = lambda *arguments: 0
    cpp_value: str = "0.0"


@dataclass(frozen=True)
class Function:
    required: int
    compute: Callable[..., Any]
    cpp: str  # an expression in the doubles a, b, c, d; empty if the standard library has no means
    defaults: tuple[float, ...] = ()
    guard: Guard | None = None
    takes_integers: bool = False  # otherwise `compute` is given float64

    @property
    def argument_counts(self) -> range:
        return range(self.required, self.required + len(self.defaults) + 1)

    def omitted(self, given: int) -> tuple[float, ...]:
        return self.defaults[given - self.required :]


def _exact(required: int, compute: Callable[..., Any], cpp: str, guard: Guard | None = None) -> Function:
    return Function(required, compute, cpp, guard=guard, takes_integers=True)


def _comparison(sign: str, compare: np.ufunc) -> Function:
    return _exact(2, lambda a, b: compare(integers.widened(a), integers.widened(b)), f"a {sign} b")


def _bits(operation: np.ufunc, cpp: str) -> Function:
    return _exact(2, integers.bitwise(operation), cpp)


def _choose(condition: Array, if_true: Array, if_false: Array) -> Array:
    first, second = integers.common(if_true, if_false)
    return np.where(condition != 0, first, second)


def _constant(value: float) -> Function:
    return Function(0, lambda: value, repr(value))


def _outside_unit_range(name: str) -> Guard:
    return Guard(f"{name} of a value beyond 1 was taken as 0", lambda a: np.abs(a) > 1, "std::fabs(a) > 1")


_OPERATORS = {
    "+": _exact(2, integers.exact(np.add), "a + b"),
    "-": _exact(2, integers.exact(np.subtract), "a - b"),
    "*": _exact(2, integers.exact(np.multiply), "a * b"),
    "neg": _exact(1, integers.exact(np.negative), "-a"),
    "/": Function(
        2, np.divide, "a / b", guard=Guard("a division by zero was taken as 0", lambda a, b: b == 0, "b == 0")
    ),
    "%": _exact(
        2,
        integers.remainder,
        "std::fmod(std::trunc(a), std::trunc(b)) + 0 * b",
        Guard("a remainder modulo zero was taken as 0", lambda a, b: (b < 1) & (b > -1), "std::fabs(b) < 1"),
    ),
    "^": Function(2, np.power, "std::pow(a, b)"),
    "<": _comparison("<", np.less),
    "<=": _comparison("<=", np.less_equal),
    ">": _comparison(">", np.greater),
    ">=": _comparison(">=", np.greater_equal),
    "==": _comparison("==", np.equal),
    "!=": _comparison("!=", np.not_equal),
    "!": _exact(1, np.logical_not, "a == 0"),
    "&&": _exact(2, np.logical_and, "a != 0 && b != 0"),
    "||": _exact(2, np.logical_or, "a != 0 || b != 0"),
    "?:": _exact(3, _choose, "a != 0 ? b : c"),
    "&": _bits(np.bitwise_and, "(formula_bits(a) & formula_bits(b)) + (0 * a + 0 * b)"),
    "|": _bits(np.bitwise_or, "(formula_bits(a) | formula_bits(b)) + (0 * a + 0 * b)"),
    "<<": _bits(np.left_shift, "(formula_bits(b) < 64 ? formula_bits(a) << formula_bits(b) : 0) + (0 * a + 0 * b)"),
    ">>": _bits(np.right_shift, "(formula_bits(b) < 64 ? formula_bits(a) >> formula_bits(b) : 0) + (0 * a + 0 * b)"),
}

# The name in <cmath>: the name in TMath, the number of arguments, the value.
_STANDARD: dict[str, tuple[str, int, Callable[..., Any]]] = {
    "sin": ("Sin", 1, np.sin),
    "cos": ("Cos", 1, np.cos),
    "tan": ("Tan", 1, np.tan),
    "asin": ("ASin", 1, np.arcsin),
    "acos": ("ACos", 1, np.arccos),
    "atan": ("ATan", 1, np.arctan),
    "atan2": ("ATan2", 2, np.arctan2),
    "sinh": ("SinH", 1, np.sinh),
    "cosh": ("CosH", 1, np.cosh),
    "tanh": ("TanH", 1, np.tanh),
    "asinh": ("ASinH", 1, np.arcsinh),
    "acosh": ("ACosH", 1, np.arccosh),
    "atanh": ("ATanH", 1, np.arctanh),
    "exp": ("Exp", 1, np.exp),
    "log": ("Log", 1, np.log),
    "log2": ("Log2", 1, np.log2),
    "log10": ("Log10", 1, np.log10),
    "sqrt": ("Sqrt", 1, np.sqrt),
    "pow": ("Power", 2, np.power),
    "hypot": ("Hypot", 2, np.hypot),
    "floor": ("Floor", 1, np.floor),
    "ceil": ("Ceil", 1, np.ceil),
    "rint": ("Nint", 1, np.rint),
    "erf": ("Erf", 1, from_scipy("erf")),
    "erfc": ("Erfc", 1, from_scipy("erfc")),
    "tgamma": ("Gamma", 1, from_scipy("gamma")),
    "lgamma": ("LnGamma", 1, from_scipy("gammaln")),
    "isnan": ("IsNaN", 1, np.isnan),
    "isfinite": ("Finite", 1, np.isfinite),
    "signbit": ("SignBit", 1, np.signbit),
    "copysign": ("Sign", 2, np.copysign),
    "isinf": ("", 1, np.isinf),
    "cbrt": ("", 1, np.cbrt),
    "exp2": ("", 1, np.exp2),
    "expm1": ("", 1, np.expm1),
    "log1p": ("", 1, np.log1p),
    "trunc": ("", 1, np.trunc),
    "round": ("", 1, lambda a: np.trunc(a + np.copysign(0.49999999999999994, a))),
    "fmod": ("", 2, np.fmod),
    "fmin": ("", 2, np.fmin),
    "fmax": ("", 2, np.fmax),
}

# Only the short names are guarded: TMath::Log(0) is minus infinity in ROOT too.
_LOGARITHM = Guard("the logarithm of a value that is not positive was taken as 0", lambda a: a <= 0, "a <= 0")
_GUARDS = {
    "log": _LOGARITHM,
    "log10": _LOGARITHM,
    "sqrt": Guard(
        "the root of a negative value was taken as that of its magnitude",
        lambda a: a < 0,
        "a < 0",
        lambda a: np.sqrt(-a),
        "std::sqrt(-a)",
    ),
    "exp": Guard(
        "an exponent above 700 was taken as 700",
        lambda a: a > 700,
        "a > 700",
        lambda a: math.exp(700),
        "std::exp(700.0)",
    ),
    "asin": _outside_unit_range("asin"),
    "acos": _outside_unit_range("acos"),
    "atanh": _outside_unit_range("atanh"),
    "acosh": Guard("acosh of a value below 1 was taken as 0", lambda a: a < 1, "a < 1"),
}

_ABSOLUTE = _exact(1, integers.exact(np.absolute), "std::fabs(a)")
_SQUARE = Function(1, np.square, "a * a")
_OTHERS = {
    "abs": _ABSOLUTE,
    "fabs": _ABSOLUTE,
    "std::abs": _ABSOLUTE,
    "TMath::Abs": _ABSOLUTE,
    "sq": _SQUARE,
    "TMath::Sq": _SQUARE,
    "int": _exact(1, integers.integer_part, "std::trunc(a) + 0 * a"),
    "double": Function(1, np.asarray, "a"),
    "float": Function(1, lambda a: a.astype(np.float32), "static_cast<float>(a)"),
    "sign": Function(1, lambda a: np.where(a < 0, -1, 1), "a < 0 ? -1 : 1"),
    # The two pairs differ in which argument a NaN yields to.
    "min": Function(2, lambda a, b: np.where(b < a, b, a), "b < a ? b : a"),
    "max": Function(2, lambda a, b: np.where(a < b, b, a), "a < b ? b : a"),
    "TMath::Min": Function(2, lambda a, b: np.where(a <= b, a, b), "a <= b ? a : b"),
    "TMath::Max": Function(2, lambda a, b: np.where(a >= b, a, b), "a >= b ? a : b"),
    "TMath::Range": Function(3, lambda a, b, c: np.where(c < a, a, np.minimum(c, b)), "c < a ? a : c > b ? b : c"),
    "TMath::FloorNint": Function(1, np.floor, "std::floor(a)"),
    "TMath::CeilNint": Function(1, np.ceil, "std::ceil(a)"),
    "TMath::Even": _exact(1, lambda a: integers.truncated(a) % 2 == 0, "std::fmod(std::trunc(a), 2) == 0"),
    "TMath::Odd": _exact(1, lambda a: integers.truncated(a) % 2 == 1, "std::fmod(std::trunc(a), 2) != 0"),
    "TMath::Factorial": Function(1, special.factorial, "std::tgamma(std::max(std::trunc(a), 0.0) + 1)"),
    "TMath::Freq": Function(1, from_scipy("ndtr"), "0.5 * std::erfc(-a / std::sqrt(2.0))"),
    "TMath::Gaus": Function(
        1,
        special.gauss,
        f"c == 0 ? 1e30 : std::exp(-0.5 * std::pow((a - b) / c, 2)) / (d != 0 ? {math.sqrt(math.tau)!r} * c : 1)",
        defaults=(0, 1, 0),
    ),
    "TMath::BreitWigner": Function(
        1, special.breit_wigner, f"c / ((a - b) * (a - b) + c * c / 4) / {math.tau!r}", defaults=(0, 1)
    ),
    "TMath::Poisson": Function(
        2,
        special.poisson,
        "b < 0 ? std::numeric_limits<double>::quiet_NaN() : a < 0 ? 0"
        " : std::exp((a == 0 ? 0 : a * std::log(b)) - b - std::lgamma(a + 1))",
    ),
    "TMath::Prob": Function(2, special.chi2_tail, "b < 1 || a < 0 ? 0 : formula_chi2_tail(a, std::trunc(b))"),
    "TMath::Landau": Function(1, special.landau, "", defaults=(0, 1, 0)),
    "TMath::ErfInverse": Function(1, special.zero_outside("erfinv", -1, 1), ""),
    "TMath::ErfcInverse": Function(1, special.zero_outside("erfcinv", 0, 2), ""),
    "TMath::NormQuantile": Function(1, special.zero_outside("ndtri", 0, 1), ""),
    "TMath::BesselI0": Function(1, from_scipy("i0"), ""),
    "TMath::BesselI1": Function(1, from_scipy("i1"), ""),
    "TMath::BesselJ0": Function(1, from_scipy("j0"), ""),
    "TMath::BesselJ1": Function(1, from_scipy("j1"), ""),
    "TVector2::Phi_mpi_pi": Function(
        1, lambda a: special.wrapped(a, -math.pi), f"a - {math.tau!r} * std::floor((a + {math.pi!r}) / {math.tau!r})"
    ),
    "TVector2::Phi_0_2pi": Function(
        1, lambda a: special.wrapped(a, 0), f"a - {math.tau!r} * std::floor(a / {math.tau!r})"
    ),
}

_TMATH_CONSTANTS = {
    "Pi": math.pi,
    "TwoPi": math.tau,
    "PiOver2": math.pi / 2,
    "PiOver4": math.pi / 4,
    "InvPi": 1 / math.pi,
    "E": math.e,
    "Ln10": math.log(10),
    "LogE": 1 / math.log(10),
    "Sqrt2": math.sqrt(2),
    "DegToRad": math.pi / 180,
    "RadToDeg": 180 / math.pi,
    "C": 299792458.0,
}


def _all_functions() -> dict[str, Function]:
    table = _OPERATORS | _OTHERS | {f"TMath::{name}": _constant(value) for name, value in _TMATH_CONSTANTS.items()}
    for name, (in_tmath, count, compute) in _STANDARD.items():
        plain = Function(count, compute, f"std::{name}({', '.join('ab'[:count])})")
        table[name], table[f"std::{name}"] = replace(plain, guard=_GUARDS.get(name)), plain
        if in_tmath:
            table[f"TMath::{in_tmath}"] = plain
    return table | {f"std::{name}": table[name] for name in ("min", "max", "fabs")}


FUNCTIONS = _all_functions()

# What only a tree can answer, with the allowed numbers of arguments.
TREE_FUNCTIONS = {
    "Sum$": range(1, 2),
    "Min$": range(1, 2),
    "Max$": range(1, 2),
    "MinIf$": range(2, 3),
    "MaxIf$": range(2, 3),
    "Alt$": range(2, 3),
    "Length$": range(2),
    "@size": range(1, 2),  # @jets.size()
    ".size": range(1, 2),  # hits[0].size()
    "Iteration$": range(1),
    "Entry$": range(1),
    "Entries$": range(1),
    "LocalEntry$": range(1),
    "LocalEntries$": range(1),
}
