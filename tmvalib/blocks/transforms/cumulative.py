"""Uniform and Gauss: map each column through its cumulative distribution."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Self
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import thread_map
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.density.histogram import Histogram
from tmvalib.blocks.density.pdf import TABLE_BINS, Pdf
from tmvalib.blocks.transforms.transformation import Columnwise, in_order

# Knots lie at these shares: evenly spaced after Gaussianisation, so the tails are resolved as well as the core.
_KNOT_SHARES = np.array([NormalDist().cdf(z / 40) for z in range(-200, 201)])
# The table is evenly spaced, so one far outlier (a -999, say) would leave no bins for the other events.
_FENCE_IN_QUARTILE_RANGES = 100
UNIFORM_MARGIN, GAUSS_MARGIN = 1e-9, 5e-9  # TMVA keeps the share this far from 0 and 1
FLAT = 1e-10

_CPP_NORMAL_QUANTILE = """
    // Newton's method on the logarithm of the lower tail, which is concave and so converges from anywhere.
    inline double normalQuantile(double share) {
      const double tail = std::min(share, 1 - share);
      double z = -std::sqrt(-2 * std::log(2 * tail));
      for (int i = 0; i < 7; ++i) {
        const double below = 0.5 * std::erfc(-z * 0.7071067811865476);
        z -= std::log(below / tail) * below * 2.5066282746310002 * std::exp(0.5 * z * z);
      }
      return share < 0.5 ? z : -z;
    }"""
_CPP_INVERSE = f"""
    inline double positionOfShare(const float* shares, int count, double share) {{
      const int above = int(std::upper_bound(shares + 1, shares + count - 1, share) - shares);
      const double below = shares[above - 1], rise = shares[above] - below;
      return above - 1.5 + (rise > {FLAT} ? std::min((share - below) / rise, 1.0) : below);
    }}"""


def _knots(column: Array, weight: Array) -> tuple[Array, Array]:
    """Some of the column's values, and the share of the weight below each; equal values count half."""
    values, group = np.unique(column, return_inverse=True)
    values = values.astype(np.float64)
    low, high = values[len(values) // 4], values[3 * len(values) // 4]
    reach = _FENCE_IN_QUARTILE_RANGES * (high - low)
    values, merged = np.unique(values.clip(low - reach, high + reach), return_inverse=True)
    mass = np.bincount(merged[group], weight / weight.sum())
    reached = np.cumsum(mass)
    # Negative weights can make the sum fall, or leave (0, 1).
    margin = max(np.abs(mass).min() / 2, 1e-7)
    shares = np.maximum.accumulate(reached - mass / 2).clip(margin, max(1 - margin, 0.5))
    picked = np.searchsorted(np.maximum.accumulate(reached), _KNOT_SHARES).clip(max=len(values) - 1)
    picked = np.unique(np.r_[0, picked, len(values) - 1])
    return values[picked], shares[picked]


def _distribution(column: Array, weight: Array) -> Pdf:
    """The line through the knots, level beyond them, as TMVA stores it: values at the centres of uneven bins."""
    knots, shares = _knots(column, weight)
    padding = 3 * (np.ptp(knots) or max(abs(knots[0]), 1)) / TABLE_BINS
    half_width = min(padding, np.diff(knots).min(initial=np.inf)) / 4
    around_knots = np.add.outer(knots, [-half_width, half_width]).ravel()
    edges = np.r_[knots[0] - padding, around_knots, knots[-1] + padding]
    contents = np.interp((edges[:-1] + edges[1:]) / 2, knots, shares)
    return Pdf(Histogram(contents, edges[0], edges[-1], edges), "Spline1", normalised=False)


def rising_shares(distribution: Pdf) -> Array:
    """The table, made monotonic, after a 0 for the bin below it."""
    return np.concatenate([np.zeros(1, np.float32), np.minimum.accumulate(distribution.table[::-1])[::-1]])


def _value_of_share(distribution: Pdf, share: Array) -> Array:
    shares = rising_shares(distribution).astype(np.float64)
    above = np.searchsorted(shares[1:-1], share, side="right") + 1
    below, rise = shares[above - 1], shares[above] - shares[above - 1]
    fraction = np.where(rise > FLAT, np.minimum((share - below) / np.maximum(rise, FLAT), 1), below)
    value: Array = distribution.low + (above - 1.5 + fraction) * distribution.step
    return value


class Uniformisation(Columnwise):
    xml_name = "Gauss"
    shape = "Flat"

    def __init__(self, distributions: Sequence[Pdf]) -> None:
        self.distributions = distributions

    @classmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self:
        return cls(thread_map(lambda column: _distribution(column, weight), values))

    def part(self, positions: list[int]) -> Self:
        return type(self)([self.distributions[position] for position in positions])

    def apply(self, values: Array) -> Array:
        shares = np.array([share(column) for share, column in zip(self.distributions, values, strict=True)])
        return shares.clip(UNIFORM_MARGIN, 1 - UNIFORM_MARGIN)

    def invert(self, values: Array) -> Array:
        return np.array([_value_of_share(*pair) for pair in zip(self.distributions, values, strict=True)])

    def cpp(self, code: Code) -> str:
        return "\n".join(
            f"v[{i}] = clamped({share.cpp(code, f'v[{i}]')}, {UNIFORM_MARGIN}, 1 - {UNIFORM_MARGIN});"
            for i, share in enumerate(self.distributions)
        )

    def cpp_inverse(self, code: Code) -> str:
        code.shared(_CPP_INVERSE)
        lines = []
        for i, distribution in enumerate(self.distributions):
            shares = rising_shares(distribution)
            position = f"positionOfShare({code.table('shares', shares)}, {len(shares)}, v[{i}])"
            lines.append(f"v[{i}] = {literal(distribution.low)} + {position} * {literal(distribution.step)};")
        return "\n".join(lines)

    @classmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None:
        node.set("FlatOrGauss", cls.shape)
        for index in range(len(by_class[0].distributions)):
            variable = xml.add(node, "Variable", VarIndex=index)
            for k, each in enumerate(by_class):
                pdf = each.distributions[index].to_xml(f"Cumulative_Var{index}_cls{k}")
                xml.add(variable, f"CumulativePDF_cls{k}").append(pdf)

    @classmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        by_variable = [
            [Pdf.from_xml(xml.child(group, "PDF"), normalised=False) for group in variable]
            for variable in in_order(node, "Variable", "VarIndex")
        ]
        xml.expect("cumulative distributions", len(by_variable), width)
        for distributions in by_variable:
            xml.expect("classes with a cumulative distribution", len(distributions), len(by_variable[0]))
        return [cls(distributions) for distributions in zip(*by_variable, strict=True)]


class Gaussianisation(Uniformisation):
    shape = "Gauss"

    def apply(self, values: Array) -> Array:
        from scipy.special import ndtri

        result: Array = ndtri(super().apply(values).clip(GAUSS_MARGIN, 1 - GAUSS_MARGIN))
        return result

    def invert(self, values: Array) -> Array:
        from scipy.special import ndtr

        return super().invert(ndtr(values))

    def cpp(self, code: Code) -> str:
        code.shared(_CPP_NORMAL_QUANTILE)
        quantile = f"normalQuantile(clamped(v[i], {GAUSS_MARGIN}, 1 - {GAUSS_MARGIN}))"
        return super().cpp(code) + f"\nfor (int i = 0; i < {len(self.distributions)}; ++i) v[i] = {quantile};"

    def cpp_inverse(self, code: Code) -> str:
        share = "0.5 * std::erfc(-v[i] * 0.7071067811865476)"
        return f"for (int i = 0; i < {len(self.distributions)}; ++i) v[i] = {share};\n" + super().cpp_inverse(code)
