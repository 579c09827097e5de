"""The Bayesian view of a network: Gaussian priors whose widths the data choose, and the weights' covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network, apply_output
from tmvalib.blocks.networks.objective import Objective

_JACOBIAN_VALUES = 1 << 18  # held at once
# As 1 / variance of a weight on standardised variables. The first keeps the Hessian invertible.
_WEAKEST_PRIOR, _STRONGEST_PRIOR = 0.01, 1000.0
_FASTEST_TIGHTENING = 10  # per update; otherwise a network that has not learned yet would be pinned at 0


def _blocks(events: int, parameters: int) -> Iterator[slice]:
    size = max(_JACOBIAN_VALUES // parameters, 256)
    return (slice(start, start + size) for start in range(0, events, size))


def _mixtures(loss: Loss, outputs: Array) -> Iterator[Array]:
    """Vectors per event whose outer products add up to the error's second derivative by the outputs."""
    estimate = apply_output(loss.link, outputs)
    for k, unit in enumerate(np.eye(outputs.shape[1])):
        if loss is Loss.SOFTMAX:
            yield np.sqrt(estimate[:, [k]]) * (unit - estimate)
        else:
            yield unit * (np.sqrt(estimate * (1 - estimate)) if loss is Loss.CROSS_ENTROPY else np.ones_like(outputs))


def curvature(objective: Objective, parameters: Array) -> Array:
    """The Gauss-Newton approximation to the Hessian of the mean error."""
    hessian = np.zeros((len(parameters), len(parameters)))
    root_share = np.sqrt(np.abs(objective.weight) / objective.total_weight)[:, np.newaxis]
    for mixture in _mixtures(objective.loss, objective.outputs(parameters)):
        for rows in _blocks(len(objective), len(parameters)):
            jacobian = objective.network.engine.jacobian(
                parameters, objective.x[rows], mixture[rows] * root_share[rows]
            )
            hessian += jacobian.T @ jacobian
    return hessian


def _groups(network: Network) -> Array:
    """Which prior each parameter has: one per variable, one for the first biases, one per later layer."""
    rows, width = network.layers[0].shape
    later = [np.full(layer.size, rows + index) for index, layer in enumerate(network.layers[1:])]
    return np.concatenate([np.repeat(np.arange(rows), width), *later])


@dataclass(frozen=True, eq=False)
class Posterior:
    """An objective with a penalty: the mean error plus the sum of `strength * parameter**2 / 2`."""

    objective: Objective
    strength: Array  # per parameter

    def error(self, parameters: Array) -> float:
        return self.objective.error(parameters) + float(self.strength @ parameters**2) / 2

    def gradient(self, parameters: Array) -> Array:
        return self.objective.gradient(parameters) + self.strength * parameters

    def _information(self, parameters: Array) -> float:
        """The factor from the mean error to the negative log likelihood."""
        objective, variance = self.objective, 1.0
        if objective.loss is Loss.SQUARES:
            variance = max(2 * objective.error(parameters) / objective.truth.shape[1], 1e-6)
        return max(objective.effective_events, 1.0) / variance

    def covariance(self, parameters: Array) -> Array:
        information = self._information(parameters)
        hessian = information * curvature(self.objective, parameters)
        hessian[np.diag_indices_from(hessian)] += np.maximum(information * self.strength, _WEAKEST_PRIOR)
        return np.linalg.inv(hessian)

    def reestimated(self, parameters: Array) -> Self:
        """MacKay's update: a prior's variance is its weights' sum of squares per weight that the data determine."""
        groups, information = _groups(self.objective.network), self._information(parameters)
        precision = np.maximum(information * self.strength, _WEAKEST_PRIOR)
        determined = np.clip(1 - precision * np.diag(self.covariance(parameters)), 0, 1)
        wanted = np.bincount(groups, determined) / (np.bincount(groups, parameters**2) + 1e-12)
        limit = np.minimum(_FASTEST_TIGHTENING * precision, _STRONGEST_PRIOR)
        return replace(self, strength=np.minimum(wanted[groups], limit) / information)


def standalone_covariance(network: Network, covariance: Array) -> Array:
    """The covariance of the weights of `network.standalone()`, from that of the network's own."""
    centre, spread = network.scaling[:2]
    rows, width = network.layers[0].shape
    change = np.eye(rows)
    change[:-1, :-1], change[-1, :-1] = np.diag(1 / spread), -centre / spread
    for _ in ("rows", "columns"):
        first = np.tensordot(change, covariance[: rows * width].reshape(rows, width, -1), 1)
        covariance = np.vstack([first.reshape(rows * width, -1), covariance[rows * width :]]).T
    return covariance


def response_errors(network: Network, covariance: Array, x: Array) -> Array:
    """How far a single response falls if the last neuron's value falls by its standard deviation."""
    spread = np.empty((len(x), 1))
    for rows in _blocks(len(x), len(covariance)):
        jacobian = network.engine.jacobian(network.parameters, x[rows], np.ones(1))
        spread[rows, 0] = np.sqrt(np.maximum(((jacobian @ covariance) * jacobian).sum(axis=1), 0))
    values = network.engine.outputs(network.parameters, x)
    errors: Array = apply_output(network.output, values) - apply_output(network.output, values - spread)
    return errors
