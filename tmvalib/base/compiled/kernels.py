"""The decorator of every compiled loop. Importing this module imports numba, so import kernels late."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import entrypoints, event

from tmvalib.base.compiled.clock import work_clock

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise, but unlike fastmath=True keeps NaN and infinity meaningful.
REORDER_SUMS = {"reassoc", "contract", "nsz", "arcp"}


class _PauseClock(event.Listener):
    def on_start(self, _: object) -> None:
        work_clock.pause()

    def on_end(self, _: object) -> None:
        work_clock.resume()


event.register("numba:compiler_lock", _PauseClock())
# Numba would load its extensions, such as awkward's, at the first call and without a lock. A second thread that
# compiles meanwhile can fail, as its tables of types change.
entrypoints.init_all()


@cache
def _say_uncached() -> None:
    log.warning(
        "compiled code cannot be cached with numba %s, so each job compiles its own. The results are the same. "
        "For a faster start, upgrade tmvalib, or install the numba that its constraints.txt names.",
        numba.__version__,
    )


def _add_cache(compiled: Any, function: Callable[..., Any]) -> None:
    try:
        from tmvalib.base.compiled.kernel_cache import KernelCache

        if not hasattr(compiled, "_cache"):
            raise AttributeError("_cache")
        compiled._cache = KernelCache(function, _say_uncached)
    except RuntimeError:  # no folder may be written to: compile in each process
        pass
    except (ImportError, AttributeError, TypeError):  # the cache builds on parts of numba that are private
        _say_uncached()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**flags: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **flags: Any) -> Any:
    """Compile on first use, cache on disk and release the GIL. `flags` go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiled: Any = numba.njit(**settings | flags)(function)
        _add_cache(compiled, function)
        return cast(Function, compiled)

    return decorate if function is None else decorate(function)
