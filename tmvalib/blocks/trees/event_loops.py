"""Passes over the events between one tree and the next."""

import math
from collections.abc import Callable

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.blocks.trees.loops import loop
from tmvalib.blocks.trees.stripes import Stripes

_ODDS_LIMIT = 1e100
LARGEST_NEWTON_TARGET = 1024.0


@loop
def count_reached(thresholds: Array, keys: Array, counts: Array) -> None:
    for first in range(0, len(counts), 1024):
        begin, end = np.uint64(first), np.uint64(min(first + 1024, len(counts)))
        for i in range(begin, end):
            counts[i] = 0
        for threshold in thresholds:
            for i in range(begin, end):
                counts[i] += keys[i] >= threshold


def _exact_sums(stripes: Stripes, add: Callable[..., None], size: int, bound: float, *arguments: Array) -> Array:
    """Sums taken in fixed point, where their order does not matter. `bound` limits the sum of absolute terms."""
    scale = math.ldexp(1, 61 - math.frexp(bound)[1])
    sums = np.zeros((stripes.count, size + 16), np.int64)  # padded: threads must not share a cache line
    stripes.run(add, *arguments, scale, sums)
    return np.asarray((sums[0] if stripes.count == 1 else sums.sum(axis=0))[:size] / scale)


@loop
def _add_weights(
    stripe: int, start: int, stop: int, leaf: Array, kind: Array, weight: Array, scale: float, sums: Array
) -> None:
    own = sums[stripe]
    for event in range(np.uint64(start), np.uint64(stop)):
        own[np.uint64(4) * leaf[event] + kind[event]] += np.int64(weight[event] * scale)


def weights_by_leaf(stripes: Stripes, nodes: int, leaf: Array, kind: Array, weight: Array, bound: float) -> Array:
    """(nodes, 4): the weight in each leaf of the events of each `kind` (uint8, 0 to 3)."""
    return _exact_sums(stripes, _add_weights, 4 * nodes, bound, leaf, kind, weight).reshape(nodes, 4)


@loop
def scale_weights(stripe: int, start: int, stop: int, leaf: Array, kind: Array, factor: Array, weight: Array) -> None:
    """Multiply by `factor[leaf, kind]`. Weights stop short of the denormal numbers, which are slow."""
    for event in range(np.uint64(start), np.uint64(stop)):
        scaled = weight[event] * factor[leaf[event], kind[event]]
        weight[event] = math.copysign(max(abs(scaled), 1 / _ODDS_LIMIT), scaled)


@kernel
def _add_curvatures(
    stripe: int,
    start: int,
    stop: int,
    leaf: Array,
    residual: Array,
    weight: Array,
    bag: Array,
    scale: float,
    sums: Array,
) -> None:
    own, terms = sums[stripe], np.empty(1024, np.int64)
    for first in range(start, stop, len(terms)):
        count, offset = np.uint64(min(len(terms), stop - first)), np.uint64(first)
        for i in range(count):  # on its own, this loop vectorises
            size = np.float64(abs(residual[offset + i]))
            terms[i] = np.int64(size * (1 - size) * weight[offset + i] * bag[offset + i] * scale)
        for i in range(count):
            own[leaf[offset + i]] += terms[i]


def curvatures_by_leaf(
    stripes: Stripes, nodes: int, leaf: Array, residual: Array, weight: Array, bag: Array, total_weight: float
) -> Array:
    """Per leaf, Σ weight·p(1 - p) over the bag, where `residual` is the truth minus the probability p."""
    return _exact_sums(stripes, _add_curvatures, nodes, 64 * total_weight, leaf, residual, weight, bag)


@loop
def newton_lesson(
    stripe: int, start: int, stop: int, residual: Array, weight: Array, new_weight: Array, target: Array
) -> None:
    """Each event's own Newton step as its target, and its curvature as its weight. Their product is its gradient."""
    for event in range(np.uint64(start), np.uint64(stop)):
        size = abs(residual[event])
        right = max(np.float32(1) - size, np.float32(1 / LARGEST_NEWTON_TARGET))
        new_weight[event] = abs(weight[event]) * size * right
        target[event] = math.copysign(np.float32(1) / right, residual[event] * weight[event])


@loop
def scale_odds(
    stripe: int, start: int, stop: int, leaf: Array, factor: Array, is_signal: Array, odds: Array, residual: Array
) -> None:
    """Multiply each event's odds of being of the other class; a tree thus costs no exponential per event.

    `factor` is (nodes, 2), for background and signal. The residuals follow.
    """
    for first in range(start, stop, 1024):
        begin, end = np.uint64(first), np.uint64(min(first + 1024, stop))
        for event in range(begin, end):
            odds[event] *= factor[leaf[event], is_signal[event]]
        for event in range(begin, end):
            wrong = min(max(odds[event], 1 / _ODDS_LIMIT), _ODDS_LIMIT)
            odds[event] = wrong
            residual[event] = (2.0 * is_signal[event] - 1) * wrong / (1 + wrong)


@loop
def scale_by_leaf(stripe: int, start: int, stop: int, leaf: Array, factor: Array, values: Array) -> None:
    for event in range(np.uint64(start), np.uint64(stop)):
        values[event] *= factor[leaf[event]]


@kernel
def normalise_classes(stripe: int, start: int, stop: int, class_id: Array, probability: Array, residual: Array) -> None:
    """Make each event's `probability[class, event]` add up to 1, and store the truth minus it."""
    totals = np.empty(1024)
    for first in range(start, stop, len(totals)):
        count, offset = np.uint64(min(len(totals), stop - first)), np.uint64(first)
        for i in range(count):
            totals[i] = 0
        for k in range(len(probability)):
            for i in range(count):
                totals[i] += probability[k, offset + i]
        for k in range(len(probability)):
            for i in range(count):
                share = max(probability[k, offset + i] / totals[i], 1 / _ODDS_LIMIT)
                probability[k, offset + i], residual[k, offset + i] = share, (class_id[offset + i] == k) - share
