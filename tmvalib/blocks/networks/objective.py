"""What a network is trained on: events, and the error on them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.network import Network

if TYPE_CHECKING:
    from tmvalib.blocks.networks.passes import Lessons


@dataclass(frozen=True, eq=False)
class Objective:
    """The error of one architecture on a set of events, as a function of its parameters."""

    network: Network  # gives the architecture and the first parameters
    loss: Loss
    x: Array
    truth: Array  # (events, outputs), float32
    weight: Array  # about 1 in size, so that a learning rate means the same under any normalisation

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Array) -> Self:
        return replace(self, x=self.x[rows], truth=self.truth[rows], weight=self.weight[rows])

    @cached_property
    def lessons(self) -> "Lessons":
        from tmvalib.blocks.networks.engine import lessons_of

        return lessons_of(self.x, self.truth, self.weight, self.loss)

    @cached_property
    def total_weight(self) -> float:
        """Of the absolute weights, so that the error of a subset keeps its sign."""
        return float(np.abs(self.weight).sum())

    @cached_property
    def effective_events(self) -> float:
        return float(self.weight.sum() ** 2 / (self.weight @ self.weight))

    def outputs(self, parameters: Array) -> Array:
        return self.network.engine.outputs(parameters, self.x)

    def error(self, parameters: Array) -> float:
        return self.error_of(self.outputs(parameters))

    def error_of(self, outputs: Array, best_share: float = 1.0) -> float:
        """The weighted mean error, over the `best_share` of the weight that is described best."""
        errors, weight, total = self.loss.per_event(outputs, self.truth, self.weight), self.weight, self.total_weight
        if best_share < 1:
            order = np.argsort(errors, kind="stable")
            running = np.cumsum(np.abs(weight[order]))
            kept = order[: np.searchsorted(running, best_share * running[-1]) + 1]
            errors, weight, total = errors[kept], weight[kept], running[len(kept) - 1]
        with np.errstate(over="ignore", invalid="ignore"):
            return float(weight @ errors) / total

    def gradient(self, parameters: Array) -> Array:
        return self.network.engine.gradient(parameters, self.lessons) / self.total_weight
