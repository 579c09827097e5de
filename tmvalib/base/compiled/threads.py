"""How many threads a computation may use, and a way to use them that cannot change its result."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("tmvalib_threads", default=None)


def thread_count() -> int:
    """The limit set by `use_threads`, or else the cores that this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _limit.get() or cores or 1


@contextmanager
def use_threads(count: int) -> Iterator[None]:
    """Limit the threads of training and scoring. No result depends on their number.

    Args:
        count: The limit. Without one, all cores are used.

    Returns:
        A context manager, inside whose block the limit holds.

    Example:
        >>> import tmvalib
        >>> with tmvalib.use_threads(1):
        ...     table = tmvalib.read({"x": [1.0, 2.0]}, "2*x")
    """
    token = _limit.set(max(1, count))
    try:
        yield
    finally:
        _limit.reset(token)


@lru_cache(1)
def _native_pools(imported_modules: int) -> Any:
    """Finding them takes as long as a small training, and only an import can add one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[object]:
    """Threaded BLAS sums in an order that depends on the thread count."""
    limit: AbstractContextManager[object] = _native_pools(len(sys.modules)).limit(limits=1, user_api="blas")
    return limit


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[work(item) for item in items]` on the allowed threads. `work` should release the GIL, as kernels do."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(workers, initializer=_limit.set, initargs=(1,)) as pool:
        return list(pool.map(work, items))


def map_blocks(work: Callable[[int, int], Result], count: int, block: int) -> list[Result]:
    """`work(start, stop)` for each block of `range(count)`, in order.

    The blocks do not depend on the thread count, so neither does a sum over the results.
    """
    return thread_map(lambda start: work(start, min(start + block, count)), range(0, count, block))
