"""Kernels for the forward and backward pass over a block of events. Vectors run across a layer's neurons.

An event has one row in `values`, `slopes` and `deltas`, with a segment per layer. A 1 follows a layer's values,
which makes the bias a weight like any other. Padding may hold anything, except that its deltas are 0.
Constants are passed as numpy scalars, since numba would compile a kernel anew for each literal.
Every array is float32 or every array float64, but for the events themselves.
"""

from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.compiled.fastmath import exp, tanh
from tmvalib.base.compiled.kernels import kernel
from tmvalib.base.compiled.simd import lane_count, load, load_singles, prefetch, repeat, store, where_negative, zeros
from tmvalib.blocks.networks.losses import LEAST_PROBABILITY, WORST_RESIDUAL, Loss
from tmvalib.blocks.networks.neurons import Activation, Synapse
from tmvalib.blocks.networks.normalising import Norms, normalise, pass_back

TILE_ROWS = 4  # of `multiply`: its output, and the rows it reads, are padded to a multiple of this
BLOCK = 64  # events per pass, so that their rows stay in the cache
LOOK_AHEAD = 4  # events

# Nothing here allocates, and counting references to a dozen arrays would cost more than a small layer.
routine = kernel(_nrt=False)
step = kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)

LAYER = np.dtype(
    [
        (name, np.int64)
        for name in (
            "inputs",  # without the bias
            "width",
            "padded",  # the width in whole vectors
            "row",  # the distance between two rows of weights
            "activation",
            "weights",  # where they start
            "transposed",  # where they start; its rows are as far apart as those of the layer before
            "source",  # where the inputs start in an event's row
            "target",  # where the layer's own values start
        )
    ]
)


class Work(NamedTuple):
    """A network laid out for the kernels, with room for one block of events."""

    layers: Array  # of LAYER
    synapse: int
    scaling: Array  # rows: centre, 1 / spread, low, high; padded so that it gives 1 after the variables
    weights: Array
    shaped: Array  # Synapse.shape of the weights; for SUM, the same array
    transposed: Array  # of `shaped`, without the first layer and the biases
    transposed_from: Array  # where in `shaped` each of those is
    stride: int  # the length of an event's row
    values: Array  # as the next layer sees them: after Synapse.shape and dropout
    slopes: Array  # the derivative of each value by the neuron's input
    deltas: Array  # the derivative of the error by the neuron's input


class Lessons(NamedTuple):
    """Events to learn from. The arrays are read-only."""

    x: Array  # (events, variables), float32
    truth: Array  # (events, outputs), float32
    weight: Array
    loss: int


class Dropout(NamedTuple):
    rates: Array  # per layer, the share of its inputs that is dropped
    noise: Array  # uniform numbers: a power of two of them, and then as many as the widest layer has
    mask: int  # that power of two, less 1


@step
def shape(vector: Any, synapse: int) -> Any:
    """Synapse.shape and Synapse.slope, for a synapse other than SUM."""
    slope = vector + vector if synapse == Synapse.SQSUM else where_negative(vector, -1.0, 1.0)
    return vector * (vector if synapse == Synapse.SQSUM else slope), slope


@step
def activate(z: Any, activation: int, synapse: int) -> Any:
    """The values that neurons with the inputs `z` pass on, and their slopes."""
    if activation == Activation.TANH:
        value = tanh(z)
        slope = 1.0 - value * value
    elif activation == Activation.SIGMOID:
        value = 1.0 / (1.0 + exp(0.0 - z))
        slope = value - value * value
    elif activation == Activation.RELU:
        value, slope = where_negative(z, 0.0, z), where_negative(z, 0.0, 1.0)
    elif activation == Activation.LINEAR:
        value, slope = z, where_negative(z, 1.0, 1.0)
    elif activation == Activation.SYMMRELU:
        slope = where_negative(z, -1.0, 1.0)
        value = z * slope
    elif activation == Activation.SOFTSIGN:
        damping = 1.0 / where_negative(z, 1.0 - z, 1.0 + z)
        value, slope = z * damping, damping * damping
    else:
        exponent_slope = z * (-2.0 if activation == Activation.GAUSS else -1.0)
        value = exp(0.5 * exponent_slope * z)
        slope = exponent_slope * value
    if synapse != Synapse.SUM:
        value, factor = shape(value, synapse)
        slope = slope * factor
    return value, slope


