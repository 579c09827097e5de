"""The weights that a training starts from."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.neurons import Activation, Synapse

SCHEMES = ("XAVIER", "XAVIERUNIFORM", "GAUSS", "UNIFORM", "IDENTITY", "ZERO")


def _truncated_normal(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    values = rng.normal(size=shape)
    while (far := np.abs(values) > 2).any():
        values[far] = rng.normal(size=far.sum())
    return values


def _layer(scheme: str, inputs: int, width: int, rng: np.random.Generator) -> Array:
    shape = inputs + 1, width
    if scheme in ("IDENTITY", "ZERO"):
        return np.vstack([np.eye(inputs, width) * (scheme == "IDENTITY"), np.zeros(width)])
    scale = np.sqrt(6 / (inputs + width) if scheme.startswith("XAVIER") else 2 / inputs)
    if scheme.endswith("UNIFORM"):
        return rng.uniform(-scale, scale, shape)
    values: Array = scale * (_truncated_normal(rng, shape) if scheme == "XAVIER" else rng.normal(size=shape))
    return values


def scheme_layers(scheme: str, sizes: Sequence[int], rng: np.random.Generator) -> tuple[Array, ...]:
    """Layers under one of SCHEMES.

    Biases are drawn like weights: without them, tanh neurons on centred variables start as an odd function, and are
    slow to learn anything else.
    """
    return tuple(_layer(scheme, inputs, width, rng) for inputs, width in pairwise(sizes))


def responsive_layers(
    sizes: Sequence[int], activations: Sequence[Activation], synapse: Synapse, rng: np.random.Generator
) -> tuple[Array, ...]:
    """Random layers whose neurons start where their activation bends, given inputs of unit size."""
    layers = []
    for index, (inputs, width) in enumerate(pairwise(sizes)):
        reach = 1 / (inputs + 1) if synapse is Synapse.ABSSUM else 1 / np.sqrt(inputs + 1)
        # The sigmoid is flatter than the others.
        gain = 3 if activations[index] is Activation.SIGMOID and synapse is Synapse.SUM else 1
        layer = gain * reach * rng.uniform(-1, 1, (inputs + 1, width))
        if activations[index] is Activation.RELU:
            layer[-1] = np.abs(layer[-1])  # a neuron that starts out silent never learns
        if index and activations[index - 1] in (Activation.SIGMOID, Activation.RELU) and synapse is Synapse.SUM:
            layer[-1] -= layer[:-1].sum(axis=0) / 2  # its inputs lie around 1/2
        layers.append(layer)
    return tuple(layers)
