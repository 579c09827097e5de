"""Whether two weighted samples have the same distribution: a Kolmogorov-Smirnov test, calibrated by resampling.

The textbook's p-value is too small if events share entries, or if their weights follow the variable. Here each group of
entries has its share in the difference of the two cumulative distributions. If the distributions are the same, that
share is as likely to have the other sign, so random signs show which distances chance gives.
"""

from functools import cache

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.results.evaluation.kolmogorov import KolmogorovTest, kolmogorov_distance, kolmogorov_test
from tmvalib.results.evaluation.ordered import GROUPS, Ordered, are_distinct
from tmvalib.results.evaluation.tally import aligned, equal_bins

_BINS = 100
_REPLICAS = 4000
_TAIL_REPLICAS = 8  # beyond the largest few distances, the p-value is extrapolated
_MOST_PLAIN_EVENTS = 10_000


def compare_shapes(first: Ordered, second: Ordered) -> KolmogorovTest:
    if not (first.tally.total > 0 and second.tally.total > 0) or (_is_plain(first) and _is_plain(second)):
        return kolmogorov_test(first.tally, second.tally)
    return KolmogorovTest(kolmogorov_distance(first.tally, second.tally), _resampled_p_value(first, second))


def _is_plain(events: Ordered) -> bool:
    """Independent events of one weight have an exact p-value."""
    return len(events.weight) <= _MOST_PLAIN_EVENTS and not np.ptp(events.weight) and are_distinct(events.entry)


def _resampled_p_value(first: Ordered, second: Ordered) -> float:
    values, *shares = aligned(first.tally, second.tally)
    edges = values[1:][np.diff(equal_bins(np.abs(shares).sum(axis=0), _BINS)) > 0]
    below = np.array([np.cumsum(side.by_group(edges), axis=1) / side.tally.total for side in (first, second)])
    whole = below[:, :, -1:]  # each group's share of its sample
    common = np.average(below.sum(axis=1), axis=0, weights=1 / (whole**2).sum(axis=(1, 2)))
    differences = np.subtract(*(below - whole * common))
    distance, variance = np.abs(differences.sum(axis=0)).max(), (differences**2).sum(axis=0).max()
    if distance < 1e-12:
        return 1.0
    by_chance = np.sort(np.abs(_signs() @ differences.astype(np.float32)).max(axis=1)).astype(float)
    reached = int(np.count_nonzero(by_chance >= distance * (1 - 1e-5)))  # a tie, up to rounding, counts
    if reached >= _TAIL_REPLICAS:
        return reached / _REPLICAS
    # A sum with random signs has tails no wider than a Gaussian's.
    return float(_TAIL_REPLICAS / _REPLICAS * np.exp((by_chance[-_TAIL_REPLICAS] ** 2 - distance**2) / (2 * variance)))


@cache
def _signs() -> Array:
    return np.random.default_rng(6).choice(np.array([-1, 1], np.float32), (_REPLICAS, GROUPS))
