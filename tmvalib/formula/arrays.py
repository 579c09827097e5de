"""Branches that hold an array per entry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.base.arrays import Array


@dataclass(frozen=True)
class Jagged:
    """List `i` is `content[offsets[i]:offsets[i + 1]]`. The content of a matrix is jagged itself."""

    offsets: Array
    content: "Array | Jagged"

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def counts(self) -> Array:
        return np.diff(self.offsets)

    @classmethod
    def from_counts(cls, counts: Array, content: "Array | Jagged") -> "Jagged":
        return cls(np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]), content)


Column = Array | Jagged  # an Array has one value per entry


def as_column(values: Array) -> Column:
    """Further axes become lists of equal length."""
    if values.ndim == 1:
        return values
    rows, width = values.shape[:2]
    return Jagged(np.arange(rows + 1) * width, as_column(values.reshape(rows * width, *values.shape[2:])))


def dimensions(column: Column) -> int:
    return 1 + dimensions(column.content) if isinstance(column, Jagged) else 0


def places(counts: Array) -> tuple[Array, Array]:
    """For all elements of lists with these lengths: the list that each is in, and its index there."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def gather(values: Array, position: Array) -> Array:
    """`values[position]`, with an arbitrary value where the position is -1."""
    return values[position] if len(values) else np.zeros(len(position), values.dtype)
