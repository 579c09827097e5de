"""Decorators for kernels that allocate nothing, which most here do not: a small tree takes some 50 microseconds."""

from collections.abc import Callable
from typing import Any

from tmvalib.base.compiled.kernels import kernel

# Without numba's reference counting, arrays are cheaper to pass and to slice, and threads share no counters.
loop: Callable[[Any], Any] = kernel(_nrt=False)
# Compiles faster still, but only other kernels may call it.
inner: Callable[[Any], Any] = kernel(_nrt=False, no_cpython_wrapper=True)
