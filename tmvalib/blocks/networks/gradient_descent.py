"""Cycles of back-propagation with a given learning rate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.networks.batch_norm import Normaliser
from tmvalib.blocks.networks.objective import Objective
from tmvalib.blocks.networks.optimiser import Optimiser

_HEAVIEST_STEP = 2.0  # in units of the typical weight
_FEWEST_STEPS = 500  # with fewer in a cycle, sigmoid neurons would hardly start to learn


class Sequential:
    """A step after each event. A heavy event is visited several times in a cycle, with part of its weight.

    A cycle's steps add up to the effective number of events. With more, the few heavy events of a rare class would
    be learnt by heart within a few cycles.
    """

    def __init__(self, objective: Objective, rng: np.random.Generator, with_replacement: bool = False) -> None:
        self._rng, self._with_replacement = rng, with_replacement
        weight = objective.weight * min(max(objective.effective_events, _FEWEST_STEPS) / len(objective), 1)
        visits = np.maximum(np.ceil(np.abs(weight) / _HEAVIEST_STEP), 1).astype(np.int64)
        self._objective, self.per_cycle = replace(objective, weight=weight / visits), float(np.abs(weight).sum())
        self._visits = np.repeat(np.arange(len(objective)), visits)

    def cycle(self, parameters: Array, rate: float) -> Array:
        if self._with_replacement:
            order = self._visits[self._rng.integers(len(self._visits), size=len(self._visits))]
        else:
            order = self._rng.permutation(self._visits)
        return self._objective.network.engine.learn_sequentially(parameters, self._objective.lessons, order, rate)


class Batches:
    """A step after each batch. The batches of a cycle are equal in size, and none is larger than `size`."""

    def __init__(
        self,
        objective: Objective,
        rng: np.random.Generator,
        size: int,
        dropout: Sequence[float] = (),
        dtype: Any = np.float64,
        normaliser: Normaliser | None = None,
    ) -> None:
        from tmvalib.blocks.networks.engine import Engine

        self._lessons, self._rng, self._dropout, self._normaliser = objective.lessons, rng, dropout, normaliser
        self._engine = Engine(objective.network, dtype)
        self._moments, self._steps = self._engine.fresh_moments(), 0
        self.per_cycle = -(-len(objective) // size)
        self.outputs = np.empty(0)  # that the events had during the last cycle

    def cycle(self, parameters: Array, optimiser: Optimiser) -> Array:
        parameters, self.outputs = self._engine.learn_in_batches(
            parameters,
            self._lessons,
            self.per_cycle,
            optimiser,
            self._moments,
            self._steps,
            self._dropout,
            self._rng,
            self._normaliser,
        )
        self._steps += self.per_cycle
        return parameters
