"""The efficiency of boxes for one class: by counting its events (EffSel) or from its PDFs (EffPDF)."""

from collections.abc import Callable, Sequence

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.density.estimate import estimate
from tmvalib.blocks.density.options import PdfSettings
from tmvalib.blocks.density.pdf import TABLE_BINS
from tmvalib.data.info import Variable
from tmvalib.data.sample import Sample
from tmvalib.methods.cuts.grid import Axis

Efficiency = Callable[[Array, Array], Array]  # from the first and last places, (boxes, variables) each, to (boxes,)

_TESTS_PER_TASK = 1 << 27  # of one event's one variable; a few milliseconds, which pays for a thread


def counted(events: Sample, axes: Sequence[Axis]) -> Efficiency:
    from tmvalib.base.compiled.simd import aligned
    from tmvalib.methods.cuts.kernels import BLOCK, PADDING, weight_in_boxes

    loosest = np.array([len(axis.places) - 1 for axis in axes], np.uint8)
    codes = np.array([axis.codes(column) for axis, column in zip(axes, events.x.T, strict=True)])
    reachable = ((codes > 0) & (codes <= loosest[:, np.newaxis])).all(axis=0)
    count = int(reachable.sum())
    padding = (0, -count % PADDING)
    padded = np.pad(codes[:, reachable], ((0, 0), padding))
    codes = aligned(padded.shape, np.uint8)
    codes[:] = padded
    weights, total = np.pad(events.weight[reachable], padding), events.weight.sum()
    if np.ptp(events.weight) == 0:
        weights, total = np.empty(0), len(events)
    boxes_per_task = max(16, _TESTS_PER_TASK // max(1, codes.size))

    def efficiency(first: Array, last: Array) -> Array:
        sums = np.zeros(len(first))

        def add_up(start: int, stop: int) -> None:
            boxes, inside = slice(start, stop), aligned((BLOCK,), np.uint8)
            weight_in_boxes(codes, weights, count, loosest, first[boxes], last[boxes], inside, sums[boxes])

        map_blocks(add_up, len(sums), boxes_per_task)
        # Negative weights can push a sum outside, and the search must not be rewarded for finding such places.
        return np.minimum(np.maximum(sums / total, 0), 1)

    return efficiency


def from_pdfs(events: Sample, axes: Sequence[Axis], variables: Sequence[Variable]) -> Efficiency:
    cumulatives = []
    for axis, variable, column in zip(axes, variables, events.x.T.astype(np.float64), strict=True):
        settings, limits = PdfSettings(), None
        low, high = column.min(), column.max()
        if low == high:
            cumulatives.append((axis.places >= low).astype(np.float64))
            continue
        if variable.is_integer and (column == np.rint(column)).all() and high - low < TABLE_BINS:
            settings, limits = PdfSettings("Spline0", bins=int(high - low) + 1), (low - 0.5, high + 0.5)
        cumulatives.append(estimate(column, events.weight, settings, limits).pdf.cumulative(axis.places))

    def efficiency(first: Array, last: Array) -> Array:
        product = np.ones(len(first))
        for below, low, high in zip(cumulatives, first.T, last.T, strict=True):
            product *= np.maximum(below[high] - below[low], 0)
        return product

    return efficiency
