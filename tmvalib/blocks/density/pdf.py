"""A PDF as a weight file holds it: a histogram, and the recipe that turns it into a fine table."""

from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.base.files.cpp import Code, literal
from tmvalib.blocks.density.histogram import Histogram, bin_index, even_centres
from tmvalib.blocks.density.kde import BORDERS, Kde, kernel_estimate_as_stored
from tmvalib.blocks.density.smoothing import smoothed_as_stored
from tmvalib.blocks.density.splines import interpolate
from tmvalib.errors import WeightFileError

INTERPOLATIONS = ("Spline0", "Spline1", "Spline2", "Spline3", "Spline5", "KDE")  # in the order of their codes
TABLE_BINS = 10_000
FLOOR = 1e-12
EMPTY = 1000 * 2.0**-1022  # TMVA's stand-in for a density of zero
MOST_SMOOTHING = 10_000

CPP_CLAMPED = "inline double clamped(double x, double low, double high) { return std::min(std::max(x, low), high); }"
_CPP_LOOKUP = """
    // The value at a position counted in bins: a bin's content, or the line through the two nearest bin centres.
    inline double tableValue(const float* table, int bins, bool interpolated, double position) {
      if (!interpolated) return table[int(clamped(position, 0, bins - 1))];
      const int left = int(clamped(position - 0.5, 0, bins - 2));
      return table[left] + (position - 0.5 - left) * (double(table[left + 1]) - table[left]);
    }"""


def define_cpp_lookup(code: Code) -> None:
    """Define `clamped` and `tableValue`."""
    code.shared(CPP_CLAMPED)
    code.shared(_CPP_LOOKUP)


def spline_values(histogram: Histogram, interpolation: str, x: Array, single_precision: bool = False) -> Array:
    """The spline through the bin centres; where it is not positive, the bin's content or at least FLOOR."""
    y = interpolate(int(interpolation[-1]), histogram.centres, histogram.contents, x, single_precision)
    failed = y <= FLOOR
    y[failed] = np.maximum(histogram.content_at(x[failed]), FLOOR)
    return y


@dataclass(frozen=True, eq=False)
class Pdf:
    """Call it for its values. They are those of TMVA's Reader, whoever wrote the file; see `estimate` to make one."""

    histogram: Histogram
    interpolation: str
    smoothing: tuple[int, int] = (0, 0)  # MinNSmooth, MaxNSmooth
    kde: Kde = Kde()  # noqa: RUF009 (immutable)
    normalised: bool = True

    @property
    def low(self) -> float:
        return self.histogram.low

    @property
    def high(self) -> float:
        return self.histogram.high

    @property
    def step(self) -> float:
        return (self.high - self.low) / len(self.table)

    @property
    def is_interpolated(self) -> bool:
        return self.interpolation != "Spline0"

    @cached_property
    def table(self) -> Array:
        """float32 values in even bins: the smoothed histogram for Spline0, else TABLE_BINS of them."""
        if self.interpolation == "KDE":
            values = kernel_estimate_as_stored(self.histogram, self.kde, TABLE_BINS)
        else:
            source = self.histogram.with_contents(smoothed_as_stored(self.histogram.contents, *self.smoothing))
            values = source.contents
            if self.is_interpolated:
                centres = even_centres(TABLE_BINS, self.low, self.high)
                values = spline_values(source, self.interpolation, centres, single_precision=True)
        values = values.astype(np.float32).astype(np.float64)
        area = values.mean() * (self.high - self.low)
        return (values / area if self.normalised and area > 0 else values).astype(np.float32)

    def _position(self, x: Array) -> Array:
        return (np.asarray(x, np.float64) - self.low) * (len(self.table) / (self.high - self.low))

    def __call__(self, x: Array) -> Array:
        """At least FLOOR, and NaN for NaN. Outside the range, the table's outermost line or bin continues."""
        table = self.table
        if not self.is_interpolated:
            content = table[bin_index(x, len(table), self.low, self.high)].astype(np.float64)
            return np.where(np.isnan(x), np.nan, np.maximum(content, FLOOR))
        position = self._position(x) - 0.5
        left = np.fmin(np.fmax(position, 0), len(table) - 2).astype(np.intp)
        start = table[left].astype(np.float64)
        value: Array = np.maximum(start + (position - left) * (table[left + 1] - start), FLOOR)
        return value

    def cumulative(self, x: Array) -> Array:
        """The integral up to x: 0 below the range and 1 above it."""
        reached = np.cumsum(np.r_[0, self.table], dtype=np.float64) * self.step
        return np.asarray(np.interp(self._position(x), np.arange(len(reached)), reached)).clip(0, 1)

    def integral(self, low: Array, high: Array) -> Array:
        return self.cumulative(high) - self.cumulative(low)

    def cpp(self, code: Code, x: str) -> str:
        """A C++ expression for the value at the expression `x`."""
        define_cpp_lookup(code)
        bins, interpolated = len(self.table), str(self.is_interpolated).lower()
        position = f"({x} - {literal(self.low)}) * {literal(bins / (self.high - self.low))}"
        return f"std::max(tableValue({code.table('pdf', self.table)}, {bins}, {interpolated}, {position}), {FLOOR})"

    def to_xml(self, name: str) -> Element:
        node = xml.element(
            "PDF",
            Name=name,
            MinNSmooth=self.smoothing[0],
            MaxNSmooth=self.smoothing[1],
            InterpolMethod=INTERPOLATIONS.index(self.interpolation),
            KDE_type=1,
            KDE_iter=1 + self.kde.adaptive,
            KDE_border=1 + BORDERS.index(self.kde.border),
            KDE_finefactor=self.kde.fine_factor,
        )
        self.histogram.write(node, f"{name}_original")
        return node

    @classmethod
    def from_xml(cls, node: Element, normalised: bool = True) -> "Pdf":
        histogram, code = Histogram.read(node), xml.attribute(node, "InterpolMethod", int)
        if not 0 <= code < len(INTERPOLATIONS):
            raise WeightFileError(f"a <PDF> has the unknown InterpolMethod={code}.")
        interpolation = INTERPOLATIONS[code]
        if histogram.uneven_edges is not None and interpolation not in ("Spline1", "Spline2"):
            raise WeightFileError(f"the file is inconsistent: a <PDF> with {interpolation} has uneven bins.")
        fixed = xml.attribute(node, "NSmooth", int, 0)
        fewest, most = (xml.attribute(node, name, int, fixed) for name in ("MinNSmooth", "MaxNSmooth"))
        if most > MOST_SMOOTHING:
            raise WeightFileError(f"a <PDF> has MaxNSmooth={most}, more than the limit of {MOST_SMOOTHING}.")
        kde = Kde()
        if interpolation == "KDE":
            border = {2: "Renorm", 3: "Mirror"}.get(xml.attribute(node, "KDE_border", int, 1), "None")
            kde = Kde(node.get("KDE_iter") == "2", border, xml.attribute(node, "KDE_finefactor", float, 1.0))
            if not (histogram.contents.sum() > 0 and (0 < kde.fine_factor < np.inf or not kde.adaptive)):
                raise WeightFileError("the file is inconsistent: a kernel estimate has no events or no bandwidth.")
        return cls(histogram, interpolation, (fewest, most), kde, normalised)
