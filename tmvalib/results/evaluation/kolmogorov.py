"""The unbinned two-sample Kolmogorov-Smirnov test, with weights."""

import math
from typing import NamedTuple

import numpy as np

from tmvalib.results.evaluation.tally import Tally, aligned

_MOST_EXACT_EVENTS = 10_000  # as in scipy.stats.ks_2samp
_SMALLEST_EXPONENT = -750  # of a float


class KolmogorovTest(NamedTuple):
    distance: float  # the largest difference of the cumulative distributions
    p_value: float


def kolmogorov_distance(first: Tally, second: Tally) -> float:
    _, first_share, second_share = aligned(first, second)
    return min(1.0, float(np.abs(np.cumsum(first_share - second_share)).max()))


def kolmogorov_test(first: Tally, second: Tally) -> KolmogorovTest:
    """The p-value is that of unweighted samples with the same effective numbers of events. See also shapes.py."""
    if not (first.total > 0 and second.total > 0):
        return KolmogorovTest(np.nan, np.nan)
    distance = kolmogorov_distance(first, second)
    n, m = sorted(max(1, round(tally.effective_events)) for tally in (first, second))
    size = n * m / (n + m)
    if -2 * size * distance**2 < _SMALLEST_EXPONENT:
        return KolmogorovTest(distance, 0.0)
    if m <= _MOST_EXACT_EVENTS:
        return KolmogorovTest(distance, _exact_p_value(distance, n, m))
    from scipy.stats import kstwo  # takes longer to import than a small sample takes to evaluate

    return KolmogorovTest(distance, float(kstwo.sf(distance, max(1, round(size)))))


def _exact_p_value(distance: float, n: int, m: int) -> float:
    """The share of the lattice paths from (0, 0) to (n, m) that reach |i/n - j/m| >= distance.

    Paths are counted by where they first leave that band, in logarithms, which keeps tiny p-values accurate.
    """
    reach = round(distance * n * m)
    rows = np.arange(n + 1)
    start = np.maximum((rows * m - reach) // n + 1, 0)  # row i is inside the band for start <= j < stop
    stop = np.minimum(-((-rows * m - reach) // n), m + 1)
    if reach == 0 or (start[1:] >= stop[:-1]).any():
        return 1.0
    paths = np.full(m + 1, -np.inf)  # to column j, in the last row so far that has it inside
    paths[0] = 0
    at_upper_edge = np.empty(n + 1)
    for row, (low, high) in enumerate(zip(start.tolist(), stop.tolist(), strict=True)):
        np.logaddexp.accumulate(paths[low:high], out=paths[low:high])
        at_upper_edge[row] = paths[high - 1]

    upper, lower = stop <= m, np.arange(start[-1])
    arrivals = np.concatenate([at_upper_edge[upper], paths[lower]])
    rows_left = n - np.concatenate([rows[upper], np.searchsorted(start, lower, side="right")])
    columns_left = m - np.concatenate([stop[upper], lower])
    factorial = np.array([math.lgamma(k + 1) for k in range(n + m + 1)])
    onward = factorial[rows_left + columns_left] - factorial[rows_left] - factorial[columns_left]
    return min(1.0, float(np.exp(arrivals + onward - factorial[n + m] + factorial[n] + factorial[m]).sum()))
