"""Batch normalisation. Once trained it is linear, so it is folded into the dense layer that follows it.

It has no learnt scale and shift of its own: that layer's weights and biases play their part.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.network import Network


class BatchNorm(NamedTuple):
    momentum: float = -1.0  # what the running moments keep per batch; if negative, they are an epoch's means
    epsilon: float = 1e-4


def absorbing(layer: Array, scale: Array, shift: Array) -> Array:
    """The layer that makes of x what `layer` makes of x * scale + shift."""
    return np.vstack([layer[:-1] * scale[:, np.newaxis], layer[-1] + shift @ layer[:-1]])


class Normaliser:
    """The running moments of a training, by the index of the layer whose inputs are normalised."""

    def __init__(self, network: Network, settings: Mapping[int, BatchNorm]) -> None:
        self._network, self.settings = network, settings
        self.moments = {index: np.tile([[0.0], [1.0]], network.sizes[index]) for index in settings}  # mean, variance

    def folded(self, parameters: Array) -> Array:
        """Those of the plain network, from the ones that expect normalised inputs."""
        return self._converted(parameters, fold=True)

    def unfolded(self, parameters: Array) -> Array:
        return self._converted(parameters, fold=False)

    def _converted(self, parameters: Array, fold: bool) -> Array:
        layers = list(self._network.with_parameters(parameters).layers)
        for index, (mean, variance) in self.moments.items():
            spread = np.sqrt(variance + self.settings[index].epsilon)
            layers[index] = absorbing(layers[index], *((1 / spread, -mean / spread) if fold else (spread, mean)))
        return np.concatenate(layers, axis=None)
