"""The product of one PDF per variable, without underflow however many there are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array, read_only
from tmvalib.base.files.cpp import Code
from tmvalib.blocks.density.pdf import EMPTY, Pdf, define_cpp_lookup

_CPP_PRODUCT = f"""
    struct Product {{ double mantissa; int exponent; int empty; }};
    inline Product multiplyDensities(const double* x, int variables, const float* tables, const long long* layout,
                                     const double* geometry) {{
      Product product = {{1, 0, 0}};
      for (int i = 0; i < variables; ++i, layout += 3, geometry += 4) {{
        const double position = (clamped(x[i], geometry[0], geometry[1]) - geometry[2]) * geometry[3];
        const double density = tableValue(tables + layout[0], int(layout[1]), layout[2] != 0, position);
        if (density <= {EMPTY!r}) {{
          ++product.empty;
        }} else {{
          int exponent;
          product.mantissa = std::frexp(product.mantissa * density, &exponent);
          product.exponent += exponent;
        }}
      }}
      return product;
    }}"""


class Product(NamedTuple):
    """mantissa * 2^exponent is the product of the positive densities; `empty` counts the others."""

    mantissa: Array
    exponent: Array
    empty: Array


class PdfProduct:
    """Each variable is first moved into its `limits`; `interpolated` says which tables are read as lines."""

    def __init__(self, pdfs: Sequence[Pdf], limits: Sequence[tuple[float, float]], interpolated: Sequence[bool]):
        bins = np.array([len(pdf.table) for pdf in pdfs], np.int64)
        self._tables = np.concatenate([pdf.table for pdf in pdfs])
        self._layout = np.column_stack([np.cumsum(bins) - bins, bins, np.array(interpolated) & (bins > 1)])
        scales = [(pdf.low, len(pdf.table) / (pdf.high - pdf.low)) for pdf in pdfs]
        self._geometry = np.column_stack([limits, scales])

    def __call__(self, x: Array) -> Product:
        from tmvalib.blocks.density.product_kernel import multiply_densities

        x = read_only(x, np.float32)
        product = Product(np.ones(len(x)), np.zeros(len(x), np.int32), np.zeros(len(x), np.int32))
        multiply_densities(x, self._tables, self._layout, self._geometry, *product)
        return product

    def cpp(self, code: Code, x: str) -> str:
        """A C++ expression of type `Product` for the array `x`."""
        define_cpp_lookup(code)
        code.shared(_CPP_PRODUCT)
        tables = (
            code.table("pdfs", self._tables),
            code.table("layout", self._layout),
            code.table("geometry", self._geometry),
        )
        return f"multiplyDensities({x}, {len(self._layout)}, {', '.join(tables)})"
