from types import SimpleNamespace

from numba.core.compiler_lock import global_compiler_lock

import tmvalib.base.compiled.kernels  # noqa: F401
from tmvalib.base.compiled import clock


def test_time_in_the_compiler_does_not_count(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    monkeypatch.setattr(clock.work_clock, "_lost", 0.0)
    now.seconds += 1
    with global_compiler_lock:
        now.seconds += 10
        with global_compiler_lock:
            now.seconds += 100
        assert clock.work_clock() == 1
    now.seconds += 2
    assert clock.work_clock() == 3
