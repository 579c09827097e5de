"""Kernels that run one cycle of training: a step after each event, or after each batch."""

import math
from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.simd import first_lanes, lane_count, load, repeat, sqrt, store, total, where_negative, zeros
from tmvalib.blocks.networks.neurons import Synapse
from tmvalib.blocks.networks.normalising import Norms
from tmvalib.blocks.networks.optimiser import Optimiser, Rule
from tmvalib.blocks.networks.passes import (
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

_MOST_BRAKING = 100  # so that a learning rate which is too high for every event still shows as such
_NEGLIGIBLE = 1e-30  # subnormal numbers, a little further down, are very slow on some processors


class Moments(NamedTuple):
    """What an optimiser keeps for each weight, laid out like the weights."""

    gradient: Array
    first: Array
    second: Array
    is_penalised: Array  # 1 or 0


@routine
def _refresh(work: Work) -> None:
    """Bring `shaped` and `transposed` up to date with the weights."""
    if work.synapse != Synapse.SUM:
        for at in range(0, len(work.weights), lane_count(work.weights)):
            store(work.shaped, at, shape(load(work.weights, at), work.synapse)[0])
    for at in range(len(work.transposed)):
        work.transposed[at] = work.shaped[work.transposed_from[at]]


@step
def _combine(factors: Array, start: int, count: int, matrix: Array, at: int, row: int) -> Any:
    """The sum of `count` vectors, one from each row of a matrix, each times its factor."""
    sums = others = zeros(matrix)  # they take turns, which halves the wait for the last addition
    for i in range(count):
        sums, others = others + repeat(factors, start + i) * load(matrix, at + i * row), sums
    return sums + others


@step
def _subtract(vector: Any, factors: Array, start: int, count: int, matrix: Array, at: int, row: int) -> None:
    """From each of `count` rows of a matrix, subtract the vector times the row's factor."""
    for i in range(count):
        store(matrix, at + i * row, load(matrix, at + i * row) - repeat(factors, start + i) * vector)


@step
def _forward_one(work: Work) -> None:
    values, layers = work.values, work.layers
    for index in range(len(layers)):
        layer = layers[index]
        synapse = work.synapse if index < len(layers) - 1 else Synapse.SUM.value
        for column in range(0, layer.padded, lane_count(values)):
            z = _combine(values, layer.source, layer.inputs + 1, work.shaped, layer.weights + column, layer.row)
            value, slope = activate(z, layer.activation, synapse)
            store(values, layer.target + column, value)
            store(work.slopes, layer.target + column, slope)
        values[layer.target + layer.width] = 1


@step
def _backward_one(work: Work) -> None:
    deltas = work.deltas
    for index in range(len(work.layers) - 1, 0, -1):
        layer, row = work.layers[index], work.layers[index - 1].row
        for column in range(0, layer.inputs, lane_count(deltas)):
            sums = _combine(deltas, layer.target, layer.width, work.transposed, layer.transposed + column, row)
            store(deltas, layer.source + column, sums * load(work.slopes, layer.source + column))


@step
def _squared_gradient(work: Work) -> float:
    """The squared length of one event's gradient."""
    lanes, sums = lane_count(work.deltas), zeros(work.deltas)
    for index in range(len(work.layers)):
        layer = work.layers[index]
        value_squares = delta_squares = zeros(work.deltas)
        for column in range(0, layer.inputs, lanes):
            value = first_lanes(load(work.values, layer.source + column), layer.inputs - column)
            value_squares += value * value
        for at in range(layer.target, layer.target + layer.padded, lanes):
            delta_squares += load(work.deltas, at) * load(work.deltas, at)
        sums += (1 + total(value_squares)) * delta_squares
    return float(total(sums))


@step
def _descend_one(work: Work, rate: float) -> None:
    """For SUM. Changing `transposed` in the same way is far cheaper than copying it."""
    values, deltas, lanes = work.values, work.deltas, lane_count(work.values)
    for index in range(len(work.layers)):
        layer = work.layers[index]
        for column in range(0, layer.padded, lanes):
            pull = load(deltas, layer.target + column) * rate
            _subtract(pull, values, layer.source, layer.inputs + 1, work.weights, layer.weights + column, layer.row)
        for column in range(0, layer.inputs if index > 0 else 0, lanes):
            row = work.layers[index - 1].row
            pull = first_lanes(load(values, layer.source + column), layer.inputs - column) * rate
            _subtract(pull, deltas, layer.target, layer.width, work.transposed, layer.transposed + column, row)


@step
def _descend_one_shaped(work: Work, rate: float) -> None:
    for index in range(len(work.layers)):
        layer = work.layers[index]
        for i in range(layer.inputs + 1):
            for column in range(0, layer.padded, lane_count(work.weights)):
                at = layer.weights + i * layer.row + column
                old, delta = load(work.weights, at), load(work.deltas, layer.target + column)
                gradient = delta * repeat(work.values, layer.source + i) * shape(old, work.synapse)[1]
                store(work.weights, at, old - rate * gradient)
    _refresh(work)


@routine
def learn_sequentially(work: Work, lessons: Lessons, order: Array, rate: float, stiffness: float) -> None:
    """Step down each event's gradient in turn.

    `stiffness` bounds the error's second derivative by the output; with 0, no step is shortened.
    """
    for position in range(len(order)):
        event = order[position]
        look_ahead(lessons, order, position)
        set_inputs(work.values, np.int64(0), lessons.x, event, work.scaling, work.synapse)
        _forward_one(work)
        weight = lessons.weight[event]
        squares = set_residuals(work, work.layers[-1].target, lessons, event, weight)
        _backward_one(work)
        braked = rate
        if stiffness > 0:
            # To first order the step removes the share pull / room of the residual. Far out in a tail that can
            # exceed 1 at any useful rate, and overshooting would wreck the fit.
            pull, room = rate * stiffness * _squared_gradient(work), abs(weight) * squares
            if pull > room:
                braked *= max(room / pull, 1 / _MOST_BRAKING)
        if work.synapse == Synapse.SUM:
            _descend_one(work, braked)
        else:
            _descend_one_shaped(work, braked)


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


@routine
def learn_in_batches(
    work: Work,
    lessons: Lessons,
    order: Array,
    batches: int,
    dropout: Dropout,
    norms: Norms,
    optimiser: Optimiser,
    moments: Moments,
    steps_before: int,
    outputs: Array,
) -> None:
    """Cut `order` into batches of equal size, and take a step on the mean gradient of each."""
    for batch in range(batches):
        span = batch * len(order) // batches, (batch + 1) * len(order) // batches
        sum_gradient(work, lessons, order, span, dropout, norms, moments.gradient, outputs)
        _move_weights(work.weights, moments, optimiser, span[1] - span[0], steps_before + batch + 1)
        _refresh(work)
