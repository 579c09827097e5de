"""Counting the events in many boxes."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel

PADDING = 256  # rows of a multiple of this length leave the vectorised loops no slow remainder
BLOCK = 32 * PADDING  # events; their codes stay in the cache while all boxes are tried


@kernel(fastmath=REORDER_SUMS)
def weight_in_boxes(
    codes: Array, weights: Array, events: int, loosest: Array, first: Array, last: Array, inside: Array, totals: Array
) -> None:
    """Add to `totals[box]` the weight of the events with `first[box] < code <= last[box]` in every variable.

    `codes` is (variables, padded events) and holds only events inside the box (0, `loosest`).
    Empty `weights` means 1 each. `inside` is scratch space of BLOCK bytes.
    """
    variables, padded = codes.shape
    for start in range(0, padded, BLOCK):
        # Unsigned, so that no check for a negative index keeps the loops from vectorising.
        offset, size = np.uint64(start), np.uint64(min(BLOCK, padded - start))
        for event in range(size):
            inside[event] = 0
        for box in range(len(totals)):
            for event in range(min(BLOCK, events - start)):
                inside[event] = 1
            for variable in range(variables):
                low, high = first[box, variable], last[box, variable]
                if low > 0 or high < loosest[variable]:
                    for event in range(size):
                        code = codes[variable, offset + event]
                        inside[event] &= np.uint8((code > low) & (code <= high))
            if len(weights):
                total = 0.0
                for event in range(size):
                    total += weights[offset + event] * inside[event]
                totals[box] += total
            else:
                count = np.uint16(0)
                for event in range(size):
                    count = np.uint16(count + inside[event])
                totals[box] += count
