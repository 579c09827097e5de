"""Norm: scale each column's training range to [-1, 1]."""

from collections.abc import Sequence
from typing import Self
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.transforms.transformation import Columnwise, in_order


class Normalisation(Columnwise):
    """Computes in single precision, as TMVA does, so that an event falls on the same side of a later cut."""

    xml_name = "Normalize"

    def __init__(self, low: Array, high: Array) -> None:
        low, high = low.astype(np.float32), high.astype(np.float32)
        margin = np.where(low == high, np.maximum(np.abs(low), 1), 0)  # a constant becomes 0
        self.low, self.high = low - margin, high + margin
        self.scale = 1 / (self.high - self.low)

    @classmethod
    def fit(cls, values: Array, weight: Array, labels: Sequence[str]) -> Self:
        return cls(values.min(axis=1), values.max(axis=1))

    def part(self, positions: list[int]) -> Self:
        return type(self)(self.low[positions], self.high[positions])

    def apply(self, values: Array) -> Array:
        result: Array = (values - self.low[:, None]) * self.scale[:, None] * 2 - 1
        return result

    def invert(self, values: Array) -> Array:
        result: Array = self.low[:, None] + (values + 1) / (2.0 * self.scale[:, None])
        return result

    def formulas(self, inputs: Sequence[str]) -> list[str]:
        terms = zip(inputs, self.low, self.scale, strict=True)
        return [f"{2 * scale:.9g}*(({text}){-low:+.9g})-1" for text, low, scale in terms]

    def cpp(self, code: Code) -> str:
        low, scale = code.table("low", self.low), code.table("scale", self.scale)
        return f"for (int i = 0; i < {len(self.low)}; ++i) v[i] = (float(v[i]) - {low}[i]) * {scale}[i] * 2 - 1;"

    def cpp_inverse(self, code: Code) -> str:
        low, scale = code.table("low", self.low), code.table("scale", self.scale)
        return f"for (int i = 0; i < {len(self.low)}; ++i) v[i] = {low}[i] + (v[i] + 1) / (2.0 * {scale}[i]);"

    @classmethod
    def write(cls, node: Element, by_class: Sequence[Self]) -> None:
        for class_index, each in enumerate(by_class):
            ranges = xml.add(xml.add(node, "Class", ClassIndex=class_index), "Ranges")
            for index, (low, high) in enumerate(zip(each.low, each.high, strict=True)):
                xml.add(ranges, "Range", Index=index, Min=low, Max=high)

    @classmethod
    def read(cls, node: Element, width: int) -> list[Self]:
        by_class = []
        for group in in_order(node, "Class", "ClassIndex"):
            ranges = in_order(group, "Range", "Index")
            ranges += in_order(group, "Variable", "VarIndex") + in_order(group, "Target", "TargetIndex")  # TMVA 4.0
            xml.expect("ranges in a normalisation", len(ranges), width)
            bounds = np.array([[xml.attribute(item, bound, float) for item in ranges] for bound in ("Min", "Max")])
            with np.errstate(over="ignore"):  # a class without events has the range from FLT_MAX to -FLT_MAX
                by_class.append(cls(*xml.finite(bounds.astype(np.float32), "a normalisation")))
            xml.finite(by_class[-1].scale, "the scale of a normalisation")
        return by_class
