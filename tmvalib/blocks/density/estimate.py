"""From weighted values to a PDF, and how well the two agree."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.density.histogram import Histogram, bin_contents, even_centres, value_range
from tmvalib.blocks.density.kde import kernel_estimate
from tmvalib.blocks.density.options import PdfSettings
from tmvalib.blocks.density.pdf import FLOOR, TABLE_BINS, Pdf, spline_values
from tmvalib.blocks.density.smoothing import passes_per_bin, smoothed, smoothed_per_bin
from tmvalib.errors import DataError

log = logging.getLogger(__name__)

_FINE_BINS = 2000  # of a curve that is stored point by point
_KDE_SUBDIVISION = 5  # the kernels sit on bins this much finer than a spline's
_ROUNDING_LIMIT = 0.01  # of the peak, well below a bin's statistical error
_SIGMAS = (1, 2, 3, 6)
_DRAWN_BINS, _DRAWN_POINTS = 100, 400


@dataclass(frozen=True, eq=False)
class Estimate:
    pdf: Pdf
    shares: Array  # of the total weight, in each bin of the reference histogram
    errors: Array
    passes: Array  # of smoothing, for each bin
    table_error: float | None  # for CheckHist: the table's greatest distance from the curve, relative to the peak

    @property
    def bin_width(self) -> float:
        return (self.pdf.high - self.pdf.low) / len(self.shares)

    @property
    def pulls(self) -> Array:
        """(histogram - PDF) / error, for the filled bins."""
        expected = np.diff(self.pdf.cumulative(np.linspace(self.pdf.low, self.pdf.high, len(self.shares) + 1)))
        filled = self.shares > 0
        # A bin that happens to hold only light events would claim too small an error.
        errors = np.maximum(self.errors, np.sqrt(expected.clip(0) * np.square(self.errors).sum()))
        pulls: Array = (self.shares - expected)[filled] / errors[filled]
        return pulls

    @property
    def sigmas_off(self) -> float:
        """The chi-square as a Gaussian significance, from its cube root (Wilson and Hilferty)."""
        variance = 2 / (9 * len(self.pulls))
        return float(np.cbrt(np.square(self.pulls).mean()) - 1 + variance) / math.sqrt(variance)

    def report(self, name: str) -> None:
        pulls = np.abs(self.pulls)
        chi2, bins = float(np.square(pulls).sum()), len(pulls)
        outliers = ", ".join(f"{(pulls > n).sum()} ({bins * math.erfc(n / math.sqrt(2)):.0f})" for n in _SIGMAS)
        log.info("PDF of %s: chi2/bins = %.1f/%d; beyond 1, 2, 3, 6 sigma (expected): %s", name, chi2, bins, outliers)
        if self.table_error is not None:
            empty = float(np.mean(self.shares == 0))
            log.log(
                logging.WARNING if empty > 0.5 or self.table_error > _ROUNDING_LIMIT else logging.INFO,
                "CheckHist of %s: %.0f%% of the bins are empty; the table is within %.2g%% of the curve's peak.",
                name,
                100 * empty,
                100 * self.table_error,
            )

    def plot_numbers(self) -> dict[str, Any]:
        """The histogram and the PDF as densities, in a size that does not grow with the events."""
        low, high, bins = self.pdf.low, self.pdf.high, len(self.shares)
        starts = np.arange(0, bins, math.ceil(bins / _DRAWN_BINS))
        edges = low + np.append(starts, bins) * (high - low) / bins
        x = even_centres(_DRAWN_POINTS, low, high)
        return {
            "edges": edges,
            "density": np.add.reduceat(self.shares, starts) / np.diff(edges),
            "error": np.sqrt(np.add.reduceat(self.errors**2, starts)) / np.diff(edges),
            "smoothing_passes": self.passes[starts],
            "x": x,
            "pdf": self.pdf(x),
            "chi2": float(np.square(self.pulls).sum()),
            "filled_bins": len(self.pulls),
        }


def validate(estimates: Sequence[tuple[str, Estimate]]) -> None:
    """Log each named PDF's chi-square and the findings of CheckHist, with one warning for all that fit badly."""
    for name, each in estimates:
        each.report(name)
    poor = [name for name, each in sorted(estimates, key=lambda pair: -pair[1].sigmas_off) if each.sigmas_off > 5]
    if poor:
        log.warning(
            "The PDF misses its histogram by more than 5 sigma for %s%s. See the plots; less smoothing may help.",
            ", ".join(poor[:4]),
            f" and {len(poor) - 4} more" if len(poor) > 4 else "",
        )


