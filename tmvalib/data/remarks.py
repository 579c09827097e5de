"""Count the events in which ROOT's rules replaced a value, such as 0 for x/0."""

from collections import Counter

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import quoted
from tmvalib.formula.evaluation import MISSING, Flags
from tmvalib.formula.tree import OUT_OF_RANGE


class Remarks:
    def __init__(self) -> None:
        self._events: Counter[tuple[str, str]] = Counter()

    def count(self, subject: str, flags: Flags, among: Array | bool) -> None:
        for remark, where in flags.items():
            if remark not in (MISSING, OUT_OF_RANGE):
                self._events[subject, remark] += int(np.count_nonzero(where & among))

    def warnings(self) -> list[str]:
        return [
            f"{quoted(subject)}: in {count:,} event{'s' * (count > 1)}, {remark}, as in ROOT."
            for (subject, remark), count in self._events.items()
            if count
        ]
