"""The kernel functions that weight the events in a volume by their distance from its centre."""

import math

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled import fastmath
from tmvalib.blocks.neighbours.tree import inner_kernel
from tmvalib.blocks.neighbours.volume_rule import FLAT, GAUSS, SINC, TEEPEE, TRICUBE, VolumeRule


@inner_kernel
def _kernel_value(shape: int, parameter: float, variables: int, distance: float) -> float:
    if shape == TEEPEE:
        return 1 - distance
    if shape == TRICUBE:
        remainder = 1 - distance * distance * distance
        return remainder * remainder * remainder
    angle = math.pi * distance
    if angle < 1e-9:
        return 1.0
    wave = math.sin(parameter * angle) / (parameter * angle)
    if shape != SINC:
        wave *= math.sin(angle) / angle
    return math.copysign(abs(wave) ** variables, wave)


@inner_kernel
def apply_kernel(rule: VolumeRule, variables: int, square: Array, inverse: float, weight: Array) -> None:
    """Weight a leaf's marked events by their distance; a `square` of 1 / `inverse` counts as distance 1."""
    if rule.shape == GAUSS:
        slope = np.float32(max(-0.5 * inverse / (rule.parameter * rule.parameter), -1e38))
        for place in range(len(weight)):
            weight[place] *= fastmath.exp(slope * square[place])
    elif rule.shape != FLAT:
        for place in range(len(weight)):
            if weight[place]:
                distance = math.sqrt(min(square[place] * inverse, 1.0))
                weight[place] = _kernel_value(rule.shape, rule.parameter, variables, distance)
