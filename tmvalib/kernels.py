"""The decorator of every compiled loop. Importing this module imports numba, so import kernels late."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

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
        settings = {"nogil": True, "cache": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(**settings | flags)(function))

    return decorate if function is None else decorate(function)
