"""A clock that stands still while kernels are compiled or loaded, which says nothing about a method's speed."""

import threading
import time


class WorkClock:
    """Pauses may nest, and overlap between threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._lost = 0.0

    def __call__(self) -> float:
        """Seconds, like `time.perf_counter`."""
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.perf_counter() - self._paused_at


work_clock = WorkClock()
