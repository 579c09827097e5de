"""Between networks and kernels: lays out the weights and the room that the kernels work in."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from tmvalib.base.arrays import Array, read_only
from tmvalib.base.compiled.simd import VECTOR_BYTES
from tmvalib.base.compiled.threads import map_blocks
from tmvalib.blocks.networks import passes, updates
from tmvalib.blocks.networks.batch_norm import Normaliser
from tmvalib.blocks.networks.losses import Loss
from tmvalib.blocks.networks.neurons import Activation, Scaling, Synapse
from tmvalib.blocks.networks.normalising import Norms
from tmvalib.blocks.networks.optimiser import Optimiser
from tmvalib.blocks.networks.passes import BLOCK, LAYER, TILE_ROWS, Dropout, Lessons, Work
from tmvalib.blocks.networks.updates import Moments

_EVENTS_PER_TASK = 1 << 15
_NOISE_SIZE = 1 << 14
_MOST_NORMALISED = 1024  # events at once; a larger batch is normalised in equal parts


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _row_length(count: int, lanes: int) -> int:
    """In whole vectors. Rows that are a power of two apart would push each other out of the cache."""
    padded = _round_up(count, lanes)
    return padded if padded % (8 * lanes) else padded + lanes


def lessons_of(x: Array, truth: Array, weight: Array, loss: Loss) -> Lessons:
    return Lessons(read_only(x, np.float32), read_only(truth, np.float32), read_only(weight, np.float64), int(loss))


class Architecture(Protocol):
    """What an engine needs of a `Network`: everything but its weights."""

    @property
    def sizes(self) -> tuple[int, ...]: ...
    @property
    def activations(self) -> tuple[Activation, ...]: ...
    @property
    def scaling(self) -> Scaling: ...
    @property
    def synapse(self) -> Synapse: ...


class Engine:
    """Computes with any parameters of one architecture. It keeps no state, so threads can share it."""

    def __init__(self, network: Architecture, dtype: Any) -> None:
        self._dtype, self._synapse, self._output_count = np.dtype(dtype), network.synapse, network.sizes[-1]
        lanes = VECTOR_BYTES // self._dtype.itemsize
        starts = np.cumsum([0, *(_round_up(size + 1, lanes) for size in network.sizes)])
        centre, spread, low, high = network.scaling
        self._scaling = np.tile(np.array([[0], [1], [1], [1]], self._dtype), starts[1])
        self._scaling[:, : len(centre)] = centre, 1 / spread, low, high
        layers, slots, transposed = [], [], [np.empty(0, int)]
        size = lanes  # the weights start with a vector of zeros, from which the padding of `transposed` is copied
        for index, (inputs, width) in enumerate(pairwise(network.sizes)):
            padded, activation = _round_up(width, lanes), network.activations[index]
            transposed_start = sum(part.size for part in transposed)
            row = _row_length(width, lanes)
            layers.append((inputs, width, padded, row, activation, size, transposed_start, *starts[index : index + 2]))
            rows, columns = np.ogrid[: inputs + 1, :width]
            slots.append(size + rows * row + columns)
            if index:
                transposed.append(np.pad(slots[-1][:-1].T, ((0, 0), (0, _row_length(inputs, lanes) - inputs))))
            size += _round_up(inputs + 1, TILE_ROWS) * row
        self._layers, self._stride, self._size = np.array(layers, LAYER), _row_length(int(starts[-1]), lanes), size
        # Where in the padded weights each parameter goes, and each one that is no bias.
        self._slots = np.concatenate(slots, axis=None)
        self._link_slots = np.concatenate([layer[:-1] for layer in slots], axis=None)
        self._transposed_from = np.concatenate(transposed, axis=None).astype(np.uint32)

    def _zeros(self, size: int) -> Array:
        """Aligned, since a vector that straddles two cache lines loads at half the speed."""
        room = np.zeros(size + VECTOR_BYTES, self._dtype)
        return room[-room.ctypes.data % VECTOR_BYTES // room.itemsize :][:size]

    def _work(self, parameters: Array, events: int, backward: bool = True) -> Work:
        weights = shaped = self._zeros(self._size)
        weights[self._slots] = parameters
        if self._synapse is not Synapse.SUM:
            shaped = self._synapse.shape(weights)
        transposed_from = self._transposed_from[: None if backward else 0]
        transposed = self._zeros(len(transposed_from))
        transposed[:] = shaped[transposed_from]
        rows = self._zeros(3 * _round_up(events, TILE_ROWS) * self._stride).reshape(3, -1)
        synapse, scaling = int(self._synapse), self._scaling
        return Work(self._layers, synapse, scaling, weights, shaped, transposed, transposed_from, self._stride, *rows)

    def _dropout(self, rates: Sequence[float] = (), rng: np.random.Generator | None = None) -> Dropout:
        per_layer = np.zeros(len(self._layers))
        per_layer[: len(rates)] = rates[: len(per_layer)]
        noise = np.empty(0, self._dtype)
        if rng and per_layer.any():
            noise = rng.random(_NOISE_SIZE + self._stride, self._dtype)
        return Dropout(per_layer, noise, _NOISE_SIZE - 1)

    def _norms(self, normaliser: Normaliser | None = None) -> Norms:
        norms = Norms(*np.zeros((3, len(self._layers))), *(self._zeros(self._stride) for _ in range(3)))
        if normaliser:
            for index, setting in normaliser.settings.items():
                norms.momentum[index], norms.epsilon[index] = setting
                norms.mean[self._inputs_of(index)], norms.variance[self._inputs_of(index)] = normaliser.moments[index]
        return norms

    def _inputs_of(self, index: int) -> slice:
        layer = self._layers[index]
        return slice(layer["source"], layer["source"] + layer["inputs"])

    def outputs(self, parameters: Array, x: Array) -> Array:
        """The last layer's values, (events, outputs)."""
        x, outputs = read_only(x, np.float32), np.empty((len(x), self._output_count))

        def score(start: int, stop: int) -> None:
            work = self._work(parameters, min(BLOCK, stop - start), backward=False)
            passes.score(work, x[start:stop], outputs[start:stop])

        map_blocks(score, len(x), _EVENTS_PER_TASK)
        return outputs

    def gradient(self, parameters: Array, lessons: Lessons) -> Array:
        """Of the weighted sum of the events' errors."""
        order, outputs = np.arange(len(lessons.x)), np.empty(lessons.truth.shape)

        def add_up(start: int, stop: int) -> Array:
            work, gradient = self._work(parameters, BLOCK), self._zeros(self._size)
            passes.sum_gradient(work, lessons, order, (start, stop), self._dropout(), self._norms(), gradient, outputs)
            return gradient[self._slots]

        gradient: Array = np.sum(map_blocks(add_up, len(order), _EVENTS_PER_TASK), axis=0)
        return gradient

    def jacobian(self, parameters: Array, x: Array, mixture: Array) -> Array:
        """(events, parameters): the derivatives of each event's outputs, added with the factors in `mixture`."""
        work = self._work(parameters, len(x))
        passes.score(work, read_only(x, np.float32), np.empty((len(x), self._output_count)))
        values, slopes, deltas = (rows.reshape(-1, self._stride)[: len(x)] for rows in work[-3:])
        last = slice(self._layers[-1]["target"], self._layers[-1]["target"] + self._output_count)
        deltas[:, last] = mixture * slopes[:, last]
        passes.backward(work, len(x), self._norms())
        products = (
            values[:, source : source + inputs + 1, np.newaxis] * deltas[:, np.newaxis, target : target + width]
            for inputs, width, source, target in self._layers[["inputs", "width", "source", "target"]]
        )
        jacobian = np.hstack([product.reshape(len(x), -1) for product in products])
        return jacobian if self._synapse is Synapse.SUM else jacobian * self._synapse.slope(parameters)

    def learn_sequentially(self, parameters: Array, lessons: Lessons, order: Array, rate: float) -> Array:
        work = self._work(parameters, 1)
        stiffness = {Loss.SQUARES: 1.0, Loss.CROSS_ENTROPY: 0.25, Loss.SOFTMAX: 0.5}[Loss(lessons.loss)]
        if self._layers[-1]["activation"] == Activation.TANH:
            stiffness = 0.0  # a bounded output cannot run away
        updates.learn_sequentially(work, lessons, order, float(rate), stiffness)
        return work.weights[self._slots]

    def fresh_moments(self) -> Moments:
        moments = Moments(*(self._zeros(self._size) for _ in Moments._fields))
        moments.is_penalised[self._link_slots] = 1
        return moments

    def learn_in_batches(
        self,
        parameters: Array,
        lessons: Lessons,
        batches: int,
        optimiser: Optimiser,
        moments: Moments,
        steps_before: int,
        dropout_rates: Sequence[float],
        rng: np.random.Generator,
        normaliser: Normaliser | None = None,
    ) -> tuple[Array, Array]:
        """The parameters after one pass in random order, and the outputs that the events had on the way."""
        outputs, rows, norms = np.empty(lessons.truth.shape), BLOCK, self._norms(normaliser)
        if normaliser:
            size = math.ceil(len(outputs) / batches)
            parameters, rows = normaliser.unfolded(parameters), math.ceil(size / math.ceil(size / _MOST_NORMALISED))
        work = self._work(parameters, rows)
        order, dropout = rng.permutation(len(outputs)), self._dropout(dropout_rates, rng)
        updates.learn_in_batches(
            work, lessons, order, batches, dropout, norms, optimiser, moments, steps_before, outputs
        )
        if not normaliser:
            return work.weights[self._slots], outputs
        for index, running in normaliser.moments.items():
            running[:] = norms.mean[self._inputs_of(index)], norms.variance[self._inputs_of(index)]
        return normaliser.folded(work.weights[self._slots]), outputs
