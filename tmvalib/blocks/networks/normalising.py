"""Kernels for batch normalisation of a layer's inputs, on the rows of `passes.Work`."""

from typing import NamedTuple

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import lane_count, load, sqrt, store, zeros

_inner = kernel(_nrt=False, no_cpython_wrapper=True)


class Norms(NamedTuple):
    """The last three are laid out like an event's row."""

    epsilon: Array  # per layer, what is added to the variance of its inputs; 0 if they are not normalised
    momentum: Array  # per layer; the most that the running moments keep per block; no limit if negative
    blocks: Array  # per layer, how many have entered the running moments in this epoch
    mean: Array  # running
    variance: Array  # running
    scale: Array  # of the present block


@_inner
def normalise(values: Array, stride: int, count: int, source: int, inputs: int, norms: Norms, layer: int) -> None:
    """Bring the inputs of a layer to mean 0 and variance 1 over the block's `count` events."""
    blocks, momentum = norms.blocks[layer], norms.momentum[layer]
    kept = min(blocks / (blocks + 1), momentum if momentum >= 0 else 1.0)
    norms.blocks[layer] += 1
    for column in range(source, source + inputs, lane_count(values)):
        mean = variance = zeros(values)
        for at in range(column, count * stride, stride):
            mean += load(values, at) * (1 / count)
        for at in range(column, count * stride, stride):
            deviation = load(values, at) - mean
            variance += deviation * deviation * (1 / count)
        scale = 1.0 / sqrt(variance + norms.epsilon[layer])
        for at in range(column, count * stride, stride):
            store(values, at, (load(values, at) - mean) * scale)
        store(norms.scale, column, scale)
        store(norms.mean, column, kept * load(norms.mean, column) + (1 - kept) * mean)
        store(norms.variance, column, kept * load(norms.variance, column) + (1 - kept) * variance)
    for at in range(source + inputs, count * stride, stride):
        values[at] = 1


@_inner
def pass_back(deltas: Array, values: Array, stride: int, count: int, source: int, inputs: int, norms: Norms) -> None:
    """From the derivatives by the normalised inputs to those by the inputs, each of which also moves the moments."""
    for column in range(source, source + inputs, lane_count(values)):
        by_mean = by_variance = zeros(values)
        for at in range(column, count * stride, stride):
            by_mean += load(deltas, at) * (1 / count)
            by_variance += load(deltas, at) * load(values, at) * (1 / count)
        for at in range(column, count * stride, stride):
            store(deltas, at, (load(deltas, at) - by_mean - load(values, at) * by_variance) * load(norms.scale, column))
