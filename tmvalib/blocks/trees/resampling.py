"""Bagging: how often each event is drawn for a tree."""

import math

import numpy as np

from tmvalib.base.arrays import Array

_LEVELS = 1 << 16


class PoissonBags:
    """Poisson numbers with a mean of at most 100, many times faster than `Generator.poisson`."""

    def __init__(self, events: int, mean: float, seed: int) -> None:
        from tmvalib.blocks.trees.event_loops import count_reached

        self._count_reached = count_reached
        probability = np.cumprod(np.r_[math.exp(-mean), mean / np.arange(1, 256)])
        ends = np.rint(np.cumsum(probability) * _LEVELS).astype(int)
        self._thresholds = ends[ends < _LEVELS].astype(np.uint16)  # the distribution function, in 16 bits
        self._events = events
        self._bits = np.random.SFC64(seed)

    def draw(self) -> Array:
        bag = np.empty(self._events, np.uint8)
        self._count_reached(self._thresholds, self._bits.random_raw(self._events // 4 + 1).view(np.uint16), bag)
        return bag
