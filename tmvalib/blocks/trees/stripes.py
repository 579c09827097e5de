"""Threads for the many short passes over the events that growing a forest takes."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from tmvalib.base.compiled.threads import thread_count

BLOCK = 1 << 12  # stripes start at multiples of this, so sums per block do not depend on the stripes
_FEWEST_BLOCKS = 6  # with less to do, waking a thread takes longer than its work
_MOST_STRIPES = 16  # each has its own histograms, which one thread adds up


class Stripes:
    """The events cut into a range per thread.

    The ranges depend on the thread count, so what is added up across them must be integers.
    Unlike `thread_map`, this keeps its threads between passes; they end when the object is dropped.
    """

    def __init__(self, events: int) -> None:
        self.blocks = -(-events // BLOCK)
        self.count = max(1, min(thread_count(), self.blocks // _FEWEST_BLOCKS, _MOST_STRIPES))
        ends = [min(events, self.blocks * stripe // self.count * BLOCK) for stripe in range(self.count + 1)]
        self._ranges = [(stripe, ends[stripe], ends[stripe + 1]) for stripe in range(self.count)]
        self._pool = ThreadPoolExecutor(self.count - 1) if self.count > 1 else None

    def run(self, work: Callable[..., object], *arguments: Any) -> None:
        """Call `work(stripe, start, stop, *arguments)` for all stripes at once."""
        self._run(work, self._ranges, arguments)

    def share(self, count: int, work: Callable[..., object], *arguments: Any) -> None:
        """As `run`, over `count` other things than events."""
        ends = [count * stripe // self.count for stripe in range(self.count + 1)]
        self._run(work, [(stripe, ends[stripe], ends[stripe + 1]) for stripe in range(self.count)], arguments)

    def _run(self, work: Callable[..., object], ranges: list[tuple[int, int, int]], arguments: tuple[Any, ...]) -> None:
        others = [self._pool.submit(work, *stripe, *arguments) for stripe in ranges[1:]] if self._pool else []
        work(*ranges[0], *arguments)
        for other in others:
            other.result()
