"""The kernel functions K(x, y), alone or as a sum or product."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmvalib.base.arrays import Array

# Each kernel, and the options that it reads.
PARAMETERS_OF = {
    "RBF": ("Gamma", "Sigma"),
    "MultiGauss": ("GammaList",),
    "Linear": (),
    "Polynomial": ("Order", "Theta"),
    "Sigmoid": ("Kappa", "Theta"),
}

GAUSSIAN, POWER, TANH = range(3)


class Terms(NamedTuple):
    """A kernel function as compiled code sees it. With a scale s per variable, each term is one of

    exp(-sum s (x - y)^2),   (sum s x y + constant)^order,   tanh(sum s x y + constant).
    """

    shape: Array
    scales: Array  # (terms, variables)
    constant: Array
    order: Array
    is_product: bool

    def diagonal(self, x: Array) -> Array:
        """K(x, x) of each event."""
        inner = np.square(x, dtype=np.float64) @ self.scales.T + self.constant
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.select([self.shape == POWER, self.shape == TANH], [inner**self.order, np.tanh(inner)], 1.0)
            diagonal: Array = values.prod(axis=1) if self.is_product else values.sum(axis=1)
        return diagonal


@dataclass(frozen=True)
class KernelFunction:
    terms: tuple[str, ...]  # keys of PARAMETERS_OF
    is_product: bool
    gamma: float
    gammas: tuple[float, ...]  # one per variable
    order: int
    theta: float
    kappa: float

    def compiled(self) -> Terms:
        ones = np.ones(len(self.gammas))
        forms = {
            "RBF": (GAUSSIAN, self.gamma * ones, 0.0, 1),
            "MultiGauss": (GAUSSIAN, np.array(self.gammas), 0.0, 1),
            "Linear": (POWER, ones, 0.0, 1),
            "Polynomial": (POWER, ones, self.theta, self.order),
            "Sigmoid": (TANH, self.kappa * ones, self.theta, 1),
        }
        shape, scales, constant, order = map(np.array, zip(*(forms[name] for name in self.terms), strict=True))
        return Terms(shape, scales, constant.astype(np.float64), order, self.is_product)

    @property
    def is_linear(self) -> bool:
        return self.terms == ("Linear",)

    @property
    def suits_tmva(self) -> bool:
        """Whether some release of TMVA's Reader computes this function. Today's takes a product for a sum."""
        known = set(self.terms) <= {"RBF", "MultiGauss", "Polynomial"}
        return self.is_linear or (known and not self.is_product)

    def __str__(self) -> str:
        parameters = {
            "RBF": f"(Gamma={self.gamma:g})",
            "MultiGauss": f"(GammaList={','.join(f'{gamma:g}' for gamma in self.gammas)})",
            "Linear": "",
            "Polynomial": f"(Order={self.order}, Theta={self.theta:g})",
            "Sigmoid": f"(Kappa={self.kappa:g}, Theta={self.theta:g})",
        }
        return (" * " if self.is_product else " + ").join(name + parameters[name] for name in self.terms)
