"""The array type of annotations. Shapes and dtypes are stated where an array is declared."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
