"""The histogram from which a PDF is made."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError


def bin_index(values: Array, bins: int, low: float, high: float) -> Array:
    """Each value's bin among even bins. Values outside the range go to the nearest bin, NaN to the first."""
    position = (np.asarray(values, np.float64) - low) * (bins / (high - low))
    return np.fmin(np.fmax(position, 0), bins - 1).astype(np.intp)


def bin_contents(values: Array, weight: Array, bins: int, low: float, high: float, spread: float = 0.0) -> Array:
    """The weight in each of even bins. With `spread`, each value fills an interval of that width around it."""
    if spread < 1e-3 * (high - low) / bins:
        return np.bincount(bin_index(values, bins, low, high), weight, bins)
    # In bins from `low`, each interval is a ramp that rises from its start, less one that rises from its end.
    scale = bins / (high - low)
    centres, width = (values.astype(np.float64) - low) * scale, spread * scale
    contents = np.zeros(bins)
    for sign in (1, -1):
        start = (centres - sign * width / 2).clip(0, bins)
        index = np.minimum(start.astype(np.intp), bins - 1)
        whole = np.cumsum(np.bincount(index, weight, bins))
        contents += sign * (whole - np.bincount(index, weight * (start - index), bins))
    contents[np.abs(contents) < 1e-12 * np.abs(weight).sum()] = 0  # what rounding leaves of an empty bin
    return contents / width


def even_centres(bins: int, low: float, high: float) -> Array:
    return low + (np.arange(bins) + 0.5) * ((high - low) / bins)


def value_range(*samples: Array) -> tuple[float, float]:
    """From the least to the greatest value, or a range around a constant."""
    low, high = min(float(values.min()) for values in samples), max(float(values.max()) for values in samples)
    margin = 0.0 if high - low > 1e-10 * abs(low) else max(abs(low), 1.0) / 2
    return low - margin, high + margin


class Histogram:
    """Contents are single precision, as in TMVA. `uneven_edges` is None for bins of one width."""

    def __init__(self, contents: Array, low: float, high: float, uneven_edges: Array | None = None) -> None:
        self.contents = contents.astype(np.float32)
        self.low, self.high = float(low), float(high)
        self.uneven_edges = uneven_edges

    def __len__(self) -> int:
        return len(self.contents)

    def with_contents(self, contents: Array) -> "Histogram":
        """Over the same range. Even bins may change in number."""
        return Histogram(contents, self.low, self.high, self.uneven_edges)

    @property
    def edges(self) -> Array:
        return np.linspace(self.low, self.high, len(self) + 1) if self.uneven_edges is None else self.uneven_edges

    @property
    def centres(self) -> Array:
        if self.uneven_edges is None:
            return even_centres(len(self), self.low, self.high)
        return self.uneven_edges[:-1] + np.diff(self.uneven_edges) / 2

    def content_at(self, x: Array) -> Array:
        return self.contents[np.searchsorted(self.edges[1:-1], x, side="right")]

    def write(self, pdf: Element, name: str) -> None:
        text, even = xml.join_numbers(self.contents), self.uneven_edges is None
        xml.add(
            pdf, "Histogram", text, Name=name, NBins=len(self), XMin=self.low, XMax=self.high, HasEquidistantBins=even
        )
        if not even:
            xml.add(pdf, "HistogramBinning", xml.join_numbers(self.edges), NBins=len(self))

    @classmethod
    def read(cls, pdf: Element) -> "Histogram":
        node = xml.child(pdf, "Histogram")
        contents = xml.numbers(node, xml.attribute(node, "NBins", int))
        low, high = (xml.attribute(node, bound, float) for bound in ("XMin", "XMax"))
        edges = None
        if not xml.attribute(node, "HasEquidistantBins", int, 1):
            edges = xml.numbers(xml.child(pdf, "HistogramBinning"), len(contents) + 1)
            low, high = edges[0], edges[-1]
        if not (len(contents) and 0 < high - low < np.inf) or (edges is not None and (np.diff(edges) < 0).any()):
            raise WeightFileError("the file is inconsistent: a <Histogram> has no bins, or edges that do not rise.")
        with np.errstate(over="ignore"):
            return cls(xml.finite(contents.astype(np.float32), "<Histogram>"), low, high, edges)
