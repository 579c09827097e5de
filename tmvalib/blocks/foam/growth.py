"""Grow a foam by splitting its most promising cell again and again."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files.progress import progress
from tmvalib.blocks.foam.cells import SMALLEST_VOLUME, Partition

_NARROWEST = 1e-7  # the events have single precision
_LEAST_CELLS = 8  # that the count of effective events leaves room for, however few the sample has


class Cell(NamedTuple):
    low: Array
    high: Array
    events: Array  # ascending, so that its first events are a random choice if all events are in random order
    depth: int  # 1 for the base cell


class Split(NamedTuple):
    priority: float
    axis: int
    share: float  # of the cell's length that lies below the edge


class Limits(NamedTuple):
    active_cells: int
    events: int  # only a cell with more is split
    depth: int  # 0: any


Explore = Callable[[Cell], Split | None]


def grow(points: Array, weight: Array, explore: Explore, limits: Limits) -> tuple[Partition, list[Array]]:
    """Divide the unit cube around `points`. Returns the cells, and the events of each active one."""
    dimensions = points.shape[1]
    cells: dict[int, Cell] = {}  # the active ones
    splits: dict[int, tuple[int, float, int]] = {}
    candidates: list[tuple[float, int, Split]] = []

    # A few heavy events are worth no more than their number, however many light ones lie among them.
    fewest = min(limits.events, effective_events(weight) / _LEAST_CELLS)

    def add(cell: Cell, index: int) -> None:
        cells[index] = cell
        if _may_split(cell, limits) and effective_events(weight[cell.events]) > fewest and (split := explore(cell)):
            heapq.heappush(candidates, (-split.priority, index, split))

    add(Cell(np.zeros(dimensions), np.ones(dimensions), np.arange(len(points)), 1), 0)
    with progress("PDE-Foam", limits.active_cells, "cells") as advance:
        while candidates and len(cells) < limits.active_cells:
            _, index, split = heapq.heappop(candidates)
            mother, first = cells.pop(index), 2 * len(splits) + 1
            edge = mother.low[split.axis] + split.share * (mother.high - mother.low)[split.axis]
            splits[index] = split.axis, edge, first
            for offset, daughter in enumerate(_daughters(mother, points, split.axis, edge)):
                add(daughter, first + offset)
            advance(1)
    axes, edges, daughters = zip(*(splits.get(i, (-1, 0.0, 0)) for i in range(2 * len(splits) + 1)), strict=True)
    partition = Partition(dimensions, np.array(axes, np.int32), np.array(edges), np.array(daughters, np.int32))
    return partition, [cells[index].events for index in partition.active]


def effective_events(weight: Array) -> float:
    size = np.abs(weight) / np.abs(weight).max()
    return float(size.sum() ** 2 / (size**2).sum())


def _may_split(cell: Cell, limits: Limits) -> bool:
    if len(cell.events) <= max(limits.events, 1) or 0 < limits.depth <= cell.depth:
        return False
    lengths = cell.high - cell.low
    return bool(lengths.min() > _NARROWEST and lengths.prod() > SMALLEST_VOLUME)


def _daughters(mother: Cell, points: Array, axis: int, edge: float) -> tuple[Cell, Cell]:
    above = points[mother.events, axis] >= edge
    middle_high, middle_low = mother.high.copy(), mother.low.copy()
    middle_high[axis] = middle_low[axis] = edge
    return (
        Cell(mother.low, middle_high, mother.events[~above], mother.depth + 1),
        Cell(middle_low, mother.high, mother.events[above], mother.depth + 1),
    )