@step
def set_inputs(values: Array, at: Any, x: Array, event: int, scaling: Array, synapse: int) -> None:
    variables, row = x.shape[1], scaling.shape[1]
    for i in range(0, row, lane_count(values)):
        value = load_singles(x, event * variables + i, variables - i, values)
        low, high = load(scaling, 2 * row + i), load(scaling, 3 * row + i)
        value = where_negative(value - low, low, where_negative(high - value, high, value))
        value = (value - load(scaling, i)) * load(scaling, row + i)
        store(values, at + i, value if synapse == Synapse.SUM else shape(value, synapse)[0])


@step
def look_ahead(lessons: Lessons, order: Array, position: int) -> None:
    """Events come in random order, so each would otherwise wait for memory."""
    event = order[min(position + LOOK_AHEAD, len(order) - 1)]
    prefetch(lessons.x, event * lessons.x.shape[1])
    prefetch(lessons.x, (event + 1) * lessons.x.shape[1] - 1)
    prefetch(lessons.truth, event * lessons.truth.shape[1])
    prefetch(lessons.weight, event)


@step
def set_residuals(work: Work, at: int, lessons: Lessons, event: int, weight: float) -> float:
    """Set the last layer's deltas, which start at `at`, for the error times `weight`; return the squared residual."""
    values, truth, loss = work.values, lessons.truth, lessons.loss
    outputs = truth.shape[1]
    top, norm, squares = np.float64(values[at]), 0.0, 0.0
    if loss == Loss.SOFTMAX:
        for k in range(outputs):
            top = max(top, values[at + k])
        right = 0.0
        for k in range(outputs):
            power = exp(values[at + k] - top)
            norm, right = norm + power, right + power * truth[event, k]
        if weight < 0 and right < LEAST_PROBABILITY * norm:
            weight = 0.0
    worst = WORST_RESIDUAL if loss == Loss.SQUARES else 1 - LEAST_PROBABILITY
    for k in range(outputs):
        estimate = np.float64(values[at + k])
        if loss == Loss.SOFTMAX:
            estimate = exp(estimate - top) / norm
        elif loss == Loss.CROSS_ENTROPY:
            estimate = 1 / (1 + exp(-estimate))
        residual = estimate - truth[event, k]
        squares += residual * residual
        work.deltas[at + k] = 0.0 if weight < 0 and abs(residual) > worst else weight * residual * work.slopes[at + k]
    return squares


@kernel(_nrt=False, no_cpython_wrapper=True)
def multiply(out: Array, left: Array, right: Array, places: Any, size: Any, add: Any) -> None:
    """Set or add to `out` the matrix product of `left` and `right`, which are parts of flat arrays.

    `places` has each matrix's start and the distance between its rows; for `left` also between its columns.
    `size` is (rows, terms per sum, columns in whole vectors).
    """
    (out_at, out_row), (left_at, left_row, left_column), (right_at, right_row) = places
    rows, terms, columns = size
    lanes = lane_count(out)
    for column in range(0, columns, 2 * lanes):
        wide = column + lanes < columns
        for row in range(0, rows, TILE_ROWS):
            # Eight independent sums keep the multipliers busy.
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zeros(out)
            i, j = left_at + row * left_row, right_at + column
            for _ in range(terms):
                l0, l1 = repeat(left, i), repeat(left, i + left_row)
                l2, l3 = repeat(left, i + 2 * left_row), repeat(left, i + 3 * left_row)
                r = load(right, j)
                a0, a1, a2, a3 = a0 + l0 * r, a1 + l1 * r, a2 + l2 * r, a3 + l3 * r
                if wide:
                    r = load(right, j + lanes)
                    b0, b1, b2, b3 = b0 + l0 * r, b1 + l1 * r, b2 + l2 * r, b3 + l3 * r
                i, j = i + left_column, j + right_row
            k = out_at + row * out_row + column
            _put_column(out, k, out_row, a0, a1, a2, a3, add)
            if wide:
                _put_column(out, k + lanes, out_row, b0, b1, b2, b3, add)


@step
def _put_column(out: Array, at: int, distance: int, v0: Any, v1: Any, v2: Any, v3: Any, add: bool) -> None:
    if add:
        v0, v1 = v0 + load(out, at), v1 + load(out, at + distance)
        v2, v3 = v2 + load(out, at + 2 * distance), v3 + load(out, at + 3 * distance)
    store(out, at, v0)
    store(out, at + distance, v1)
    store(out, at + 2 * distance, v2)
    store(out, at + 3 * distance, v3)


