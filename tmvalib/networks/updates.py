"""Kernels that run one cycle of training: a step after each event, or after each batch."""

import math
from typing import Any, NamedTuple

import numpy as np

from tmvalib.arrays import Array
from tmvalib.networks.network import Synapse
from tmvalib.networks.optimiser import Optimiser, Rule
from tmvalib.networks.passes import (
    Dropout,
    Lessons,
    Work,
    activate,
    look_ahead,
    routine,
    set_inputs,
    set_residuals,
    shape,
    step,
    sum_gradient,
)
from tmvalib.networks.simd import lane_count, load, repeat, sqrt, store, total, where_negative, zeros

_MOST_BRAKING = 100  # so that a learning rate which is too high for every event still shows as such
_NEGLIGIBLE = 1e-30  # subnormal numbers, a little further down, are very slow on some processors


class Moments(NamedTuple):
    """What an optimiser keeps for each weight, laid out like the weights."""

    gradient: Array
    first: Array
    second: Array
    is_penalised: Array  # 1 or 0


@step
def _forward_one(work: Work) -> None:
    values, layers = work.values, work.layers
    for index in range(len(layers)):
        layer = layers[index]
        source, target, padded = layer.source, layer.target, layer.padded
        synapse = work.synapse if index < len(layers) - 1 else Synapse.SUM.value
        for column in range(0, padded, lane_count(values)):
            at = layer.weights + column
            z = load(work.shaped, at + layer.inputs * padded)
            for i in range(layer.inputs):
                z += repeat(values, source + i) * load(work.shaped, at + i * padded)
            value, slope = activate(z, layer.activation, synapse)
            store(values, target + column, value)
            store(work.slopes, target + column, slope)
        values[target + layer.width] = 1


@step
def _backward_one(work: Work) -> float:
    """Set the hidden deltas; return the squared length of the gradient."""
    deltas, lanes, squared_length = work.deltas, lane_count(work.deltas), 0.0
    for index in range(len(work.layers) - 1, -1, -1):
        layer = work.layers[index]
        source, target, padded, start = layer.source, layer.target, layer.padded, layer.weights
        value_squares, delta_squares = 1.0, zeros(deltas)
        for column in range(0, padded, lanes):
            delta_squares += load(deltas, target + column) * load(deltas, target + column)
        for i in range(layer.inputs):
            at = np.uint64(source + i)  # spares the check for a negative index
            value_squares += work.values[at] * work.values[at]
            if index > 0:
                sums = zeros(deltas)
                for column in range(0, padded, lanes):
                    sums += load(work.shaped, start + i * padded + column) * load(deltas, target + column)
                deltas[at] = total(sums) * work.slopes[at]
        squared_length += value_squares * total(delta_squares)
    return squared_length


@step
def _descend_one(work: Work, rate: float) -> None:
    weights = work.weights
    for index in range(len(work.layers)):
        layer = work.layers[index]
        source, padded, start = layer.source, layer.padded, layer.weights
        for column in range(0, padded, lane_count(weights)):
            pull = load(work.deltas, layer.target + column) * rate
            for i in range(layer.inputs + 1):
                at = start + i * padded + column
                old, change = load(weights, at), repeat(work.values, source + i) * pull
                if work.synapse == Synapse.SUM:
                    store(weights, at, old - change)
                else:
                    store(weights, at, old - change * shape(old, work.synapse)[1])
                    store(work.shaped, at, shape(load(weights, at), work.synapse)[0])


@routine
def learn_sequentially(work: Work, lessons: Lessons, order: Array, rate: float, stiffness: float) -> None:
    """Step down each event's gradient in turn. `stiffness` bounds the error's second derivative by the output."""
    for position in range(len(order)):
        event = order[position]
        look_ahead(lessons, order, position)
        set_inputs(work.values, np.int64(0), lessons.x, event, work.scaling, work.synapse)
        _forward_one(work)
        weight = lessons.weight[event]
        squares = set_residuals(work, work.layers[-1].target, lessons, event, weight)
        # To first order the step removes the share pull / room of the residual. Far out in a tail that can
        # exceed 1 at any useful rate, and overshooting would wreck the fit.
        pull, room = rate * stiffness * _backward_one(work), abs(weight) * squares
        _descend_one(work, rate if pull <= room else rate * max(room / pull, 1 / _MOST_BRAKING))


@step
def _flushed(vector: Any) -> Any:
    return where_negative(vector * vector - _NEGLIGIBLE, 0.0, vector)


@step
def _move_weights(weights: Array, moments: Moments, optimiser: Optimiser, count: int, steps: int) -> None:
    rule, rate, momentum, memory, epsilon, l1, l2 = optimiser
    if rule == Rule.ADAM:
        rate *= math.sqrt(1 - memory ** np.float64(steps)) / (1 - momentum ** np.float64(steps))
    for at in range(0, len(weights), lane_count(weights)):
        weight, first, second = load(weights, at), load(moments.first, at), load(moments.second, at)
        penalty = where_negative(weight, -l1, l1) + 2 * l2 * weight
        gradient = load(moments.gradient, at) * (1 / count) + penalty * load(moments.is_penalised, at)
        square = gradient * gradient + _NEGLIGIBLE
        second = second + square if rule == Rule.ADAGRAD else memory * second + (1 - memory) * square
        if rule == Rule.SGD:
            change = first = momentum * first + gradient
        elif rule == Rule.ADAM:
            first = momentum * first + (1 - momentum) * gradient
            change = first / (sqrt(second) + epsilon)
        elif rule == Rule.ADADELTA:
            change = gradient * sqrt((first + epsilon) / (second + epsilon))
            first = memory * first + (1 - memory) * change * change
        else:
            change = first = momentum * first + gradient / sqrt(second + epsilon)
        store(weights, at, _flushed(weight - rate * change))
        store(moments.first, at, _flushed(first))
        store(moments.second, at, second)


@step
def _refresh(work: Work) -> None:
    """Bring `shaped` and `transposed` up to date with the weights."""
    if work.synapse != Synapse.SUM:
        for at in range(0, len(work.weights), lane_count(work.weights)):
            store(work.shaped, at, shape(load(work.weights, at), work.synapse)[0])
    for index in range(1, len(work.layers)):
        layer, length = work.layers[index], work.layers[index - 1].padded
        to, start, padded, width = layer.transposed, layer.weights, layer.padded, layer.width
        # Strips of 8 rows keep both the reading and the writing within few cache lines.
        for strip in range(0, layer.inputs, 8):
            stop = min(strip + 8, layer.inputs)
            for j in range(width):
                for i in range(strip, stop):
                    work.transposed[np.uint64(to + j * length + i)] = work.shaped[np.uint64(start + i * padded + j)]


@routine
def learn_in_batches(
    work: Work,
    lessons: Lessons,
    order: Array,
    batches: int,
    dropout: Dropout,
    optimiser: Optimiser,
    moments: Moments,
    steps_before: int,
    outputs: Array,
) -> None:
    """Cut `order` into batches of equal size, and take a step on the mean gradient of each."""
    for batch in range(batches):
        span = batch * len(order) // batches, (batch + 1) * len(order) // batches
        sum_gradient(work, lessons, order, span, dropout, moments.gradient, outputs)
        _move_weights(work.weights, moments, optimiser, span[1] - span[0], steps_before + batch + 1)
        _refresh(work)
