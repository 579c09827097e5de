"""The decorator of every compiled loop. Importing this module imports numba, so import kernels late."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast, overload

import numba

from tmvalib.base.compiled.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise, but unlike fastmath=True keeps NaN and infinity meaningful.
REORDER_SUMS = {"reassoc", "contract", "nsz", "arcp"}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**flags: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **flags: Any) -> Any:
    """Compile on first use, cache on disk and release the GIL. `flags` go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiled: Any = numba.njit(**settings | flags)(function)
        with suppress(RuntimeError):  # no folder may be written to: compile in each process
            compiled._cache = KernelCache(function)
        return cast(Function, compiled)

    return decorate if function is None else decorate(function)
