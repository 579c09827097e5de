"""Error functions of the last layer's values. Their derivatives are in `passes.set_residuals`."""

import math
from enum import IntEnum

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.neurons import Output

# An event of negative weight rewards a wrong answer without limit, so its error stops growing here.
# The methods train on smoothed signs, but their test curves count such events.
WORST_RESIDUAL = 3.0
LEAST_PROBABILITY = 0.01


class Loss(IntEnum):
    SQUARES = 0  # half the squared residual
    CROSS_ENTROPY = 1  # of each value's sigmoid
    SOFTMAX = 2  # cross entropy of the values' softmax

    @property
    def link(self) -> Output:
        """The function of the values that estimates the truth."""
        return "identity" if self is Loss.SQUARES else "sigmoid" if self is Loss.CROSS_ENTROPY else "softmax"

    def per_event(self, values: Array, truth: Array, weight: Array) -> Array:
        """Each event's error, not yet weighted."""
        values, truth = np.ascontiguousarray(values.T, np.float64), truth.T  # numpy is slow along a short last axis
        limit = -math.log(LEAST_PROBABILITY)
        with np.errstate(over="ignore", invalid="ignore"):  # callers see a diverged fit by the result
            if self is Loss.SQUARES:
                terms, limit = 0.5 * (values - truth) ** 2, 0.5 * WORST_RESIDUAL**2
            elif self is Loss.CROSS_ENTROPY:
                terms = np.log1p(np.exp(-np.abs(values))) + np.maximum(values, 0) - truth * values
            else:
                shifted = values - values.max(axis=0)
                terms = np.log(np.exp(shifted).sum(axis=0)) - (truth * shifted).sum(axis=0, keepdims=True)
            if weight.min() < 0:
                terms = np.where(weight < 0, np.minimum(terms, limit), terms)
            errors: Array = terms.sum(axis=0)
        return errors
