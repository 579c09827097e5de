"""Events as methods see them. The arrays may be read-only memory maps: never write to them."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from tmvalib.base.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Events:
    """What a response is computed from."""

    x: Array  # (events, variables), float32 as in TMVA, C order
    spectators: tuple[Array, ...] = ()  # a column each; integers keep all 64 bits
    classwise: tuple[Array, ...] = ()  # if asked for: under the signal's and background's transformation; x then is raw

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Array | slice) -> Self:
        """The events picked by indices, a mask or a slice."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        picked: dict[str, Any] = {
            name: tuple(part[rows] for part in column) if isinstance(column, tuple) else column[rows]
            for name, column in columns.items()
            if column is not None
        }
        return replace(self, **picked)


@dataclass(frozen=True, kw_only=True)
class Sample(Events):
    """Events whose truth is known."""

    weight: Array  # float64; may be negative or zero
    class_id: Array  # int32; Signal is 0
    targets: Array  # (events, targets), float32; no columns unless this is regression
    entry: Array  # int64; equal for events that are elements of one tree entry, in whichever class or input
    process: Array | None = None  # int16, an index into Dataset.processes; None if the classes are the processes
    original_weight: Array | None = None  # set while boosting changes `weight`

    @property
    def is_signal(self) -> Array:
        return self.class_id == 0

    @property
    def process_id(self) -> Array:
        return self.class_id if self.process is None else self.process

    def with_weight(self, weight: Array) -> Self:
        return replace(self, weight=weight)

    def shuffled_rank(self, seed: int) -> Array:
        """Each event's place in [0, 1) in a random order within its class. Elements of one entry share a place."""
        _, first, group = np.unique(self.entry, return_index=True, return_inverse=True)
        order = np.random.default_rng(seed).permutation(len(first))
        group_class = self.class_id[first][order]
        rank = np.empty(len(first))
        for class_id in np.unique(group_class):
            members = order[group_class == class_id]
            rank[members] = (np.arange(len(members)) + 0.5) / len(members)
        return rank[group]

    def hold_out(self, fraction: float, seed: int = 0) -> tuple[Self, Self]:
        """Split into a part to fit and a validation part with `fraction` of each class."""
        held = self.shuffled_rank(seed) < fraction
        return self.take(~held), self.take(held)
