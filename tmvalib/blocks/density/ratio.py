"""L(S) / (L(S) + L(B)) from two products of densities, with TMVA's treatment of empty bins."""

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.density.pdf import EMPTY
from tmvalib.blocks.density.product import Product

MARGIN = 1e-15  # what TMVA takes from a ratio of 1
_SMALLEST = 2.0**-1022

CPP_RATIO = f"""
    inline Product floored(Product p) {{
      if (!p.empty) return p;
      const double rest = p.empty > 1 ? 1 : std::max(std::ldexp(p.mantissa, std::min(p.exponent, 600)), 1.0);
      return Product{{1000 * rest, -1022, p.empty}};
    }}
    inline double likelihoodRatio(Product signal, Product background) {{
      const Product s = floored(signal), b = floored(background);
      double ratio = s.mantissa / (s.mantissa + std::ldexp(b.mantissa, b.exponent - s.exponent));
      if (s.empty && !b.empty) ratio = std::min(ratio, {MARGIN});
      return ratio >= 1 || (b.empty && !s.empty) ? 1 - {MARGIN} : std::max(ratio, {_SMALLEST!r});
    }}"""


def _floored(product: Product) -> tuple[Array, Array]:
    """As in TMVA, a density of zero counts as EMPTY, and takes the likelihood no lower than that."""
    mantissa, exponent, empty = product
    if not empty.any():
        return mantissa, exponent
    rest = np.where(empty > 1, 1, np.ldexp(mantissa, exponent.clip(max=600)).clip(1))
    return np.where(empty, rest * (EMPTY / _SMALLEST), mantissa), np.where(empty, -1022, exponent)


def likelihood_ratio(signal: Product, background: Product) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        (s, s_exponent), (b, b_exponent) = _floored(signal), _floored(background)
        ratio: Array = (s / (s + np.ldexp(b, b_exponent - s_exponent))).clip(_SMALLEST)
    if signal.empty.any() or background.empty.any():  # an impossible class loses even to a very unlikely one
        ratio = np.where((signal.empty > 0) & (background.empty == 0), ratio.clip(max=MARGIN), ratio)
        ratio[(background.empty > 0) & (signal.empty == 0)] = 1
    ratio[ratio >= 1] = 1 - MARGIN
    return ratio
