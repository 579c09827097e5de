"""What became of the events of a file or an input."""

from dataclasses import dataclass, field, fields

import numpy as np

from tmvalib.base.arrays import Array


@dataclass
class Tally:
    """Weights are without the input's own factor. Tallies of files add up to that of their input."""

    entries: int = 0
    entry_weight: float = 0.0  # the first weight expression's sum over the entries; NaN if it has none per entry
    read: int = 0
    read_weight: float = 0.0
    missing: int = 0
    failed_cut: int = 0
    invalid: int = 0
    selected: int = 0
    lost: int = 0  # of the missing, those that pass the cuts
    lost_to: dict[str, int] = field(default_factory=dict)  # the lost, by the expressions whose element they lack
    arrays: list[int] = field(default_factory=list)  # the variables that have a value per array element
    # For each variable, over the selected events:
    first_values: list[float] = field(default_factory=list)
    varies: list[bool] = field(default_factory=list)
    has_fractions: list[bool] = field(default_factory=list)

    @property
    def looping(self) -> bool:
        return bool(self.arrays)

    def note_values(self, x: Array) -> None:
        """Looks only at the variables that are still in doubt, which after a few events are few."""
        if not len(x):
            return
        if not self.first_values:
            self.first_values = x[0].tolist()
            self.varies, self.has_fractions = [False] * x.shape[1], [False] * x.shape[1]
        for rows in (x[:64], x):
            for index, column in enumerate(rows.T):
                self.varies[index] = self.varies[index] or bool((column != self.first_values[index]).any())
                self.has_fractions[index] = self.has_fractions[index] or bool((column != np.rint(column)).any())

    def add(self, other: "Tally") -> None:
        for name in (each.name for each in fields(self) if each.type in (int, float)):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        for expression, count in other.lost_to.items():
            self.lost_to[expression] = self.lost_to.get(expression, 0) + count
        self.arrays = sorted({*self.arrays, *other.arrays})
        if not self.first_values:
            self.first_values, self.varies, self.has_fractions = other.first_values, other.varies, other.has_fractions
        elif other.first_values:
            differs = np.not_equal(self.first_values, other.first_values)
            self.varies = (differs | self.varies | other.varies).tolist()
            self.has_fractions = np.logical_or(self.has_fractions, other.has_fractions).tolist()
