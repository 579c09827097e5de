"""How the volume around a point is sized, and how the events in it are weighted."""

from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

FIXED, ADAPTIVE, NEAREST = range(3)
FLAT, TEEPEE, GAUSS, SINC, LANCZOS, TRICUBE = range(6)

# Part of what a TMVA weight file means: other steps would end at other boxes, with other responses.
GROWTH = 1.15
NEAREST_GROWTH, NEAREST_SHRINKAGE = 2.0, 0.1
BISECTIONS = 30  # more would not change a scale in single precision
LARGEST_SCALE = 1e18  # its square still fits single precision


class VolumeRule(NamedTuple):
    sizing: int = FIXED
    least: float = 0.0  # the content asked for: a sum of weights (ADAPTIVE) or a number of events (NEAREST)
    most: float = 0.0
    iterations: int = 0
    first_trial: float = 1.0
    ellipsoid: bool = False  # the one inscribed in the box
    shape: int = FLAT
    parameter: float = 0.0  # GAUSS: the width; SINC, LANCZOS: the order
    may_end_empty: bool = False  # ADAPTIVE: as in TMVA, whose last step is never tried


def inverse_half_widths(widths: Array, sizing: int) -> Array:
    """(2, variables), float32: the factors that turn a step up or down into a share of the box's half width.

    They differ by a rounding error, so that a box holds its upper face but not its lower one, as in TMVA.
    That matters for discrete variables, but not once a box is resized freely. A variable of width zero is ignored.
    """
    inverse = np.divide(2.0, widths, out=np.zeros(len(widths)), where=widths > 1e-37, dtype=np.float64)
    margin = 0 if sizing == ADAPTIVE else 2.0**-22
    return np.outer([1 - margin, 1 + margin], inverse).astype(np.float32)
