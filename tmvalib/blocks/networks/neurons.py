"""What a neuron does with its inputs, and how the first layer sees the variables."""

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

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