@kernel(_nrt=False, no_cpython_wrapper=True)
def forward(work: Work, index: int, count: int) -> None:
    """Layer `index`'s values and slopes for `count` events."""
    layer, values, stride = work.layers[index], work.values, work.stride
    target, width, padded, activation = layer.target, layer.width, layer.padded, layer.activation
    synapse = work.synapse if index < len(work.layers) - 1 else Synapse.SUM.value
    places = (target, stride), (layer.source, stride, np.int64(1)), (layer.weights, layer.row)
    multiply(values, values, work.shaped, places, (count, layer.inputs + 1, padded), np.bool_(False))
    for start in range(target, target + count * stride, stride):
        for at in range(start, start + padded, lane_count(values)):
            value, slope = activate(load(values, at), activation, synapse)
            store(values, at, value)
            store(work.slopes, at, slope)
        values[start + width] = 1


@routine
def backward(work: Work, count: int, norms: Norms) -> None:
    """The hidden layers' deltas from the last layer's."""
    deltas, stride = work.deltas, work.stride
    for index in range(len(work.layers) - 1, 0, -1):
        layer, padded, row = work.layers[index], work.layers[index - 1].padded, work.layers[index - 1].row
        places = (layer.source, stride), (layer.target, stride, np.int64(1)), (layer.transposed, row)
        multiply(deltas, deltas, work.transposed, places, (count, layer.width, padded), np.bool_(False))
        if norms.epsilon[index] > 0:
            pass_back(deltas, work.values, stride, count, layer.source, layer.inputs, norms)
        for start in range(layer.source, layer.source + count * stride, stride):
            for at in range(start, start + padded, lane_count(deltas)):
                store(deltas, at, load(deltas, at) * load(work.slopes, at))


@routine
def score(work: Work, x: Array, outputs: Array) -> None:
    """The last layer's values for all events. The rows of the last block stay in `work`."""
    rows, last = len(work.values) // work.stride, work.layers[-1].target
    for start in range(0, len(x), rows):
        count = min(rows, len(x) - start)
        for row in range(count):
            set_inputs(work.values, row * work.stride, x, start + row, work.scaling, work.synapse)
        for index in range(len(work.layers)):
            forward(work, index, count)
        for row in range(count):
            for k in range(outputs.shape[1]):
                outputs[start + row, k] = work.values[row * work.stride + last + k]


@step
def _drop_inputs(work: Work, index: int, count: int, dropout: Dropout, position: int) -> None:
    source, inputs, rate = work.layers[index].source, work.layers[index].inputs, dropout.rates[index]
    for row in range(count):
        # Each event and layer reads the noise from its own scattered place.
        noise_at = (((position + row) * len(work.layers) + index) * 0x9E3779B1 >> 7) & dropout.mask
        start = row * work.stride + source
        for i in range(0, inputs, lane_count(work.values)):
            factor = where_negative(load(dropout.noise, noise_at + i) - rate, 0.0, 1 / (1 - rate))
            store(work.values, start + i, load(work.values, start + i) * factor)
            store(work.slopes, start + i, load(work.slopes, start + i) * factor)
        work.values[start + inputs] = 1


@routine
def sum_gradient(
    work: Work,
    lessons: Lessons,
    order: Array,
    span: tuple[int, int],
    dropout: Dropout,
    norms: Norms,
    gradient: Array,
    outputs: Array,
) -> None:
    """The gradient of the weighted error of the events in this span of `order`, and their outputs.

    `work.shaped` and `work.transposed` must be up to date.
    """
    stride, last, rows = work.stride, work.layers[-1].target, len(work.values) // work.stride
    for start in range(span[0], span[1], rows):
        count = min(rows, span[1] - start)
        for row in range(count):
            look_ahead(lessons, order, start + row)
            set_inputs(work.values, row * stride, lessons.x, order[start + row], work.scaling, work.synapse)
        for index in range(len(work.layers)):
            if dropout.rates[index] > 0:
                _drop_inputs(work, index, count, dropout, start)
            if norms.epsilon[index] > 0:
                layer = work.layers[index]
                normalise(work.values, stride, count, layer.source, layer.inputs, norms, index)
            forward(work, index, count)
        for row in range(count):
            event = order[start + row]
            set_residuals(work, row * stride + last, lessons, event, lessons.weight[event])
            for k in range(outputs.shape[1]):
                outputs[event, k] = work.values[row * stride + last + k]
        backward(work, count, norms)
        for index in range(len(work.layers)):
            layer = work.layers[index]
            places = (layer.weights, layer.row), (layer.source, np.int64(1), stride), (layer.target, stride)
            size = layer.inputs + 1, count, layer.padded
            multiply(gradient, work.values, work.deltas, places, size, start > span[0])
    if work.synapse != Synapse.SUM:
        for at in range(0, len(gradient), lane_count(gradient)):
            store(gradient, at, load(gradient, at) * shape(load(work.weights, at), work.synapse)[1])
