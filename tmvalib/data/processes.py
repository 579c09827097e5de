"""The physical processes of a dataset, and the weights with which a part of it stands for the whole."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.data.sample import Sample


@dataclass(frozen=True)
class WeightSums:
    events: int = 0
    positive: float = 0.0
    negative: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, weight: Array) -> "WeightSums":
        positive, negative = (float(part(weight, 0).sum()) for part in (np.maximum, np.minimum))
        return cls(len(weight), positive, negative, float(np.einsum("i,i", weight, weight)))

    def __add__(self, other: "WeightSums") -> "WeightSums":
        return WeightSums(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def times(self, factor: float) -> "WeightSums":
        """With every weight multiplied by a positive factor."""
        return WeightSums(self.events, self.positive * factor, self.negative * factor, self.squares * factor * factor)

    @property
    def total(self) -> float:
        return self.positive + self.negative

    @property
    def effective_events(self) -> float:
        return self.total / self.squares * self.total if self.squares else 0.0


@dataclass(frozen=True)
class Process:
    """The inputs of one class that share a name. Those without a name go by their class's."""

    name: str  # no two are alike
    class_name: str
    selected: WeightSums  # of all events that pass the cuts; the total is the expected yield
    train: WeightSums  # as stored, that is after NormMode
    test: WeightSums

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Process":
        sums = (WeightSums(**stored[part]) for part in ("selected", "train", "test"))
        return cls(stored["name"], stored["class_name"], *sums)


def expected_weights(processes: Sequence[Process], part: str, events: Sample) -> Array:
    """The weights of events of the sample `part`, scaled so that the sample gives each process its expected yield.

    Each sign has a factor of its own: the ratio of two sums that nearly cancel could be anything.
    """
    whole, own = (
        np.array([(getattr(each, name).positive, getattr(each, name).negative) for each in processes]).ravel()
        for name in ("selected", part)
    )
    factors = np.divide(whole, own, out=np.zeros(len(own)), where=own != 0)
    return events.weight * factors[2 * events.process_id.astype(np.intp) + (events.weight < 0)]


def classes_as_processes(
    classes: Sequence[str], train: Sample, test: Sample, flow: Sequence[dict[str, Any]]
) -> list[Process]:
    """For a dataset that records no processes, as those of release 1.0.0. Its cut flow tells what was left out."""
    processes = []
    for class_id, name in enumerate(classes):
        trained, tested = (WeightSums.of(sample.weight[sample.class_id == class_id]) for sample in (train, test))
        selected = trained + tested
        if rows := [row for row in flow if row["class"] == name]:
            total = {key: sum(row[key] for row in rows) for key in ("selected", "selected_weight", "train_weight")}
            used = trained.times(total["train_weight"] / trained.total) + tested
            share = used.total / total["selected_weight"]
            selected = WeightSums(total["selected"], *(value / share for value in astuple(used)[1:]))
        processes.append(Process(name, name, selected, trained, tested))
    return processes
