"""The events that a method never saw, weighted to stand for those that the analysis expects."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.dataset import Dataset
from tmvalib.results.evaluation.ordered import are_distinct, group_of
from tmvalib.results.evaluation.sensitivity.merit import FROM_WEIGHTS, Goal

WHOLE = 2  # after the halves 0 and 1, along the axis of the samples


@dataclass(frozen=True)
class Expected:
    weight: Array  # in expected events
    class_id: Array
    process: Array
    entry: Array

    @classmethod
    def of(cls, dataset: Dataset, parts: list[str], goal: Goal) -> "Expected":
        """From the samples "test", "train" or both, in that order."""
        samples = [getattr(dataset, part) for part in parts]
        columns = ([getattr(sample, name) for sample in samples] for name in ("class_id", "process_id", "entry"))
        class_id, process, entry = (np.concatenate(column) if column[1:] else column[0] for column in columns)
        # Each sample alone stands for the whole, so together they count by their shares of a process's events.
        events = np.array([[getattr(each, part).events for each in dataset.processes] for part in parts])
        shares = dict(zip(parts, events / np.maximum(events.sum(axis=0), 1), strict=True))
        if parts == ["test"] and FROM_WEIGHTS not in goal.yields:
            weight = np.array(dataset.test.weight)  # the efficiencies are then those of the ROC curve
        else:
            weight = np.concatenate(
                [dataset.expected_weights(part) * shares[part][getattr(dataset, part).process_id] for part in parts]
            )
        totals = np.bincount(class_id, weight, 2)
        factors = [
            1.0 if given == FROM_WEIGHTS or total <= 0 else float(given) / total
            for given, total in zip(goal.yields, totals, strict=True)
        ]
        weight *= np.take(factors, class_id)
        return cls(weight, class_id, process, entry)

    @cached_property
    def yields(self) -> Array:
        return np.bincount(self.class_id, self.weight, 2)

    @cached_property
    def half(self) -> Array:
        """0 or 1, at random by entry."""
        return (group_of(self.entry) & 1).astype(np.int8)

    @cached_property
    def weight_in_half(self) -> Array:
        """With which each half alone gives every process its yield, sign by sign."""
        cell = 4 * self.process.astype(np.intp) + (2 * (self.weight < 0).view(np.int8) + self.half)
        sums = np.bincount(cell, self.weight, 4 * int(self.process.max()) + 4).reshape(-1, 2)
        factors = np.divide(sums.sum(axis=1, keepdims=True), sums, out=np.zeros_like(sums), where=sums != 0)
        weight: Array = self.weight * factors.take(cell)
        return weight

    @cached_property
    def _shares_entries(self) -> bool:
        return not all(are_distinct(self.entry[self.class_id == k]) for k in range(2))

    def kept(self, level: Array, levels: int) -> Array:
        """What the events up to each level add up to, as (sum or sum of squares, sample, class, level).

        Both are relative to the class's yield, so the sums are efficiencies.
        """
        cell = level + levels * (2 * self.half + self.class_id).astype(np.intp)
        halves, whole = (
            np.array([np.bincount(cell, terms, 4 * levels) for terms in (weight, self._squares(weight, level))])
            .reshape(2, 2, 2, levels)
            .cumsum(axis=-1)
            for weight in (self.weight_in_half, self.weight)
        )
        sums = np.concatenate([halves, whole.sum(axis=1, keepdims=True)], axis=1)
        relative: Array = sums / np.array([self.yields, self.yields**2])[:, None, :, None]
        return relative

    def _squares(self, weight: Array, level: Array) -> Array:
        """What each event adds to the sum of squares, in which the kept elements of an entry count as one event."""
        squares = weight**2
        if self._shares_entries:
            order = np.lexsort((level, self.class_id, self.entry))
            starts = np.append(True, (np.diff(self.entry[order]) != 0) | (np.diff(self.class_id[order]) != 0))
            before = np.cumsum(weight[order]) - weight[order]
            squares[order] += 2 * weight[order] * (before - before[starts][np.cumsum(starts) - 1])
        return squares