def _spline_pdf(raw: Histogram, smooth: Histogram, settings: PdfSettings) -> Pdf:
    """A form from which TMVA's Reader rebuilds our curve: where possible the raw histogram with its recipe."""
    interpolation, (fewest, most) = settings.interpolation, settings.smoothing
    if interpolation == "Spline0" or len(raw) == 1:
        return Pdf(smooth.with_contents(smooth.contents.clip(FLOOR)), "Spline0")
    if len(raw) == 2:
        return Pdf(smooth, "Spline1")
    if interpolation == "Spline2":
        # The Reader's parabolas drown in rounding errors if the bins are narrow for their distance from zero.
        x = even_centres(min(max(_FINE_BINS, 4 * len(raw)), TABLE_BINS), raw.low, raw.high)
        exact, rounded = (spline_values(smooth, interpolation, x, single) for single in (False, True))
        if np.abs(rounded - exact).max() > _ROUNDING_LIMIT * exact.max():
            return Pdf(raw.with_contents(exact), "Spline1")
    return Pdf(raw, interpolation, settings.smoothing) if fewest == most else Pdf(smooth, interpolation)


def _table_error(pdf: Pdf, curve: Array) -> float:
    curve = curve / (curve.mean() * (pdf.high - pdf.low))
    return float(np.abs(pdf(even_centres(len(curve), pdf.low, pdf.high)) - curve).max() / curve.max())


def estimate(
    values: Array,
    weight: Array,
    settings: PdfSettings,
    limits: tuple[float, float] | None = None,
    events: int | None = None,
    spread: float = 0.0,
) -> Estimate:
    """`limits` default to the values' range, and `events`, which sets the number of bins, to their number.

    With `spread`, each value stands for an interval of that width, which must lie within the limits.
    """
    total = weight.sum()
    if not total > 0:
        raise DataError(f"a PDF needs events with a positive sum of weights, not {total:g}. Add events.")
    low, high = limits or value_range(values)
    bins = settings.bin_count(len(values) if events is None else events)
    weight = weight / total
    shares, variances = (bin_contents(values, terms, bins, low, high, spread) for terms in (weight, weight**2))
    errors = np.sqrt(variances)
    raw = Histogram(shares, low, high)
    if settings.interpolation == "KDE":
        passes, fine = np.zeros(bins, int), min(_KDE_SUBDIVISION * bins, _FINE_BINS)
        source = raw.with_contents(bin_contents(values, weight, fine, low, high, spread))
        curve = kernel_estimate(source, 1 / np.square(weight).sum(), settings.kde, _FINE_BINS).clip(FLOOR)
        pdf = Pdf(raw.with_contents(curve), "Spline1")
    else:
        fewest, most = settings.smoothing
        passes = passes_per_bin(shares, errors, fewest, most)
        contents = smoothed(raw.contents, most) if fewest == most else smoothed_per_bin(raw.contents, passes)
        smooth = raw.with_contents(contents)
        pdf, curve = _spline_pdf(raw, smooth, settings), contents.clip(FLOOR)
        if settings.check and pdf.is_interpolated:
            curve = spline_values(smooth, settings.interpolation, even_centres(3 * TABLE_BINS, low, high))
    return Estimate(pdf, shares, errors, passes, _table_error(pdf, curve) if settings.check else None)


def subdivided(pdf: Pdf) -> Pdf:
    """The same PDF, in fine bins if it is a step function: for where TMVA's Reader would blur wide steps."""
    if pdf.is_interpolated:
        return pdf
    contents = np.repeat(pdf.histogram.contents, math.ceil(_FINE_BINS / len(pdf.histogram)))
    return Pdf(pdf.histogram.with_contents(contents), "Spline0")
