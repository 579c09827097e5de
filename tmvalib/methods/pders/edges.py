"""The edges of the box, and how to make TMVA's Reader find the same.

That Reader works them out from the RMS of the stored events, in single precision, which fails for a variable that is
narrow for its mean. It knows no other unit. So a file may hold an anchor per class: an event too light and too far
away to count in any box, which brings the RMS of each variable to the same large multiple of our edge.
"""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.statistics.moments import moments
from tmvalib.base.statistics.resolution import bulk_width
from tmvalib.blocks.neighbours.stored_events import StoredEvents

_ANCHOR_SHARE = 2.0**-40  # of its class's weight
_FARTHEST = 1e19  # its square still fits single precision


def _rms(x: Array, weight: Array) -> Array:
    variance = np.diag(moments(x, weight).covariance)
    if (variance < 0).any():  # from negative weights
        variance = np.where(variance < 0, np.diag(moments(x, np.abs(weight)).covariance), variance)
    return np.sqrt(variance)


def _reader_rms(x: Array, weight: Array) -> Array:
    with np.errstate(all="ignore"):
        mean, square = (np.einsum("e,ev->v", weight, values) / weight.sum() for values in (x, x * x))
        return np.sqrt(square - mean.astype(np.float32) ** 2).astype(np.float32)


def units(mode: str, x: Array, groups: list[Array], as_reader: bool = False) -> Array:
    """What DeltaFrac multiplies, for each variable. `groups` are the weights of each class."""
    if mode == "Unscaled":
        return np.ones(x.shape[1])
    if mode == "MinMax":
        return np.subtract(x.max(axis=0), x.min(axis=0), dtype=np.float64)
    if as_reader and np.isfinite(rounded := [_reader_rms(x, weight) for weight in groups]).all():
        return np.mean(rounded, axis=0)
    return np.mean([_rms(x, weight) for weight in groups], axis=0)


def without_placeholders(rms: Array, x: Array, groups: list[Array]) -> Array:
    """A default such as -999 makes up the RMS, and would blur the other values. Theirs takes its place."""
    rms = rms.copy()
    for index, column in enumerate(x.T):
        values, counts = np.unique(column.astype(np.float64), return_counts=True)
        if len(values) < 3:
            continue
        # A repeated first or last value, farther from its neighbour than the usual values are apart.
        is_far = np.diff(values)[[0, -1]] > [bulk_width(values[1:]), bulk_width(values[:-1])]
        usual = ~np.isin(column, values[[0, -1]][is_far & (counts[[0, -1]] > 1)])
        if not usual.all():
            own = [_rms(x[:, [index]], weight * usual)[0] for weight in groups if weight @ usual > 0]
            rms[index] = np.mean(own) or rms[index]
    return rms


def reader_finds(edges: Array, fraction: float, x: Array, groups: list[Array]) -> bool:
    found = fraction * np.mean([_reader_rms(x, weight) for weight in groups], axis=0)
    return bool((edges > 0).all() and np.allclose(found, edges, rtol=1e-5, atol=0))


class Anchors(NamedTuple):
    events: StoredEvents
    fraction: float  # the DeltaFrac that gives our edges from the RMS with them


def anchors_for(edges: Array, events: StoredEvents, groups: list[Array]) -> Anchors | None:
    """None if they would lie beyond single precision."""
    reach = np.abs(events.x).max(axis=0).astype(np.float64)
    edges = np.where(edges > 0, edges, 1e3 * (reach + 1))  # we ignore a constant variable
    factor = 2.0 ** np.ceil(np.log2(4 * (reach / edges).max() + 1))
    places = []
    for weight in groups:
        own = moments(events.x, weight)
        places.append(own.mean + np.sqrt(((factor * edges) ** 2 - np.diag(own.covariance)) / _ANCHOR_SHARE))
    weights = np.array([_ANCHOR_SHARE * weight.sum() for weight in groups])
    if not (np.max(places) < _FARTHEST and weights.min() > 1e-36):
        return None
    targets, classes = events.targets[[0] * len(groups)], np.arange(len(groups), dtype=np.int32)
    return Anchors(StoredEvents(np.array(places, np.float32), targets, weights, classes), 1 / factor)
