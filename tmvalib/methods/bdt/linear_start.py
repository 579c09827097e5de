"""UseLinearStart: boosting begins from a ridge-regularised linear fit, which trees would need many noisy steps for.

Each variable's term is a staircase over its bins, and so an ordinary tree.
"""

import math

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees import LEAF, NODE, Tree
from tmvalib.blocks.trees.binning import Bins
from tmvalib.blocks.trees.growth import MAX_BINS
from tmvalib.methods.bdt.boosters import Draw
from tmvalib.methods.bdt.gradient import GradientBoost

_NEWTON_STEPS = 4
_RIDGE = 20.0  # in curvature, on variables of unit width
_TAIL = 0.002  # beyond such a share of the events, a variable counts as constant
_MOST_EVENTS = 25_000  # of a class


def _standard_values(x: Array, columns: Array) -> Array:
    """(variables, bins): the mean in each bin, on a scale where the events have mean 0 and width 1."""
    table = np.zeros((len(columns), MAX_BINS))
    for own, values, column in zip(table, x.T.astype(np.float64), columns, strict=True):
        values = values.clip(*np.quantile(values, [_TAIL, 1 - _TAIL]))
        if width := values.std():
            counts = np.bincount(column)
            filled = np.flatnonzero(counts)
            means = np.bincount(column, (values - values.mean()) / width)[filled] / counts[filled]
            own[:] = np.interp(np.arange(MAX_BINS), filled, means)
    return table


class LinearStart:
    """Fitted to the `usable` events, and added to the sums of `booster`."""

    def __init__(self, booster: GradientBoost, bins: Bins, usable: Array) -> None:
        self._booster, self._bins = booster, bins
        rows = np.flatnonzero(usable)
        class_id = booster.sample.class_id[rows]
        share = np.minimum(1, _MOST_EVENTS / np.bincount(class_id)[class_id])
        drawn = np.random.default_rng(0).random(len(rows)) < share
        rows, share = rows[drawn], share[drawn]
        columns, events = bins.columns[:, rows], np.arange(len(usable), dtype=np.uint32)
        self._table = _standard_values(booster.sample.x[rows], columns)
        design = np.take_along_axis(self._table, columns, axis=1)
        self._slopes = np.zeros((booster.trees_per_round, len(design)))
        self._weight = np.zeros(booster.trees_per_round)
        for _ in range(_NEWTON_STEPS):
            for output, slopes in enumerate(self._slopes):
                booster.prepare(Draw(usable, None))
                weight = booster.weight[rows] / share
                curvature = (design * weight) @ design.T * booster.curvature_per_weight + _RIDGE * np.eye(len(design))
                step = np.linalg.solve(curvature, design @ (weight * booster.target[rows]) - _RIDGE * slopes)
                slopes += step
                self._weight[output] = weight.sum()
                terms = zip(booster.step_unit * step[:, None] * self._table, bins.columns, strict=True)
                booster.add(events, np.asarray(sum(values.take(column) for values, column in terms)))

    def trees(self) -> list[Tree]:
        """A round for each variable that varies."""
        booster, trees = self._booster, []
        for variable in np.flatnonzero(self._table.any(axis=1)).tolist():
            for slope, weight in zip(self._slopes[:, variable], self._weight, strict=True):
                nodes = _staircase(
                    variable, self._bins.edges[variable], booster.step_unit * slope * self._table[variable]
                )
                # For the ranking: the quadrature sum of the gains of the shrunk trees that would have made this term.
                gain = weight * (slope * booster.curvature_per_weight) ** 2
                nodes["weight"][0], nodes["gain"][0] = weight, gain / math.sqrt(4 * booster.plan.options["Shrinkage"])
                trees.append(Tree(nodes, np.empty((0, len(self._table) + 1))))
        return trees


def _staircase(variable: int, edges: Array, values: Array) -> Array:
    """The nodes of a balanced tree with a leaf for each bin. A node covers the bins from `first` to `last`."""
    first, last = np.array([0]), np.array([np.isfinite(edges).sum()])
    levels: list[Array] = []
    while len(first):
        nodes, middle, is_split = np.zeros(len(first), NODE), (first + last) // 2, first < last
        nodes["variable"], nodes["cut"] = np.where(is_split, variable, LEAF), np.where(is_split, edges[middle], 0)
        nodes["depth"], nodes["bin"], nodes["value"] = len(levels), middle, values[middle]
        levels.append(nodes)
        nodes["below"][is_split] = sum(map(len, levels)) + 2 * np.arange(is_split.sum())
        first, last = (np.column_stack(pair)[is_split].ravel() for pair in ((first, middle + 1), (middle, last)))
    return np.concatenate(levels)
