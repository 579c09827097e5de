"""Arrays as annotations and kernels take them. Shapes and dtypes are stated where an array is declared."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(values: Array, dtype: type) -> Array:
    """A contiguous read-only view, so that a kernel is compiled once for memory maps and plain arrays."""
    view: Array = np.ascontiguousarray(values, dtype).view()
    view.setflags(write=False)
    return view
