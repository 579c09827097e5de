"""A feed-forward network as plain data."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from tmvalib.arrays import Array

if TYPE_CHECKING:
    from tmvalib.networks.engine import Engine

Output = Literal["identity", "sigmoid", "softmax"]


class Activation(IntEnum):
    """Up to GAUSS, the numbers are those in TMVA's DL and DNN files."""

    LINEAR = 0
    RELU = 1
    SIGMOID = 2
    TANH = 3
    SYMMRELU = 4  # |z|
    SOFTSIGN = 5  # z / (1 + |z|)
    GAUSS = 6  # exp(-z^2)
    RADIAL = 7  # exp(-z^2 / 2)

    @property
    def is_bounded(self) -> bool:
        return self not in (Activation.LINEAR, Activation.RELU, Activation.SYMMRELU)


class Synapse(IntEnum):
    """How a neuron adds up its weighted inputs, the bias among them."""

    SUM = 0
    SQSUM = 1
    ABSSUM = 2

    def shape(self, values: Array) -> Array:
        """f, where a neuron's input is the sum of f(weight) * f(value)."""
        return values if self is Synapse.SUM else values**2 if self is Synapse.SQSUM else np.abs(values)

    def slope(self, values: Array) -> Array:
        return np.ones_like(values) if self is Synapse.SUM else 2 * values if self is Synapse.SQSUM else np.sign(values)


class Scaling(NamedTuple):
    """The first layer sees (clip(x, low, high) - centre) / spread. Each has a value per variable."""

    centre: Array
    spread: Array
    low: Array
    high: Array

    @classmethod
    def unclipped(cls, centre: Array, spread: Array) -> "Scaling":
        return cls(centre, spread, np.full(len(centre), -np.inf), np.full(len(centre), np.inf))

    @classmethod
    def none(cls, variables: int) -> "Scaling":
        return cls.unclipped(np.zeros(variables), np.ones(variables))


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
        from tmvalib.networks.engine import Engine

        return Engine(self, np.float64)

    def respond(self, x: Array) -> Array:
        """(events, outputs), computed in double precision."""
        return apply_output(self.output, self.engine.outputs(self.parameters, x))

    def describe(self) -> str:
        kinds = ", ".join(activation.name.lower() for activation in self.activations)
        then = "" if self.output == "identity" else f", then {self.output}"
        return f"Network {'-'.join(map(str, self.sizes))} ({kinds}{then}) with {self.parameters.size:,} weights."
