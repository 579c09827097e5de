"""The geometry of a foam and what its cells hold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError

BELOW_ONE = float(np.nextafter(1.0, 0.0))
SMALLEST_VOLUME = 1e-100  # of a cell that is still split, so that densities and their squares stay finite


@dataclass(frozen=True)
class BaseCell:
    """The box that a foam fills, in the variables' units."""

    low: Array
    high: Array

    @classmethod
    def enclosing(cls, points: Array, tail_cut: float) -> Self:
        """Leaves the share `tail_cut` of the events outside each face, unless no width would remain."""
        outside, ranges = int(len(points) * tail_cut), []
        for column in points.T:
            values = np.sort(column).astype(np.float64)
            margin = max(0.5, 1e-6 * abs(values[0]))
            around = values[0] - margin, values[0] + margin
            choices = [(values[outside], values[-1 - outside]), (values[0], values[-1]), around]
            ranges.append(next((low, high) for low, high in choices if low < high))
        return cls(*np.transpose(ranges))

    def to_unit(self, points: Array) -> Array:
        """Foam coordinates, in [0, 1), of the leading dimensions. A point outside moves to the nearest face."""
        low, high = self.low[: points.shape[1]], self.high[: points.shape[1]]
        return np.clip((points - low) / (high - low), 0, BELOW_ONE)


@dataclass(frozen=True)
class Partition:
    """A binary tree of cells, mothers before daughters. A cell holds its lower faces but not its upper ones."""

    dimensions: int
    axis: Array  # per cell: the dimension in which it is split, or -1 if it is active
    edge: Array
    daughter: Array  # the one below the edge; the next cell is the one above

    @classmethod
    def checked(cls, dimensions: int, axis: Array, edge: Array, daughter: Array) -> Self:
        """From the numbers in a file."""
        mothers = np.flatnonzero(axis >= 0)
        is_tree = (
            len(axis) % 2 == 1
            and np.isin(axis, np.arange(-1, dimensions)).all()
            and np.array_equal(np.sort(daughter[mothers]), np.arange(1, len(axis), 2))
            and (daughter[mothers] > mothers).all()
            and not daughter[axis < 0].any()
        )
        if not is_tree:
            raise WeightFileError("the file is inconsistent: the cells of a foam form no tree.")
        return cls(dimensions, axis.astype(np.int32), edge, daughter.astype(np.int32))

    @cached_property
    def active(self) -> Array:
        return np.flatnonzero(self.axis < 0)

    @cached_property
    def rank(self) -> Array:
        """Per cell: its place among the active ones."""
        return np.cumsum(self.axis < 0, dtype=np.int32) - 1

    @property
    def depth_first_rank(self) -> Array:
        """Per active cell: its place on a walk that takes the daughter below an edge before the one above."""
        held = self.sums(np.arange(len(self.active)), np.ones(len(self.active)))
        before = np.zeros(len(self.axis))
        for cell in np.flatnonzero(self.axis >= 0):
            first = self.daughter[cell]
            before[first : first + 2] = before[cell], before[cell] + held[first]
        return before[self.active]

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corners of the active cells."""
        low, high = np.zeros((len(self.axis), self.dimensions)), np.ones((len(self.axis), self.dimensions))
        for cell in np.flatnonzero(self.axis >= 0):
            first, axis = self.daughter[cell], self.axis[cell]
            low[first : first + 2], high[first : first + 2] = low[cell], high[cell]
            high[first, axis] = low[first + 1, axis] = self.edge[cell]
        return low[self.active], high[self.active]

    @cached_property
    def volumes(self) -> Array:
        low, high = self.bounds
        return (high - low).prod(axis=1)

    def locate(self, points: Array) -> Array:
        """The place among the active cells of the one that holds each point."""
        cells = np.zeros(len(points), np.intp)
        rows = np.arange(len(points) if self.axis[0] >= 0 else 0)
        while len(rows):
            mothers = cells[rows]
            cells[rows] = reached = self.daughter[mothers] + (points[rows, self.axis[mothers]] >= self.edge[mothers])
            rows = rows[self.axis[reached] >= 0]
        return self.rank[cells]

    def sums(self, located: Array, weight: Array) -> Array:
        """Per cell, inactive ones included: the sum of `weight` over its events."""
        totals = np.zeros(len(self.axis))
        totals[self.active] = np.bincount(located, weight, len(self.active))
        for cell in np.flatnonzero(self.axis >= 0)[::-1]:
            totals[cell] = totals[self.daughter[cell]] + totals[self.daughter[cell] + 1]
        return totals

    def nearest_filled(self, filled: Array) -> Array:
        """Per active cell: itself if `filled`, else its nearest filled ancestor, or the base cell."""
        source = np.arange(len(self.axis))
        for cell in np.flatnonzero(self.axis >= 0):
            for daughter in (self.daughter[cell], self.daughter[cell] + 1):
                if not filled[daughter]:
                    source[daughter] = source[cell]
        return source[self.active]


@dataclass(frozen=True)
class Foam:
    """Arrays have an entry per active cell."""

    cells: Partition
    value: Array  # a discriminant, a target or a density
    error: Array
    mean: Array  # of the sampled density that guided the growth
    rms: Array

    def add_to(self, parent: Element) -> None:
        node = xml.add(parent, "Foam", NCells=len(self.cells.axis))
        for tag in ("Axis", "Edge", "Daughter"):
            xml.add(node, tag, xml.join_numbers(getattr(self.cells, tag.lower())))
        for tag in ("Value", "Error", "Mean", "RMS"):
            xml.add(node, tag, xml.join_numbers(getattr(self, tag.lower())))

    @classmethod
    def read(cls, node: Element, dimensions: int) -> Self:
        count = xml.attribute(node, "NCells", int)
        splits = (xml.numbers(xml.child(node, tag), count) for tag in ("Axis", "Edge", "Daughter"))
        cells = Partition.checked(dimensions, *splits)
        columns = (xml.numbers(xml.child(node, tag), len(cells.active)) for tag in ("Value", "Error", "Mean", "RMS"))
        return cls(cells, *columns)
