"""How many of up to 255 cuts a value reaches, for many values at once."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.lookups import look_up
from tmvalib.base.compiled.simd import choose, load, splat, to_bytes
from tmvalib.blocks.trees.loops import inner

PART = 64  # the values that are ranked together
_HEAP_ORDER = [255, *(i for level in range(8) for i in range((128 >> level) - 1, 255, 256 >> level))]


def as_heaps(cuts: Array) -> Array:
    """Each row of 256 rising cuts, the last infinite, as a search tree: entry k has the children 2k and 2k + 1."""
    return np.ascontiguousarray(cuts[:, _HEAP_ORDER])


@inner
def _descend(values, cuts, place):  # type: ignore[no-untyped-def]  # of vectors, which have no Python type
    return place + place + choose(values, cuts, splat(np.int32(0), PART), splat(np.int32(1), PART))


@inner
def ranks_of(rows: Array, row: int, heaps: Array, heap: int):  # type: ignore[no-untyped-def]
    """A vector of bytes, for a row of PART values. The eight turns of a binary search are the bits of a rank."""
    values, start, place = load(rows, row * PART, PART), 256 * heap, splat(np.int32(1), PART)
    for _ in range(5):
        place = _descend(values, look_up(heaps, start, 32, place), place)
    place = _descend(values, look_up(heaps, start + 32, 32, place), place)
    place = _descend(values, look_up(heaps, start + 64, 64, place), place)
    return to_bytes(_descend(values, look_up(heaps, start + 128, 128, place), place))
