"""The compiled loop behind `PdfProduct`."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.blocks.density.pdf import EMPTY

RESCALE_BITS = 300  # powers of two leave the product's digits as they are
_LARGE, _SMALL = 2.0**RESCALE_BITS, 2.0**-RESCALE_BITS


@kernel
def multiply_densities(
    x: Array, tables: Array, layout: Array, geometry: Array, mantissa: Array, exponent: Array, empty: Array
) -> None:
    for variable in range(x.shape[1]):
        start, bins, interpolated = layout[variable, 0], layout[variable, 1], layout[variable, 2]
        least, greatest = geometry[variable, 0], geometry[variable, 1]
        low, bins_per_unit = geometry[variable, 2], geometry[variable, 3]
        shift, last = 0.5 * interpolated, float(bins - 1 - interpolated)
        for event in range(len(x)):
            position = (min(max(x[event, variable], least), greatest) - low) * bins_per_unit - shift
            left = int(min(position, last)) if position > 0 else 0
            density = np.float64(tables[np.uint64(start + left)])
            density += (position - left) * (tables[np.uint64(start + left + interpolated)] - density)
            if density <= EMPTY:
                empty[event] += 1
                continue
            product = mantissa[event] * density
            if product < _SMALL:
                product *= _LARGE
                exponent[event] -= RESCALE_BITS
            elif product > _LARGE:
                product *= _SMALL
                exponent[event] += RESCALE_BITS
            mantissa[event] = product
