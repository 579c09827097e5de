"""Random and importance sampling of events."""

import numpy as np

from tmvalib.blocks.networks.objective import Objective

_LEAST_CHANCE = 1e-12


class Sampler:
    def __init__(self, whole: Objective, share: float, rng: np.random.Generator) -> None:
        self._whole, self._rng = whole, rng
        self._count = max(round(share * len(whole)), 1)
        self.chance = np.ones(len(whole))
        self.rows = np.arange(len(whole))  # of the last draw

    def draw(self) -> Objective:
        """Events without repeats, each in proportion to its chance."""
        if self._count == len(self._whole):
            return self._whole
        waiting_times = self._rng.exponential(size=len(self._whole)) / self.chance
        self.rows = np.sort(np.argpartition(waiting_times, self._count)[: self._count])
        return self._whole.take(self.rows)

    def scale_chances(self, factor: float) -> None:
        """Of the events of the last draw."""
        self.chance[self.rows] = np.clip(self.chance[self.rows] * factor, _LEAST_CHANCE, 1)
