"""Batch normalisation. Once trained it is linear, so it is folded into the dense layer that follows it.

It has no learnt scale and shift of its own: that layer's weights and biases play their part.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array


class BatchNorm(NamedTuple):
    momentum: float = -1.0  # what the running moments keep per batch; if negative, they are an epoch's means
    epsilon: float = 1e-4


def absorbing(layer: Array, scale: Array, shift: Array) -> Array:
    """The layer that makes of x what `layer` makes of x * scale + shift."""
    return np.vstack([layer[:-1] * scale[:, np.newaxis], layer[-1] + shift @ layer[:-1]])


class Normaliser:
    """The running moments of a training, by the index of the layer whose inputs are normalised."""

    def __init__(self, sizes: Sequence[int], settings: Mapping[int, BatchNorm]) -> None:
        self._sizes, self.settings = sizes, settings
        self.moments = {index: np.tile([[0.0], [1.0]], sizes[index]) for index in settings}  # mean, variance

    def folded(self, parameters: Array) -> Array:
        """Those of the plain network, from the ones that expect normalised inputs."""
        return self._converted(parameters, fold=True)

    def unfolded(self, parameters: Array) -> Array:
        return self._converted(parameters, fold=False)

    def _converted(self, parameters: Array, fold: bool) -> Array:
        ends = np.cumsum([(inputs + 1) * width for inputs, width in pairwise(self._sizes)])
        layers = [part.reshape(-1, n) for part, n in zip(np.split(parameters, ends[:-1]), self._sizes[1:], strict=True)]
        for index, (mean, variance) in self.moments.items():
            spread = np.sqrt(variance + self.settings[index].epsilon)
            layers[index] = absorbing(layers[index], *((1 / spread, -mean / spread) if fold else (spread, mean)))
        return np.concatenate(layers, axis=None)
