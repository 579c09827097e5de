"""The rules by which a batch's gradient moves the weights."""

from enum import IntEnum
from typing import NamedTuple


class Rule(IntEnum):
    SGD = 0
    ADAM = 1
    ADAGRAD = 2
    RMSPROP = 3
    ADADELTA = 4


class Optimiser(NamedTuple):
    """Kernels take this, so keep to the annotated types: another would compile them anew."""

    rule: int
    rate: float
    momentum: float = 0.0  # for Adam, beta 1
    memory: float = 0.0  # of the mean squared gradient: beta 2 or rho
    epsilon: float = 0.0
    l1: float = 0.0  # the error gains l1 * |w| + l2 * w^2 for each weight that is no bias
    l2: float = 0.0
