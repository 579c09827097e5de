"""A feed-forward network as plain data."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.neurons import Activation, Output, Scaling, Synapse

if TYPE_CHECKING:
    from tmvalib.blocks.networks.engine import Engine


def apply_output(output: Output, values: Array) -> Array:
    """Responses from the last layer's values, (events, outputs)."""
    if output == "sigmoid":
        values = 1 / (1 + np.exp(-np.maximum(values, -700)))
    elif output == "softmax":
        by_class = np.ascontiguousarray(values.T)  # numpy is slow along a short last axis
        powers = np.exp(by_class - by_class.max(axis=0))
        values = (powers / sum(powers)).T
    return values


def parameter_count(sizes: tuple[int, ...]) -> int:
    return sum((inputs + 1) * width for inputs, width in pairwise(sizes))


@dataclass(frozen=True, eq=False)
class Network:
    layers: tuple[Array, ...]  # (inputs + 1, neurons) each, float64; the biases are the last row
    activations: tuple[Activation, ...]
    scaling: Scaling
    synapse: Synapse = Synapse.SUM
    output: Output = "identity"

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of variables, then of each layer's neurons."""
        return len(self.layers[0]) - 1, *(layer.shape[1] for layer in self.layers)

    @cached_property
    def parameters(self) -> Array:
        """All weights in one vector, in the order of TMVA's MLP."""
        return np.concatenate([layer.ravel() for layer in self.layers])

    def with_parameters(self, parameters: Array) -> Self:
        parts = np.split(np.asarray(parameters, np.float64), np.cumsum([layer.size for layer in self.layers])[:-1])
        return replace(self, layers=tuple(a.reshape(b.shape) for a, b in zip(parts, self.layers, strict=True)))

    def rescaled(self, scaling: Scaling) -> Self:
        """The same function, with the first layer adapted to another scaling. Only SUM allows another centre."""
        old, (*_, bias) = self.scaling, self.layers[0]
        per_unit = self.layers[0][:-1] / old.spread[:, np.newaxis]
        first = np.vstack([per_unit * scaling.spread[:, np.newaxis], bias + (scaling.centre - old.centre) @ per_unit])
        return replace(self, layers=(first, *self.layers[1:]), scaling=scaling)

    def standalone(self) -> Self:
        """The network as TMVA's MLP and DL hold it: no scaling, and weights in single precision."""
        plain = self.rescaled(Scaling.none(self.sizes[0]))
        return plain.with_parameters(plain.parameters.astype(np.float32))

    @cached_property
    def engine(self) -> "Engine":
        from tmvalib.blocks.networks.engine import Engine

        return Engine(self, np.float64)

    def respond(self, x: Array) -> Array:
        """(events, outputs), computed in double precision."""
        return apply_output(self.output, self.engine.outputs(self.parameters, x))

    def describe(self) -> str:
        kinds = ", ".join(activation.name.lower() for activation in self.activations)
        then = "" if self.output == "identity" else f", then {self.output}"
        return f"Network {'-'.join(map(str, self.sizes))} ({kinds}{then}) with {self.parameters.size:,} weights."
