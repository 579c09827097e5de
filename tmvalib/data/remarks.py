"""Count the events in which ROOT's rules replaced a value, such as 0 for x/0."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import quoted
from tmvalib.formula.evaluation import MISSING, Flags
from tmvalib.formula.tree import OUT_OF_RANGE


class Remark(NamedTuple):
    subject: str
    text: str
    events: int
    first: str  # the first such event's entry and file, if known


class Remarks:
    def __init__(self) -> None:
        self._found: dict[tuple[str, str], Remark] = {}

    def count(self, subject: str, flags: Flags, among: Array | bool, place: Callable[[int], str] | None = None) -> None:
        """`place(row)` tells where an event comes from, as in "entry 17 of a.root:T"."""
        for text, where in flags.items():
            if text not in (MISSING, OUT_OF_RANGE) and (concerned := where & among).any():
                first = place(int(concerned.argmax())) if place else ""
                self.add([Remark(subject, text, int(np.count_nonzero(concerned)), first)])

    def add(self, remarks: Iterable[Remark]) -> None:
        for remark in remarks:
            earlier = self._found.get(remark[:2])
            self._found[remark[:2]] = earlier._replace(events=earlier.events + remark.events) if earlier else remark

    def listed(self) -> list[Remark]:
        return list(self._found.values())

    def warnings(self) -> list[str]:
        return [
            f"{quoted(subject)}: in {events:,} event{'s' * (events > 1)}, {text}, as in ROOT."
            + (f" The first is {first}." if first else "")
            for subject, text, events, first in self.listed()
        ]
