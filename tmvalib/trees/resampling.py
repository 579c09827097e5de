"""Bagging: how often each event is drawn for a tree."""

import math

import numpy as np

from tmvalib.arrays import Array

_LEVELS = 1 << 16


class PoissonBags:
    """Poisson numbers with a mean of at most 100, many times faster than `Generator.poisson`."""

    def __init__(self, events: int, mean: float, seed: int) -> None:
        probability = np.cumprod(np.r_[math.exp(-mean), mean / np.arange(1, 256)])
        ends = np.rint(np.cumsum(probability) * _LEVELS).astype(int)
        self._inverse_cdf = np.repeat(np.arange(256, dtype=np.uint8), np.diff(ends, prepend=0))
        self._events = events
        self._bits = np.random.SFC64(seed)

    def draw(self) -> Array:
        from tmvalib.trees.event_loops import look_up

        bag = np.empty(self._events, np.uint8)
        look_up(self._inverse_cdf, self._bits.random_raw(self._events // 4 + 1).view(np.uint16), bag)
        return bag
