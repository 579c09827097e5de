"""Tabulated PDFs, and the Likelihood made of them."""

import math
from collections.abc import Sequence

import numpy as np

from tmvalib.blocks.density.pdf import EMPTY, Pdf
from tmvalib.blocks.density.ratio import MARGIN
from tmvalib.methods.likelihood import TAU, Likelihood
from tmvalib.results.export.onnx.graph import Tensor


def table_values(pdfs: Sequence[Pdf], interpolated: Sequence[bool], x: Tensor) -> Tensor:
    """Each column's value in its PDF's table: a bin's content, or the line through the two nearest bin centres."""
    bins = np.array([len(pdf.table) for pdf in pdfs])
    low, high = np.array([(pdf.low, pdf.high) for pdf in pdfs]).T
    reach = (np.array(interpolated) & (bins > 1)).astype(float)
    position = (x.astype(np.float64) - low) * (bins / (high - low)) - reach / 2
    left = np.floor(position.clip(0, bins - 1 - reach))
    place, tables = left + (np.cumsum(bins) - bins), np.concatenate([pdf.table for pdf in pdfs])
    start = place.look_up(tables)
    return start + (position - left) * ((place + reach).look_up(tables) - start)


def _log_likelihood(method: Likelihood, hypothesis: int, x: Tensor) -> tuple[Tensor, Tensor]:
    """And whether a density is zero. As in TMVA, that counts as EMPTY, and takes the product no lower than that."""
    signal = [pair[0] for pair in method.pdfs]
    low, high = np.array([(pdf.low, pdf.high - min(1e-10, 1e-6 * pdf.step)) for pdf in signal]).T
    pdfs = [pair[hypothesis] for pair in method.pdfs]
    density = table_values(pdfs, [pdf.is_interpolated for pdf in signal], x.clip(low, high))
    is_empty = density <= EMPTY
    logs: Tensor = np.log(np.where(is_empty, 1.0, density))
    total, empty = logs.row_sums(), is_empty.row_sums()
    return np.where(empty > 0, math.log(EMPTY) + np.where(empty > 1, 0.0, np.maximum(total, 0)), total), empty > 0


def likelihood(method: Likelihood, classwise: Sequence[Tensor]) -> Tensor:
    (log_s, no_signal), (log_b, no_background) = (_log_likelihood(method, k, x) for k, x in enumerate(classwise))
    # TransformOutput magnifies the rounding of a ratio near 1. Scaling by a power of two keeps that the same.
    scale = np.floor(log_s / math.log(2)) * math.log(2)
    s, b = np.exp(log_s - scale), np.exp(np.minimum(log_b - scale, 709.5))
    ratio = np.maximum(s / (s + b), 2.0**-1022)
    ratio = np.where(no_signal & ~no_background, np.minimum(ratio, MARGIN), ratio)
    ratio = np.where((ratio >= 1) | (no_background & ~no_signal), 1 - MARGIN, ratio)
    return np.log(1 / ratio - 1) / -TAU if method.options["TransformOutput"] else ratio
