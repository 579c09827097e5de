"""The trained cuts: a box for each bin of signal efficiency."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError

NO_CUT = 1e30  # TMVA's value for an open edge
_BLOCK = 1 << 14  # events tested at once, so that their columns stay in the cache


@dataclass(frozen=True)
class Selections:
    """An event passes a bin's selection if `lower < x <= upper` for every variable."""

    lower: Array  # (bins, variables)
    upper: Array
    background: Array  # each bin's efficiency in the training; negative where TMVA found no cuts

    def __len__(self) -> int:
        return len(self.lower)

    def bin_for(self, signal_efficiency: float) -> int:
        """TMVA's Reader applies the bin after the one that holds the efficiency, and a file must mean one thing.

        The edges are rounded as ROOT rounds them, which puts 0.7 just below the edge 70 * 0.01.
        """
        return int((np.arange(len(self) - 1) * (1 / len(self)) <= signal_efficiency).sum())

    def passed(self, x: Array, bins: Sequence[int]) -> Iterator[tuple[slice, Array]]:
        """For each block of events: its rows, and (bins, events) truth values."""
        lower, upper = self.lower[bins], self.upper[bins]
        for start in range(0, len(x), _BLOCK):
            rows = slice(start, start + _BLOCK)
            columns = np.ascontiguousarray(x[rows].T, np.float64)
            passed = np.ones((len(bins), columns.shape[1]), bool)
            for column, above, below in zip(columns, lower.T, upper.T, strict=True):
                biting = np.flatnonzero(above >= column.min())
                passed[biting] &= column > above[biting, np.newaxis]
                biting = np.flatnonzero(below < column.max())
                passed[biting] &= column <= below[biting, np.newaxis]
            yield rows, passed

    def tightness(self) -> Array:
        """The response of an event for which a bin's selection is the tightest that it passes."""
        return np.where(self.background < 0, 0, 1 - np.arange(len(self)) / len(self))

    def cut_string(self, index: int, expressions: Sequence[str]) -> str:
        terms = []
        for expression, lower, upper in zip(expressions, self.lower[index], self.upper[index], strict=True):
            operand = expression if re.fullmatch(r"[\w.]+", expression) else f"({expression})"
            if lower > -NO_CUT:
                terms.append(f"{operand}>{float(lower)!r}")
            if upper < NO_CUT:
                terms.append(f"{operand}<={float(upper)!r}")
        return " && ".join(terms) or "1"

    def add_to(self, weights: Element) -> None:
        weights.set("nbins", str(len(self)))
        for index, background in enumerate(self.background):
            cuts: dict[str, float] = {}
            for variable, (lower, upper) in enumerate(zip(self.lower[index], self.upper[index], strict=True)):
                cuts |= {f"cutMin_{variable}": lower, f"cutMax_{variable}": upper}
            node = xml.add(weights, "Bin", ibin=index + 1, effS=index / len(self), effB=background)
            xml.add(node, "Cuts", **cuts)

    @classmethod
    def from_xml(cls, weights: Element, variables: int) -> "Selections":
        bins = xml.children(weights, "Bin", xml.attribute(weights, "nbins", int))
        by_number = {xml.attribute(node, "ibin", int): node for node in bins}
        if not bins or sorted(by_number) != list(range(1, len(bins) + 1)):
            raise WeightFileError("the file is inconsistent: its <Bin> elements are not numbered from 1 to nbins.")
        bins = [by_number[number] for number in sorted(by_number)]
        cuts = [xml.child(node, "Cuts") for node in bins]
        xml.expect("attributes of <Cuts>", len(cuts[0].attrib), 2 * variables)
        lower, upper = (
            np.array([[xml.attribute(node, f"{edge}_{i}", float) for i in range(variables)] for node in cuts])
            for edge in ("cutMin", "cutMax")
        )
        background = np.array([xml.attribute(node, "effB", float) for node in bins])
        return cls(xml.finite(lower, "<Cuts>"), xml.finite(upper, "<Cuts>"), xml.finite(background, "<Bin>"))
