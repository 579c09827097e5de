"""What a split gains, and which variables a node may try. Nodes are given by Σ weight·target and Σ weight."""

import math

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.blocks.trees.loops import inner, loop

VARIANCE, GINI, LAPLACE, ENTROPY, MISCLASSIFICATION, SIGNIFICANCE = range(6)  # the order of SEPARATIONS
_ROUNDING = 1e-13  # a smaller relative gain is not one


@inner
def _impurity(separation: int, signal: float, weight: float) -> float:
    """The separation index times the node's weight."""
    if separation == SIGNIFICANCE:
        return max(signal, 0.0) * math.sqrt(weight)
    background = weight - signal
    if signal <= 0 or background <= 0:
        return 0.0
    if separation == GINI:
        return signal * background / weight
    if separation == LAPLACE:
        return weight * (signal + 1) * (background + 1) / ((weight + 2) * (weight + 2))
    if separation == ENTROPY:
        return -signal * math.log(signal / weight) - background * math.log(background / weight)
    return min(signal, background)


@inner
def split_gain(separation: int, total_below: float, weight_below: float, total: float, weight: float) -> float:
    """0 unless the split is an improvement. Both sides must have a positive weight."""
    total_above, weight_above = total - total_below, weight - weight_below
    if separation == VARIANCE:
        contrast = total_below * weight_above - total_above * weight_below
        gain = contrast * contrast / (weight * weight_below * weight_above)
        return gain if gain * weight > _ROUNDING**1.25 * total * total else 0.0
    before = _impurity(separation, total, weight)
    gain = before - _impurity(separation, total_below, weight_below) - _impurity(separation, total_above, weight_above)
    return gain if gain > _ROUNDING * before else 0.0


@inner
def follows(direction: float, total_below: float, weight_below: float, total: float, weight: float) -> bool:
    """Whether the mean does not fall across the cut, for a positive `direction`, or not rise, for a negative one."""
    return direction * (total * weight_below - total_below * weight) >= 0


@inner
def is_populated(least: float, sum_below: float, squares_below: float, whole_sum: float, squares: float) -> bool:
    """Whether both sides of a cut have `least` effective events, from the sums of their weights and squared weights."""
    sum_above = whole_sum - sum_below
    return (sum_below**2 >= least * squares_below) & (sum_above**2 >= least * (squares - squares_below))


@inner
def _uniform(seed: int, node: int, draw: int) -> float:
    """A random number in [0, 1) that depends on its arguments alone (the SplitMix64 mixer)."""
    bits = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15) + np.uint64((node << 24) + draw)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.float64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@loop
def draw_variables(usable: Array, wanted: int, poisson: bool, seed: int, node: int) -> None:
    """Mark `wanted` variables, or a Poisson number of them but at least one; all if `wanted` is 0."""
    count = len(usable)
    if wanted == 0:
        wanted = count
    elif poisson:
        mean, wanted, waited = wanted, -1, 0.0
        while waited < mean and wanted < count:
            wanted += 1
            waited -= math.log(1 - _uniform(seed, node, count + wanted))
        wanted = max(wanted, 1)
    for variable in range(count):
        left = count - variable
        usable[variable] = wanted >= left or _uniform(seed, node, variable) * left < wanted
        wanted -= usable[variable]
